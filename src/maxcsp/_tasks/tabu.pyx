"""Tabu search for the last finish in a shop, on one critical path at a time.

A task goes to either end of its block, or an end goes inside (the N7 neighbourhood), or it goes to another machine.
Each move is estimated from heads and tails, and only the one that is made is timed.
"""

cimport cython

from maxcsp._basics.tuning cimport LONGEST_JUMP
from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Use, below, size_of, value_of
from maxcsp._tasks.machines cimport Machines, Task, head_by_edges, lag, put_on, tail_by_edges, use_at
from maxcsp._tasks.searcher cimport Searcher

from maxcsp._basics.tuning import TUNING

cdef enum:
    MEMORY_BITS = 16

cdef struct Move:
    double estimate
    int task, value, before, ties
    int first, last     # of the path: the tasks that it passes


@cython.final
cdef class ShopTabu(Searcher):
    cdef Machines machines
    cdef int* path          # from the first task to the last
    cdef i64* heads
    cdef i64* expiries      # by a hash of two tasks: the step until which the first may not be put before the second
    cdef Move best, any     # of those that are allowed, and one of all at random
    cdef double weight, aspiration, run_best
    cdef i64 last_gain, patience, tenure

    def __init__(self, Agenda agenda, layout):
        Searcher.__init__(self, agenda, layout)
        self.machines, self.tenure = Machines(agenda, self.placer), TUNING.tabu_tenure
        self.patience = TUNING.tabu_patience
        self.path = <int*>self.allocate(agenda.node_count, sizeof(int))
        self.heads = <i64*>self.allocate(LONGEST_JUMP + 2, sizeof(i64))
        self.expiries = <i64*>self.allocate(1 << MEMORY_BITS, sizeof(i64))

    cdef void begin(self) noexcept nogil:
        self.machines.load()
        self.last_gain, self.run_best = self.steps, self.machines.best_cost

    cdef void pause(self) noexcept nogil:
        self.machines.report()

    cdef void step(self) noexcept nogil:
        cdef Task* tasks = self.machines.tasks
        cdef int k, first = 0, count = 0
        self.weight, self.best.estimate, self.best.task, self.any.ties = self.machines.goals[0].weight, 1e300, 0, 0
        if self.machines.goal_count:
            count = self.machines.critical_path(self.machines.goals[0].task, self.path)
            self.aspiration = self.weight * tasks[self.path[0]].head + self.run_best - self.machines.cost()
        for k in range(count // 2):
            self.path[k], self.path[count - 1 - k] = self.path[count - 1 - k], self.path[k]
        for k in range(count):
            if self.agenda.nodes[self.path[k]].choice >= 0 and tasks[self.path[k]].use != NULL:
                try_other_machines(self, k)
            if k + 1 == count or tasks[self.path[k]].after != self.path[k + 1]:
                try_block(self, first, k)
                first = k + 1
        if self.any.ties:
            make(self, self.best if self.best.task else self.any)
        if self.steps > self.last_gain + self.patience:
            self.machines.place_best()
            self.machines.load()
            self.last_gain, self.run_best = self.steps, self.machines.best_cost


cdef inline i64* expiry(ShopTabu self, int first, int second) noexcept nogil:
    cdef size_t code = <size_t>first * 0x9E3779B97F4A7C15ULL + <size_t>second * 0xC2B2AE3D27D4EB4FULL
    return &self.expiries[code >> (64 - MEMORY_BITS)]


cdef inline void consider(ShopTabu self, Move move, bint is_tabu) noexcept nogil:
    cdef int ties = self.any.ties + 1
    if not self.best.task and not below(self.agenda, ties):
        self.any = move
    self.any.ties = ties
    if move.estimate <= self.best.estimate and (not is_tabu or move.estimate < self.aspiration):
        ties = 1 if move.estimate < self.best.estimate else self.best.ties + 1
        if ties == 1 or not below(self.agenda, ties):
            self.best = move
        self.best.ties = ties


cdef void try_block(ShopTabu self, int first, int last) noexcept nogil:
    cdef int k
    for k in range(first + 1, min(last, first + LONGEST_JUMP) + 1):
        try_jump(self, first, k)
        if k > first + 1:
            try_jump(self, k, first)
    for k in range(max(first + 1, last - LONGEST_JUMP), last):
        try_jump(self, k, last)
        if k < last - 1:
            try_jump(self, last, k)


cdef void try_jump(ShopTabu self, int at, int to) noexcept nogil:
    """The task at one place of the path goes just past the one at another."""
    cdef const Task* tasks = self.machines.tasks
    cdef const int* path = self.path
    cdef int k, v = path[at], first = min(at, to), last = max(at, to)
    cdef const Task* task = &tasks[v]
    cdef bint is_tabu = False, is_forward = to > at
    if last > first + 1 and may_close_a_cycle(tasks, task, &tasks[path[to]], is_forward):
        return
    cdef const Task* previous = &tasks[tasks[path[first]].before]
    cdef i64 time = previous.head, longest = 0
    for k in range(first, last + 1):
        task = &tasks[in_new_order(path, k, at, to)]
        time = self.heads[k - first] = max(head_by_edges(tasks, task), time + lag(previous, task))
        previous = task
        if k != at:
            is_tabu |= (expiry(self, path[k], v) if is_forward else expiry(self, v, path[k]))[0] > self.steps
    previous = &tasks[tasks[path[last]].after]
    time = previous.tail
    for k in range(last, first - 1, -1):
        task = &tasks[in_new_order(path, k, at, to)]
        time = max(tail_by_edges(tasks, task), time + lag(task, previous))
        longest, previous = max(longest, self.heads[k - first] + time), task
    self.agenda.work += 20 + 9 * (last - first)
    k = path[to] if is_forward else tasks[path[to]].before
    consider(self, Move(self.weight * longest, v, -1, k, 0, at, to), is_tabu)


cdef inline int in_new_order(const int* path, int k, int at, int to) noexcept nogil:
    return path[at] if k == to else path[k + 1] if to > at else path[k - 1]


cdef inline bint may_close_a_cycle(
    const Task* tasks, const Task* task, const Task* past, bint is_forward
) noexcept nogil:
    """Whether a way could lead from one of its successors to the task that it passes; or back, to a predecessor."""
    cdef const Task* other
    cdef int k
    for k in range(task.arc_count[is_forward]):
        other = &tasks[task.arcs[is_forward][k].other]
        if other == past or (leads_to(other, past) if is_forward else leads_to(past, other)):
            return True
    return False


cdef inline bint leads_to(const Task* first, const Task* second) noexcept nogil:
    """False only if no way does."""
    return (
        first.place < second.place and first.head + first.length <= second.head
        and first.tail - first.length >= second.tail
    )


cdef void try_other_machines(ShopTabu self, int at) noexcept nogil:
    """For each other choice, the best place on its machine."""
    cdef const Task* tasks = self.machines.tasks
    cdef int a, before, after, v = self.path[at], x = self.agenda.nodes[v].choice
    cdef const Task* task = &tasks[v]
    cdef Task moved = task[0]
    cdef const Use* use
    cdef i64 longest, head = head_by_edges(tasks, task), rest = tail_by_edges(tasks, task) - task.length
    cdef Move move
    for a in range(size_of(self.agenda, x)):
        if a == value_of(self.agenda, x) or (use := use_at(self.agenda, v, a)) == NULL:
            continue
        put_on(&moved, use, self.agenda.resources)
        move, before, after = Move(1e300, v, a, -1, 0, at, at), 0, self.machines.firsts[use.resource]
        while True:
            after = task.after if after == v else after
            self.agenda.work += 4
            if not after or not leads_to(&tasks[after], task) or tasks[after].head + tasks[after].length > head:
                longest = max(head, tasks[before].head + lag(&tasks[before], &moved))
                longest += max(rest + moved.length, tasks[after].tail + lag(&moved, &tasks[after]))
                if longest < move.estimate:
                    move.estimate, move.before = longest, before
            if not after or (leads_to(task, &tasks[after]) and tasks[after].tail <= rest):
                break
            before, after = after, tasks[after].after
        self.agenda.evaluator.assign(x, a)
        self.agenda.evaluator.settle()
        move.estimate = self.weight * (move.estimate + 0.5 * (moved.length - task.length))
        move.estimate += self.agenda.evaluator.rise[0] + self.machines.hardness * self.agenda.evaluator.rise[1]
        self.agenda.evaluator.undo()
        self.agenda.work += 50
        if move.before >= 0:
            consider(self, move, expiry(self, v, -1 - a)[0] > self.steps)


cdef void make(ShopTabu self, Move move) noexcept nogil:
    cdef i64 until = self.steps + self.tenure + below(self.agenda, self.tenure + 1)
    cdef int k, v = move.task, left = value_of(self.agenda, max(self.agenda.nodes[v].choice, 0))
    cdef bint is_made = self.machines.move(v, move.value, move.before)
    if move.value >= 0:
        expiry(self, v, -1 - (left if is_made else move.value))[0] = until + below(self.agenda, 4 * self.tenure)
    for k in range(min(move.first, move.last), max(move.first, move.last) + 1):
        if k != move.first:
            (expiry(self, v, self.path[k]) if (k > move.first) == is_made else expiry(self, self.path[k], v))[0] = until
    self.machines.find_heads()
    self.machines.find_tails()
    cdef double cost = self.machines.cost()
    if cost < self.run_best:
        self.run_best, self.last_gain = cost, self.steps
        self.machines.keep_if_best(cost)
