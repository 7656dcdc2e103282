"""Linear constraints: a sum of views, each times a factor, is at most a number. Each keeps its slack up to date."""

cimport cython
from libc.stdlib cimport free

from maxcsp._learning.growth cimport make_room, push_number
from maxcsp._learning.trail cimport (
    BUSY, SETTLED, Event, Literal, Literals, Propagator, fail, lower, lower_before, push, tighten, upper
)
from maxcsp._network.network cimport i64


@cython.final
cdef class Linears(Propagator):
    def __dealloc__(self):
        cdef int view
        for view in range(self.use_room):
            free(self.uses[view].at)
        free(self.uses)
        free(self.linears)
        free(self.terms)
        free(self.queue.at)

    cdef int add_views(self) except -1:
        return make_room(&self.uses, &self.use_room, self.trail.view_count, sizeof(Uses))

    cdef int add(self, list terms, i64 most) except -1:
        """`terms` are pairs of a view and a positive factor, on distinct variables. No decision may have been taken."""
        cdef int view
        cdef i64 factor, reach
        cdef Uses* uses
        cdef Linear linear = Linear(most, most, self.term_count, self.term_count + len(terms), False)
        read_trail(self)
        make_room(&self.linears, &self.room, self.count + 1, sizeof(Linear))
        make_room(&self.terms, &self.term_room, linear.end + 1, sizeof(Term))
        ranked = [(k * (upper(self.trail, view) - lower(self.trail, view)), view, k) for view, k in terms]
        for reach, view, factor in sorted(ranked, reverse=True):
            self.terms[self.term_count], uses = Term(factor, reach, view), &self.uses[view]
            make_room(&uses.at, &uses.room, uses.count + 1, sizeof(Use))
            uses.at[uses.count] = Use(factor, self.count)
            uses.count += 1
            self.term_count += 1
            linear.slack -= factor * lower(self.trail, view)
        self.linears[self.count] = linear
        self.count += 1
        return enqueue(self, self.count - 1)

    cdef int propagate(self) except -1 nogil:
        cdef int k, number, count = self.trail.count
        cdef Linear* linear
        cdef const Term* term
        cdef i64 least
        read_trail(self)
        while self.served < self.queue.count:
            number, self.served = self.queue.at[self.served], self.served + 1
            linear = &self.linears[number]
            linear.is_queued = False
            if linear.slack < 0:
                return fail(self.trail, self.number, number, -1)
            for k in range(linear.first, linear.end):
                term = &self.terms[k]
                if term.reach <= linear.slack:
                    break
                least = lower(self.trail, term.view)
                if term.factor * (upper(self.trail, term.view) - least) > linear.slack:
                    least += linear.slack // term.factor
                    tighten(self.trail, Literal(-least, term.view ^ 1), self.number, number, k)
                self.trail.work += 3
            if self.trail.count > count:
                return BUSY
        self.served = self.queue.count = 0
        return SETTLED

    cdef void undo_to(self, int count) noexcept nogil:
        cdef const Event* event
        cdef const Uses* uses
        cdef int k
        while self.head > count:
            self.head -= 1
            event = &self.trail.events[self.head]
            uses = &self.uses[event.view]
            for k in range(uses.count):
                self.linears[uses.at[k].linear].slack += uses.at[k].factor * (event.after - event.before)
        for k in range(self.served, self.queue.count):
            self.linears[self.queue.at[k]].is_queued = False
        self.served = self.queue.count = 0

    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil:
        """What the other terms have to spare goes to leaving out the smallest, and then to weakening the rest."""
        cdef const Linear* linear = &self.linears[event.source]
        cdef const Term* term
        cdef int k
        cdef i64 least, rise, spare = -linear.most - 1
        for k in range(linear.first, linear.end):
            term = &self.terms[k]
            spare += term.factor * (1 - bound if k == event.note else lower_before(self.trail, term.view, position))
        for k in range(linear.end - 1, linear.first - 1, -1):
            term = &self.terms[k]
            if k == event.note or self.trail.views[term.view].last < 0:
                continue
            least = lower_before(self.trail, term.view, position)
            if (rise := term.factor * (least - self.trail.views[term.view].root)) <= spare:
                spare -= rise
            else:
                push(reason, Literal(least - spare // term.factor, term.view))
                spare %= term.factor
        self.trail.work += 6 * (linear.end - linear.first)
        return 0


cdef inline int enqueue(Linears self, int number) except -1 nogil:
    self.linears[number].is_queued = True
    return push_number(&self.queue, number)


cdef inline int read_trail(Linears self) except -1 nogil:
    cdef const Event* event
    cdef const Uses* uses
    cdef Linear* linear
    cdef int k
    while self.head < self.trail.count:
        event = &self.trail.events[self.head]
        uses, self.head = &self.uses[event.view], self.head + 1
        for k in range(uses.count):
            linear = &self.linears[uses.at[k].linear]
            linear.slack -= uses.at[k].factor * (event.after - event.before)
            if not linear.is_queued and linear.slack < self.terms[linear.first].reach:
                enqueue(self, uses.at[k].linear)
        self.trail.work += 4 + 10 * uses.count
    return 0
