"""Differences between two views, which may hold only under a condition, and may have a third view in their gap.

A cycle whose gaps add up to more than 0 fails on the first time round, however wide its variables are.
"""

cimport cython
from libc.stdlib cimport free

from maxcsp._learning.growth cimport make_room, push_number
from maxcsp._learning.trail cimport (
    BUSY, FAILED, SETTLED, Event, Literal, Literals, Propagator, fail, is_false, is_true, lower, lower_before, negated,
    push, tighten, upper
)
from maxcsp._network.network cimport i64

cdef enum:
    CYCLE = -1      # as an event's source. Otherwise its note has the edge's place, and above that the source's event
    EVENTS_A_CALL = 1000


@cython.final
cdef class Differences(Propagator):
    def __dealloc__(self):
        cdef int view
        for view in range(self.room):
            free(self.nodes[view].edges)
            free(self.nodes[view].switched.at)
        free(self.nodes)
        free(self.cycle.at)

    cdef int add_views(self) except -1:
        return make_room(&self.nodes, &self.room, self.trail.view_count, sizeof(Node))

    cdef int add(self, int source, int target, i64 gap, int extra, Literal condition) except -1:
        """The variables are distinct but for the constant 0, and no decision has been taken."""
        if add_edge(self, source, Edge(gap, condition, target, extra)) == FAILED:
            return FAILED
        return add_edge(self, target ^ 1, Edge(gap, condition, source ^ 1, extra))

    cdef int propagate(self) except -1 nogil:
        cdef const Node* node
        cdef int k, view, end = self.head + EVENTS_A_CALL
        while self.head < self.trail.count:
            if self.head == end:
                return BUSY
            view, self.head = self.trail.events[self.head].view, self.head + 1
            node = &self.nodes[view]
            if self.trail.views[view].last >= self.head:
                continue
            for k in range(node.count):
                if follow(self, view, k) == FAILED:
                    return FAILED
            for k in range(0, node.switched.count, 2):
                if follow(self, node.switched.at[k], node.switched.at[k + 1]) == FAILED:
                    return FAILED
            self.trail.work += 4 + 4 * (node.count + node.switched.count)
        return SETTLED

    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil:
        cdef int k
        if event.source == CYCLE:
            for k in range(self.cycle.count):
                push(reason, self.cycle.at[k])
            return 0
        cdef const Edge* edge = edge_of(self, event)
        cdef i64 gap = edge.gap
        if edge.extra and event.view == edge.extra ^ 1:
            gap += 1 - bound
        elif edge.extra:
            push(reason, Literal(lower_before(self.trail, edge.extra, position), edge.extra))
            gap += reason.at[reason.count - 1].bound
        if event.view != edge.condition.view ^ 1:
            push(reason, edge.condition)
        if event.view == edge.target:
            return push(reason, Literal(bound - gap, event.source))
        cdef i64 least = lower_before(self.trail, event.source, position)
        cdef i64 spare = least + gap + lower_before(self.trail, edge.target ^ 1, position) - 1
        least -= spare // 2
        push(reason, Literal(least, event.source))
        return push(reason, negated(Literal(least + gap, edge.target)))


cdef int add_edge(Differences self, int source, Edge edge) except -1:
    cdef Node* node = &self.nodes[source]
    make_room(&node.edges, &node.room, node.count + 1, sizeof(Edge))
    node.edges[node.count] = edge
    node.count += 1
    if not is_true(self.trail, edge.condition):
        watch(self, edge.condition.view, source, node.count - 1)
    if edge.extra:
        watch(self, edge.extra, source, node.count - 1)
    return follow(self, source, node.count - 1)


cdef int watch(Differences self, int view, int source, int place) except -1:
    push_number(&self.nodes[view].switched, source)
    return push_number(&self.nodes[view].switched, place)


cdef inline const Edge* edge_of(Differences self, const Event* event) noexcept nogil:
    return &self.nodes[event.source].edges[event.note & 0x7FFFFFFF]


cdef inline int follow(Differences self, int source, int place) except -1 nogil:
    cdef const Edge* edge = &self.nodes[source].edges[place]
    cdef i64 least = lower(self.trail, source) + edge.gap, parent, room
    if edge.extra:
        room, least = upper(self.trail, edge.target) - least, least + lower(self.trail, edge.extra)
        if is_true(self.trail, edge.condition) and (
            lower(self.trail, edge.extra) <= room < upper(self.trail, edge.extra)
        ):
            tighten(self.trail, Literal(-room, edge.extra ^ 1), self.number, source, place)
    if least <= lower(self.trail, edge.target):
        return SETTLED
    if is_true(self.trail, edge.condition):
        parent = self.trail.views[source].last
        if closes_cycle(self, parent, edge):
            return fail(self.trail, self.number, CYCLE, 0)
        return tighten(self.trail, Literal(least, edge.target), self.number, source, (parent + 1) << 31 | place)
    if least > upper(self.trail, edge.target) and not is_false(self.trail, edge.condition):
        return tighten(self.trail, negated(edge.condition), self.number, source, place)
    return SETTLED


cdef inline int closes_cycle(Differences self, int parent, const Edge* edge) except -1 nogil:
    """Whether the target's own bound led, edge by edge, to the event that would now raise it."""
    cdef int at = parent, goal = self.trail.views[edge.target].last
    if goal < 0 or self.trail.events[goal].level < self.trail.level_starts.count:
        return False
    while at > goal and self.trail.events[at].cause == self.number:
        at = (self.trail.events[at].note >> 31) - 1
        self.trail.work += 3
    if at != goal:
        return False
    self.cycle.count = 0
    cdef i64 spare = add_to_cycle(self, edge) - 1, cut
    while parent != goal:
        spare += add_to_cycle(self, edge_of(self, &self.trail.events[parent]))
        parent = (self.trail.events[parent].note >> 31) - 1
    for at in range(1, self.cycle.count, 2):    # the extras need be only so large that the gaps add up to 1
        cut = min(spare, self.cycle.at[at].bound - self.trail.views[self.cycle.at[at].view].root)
        self.cycle.at[at].bound, spare = self.cycle.at[at].bound - cut, spare - cut
    return True


cdef inline i64 add_to_cycle(Differences self, const Edge* edge) except? -1 nogil:
    """Returns its whole gap."""
    push(&self.cycle, edge.condition)
    push(&self.cycle, Literal(lower(self.trail, edge.extra), edge.extra))
    return edge.gap + lower(self.trail, edge.extra)
