"""Clauses, given and learnt, each watched at two literals. No view is in a clause twice."""

cimport cython
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memcpy

from maxcsp._basics.tuning cimport LOW_GLUE
from maxcsp._learning.growth cimport make_room
from maxcsp._learning.trail cimport (
    FAILED, SETTLED, Event, Literal, Literals, Propagator, fail, is_false, is_true, lower, negated, push, tighten,
    upper
)
from maxcsp._network.network cimport i64

cdef enum:
    MOST_BUCKETS = 32


@cython.final
cdef class Clauses(Propagator):
    def __dealloc__(self):
        cdef int k
        for k in range(self.list_count):
            free(self.lists[k].at)
        free(self.lists)
        free(self.buckets)
        free_all(self.given)
        free_all(self.learnt)

    cdef int add_views(self) except -1:
        cdef int view, shift = 0, count = self.trail.view_count
        cdef i64 last = max(upper(self.trail, count - 1) - lower(self.trail, count - 1) - 1, 0)
        while last >> shift >= MOST_BUCKETS:
            shift += 1
        make_room(&self.buckets, &self.bucket_room, count, sizeof(Buckets))
        make_room(&self.lists, &self.list_room, self.list_count + 2 * ((last >> shift) + 1), sizeof(Watches))
        for view in range(count - 2, count):
            self.buckets[view] = Buckets(lower(self.trail, view) + 1, self.list_count, shift)
            self.list_count += (last >> shift) + 1
        return 0

    cdef int add(self, Literals* literals) except -1:
        """With no decision taken."""
        cdef int k, kept = 0
        cdef Literal literal
        if literals.count:
            qsort(literals.at, literals.count, sizeof(Literal), by_view)
        for k in range(literals.count):
            literal = literals.at[k]
            if is_true(self.trail, literal):
                return SETTLED
            if not is_false(self.trail, literal) and not (kept and literals.at[kept - 1].view == literal.view):
                literals.at[kept], kept = literal, kept + 1
        literals.count = kept
        if kept > 1:
            attach(self, literals, &self.given)
            return SETTLED
        return tighten(self.trail, literals.at[0], self.number, 0, 0) if kept else fail(self.trail, self.number, 0, 0)

    cdef int learn(self, const Literals* literals, int glue) except -1 nogil:
        """All but the first literal are false, and the second became so at the present level."""
        cdef Literal cause = negated(literals.at[1]) if literals.count > 1 else Literal(0, 0)
        if literals.count > 1:
            attach(self, literals, &self.learnt)
        if literals.count <= 2:
            return tighten(self.trail, literals.at[0], self.number, cause.view, cause.bound)
        self.learnt.glue, self.learnt.used = glue, self.conflicts
        self.learnt_count += 1
        self.learnt_literals += literals.count
        return tighten(self.trail, literals.at[0], self.number, -1, <i64><size_t>self.learnt)

    cdef int propagate(self) except -1 nogil:
        cdef Event event
        cdef int k
        while self.head < self.trail.count:
            event = self.trail.events[self.head]
            self.head += 1
            for k in range(list_of(self, event.view, event.before + 1), list_of(self, event.view, event.after) + 1):
                if self.lists[k].count and visit(self, &self.lists[k], &event) == FAILED:
                    return FAILED
        return SETTLED

    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil:
        if event.source >= 0:
            return push(reason, Literal(event.note, event.source))
        cdef Clause* clause = <Clause*><size_t>event.note
        cdef const Literal* literals = clause.literals
        cdef int k
        clause.used = self.conflicts
        for k in range(1, clause.size):
            push(reason, negated(literals[k]))
        return 0

    cdef int forget_half(self) except -1 nogil:
        """Of the learnt ones, by glue and by the time since they were used. No decision may have been taken."""
        cdef Clause* clause = self.learnt
        cdef Clause** link = &self.learnt
        cdef i64* scores = <i64*>checked(malloc((self.learnt_count + 1) * sizeof(i64)))
        cdef i64 k, median
        for k in range(self.learnt_count):
            scores[k], clause = staleness(self, clause), clause.next
        qsort(scores, self.learnt_count, sizeof(i64), by_size)
        median = scores[self.learnt_count // 2]
        free(scores)
        clause = self.learnt
        while clause != NULL:
            clause.glue, clause = -1 if staleness(self, clause) >= median else clause.glue, clause.next
        for k in range(self.list_count):
            drop_forgotten(&self.lists[k])
        while (clause := link[0]) != NULL:
            if clause.glue < 0:
                link[0] = clause.next
                self.learnt_count -= 1
                self.learnt_literals -= clause.size
                free(clause)
            else:
                link = &clause.next
        self.trail.work += 300 * self.learnt_count + 10 * self.list_count
        return 0


cdef inline int visit(Clauses self, Watches* watches, const Event* event) except -1 nogil:
    cdef Watch* watch = watches.at
    cdef Watch* end = watch + watches.count
    cdef Literal* literals
    cdef int k, size
    self.trail.work += 4 * watches.count
    while watch < end:
        if not event.before < watch.threshold <= event.after or is_true(self.trail, watch.blocker):
            watch += 1
            continue
        if watch.clause == NULL:
            if tighten(self.trail, watch.blocker, self.number, event.view, watch.threshold) == FAILED:
                return FAILED
            watch += 1
            continue
        literals, size = watch.clause.literals, watch.clause.size
        if literals[0].view == event.view ^ 1:
            literals[0], literals[1] = literals[1], literals[0]
        watch.blocker, k = literals[0], 2
        if is_true(self.trail, literals[0]):
            watch += 1
            continue
        while k < size and is_false(self.trail, literals[k]):
            k += 1
        self.trail.work += 25 + 2 * k
        if k < size:
            literals[1], literals[k] = literals[k], literals[1]
            add_watch(self, literals[1], watch.clause, literals[0])
            end, watches.count = end - 1, watches.count - 1
            watch[0] = end[0]
        elif tighten(self.trail, literals[0], self.number, -1, <i64><size_t>watch.clause) == FAILED:
            return FAILED
        else:
            watch += 1
    return SETTLED


cdef inline int list_of(Clauses self, int view, i64 threshold) noexcept nogil:
    cdef const Buckets* buckets = &self.buckets[view]
    return buckets.first + ((threshold - buckets.base) >> buckets.shift)


cdef inline int add_watch(Clauses self, Literal literal, Clause* clause, Literal blocker) except -1 nogil:
    cdef Watches* watches = &self.lists[list_of(self, literal.view ^ 1, 1 - literal.bound)]
    make_room(&watches.at, &watches.room, watches.count + 1, sizeof(Watch))
    watches.at[watches.count] = Watch(clause, 1 - literal.bound, blocker)
    watches.count += 1
    return 0


cdef int attach(Clauses self, const Literals* literals, Clause** first) except -1 nogil:
    cdef Clause* clause = NULL
    if literals.count > 2:
        clause = <Clause*>checked(malloc(sizeof(Clause) + (literals.count - 1) * sizeof(Literal)))
        clause.next, clause.size, clause.glue = first[0], literals.count, 0
        first[0] = clause
        memcpy(clause.literals, literals.at, literals.count * sizeof(Literal))
    add_watch(self, literals.at[0], clause, literals.at[1])
    return add_watch(self, literals.at[1], clause, literals.at[0])


cdef void drop_forgotten(Watches* watches) noexcept nogil:
    cdef int k, kept = 0
    for k in range(watches.count):
        if watches.at[k].clause == NULL or watches.at[k].clause.glue >= 0:
            watches.at[kept], kept = watches.at[k], kept + 1
    watches.count = kept


cdef inline i64 staleness(Clauses self, const Clause* clause) noexcept nogil:
    return clause.glue * (100 + (self.conflicts - clause.used if clause.glue > LOW_GLUE else 0))


cdef void free_all(Clause* clause) noexcept:
    cdef Clause* following
    while clause != NULL:
        following = clause.next
        free(clause)
        clause = following


cdef void* checked(void* memory) except NULL nogil:
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef int by_view(const void* a, const void* b) noexcept nogil:
    """And then the weaker first."""
    cdef const Literal* first = <const Literal*>a
    cdef const Literal* second = <const Literal*>b
    return first.view - second.view if first.view != second.view else by_size(&first.bound, &second.bound)


cdef int by_size(const void* a, const void* b) noexcept nogil:
    return ((<const i64*>a)[0] > (<const i64*>b)[0]) - ((<const i64*>a)[0] < (<const i64*>b)[0])
