"""From a list of nodes to their times: the serial generation scheme.

Each node goes to its first start that fits, after the nodes whose edges lead to it. Where that breaks an edge back to
one that is placed, as a greatest time lag can, that one is held back, and all from it on are placed again.
"""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport (
    Agenda, Edge, Node, Resource, Score, Use, gap_between, gap_of, holds, last_open, next_open, size_of, value_of
)
from maxcsp._tasks.timelines cimport Step, Timeline, change_load, clear, first_fit

cdef enum:
    WAITING = -1
    STACKED = -2
    MOST_PLACINGS = 12  # of each node on average, in one pass


@cython.final
cdef class Placer(Arena):
    def __init__(self, Agenda agenda):
        cdef int k, uses = 0
        self.agenda, self.count, self.can_pack = agenda, agenda.node_count - 1, True
        self.order = <int*>self.allocate(3 * agenda.node_count, sizeof(int))
        self.sequence, self.stack = self.order + agenda.node_count, self.order + 2 * agenda.node_count
        self.places = <Place*>self.allocate(agenda.node_count, sizeof(Place))
        self.keyed = <Keyed*>self.allocate(agenda.node_count, sizeof(Keyed))
        self.lines = <Timeline*>self.allocate(agenda.resource_count, sizeof(Timeline))
        for k in range(agenda.resource_count):
            self.lines[k].resource = &agenda.resources[k]
            self.lines[k].steps = <Step*>self.allocate(2 * agenda.resources[k].room + 4, sizeof(Step))
            self.can_pack &= agenda.resources[k].gaps == NULL
            uses += agenda.resources[k].room
        self.held = <const Use**>self.allocate(uses, sizeof(Use*))
        for k in range(self.count):
            self.order[k] = k + 1

    cdef Score place(self, bint chooses) noexcept nogil:
        """The list becomes the order in which they were placed. If it `chooses`, a first pass picks the choices."""
        if chooses:
            go_forwards(self, True)
        go_forwards(self, False)
        cdef Score score = self.agenda.judge(resource_violation(self))
        self.agenda.keep_if_best(score)
        return score

    cdef Score pack(self, bint chooses) noexcept nogil:
        """After `place`: move all as late as they can go at no cost, and then again as early."""
        cdef Node* nodes = self.agenda.nodes
        cdef int k, v
        cdef i64 finish = -FORBIDDEN
        for k in range(self.count):
            v = self.order[k]
            self.keyed[k] = Keyed(-nodes[v].start - nodes[v].length, -k, v)
            finish = max(finish, nodes[v].start + nodes[v].length if not nodes[v].is_computed else finish)
        for v in range(1, self.count + 1):
            self.places[v].release = -latest_start(&nodes[v], finish)
        sort_list(self)
        self.backwards = True
        place_all(self, chooses)
        for k in range(self.count):
            self.keyed[k] = Keyed(-nodes[self.order[k]].start, -k, self.order[k])
        sort_list(self)
        return self.place(chooses)

    cdef void sort_by_start(self) noexcept nogil:
        cdef int k
        for k in range(self.count):
            self.keyed[k] = Keyed(self.agenda.nodes[self.order[k]].start, k, self.order[k])
        sort_list(self)


cdef void sort_list(Placer self) noexcept nogil:
    """By insertion, while the list is nearly in order or in reverse."""
    cdef int j, k, moves = 0, count = self.count
    cdef Keyed* keyed = self.keyed
    cdef Keyed one
    for k in range(count // 2 if count and keyed[0].key > keyed[count - 1].key else 0):
        keyed[k], keyed[count - 1 - k] = keyed[count - 1 - k], keyed[k]
    for k in range(1, count):
        one, j = keyed[k], k
        while j and by_key(&keyed[j - 1], &one) > 0:
            keyed[j], j = keyed[j - 1], j - 1
        keyed[j], moves = one, moves + k - j
        if moves > 30 * count:
            qsort(keyed, count, sizeof(Keyed), by_key)
            moves += 100 * count
            break
    for k in range(count):
        self.order[k] = keyed[k].node
    self.agenda.work += 15 * count + moves


cdef inline int by_key(const void* a, const void* b) noexcept nogil:
    cdef const Keyed* first = <const Keyed*>a
    cdef const Keyed* second = <const Keyed*>b
    return first.rank - second.rank if first.key == second.key else 1 if first.key > second.key else -1


cdef i64 latest_start(const Node* node, i64 finish) noexcept nogil:
    """By its own deadlines, or as it stands if it is past them."""
    cdef i64 latest = node.start if node.is_computed else min(finish - node.length, last_open(node))
    cdef int k
    for k in range(node.edge_count[1]):
        if not node.edges[1][k].target and holds(node.edges[1][k].when):
            latest = min(latest, -gap_of(node.edges[1][k]))
    return max(latest, node.start)


cdef void go_forwards(Placer self, bint chooses) noexcept nogil:
    cdef int v
    for v in range(1, self.count + 1):
        self.places[v].release = self.agenda.nodes[v].hold
    self.backwards = False
    place_all(self, chooses)


cdef void place_all(Placer self, bint chooses) noexcept nogil:
    """Backwards, every start is negated, and each edge is read the other way."""
    cdef int k, v, other, depth = 0, listed = 0, placings_left = MOST_PLACINGS * self.count + 100
    for k in range(self.agenda.resource_count):
        clear(&self.lines[k])
    for v in range(1, self.count + 1):
        self.places[v].at = WAITING
    self.placed = self.held_count = 0
    while listed < self.count:
        if not depth and self.places[self.order[listed]].at >= 0:
            listed += 1
            continue
        if (other := next_leader(self, self.stack[depth - 1]) if depth else self.order[listed]):
            self.stack[depth], self.places[other].at, self.places[other].next_edge = other, STACKED, 0
            depth += 1
            continue
        depth, placings_left = depth - 1, placings_left - 1
        put(self, v := self.stack[depth], listed, chooses)
        if placings_left > 0 and not self.backwards and (other := held_back(self, v)):
            while depth:
                depth -= 1
                self.places[self.stack[depth]].at = WAITING
            listed = self.places[other].listed
            take_off(self, self.places[other].at)
    memcpy(self.order, self.sequence, self.count * sizeof(int))


cdef inline bint binds(Placer self, const Edge* edge) noexcept nogil:
    return edge.pushes and (edge.leads or not self.backwards) and holds(edge.when)


cdef inline int next_leader(Placer self, int v) noexcept nogil:
    """A node that is waiting, and must be placed before this one; or 0."""
    cdef const Node* node = &self.agenda.nodes[v]
    cdef Place* place = &self.places[v]
    cdef const Edge* edge
    cdef int other
    while place.next_edge < node.edge_count[self.backwards]:
        edge, place.next_edge = node.edges[self.backwards][place.next_edge], place.next_edge + 1
        other = edge.target if self.backwards else edge.source
        if self.places[other].at == WAITING and edge.leads and binds(self, edge):
            return other
    return 0


cdef inline int held_back(Placer self, int v) noexcept nogil:
    """The first placed of the nodes that this one's edges now want later, which are told so; or 0."""
    cdef const Node* nodes = self.agenda.nodes
    cdef const Edge* edge
    cdef int k, first = 0
    cdef i64 least
    for k in range(nodes[v].edge_count[1]):
        edge = nodes[v].edges[1][k]
        if self.places[edge.target].at >= 0 and binds(self, edge):
            if nodes[edge.target].start < (least := nodes[v].start + gap_of(edge)) <= nodes[edge.target].high:
                self.places[edge.target].release = max(self.places[edge.target].release, least)
                first = edge.target if not first or self.places[edge.target].at < self.places[first].at else first
    return first


cdef inline i64 offset_of(Placer self, const Use* use) noexcept nogil:
    return -use.offset - use.length if self.backwards else use.offset


cdef inline i64 first_start(Placer self, int v) noexcept nogil:
    """It leaves the node's uses that are in force at the end of `held`, and notes its length."""
    cdef Node* nodes = self.agenda.nodes
    cdef Node* node = &nodes[v]
    cdef const Edge* edge
    cdef const Use** uses = self.held + self.places[v].first_held
    cdef i64 fit, offset, time = self.places[v].release
    cdef int k, other, count = 0, agreed = 0
    for k in range(node.edge_count[self.backwards]):
        edge = node.edges[self.backwards][k]
        other = edge.target if self.backwards else edge.source
        if self.places[other].at >= 0 and binds(self, edge):
            time = max(time, nodes[other].start + gap_of(edge))
    node.length = 0
    for k in range(node.use_count):
        if holds(node.uses[k].when):
            uses[count], count = &node.uses[k], count + 1
            node.length = max(node.length, node.uses[k].offset + node.uses[k].length)
    self.held_count, k = self.places[v].first_held + count, 0
    time = time if self.backwards else next_open(node, time)
    while agreed < count:
        offset = offset_of(self, uses[k])
        fit = first_fit(&self.lines[uses[k].resource], uses[k], time + offset, &self.agenda.work) - offset
        agreed, time = agreed + 1 if fit == time else 1, fit
        if agreed == 1 and node.window_count and not self.backwards and (fit := next_open(node, time)) > time:
            agreed, time = 0, fit
        k = k + 1 if k + 1 < count else 0
    self.agenda.work += 25 + 8 * node.edge_count[self.backwards] + 3 * node.use_count + 25 * count
    return time


cdef inline void put(Placer self, int v, int listed, bint chooses) noexcept nogil:
    cdef Place* place = &self.places[v]
    cdef int k
    place.first_held = self.held_count
    if chooses and self.agenda.nodes[v].choice >= 0:
        pick_choice(self, v)
    cdef i64 start = first_start(self, v)
    for k in range(place.first_held, self.held_count):
        change_load(&self.lines[self.held[k].resource], self.held[k], start + offset_of(self, self.held[k]), 1)
    self.agenda.nodes[v].start, place.at, place.listed = start, self.placed, listed
    self.sequence[self.placed], self.placed = v, self.placed + 1


cdef void take_off(Placer self, int first) noexcept nogil:
    cdef const Use* use
    cdef int v
    while self.placed > first:
        self.placed -= 1
        v = self.sequence[self.placed]
        while self.held_count > self.places[v].first_held:
            self.held_count -= 1
            use = self.held[self.held_count]
            change_load(&self.lines[use.resource], use, self.agenda.nodes[v].start + use.offset, -1)
        self.places[v].at = WAITING


cdef void pick_choice(Placer self, int v) noexcept nogil:
    """One that fits; of those, one that adds least violation, and then least cost; and then the first to finish."""
    cdef Node* node = &self.agenda.nodes[v]
    cdef int a, k, x = node.choice, kept = value_of(self.agenda, x), best = kept
    cdef i64 start
    cdef Trial trial, best_trial
    for k in range(size_of(self.agenda, x)):
        if (a := (kept + k) % size_of(self.agenda, x)) != kept:
            self.agenda.evaluator.assign(x, a)
            self.agenda.evaluator.settle()
        start = first_start(self, v)
        trial.violation = self.agenda.evaluator.rise[1] + 1e6 * misfits(self, v, start)
        trial.cost, trial.finish = self.agenda.evaluator.rise[0], start if self.backwards else start + node.length
        self.agenda.evaluator.undo()
        if not k or precedes(trial, best_trial):
            best, best_trial = a, trial
    self.agenda.choose(x, best)


cdef struct Trial:
    double violation, cost
    i64 finish


cdef inline bint precedes(Trial a, Trial b) noexcept nogil:
    if abs(a.violation - b.violation) > 1e-9:
        return a.violation < b.violation
    return a.cost < b.cost or (a.cost == b.cost and a.finish < b.finish)


cdef bint misfits(Placer self, int v, i64 start) noexcept nogil:
    cdef const Use* use
    cdef const Resource* resource
    cdef int k
    for k in range(self.places[v].first_held, self.held_count):
        use = self.held[k]
        resource = &self.agenda.resources[use.resource]
        if (use.length and use.size > resource.capacity) or (
            start + use.length + gap_between(resource, use.task, resource.home) > resource.closes
        ):
            return True
    return not self.backwards and start > last_open(&self.agenda.nodes[v])


cdef double resource_violation(Placer self) noexcept nogil:
    """Of sizes that are too large, and of coming home late. It gives the totals of the gaps their values."""
    cdef double violation = 0
    cdef const Timeline* line
    cdef int k, r, task
    cdef i64 total, late
    for k in range(self.held_count):
        if self.held[k].length > 0:
            violation += self.held[k].size > self.agenda.resources[self.held[k].resource].capacity
    for r in range(self.agenda.resource_count if not self.can_pack else 0):
        line, total, task = &self.lines[r], 0, self.agenda.resources[r].home
        if line.resource.gaps == NULL:
            continue
        for k in range(line.count):
            total, task = total + gap_between(line.resource, task, line.steps[k].task), line.steps[k].task
        if line.count:
            total += (late := gap_between(line.resource, task, line.resource.home))
            late += line.steps[line.count - 1].time + line.steps[line.count - 1].load - line.resource.closes
            violation += 1 + late / self.agenda.unit if late > 0 else 0
        self.agenda.nodes[line.resource.total].start = total
    return violation
