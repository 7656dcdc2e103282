"""The disjunctive graph. `machines.pxd` has the layout."""

cimport cython
from libc.string cimport memcpy, memset

from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport (
    Agenda, Edge, Node, Resource, below, gap_between, gap_of, holds, last_open, next_open, use_in_force, value_of
)
from maxcsp._tasks.placer cimport Placer


@cython.final
cdef class Machines(Arena):
    def __init__(self, Agenda agenda, Placer placer):
        cdef int k, v, side
        cdef Edge* edge
        self.agenda, self.placer, self.count, self.hardness = agenda, placer, placer.count, 1
        self.tasks = <Task*>self.allocate(agenda.node_count, sizeof(Task))
        self.order = <int*>self.allocate(2 * agenda.node_count + agenda.resource_count, sizeof(int))
        self.spare, self.firsts = self.order + agenda.node_count, self.order + 2 * agenda.node_count
        self.edges = <Edge**>self.allocate(2 * agenda.edge_count, sizeof(Edge*))
        self.goals = <Goal*>self.allocate(agenda.edge_count + agenda.node_count, sizeof(Goal))
        self.best_heads = <i64*>self.allocate(agenda.node_count, sizeof(i64))
        self.best_values = <int*>self.allocate(agenda.node_count, sizeof(int))
        cdef Arc* arc = <Arc*>self.allocate(2 * agenda.edge_count, sizeof(Arc))
        self.first_arc = arc
        for v in range(1, agenda.node_count):
            self.has_windows |= agenda.nodes[v].window_count > 0
            for side in range(2):
                self.tasks[v].arcs[side] = arc
                for k in range(agenda.nodes[v].edge_count[side]):
                    edge = agenda.nodes[v].edges[side][k]
                    if edge.source and edge.target and edge.pushes and edge.leads:
                        self.edges[arc - self.first_arc], arc.other = edge, edge.target if side else edge.source
                        arc += 1
                self.tasks[v].arc_count[side] = arc - self.tasks[v].arcs[side]
        for k in range(agenda.edge_count):
            if 0 < agenda.edges[k].weight < FORBIDDEN:
                self.hardness += agenda.edges[k].weight * agenda.unit

    cdef void load(self) noexcept nogil:
        """From what the placer has just placed."""
        cdef Task* task
        cdef int k, v
        self.placer.sort_by_start()
        memcpy(self.order, self.placer.order, self.count * sizeof(int))
        memset(self.firsts, 0, self.agenda.resource_count * sizeof(int))
        for k in range(self.count - 1, -1, -1):
            self.tasks[self.order[k]].place = k
        for k in range(self.count - 1, -1, -1):
            task, v = &self.tasks[self.order[k]], self.order[k]
            task.before = task.after = 0
            look_up(self, v)
            link(self, v, 0)
        self.tasks[0].head = self.tasks[0].tail = NEVER
        find_goals(self)
        self.first_moved, self.last_moved, self.best_cost = 0, self.count - 1, 1e300
        self.find_heads()
        self.find_tails()
        self.keep_if_best(self.cost())
        self.has_news = False

    cdef bint move(self, int v, int a, int before) noexcept nogil:
        """To this value of its choice, or with -1 to its own, and right after that task. False if that is a cycle."""
        cdef Task* task = &self.tasks[v]
        cdef int kept = task.before, first = task.place, last = task.place
        cdef int machine = (task.use if a < 0 else use_at(self.agenda, v, a)).resource
        unlink(self, v)
        cdef int after = self.tasks[before].after if before else self.firsts[machine]
        first = min(first, self.tasks[after].place) if after else first
        last = max(last, self.tasks[before].place) if before else last
        if not (drag(self, v, before, 0) if last > task.place else first == task.place or drag(self, v, after, 1)):
            link(self, v, kept)
            return False
        if a >= 0:
            self.agenda.choose(self.agenda.nodes[v].choice, a)
            look_up(self, v)
        link(self, v, before)
        self.first_moved, self.last_moved = min(self.first_moved, first), max(self.last_moved, last)
        return True

    cdef void find_heads(self) noexcept nogil:
        cdef Task* tasks = self.tasks
        cdef Task* task
        cdef int k
        for k in range(self.first_moved, self.count):
            task = &tasks[self.order[k]]
            task.head = max(head_by_edges(tasks, task), tasks[task.before].head + lag(&tasks[task.before], task))
            if self.has_windows:
                task.head = next_open(&self.agenda.nodes[self.order[k]], task.head)
        self.agenda.work += (4 + 10 * self.has_windows) * (self.count - self.first_moved)
        self.first_moved = self.count

    cdef void find_tails(self) noexcept nogil:
        cdef Task* tasks = self.tasks
        cdef Task* task
        cdef int k
        for k in range(self.last_moved, -1, -1):
            task = &tasks[self.order[k]]
            task.tail = max(tail_by_edges(tasks, task), tasks[task.after].tail + lag(task, &tasks[task.after]))
        self.agenda.work += 4 * self.last_moved
        self.last_moved = -1

    cdef double cost(self) noexcept nogil:
        cdef double total = self.agenda.evaluator.cost + self.hardness * self.agenda.evaluator.broken_count
        cdef const Goal* goal
        cdef i64 late
        cdef int k
        for k in range(self.goal_count):
            goal = &self.goals[k]
            if (late := self.tasks[goal.task].head - goal.due) > 0:
                if goal.edge != NULL and goal.edge.once and goal.edge.weight < FORBIDDEN:
                    late = 1
                total += goal.weight * late
        self.agenda.work += 2 * self.goal_count
        return total

    cdef int critical_path(self, int v, int* path) noexcept nogil:
        """Back from this task, along whatever holds each up, with ties broken at random. Returns its length."""
        cdef const Task* task
        cdef const Arc* arc
        cdef int k, ties, count = 0
        cdef i64 head, latest
        while v:
            task, path[count], count = &self.tasks[v], v, count + 1
            v, latest, ties = task.before, self.tasks[task.before].head + lag(&self.tasks[task.before], task), 1
            for k in range(task.arc_count[0]):
                arc = &task.arcs[0][k]
                head = self.tasks[arc.other].head + arc.gap
                ties = 1 if head > latest else ties + (head == latest)
                if head >= latest and (ties == 1 or not below(self.agenda, ties)):
                    v, latest = arc.other, head
            v = v if latest >= task.release and self.tasks[v].place < task.place else 0
        self.agenda.work += 12 * count
        return count

    cdef void keep_if_best(self, double cost) noexcept nogil:
        cdef int v
        if cost >= self.best_cost:
            return
        self.best_cost, self.has_news = cost, True
        for v in range(1, self.count + 1):
            self.best_heads[v] = self.tasks[v].head
            self.best_values[v] = value_of(self.agenda, max(self.agenda.nodes[v].choice, 0))
        self.agenda.work += 2 * self.count

    cdef void place_best(self) noexcept nogil:
        """It leaves the best state's choices in the agenda, and has the ones from before in `spare`."""
        cdef Node* node
        cdef int v
        for v in range(1, self.count + 1):
            self.spare[v] = value_of(self.agenda, max(self.agenda.nodes[v].choice, 0))
        for v in range(1, self.count + 1):
            node = &self.agenda.nodes[v]
            node.start = self.best_heads[v]
            if node.choice >= 0:
                self.agenda.choose(node.choice, self.best_values[v])
        self.placer.sort_by_start()
        self.placer.place(False)
        self.has_news = False

    cdef void report(self) noexcept nogil:
        """Give the agenda the best state, if that is new."""
        cdef int v
        if self.has_news:
            self.place_best()
            for v in range(1, self.count + 1):
                if self.agenda.nodes[v].choice >= 0:
                    self.agenda.choose(self.agenda.nodes[v].choice, self.spare[v])


cdef void look_up(Machines self, int v) noexcept nogil:
    """All that goes by a task's choice."""
    cdef const Node* node = &self.agenda.nodes[v]
    cdef Task* task = &self.tasks[v]
    cdef const Resource* machine
    cdef const Edge* edge
    cdef int k, side
    put_on(task, use_in_force(node), self.agenda.resources)
    task.release = node.hold
    if task.use != NULL:
        machine = &self.agenda.resources[task.use.resource]
        task.release = max(task.release, machine.opens + gap_between(machine, machine.home, task.use.task))
    for k in range(node.edge_count[0]):
        edge = node.edges[0][k]
        if not edge.source and edge.pushes and holds(edge.when):
            task.release = max(task.release, gap_of(edge))
    for side in range(2):
        for k in range(task.arc_count[side]):
            set_gap(self, &task.arcs[side][k], v, side)
    for k in range(self.goal_count if node.edge_count[1] > task.arc_count[1] else 0):
        if self.goals[k].task == v and self.goals[k].edge != NULL:
            self.goals[k].due = -gap_of(self.goals[k].edge)


cdef void set_gap(Machines self, Arc* arc, int v, int side) noexcept nogil:
    """Of an arc of this task's, and of its twin at the other end. One that goes against the order is left out."""
    cdef const Edge* edge = self.edges[arc - self.first_arc]
    cdef Task* other = &self.tasks[arc.other]
    cdef int k
    cdef bint is_in_order = self.tasks[edge.source].place < self.tasks[edge.target].place
    arc.gap = gap_of(edge) if holds(edge.when) and is_in_order else NEVER
    for k in range(other.arc_count[1 - side]):
        if self.edges[other.arcs[1 - side] + k - self.first_arc] == edge:
            other.arcs[1 - side][k].gap = arc.gap
    self.agenda.work += 5 + other.arc_count[1 - side]


cdef void find_goals(Machines self) noexcept nogil:
    """The deadlines that are in force, and the latest starts that could be passed."""
    cdef const Node* origin = self.agenda.nodes
    cdef const Edge* edge
    cdef double lateness = self.hardness / self.agenda.unit
    cdef i64 horizon = 0
    cdef int k
    self.goal_count = 0
    for k in range(origin.edge_count[0]):
        edge = origin.edges[0][k]
        if holds(edge.when):
            self.goals[self.goal_count] = Goal(
                edge, -gap_of(edge), 4 * lateness if edge.weight == FORBIDDEN else edge.weight, edge.source
            )
            self.goal_count += 1
    for k in range(1, self.count + 1):
        horizon = max(horizon, origin[k].start)
    for k in range(1, self.count + 1):
        if self.tasks[k].use != NULL and last_open(&origin[k]) < horizon + 4 * self.agenda.unit:
            self.goals[self.goal_count] = Goal(NULL, last_open(&origin[k]), 4 * lateness, k)
            self.goal_count += 1


cdef inline void unlink(Machines self, int v) noexcept nogil:
    cdef Task* task = &self.tasks[v]
    self.tasks[task.after].before = task.before
    if task.before:
        self.tasks[task.before].after = task.after
    else:
        self.firsts[task.use.resource] = task.after
    task.before = task.after = self.tasks[0].before = 0


cdef inline void link(Machines self, int v, int before) noexcept nogil:
    cdef Task* task = &self.tasks[v]
    if task.use == NULL:
        return
    task.before, task.after = before, self.tasks[before].after if before else self.firsts[task.use.resource]
    if task.after:
        self.tasks[task.after].before = v
    if before:
        self.tasks[before].after = v
    else:
        self.firsts[task.use.resource] = v


cdef bint drag(Machines self, int v, int past, int side) noexcept nogil:
    """Move v in the order past that task, with all between that depend on it; or on side 1, that it depends on.

    False, with nothing changed, if that task is among them.
    """
    cdef Task* tasks = self.tasks
    cdef Task* task
    cdef int j, k = tasks[v].place, step = 1 - 2 * side, end = tasks[past].place + step, dragged = 0, kept = k
    self.agenda.work += 6 * abs(end - k)
    while k != end:
        task = &tasks[self.order[k]]
        task.is_dragged = self.order[k] == v or tasks[task.after if side else task.before].is_dragged
        for j in range(0 if task.is_dragged else task.arc_count[side]):
            task.is_dragged |= tasks[task.arcs[side][j].other].is_dragged and task.arcs[side][j].gap != NEVER
        self.spare[dragged], dragged, k = self.order[k], dragged + task.is_dragged, k + step
    cdef bint is_free = not tasks[past].is_dragged
    k = kept
    while is_free and k != end:
        if not tasks[self.order[k]].is_dragged:
            tasks[self.order[k]].place = kept
            self.order[kept] = self.order[k]
            kept += step
        k += step
    for j in range(dragged):
        tasks[self.spare[j]].is_dragged = False
        if is_free:
            self.order[kept], tasks[self.spare[j]].place, kept = self.spare[j], kept, kept + step
    return is_free
