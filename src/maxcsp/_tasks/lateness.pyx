"""Annealing in a shop with several deadlines. A task on the critical path of a late one moves, and all is timed."""

cimport cython

from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Use, below, size_of, value_of
from maxcsp._tasks.machines cimport Machines, Task, head_by_edges, use_at
from maxcsp._tasks.searcher cimport Searcher, accepts


@cython.final
cdef class ShopAnnealer(Searcher):
    cdef Machines machines
    cdef int* path          # from the late task back
    cdef i64* kept_heads    # by task
    cdef double cost

    def __init__(self, Agenda agenda, layout):
        Searcher.__init__(self, agenda, layout)
        self.machines = Machines(agenda, self.placer)
        self.path = <int*>self.allocate(agenda.node_count, sizeof(int))
        self.kept_heads = <i64*>self.allocate(agenda.node_count, sizeof(i64))

    cdef void begin(self) noexcept nogil:
        self.machines.load()
        self.cost = self.machines.cost()
        copy_heads(self, 0, True)

    cdef void pause(self) noexcept nogil:
        self.machines.report()

    cdef void step(self) noexcept nogil:
        cdef Task* tasks = self.machines.tasks
        cdef int count = self.machines.critical_path(late_task(self), self.path)
        cdef int at = below(self.agenda, count), v = self.path[at], x = self.agenda.nodes[v].choice
        if tasks[v].use == NULL:
            return
        if x >= 0 and not below(self.agenda, 3):
            change_machine(self, v, below(self.agenda, size_of(self.agenda, x)))
            return
        for _ in range(4):
            if at + 1 < count and tasks[self.path[at]].before == self.path[at + 1]:
                jump(self, at, count)
                return
            at = below(self.agenda, count)


cdef int late_task(ShopAnnealer self) noexcept nogil:
    """Or failing that, any."""
    cdef int k
    for _ in range(self.machines.goal_count):
        k = below(self.agenda, self.machines.goal_count)
        if self.machines.tasks[self.machines.goals[k].task].head > self.machines.goals[k].due:
            return self.machines.goals[k].task
    return 1 + below(self.agenda, self.machines.count)


cdef void jump(ShopAnnealer self, int at, int count) noexcept nogil:
    """A task passes the one that holds it up, and perhaps more of its block; or the other way round."""
    cdef const Task* tasks = self.machines.tasks
    cdef int first = at + 1
    while first + 1 < count and tasks[self.path[first]].before == self.path[first + 1] and below(self.agenda, 2):
        first += 1
    if below(self.agenda, 2):
        attempt(self, self.path[at], -1, tasks[self.path[first]].before)
    else:
        attempt(self, self.path[first], -1, self.path[at])


cdef void change_machine(ShopAnnealer self, int v, int a) noexcept nogil:
    """To a place at about the time that it could start there."""
    cdef const Task* tasks = self.machines.tasks
    cdef const Use* use = use_at(self.agenda, v, a)
    if use == NULL or a == value_of(self.agenda, self.agenda.nodes[v].choice):
        return
    cdef i64 ready = head_by_edges(tasks, &tasks[v])
    cdef int before = 0, after = self.machines.firsts[use.resource]
    ready += below(self.agenda, min(tasks[v].head + tasks[v].length - ready, 1 << 30) + 1)
    while after and tasks[after].head + tasks[after].length // 2 <= ready:
        before, after = before if after == v else after, tasks[after].after
        self.agenda.work += 3
    attempt(self, v, a, before)


cdef void attempt(ShopAnnealer self, int v, int a, int before) noexcept nogil:
    cdef int kept = self.machines.tasks[v].before
    cdef int value = -1 if a < 0 else value_of(self.agenda, self.agenda.nodes[v].choice)
    if not self.machines.move(v, a, before):
        return
    cdef int first = self.machines.first_moved
    self.machines.find_heads()
    cdef double cost = self.machines.cost()
    if accepts(self, cost - self.cost) or not self.machines.move(v, value, kept):
        self.cost = cost
        self.machines.keep_if_best(cost)
        copy_heads(self, first, True)
    else:
        copy_heads(self, min(first, self.machines.first_moved), False)
        self.machines.first_moved = self.machines.count


cdef inline void copy_heads(ShopAnnealer self, int first, bint keeps) noexcept nogil:
    """From this place in the order on: into `kept_heads`, or back."""
    cdef Task* tasks = self.machines.tasks
    cdef const int* order = self.machines.order
    cdef int k
    for k in range(first, self.machines.count):
        if keeps:
            self.kept_heads[order[k]] = tasks[order[k]].head
        else:
            tasks[order[k]].head = self.kept_heads[order[k]]
    self.agenda.work += self.machines.count - first
