"""A steady population of lists, for resources that tasks share. Each child is packed right and then left.

A child has a stretch of one parent's order between the two ends of the other's, and each task's choice from the
parent that it came from. When the population has come to one cost, a larger one starts afresh.
"""

cimport cython
from libc.string cimport memcpy, memset

from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Score, Use, below, is_better, size_of, value_of
from maxcsp._tasks.searcher cimport Searcher

from maxcsp._basics.tuning import TUNING

cdef enum:
    MOST_GENES = 1 << 23    # in the whole population

cdef struct Member:
    Score score
    double load             # on the resources, as shares of their capacities. It breaks ties
    size_t mark             # of its times, by which a twin is known
    int* order
    int* values             # by variable


@cython.final
cdef class Breeder(Searcher):
    cdef Member* members
    cdef char* is_taken     # by node
    cdef int count, size, patience, room, variables
    cdef i64 last_gain

    def __init__(self, Agenda agenda, layout):
        cdef int k
        Searcher.__init__(self, agenda, layout)
        self.variables, (self.size, self.patience) = agenda.evaluator.net.n, TUNING.population
        self.room = max(self.size, min(MOST_GENES // (agenda.node_count + self.variables), 2048))
        self.members = <Member*>self.allocate(self.room, sizeof(Member))
        self.is_taken = <char*>self.allocate(agenda.node_count, 1)
        cdef int* genes = <int*>self.allocate(self.room * (agenda.node_count + self.variables), sizeof(int))
        for k in range(self.room):
            self.members[k].order = genes + k * (agenda.node_count + self.variables)
            self.members[k].values = self.members[k].order + agenda.node_count

    cdef void begin(self) noexcept nogil:
        admit(self, self.score)

    cdef void step(self) noexcept nogil:
        cdef bint chooses = self.agenda.choice_count and below(self.agenda, 2)
        if self.count < self.size:
            scramble(self)
        else:
            cross(self, self.members + below(self.agenda, self.count), self.members + below(self.agenda, self.count))
            mutate(self)
        self.placer.place(False)
        admit(self, self.placer.pack(chooses))
        if self.steps > self.last_gain + self.patience * self.size:
            self.count, self.size, self.last_gain = 0, min(3 * self.size, self.room), self.steps


cdef void scramble(Breeder self) noexcept nogil:
    """A new member: the last list, with each node moved by up to a share of its length."""
    cdef int k, count = self.placer.count, reach = 1 + below(self.agenda, count)
    for k in range(count):
        self.agenda.nodes[self.placer.order[k]].start = k + below(self.agenda, reach)
    self.placer.sort_by_start()
    for _ in range(self.agenda.choice_count // 4):
        change_a_choice(self)
    if self.agenda.choice_count:
        self.placer.place(True)


cdef void cross(Breeder self, const Member* mother, const Member* father) noexcept nogil:
    cdef int v, x, k, count = self.placer.count
    cdef int[2] read = [0, 0]
    cdef int first = below(self.agenda, count), last = below(self.agenda, count)
    cdef const Member* giver
    memset(self.is_taken, 0, self.agenda.node_count)
    for k in range(self.agenda.choice_count):
        self.agenda.choose(self.agenda.choices[k], mother.values[self.agenda.choices[k]])
    for k in range(count):
        giver = father if min(first, last) <= k < max(first, last) else mother
        while self.is_taken[giver.order[read[giver == father]]]:
            read[giver == father] += 1
        v = giver.order[read[giver == father]]
        self.placer.order[k], self.is_taken[v] = v, True
        if (x := self.agenda.nodes[v].choice) >= 0:
            self.agenda.choose(x, giver.values[x])
    self.agenda.work += 10 * count


cdef void mutate(Breeder self) noexcept nogil:
    cdef int* order = self.placer.order
    cdef int at, to
    for _ in range(below(self.agenda, 3)):
        at = below(self.agenda, self.placer.count)
        to = min(self.placer.count - 1, at + below(self.agenda, 2 + self.placer.count // 4))
        order[at], order[to] = order[to], order[at]
        if self.agenda.choice_count:
            change_a_choice(self)


cdef inline void change_a_choice(Breeder self) noexcept nogil:
    cdef int x = self.agenda.choices[below(self.agenda, self.agenda.choice_count)]
    self.agenda.choose(x, below(self.agenda, size_of(self.agenda, x)))


cdef inline bint beats(Score a, double a_load, Score b, double b_load) noexcept nogil:
    return is_better(a, b) or (a_load < b_load - 1e-9 and not is_better(b, a))


cdef double load_of(Breeder self) noexcept nogil:
    """Of what has just been placed. Lighter choices leave room for a later gain."""
    cdef double load = 0
    cdef const Use* use
    cdef int k
    for k in range(self.placer.held_count if self.agenda.choice_count else 0):
        use = self.placer.held[k]
        load += <double>use.length * use.size / max(self.agenda.resources[use.resource].capacity, 1)
    return load


cdef void admit(Breeder self, Score score) noexcept nogil:
    """What has just been placed takes the place of the worst, unless it is worse still, or a twin."""
    cdef Member* worst = self.members
    cdef size_t mark = 0
    cdef bint is_best = True
    cdef int k, start = below(self.agenda, self.count)
    cdef Member* member
    cdef double load = load_of(self)
    for k in range(self.agenda.node_count):
        mark = (mark + self.agenda.nodes[k].start) * 0x9E3779B97F4A7C15ULL
    self.agenda.work += 3 * self.count
    for k in range(start, start + self.count):
        member = &self.members[k if k < self.count else k - self.count]
        if member.mark == mark and self.count == self.size:
            return
        worst = member if k == start or beats(worst.score, worst.load, member.score, member.load) else worst
        is_best &= is_better(score, member.score)
    if self.count < self.size:
        worst, self.count = &self.members[self.count], self.count + 1
    elif beats(worst.score, worst.load, score, load):
        return
    self.placer.sort_by_start()
    worst.score, worst.load, worst.mark = score, load, mark
    self.last_gain = self.steps if is_best else self.last_gain
    memcpy(worst.order, self.placer.order, self.placer.count * sizeof(int))
    for k in range(self.agenda.choice_count):
        worst.values[self.agenda.choices[k]] = value_of(self.agenda, self.agenda.choices[k])
