"""Conflict analysis: from a failure to a clause at the first unique implication point, or to the decisions behind it.

Each event is explained only for as much of its bound as the conflict needs.
"""

cimport cython
from libc.stdlib cimport free

from maxcsp._basics.tuning cimport DEEPEST_REASON
from maxcsp._learning.activity cimport Activity
from maxcsp._learning.growth cimport make_room, push_number
from maxcsp._learning.trail cimport (
    DECISION, Event, Literal, Propagator, Trail, event_of, negated, push, upper
)
from maxcsp._network.network cimport i64

cdef enum:
    UNSEEN, NEEDED, IMPLIED, NOT_IMPLIED    # the last two are by what is needed


@cython.final
cdef class Analysis:
    def __init__(self, Trail trail, Activity activity, list propagators):
        """The caller keeps the propagators alive."""
        self.trail, self.activity = trail, activity
        for k, propagator in enumerate(propagators):
            self.propagators[k] = <void*>propagator

    def __dealloc__(self):
        free(self.marks)
        free(self.marked.at)
        free(self.levels.at)
        free(self.reason.at)
        free(self.clause.at)

    cdef int begin(self) except -1 nogil:
        """Mark the events that the failure needs, and find the highest of their levels."""
        cdef const Event* failure = &self.trail.failure
        cdef Literal refused = Literal(upper(self.trail, failure.view) + 1, failure.view)
        cdef int k
        for k in range(self.marked.count):
            self.marks[self.marked.at[k]].state = UNSEEN
        make_room(&self.marks, &self.room, self.trail.count + self.trail.level_starts.count + 1, sizeof(Mark))
        self.marked.count = self.reason.count = self.clause.count = self.level = 0
        explain(self, failure, self.trail.count, refused.bound)
        push(&self.reason, negated(refused))
        mark_reason(self)
        for k in range(self.marked.count):
            self.level = max(self.level, self.trail.events[self.marked.at[k]].level)
        return 0

    cdef int first_uip(self) except -1 nogil:
        """Leave the clause in `clause`, as `Clauses.learn` takes it."""
        cdef int k, at = self.trail.count, waiting = 0
        for k in range(self.marked.count):
            waiting += self.trail.events[self.marked.at[k]].level == self.level
        while True:
            at -= 1
            if self.marks[at].state == NEEDED:
                if waiting == 1:
                    break
                explain(self, &self.trail.events[at], at, self.marks[at].bound)
                waiting += mark_reason(self) - 1
        make_clause(self, at)
        return 0

    cdef int decisions(self) except -1 nogil:
        """Leave in `clause` the decisions that led to the failure, as they were taken."""
        cdef int at
        cdef const Event* event
        for at in range(self.trail.count - 1, -1, -1):
            event = &self.trail.events[at]
            if self.marks[at].state == NEEDED and event.cause == DECISION:
                push(&self.clause, Literal(event.after, event.view))
            elif self.marks[at].state == NEEDED:
                explain(self, event, at, self.marks[at].bound)
                mark_reason(self)
        return 0


cdef inline int explain(Analysis self, const Event* event, int position, i64 bound) except -1 nogil:
    cdef int first = self.reason.count
    (<Propagator>self.propagators[event.cause]).explain(event, position, bound, &self.reason)
    self.trail.work += 20 + 15 * (self.reason.count - first)
    if self.audit is not None:
        with gil:
            keep_for_audit(self, event, bound, first)
    return 0


cdef int keep_for_audit(Analysis self, const Event* event, i64 bound, int first) except -1:
    literals = [(self.reason.at[k].view, self.reason.at[k].bound) for k in range(first, self.reason.count)]
    self.audit.append((event.cause, (event.view, bound), literals))
    return 0


cdef inline int mark_reason(Analysis self) except -1 nogil:
    """Returns how many events of the conflict's level are new."""
    cdef int k, at, added = 0
    cdef Literal literal
    for k in range(self.reason.count):
        literal = self.reason.at[k]
        if (at := event_of(self.trail, literal)) < 0:
            continue
        if self.marks[at].state == NEEDED:
            self.marks[at].bound = max(self.marks[at].bound, literal.bound)
        else:
            self.marks[at].state, self.marks[at].bound = NEEDED, literal.bound
            push_number(&self.marked, at)
            added += self.trail.events[at].level == self.level
            self.activity.bump(literal)
    self.reason.count = 0
    return added


cdef int make_clause(Analysis self, int uip) except -1 nogil:
    cdef int k, at, level, kept = 0, count = self.marked.count, conflict_level = self.level
    cdef Literal* literals
    for k in range(count):
        if (level := self.trail.events[self.marked.at[k]].level) < conflict_level:
            note_level(self, level)
    for k in range(count):
        at = self.marked.at[k]
        if self.trail.events[at].level == conflict_level:
            self.marks[at].state = NEEDED if at == uip else UNSEEN
        elif not is_implied(self, at, self.marks[at].bound, 0):
            self.marked.at[k], self.marked.at[kept], kept = self.marked.at[kept], at, kept + 1
    clear_levels(self)
    for k in range(kept, self.marked.count):
        self.marks[self.marked.at[k]].state = UNSEEN
    self.marks[uip].state, self.level = NEEDED, 0
    push(&self.clause, negated(Literal(self.marks[uip].bound, self.trail.events[uip].view)))
    for k in range(kept):
        at = self.marked.at[k]
        if is_overtaken(self, at):
            continue
        push(&self.clause, negated(Literal(self.marks[at].bound, self.trail.events[at].view)))
        note_level(self, level := self.trail.events[at].level)
        if level > self.level:
            self.level, literals = level, self.clause.at
            literals[1], literals[self.clause.count - 1] = literals[self.clause.count - 1], literals[1]
    self.glue = self.levels.count + 1
    clear_levels(self)
    return 0


cdef inline bint is_overtaken(Analysis self, int at) noexcept nogil:
    """Whether the clause has a later event of the same view."""
    cdef int later = self.trail.views[self.trail.events[at].view].last
    while later > at and self.marks[later].state != NEEDED:
        later = self.trail.events[later].previous
    return later > at


cdef int is_implied(Analysis self, int at, i64 bound, int depth) except -1 nogil:
    """Whether so much of this event follows from earlier ones that the clause needs."""
    cdef int k, below, first = self.reason.count
    cdef bint implied = True
    cdef Mark* mark
    if self.trail.events[at].cause == DECISION or depth > DEEPEST_REASON:
        return False
    explain(self, &self.trail.events[at], at, bound)
    for k in range(first, self.reason.count):
        if (below := event_of(self.trail, self.reason.at[k])) < 0:
            continue
        mark, bound = &self.marks[below], self.reason.at[k].bound
        if mark.state == UNSEEN and self.marks[self.trail.events[below].level].has_level:
            mark.state, mark.bound = IMPLIED if is_implied(self, below, bound, depth + 1) else NOT_IMPLIED, bound
            push_number(&self.marked, below)
        if mark.state == UNSEEN or mark.state == NOT_IMPLIED or mark.bound < bound:
            implied = False
            break
    self.reason.count = first
    return implied


cdef inline int note_level(Analysis self, int level) except -1 nogil:
    if not self.marks[level].has_level:
        self.marks[level].has_level = True
        push_number(&self.levels, level)
    return 0


cdef inline void clear_levels(Analysis self) noexcept nogil:
    while self.levels.count:
        self.levels.count -= 1
        self.marks[self.levels.at[self.levels.count]].has_level = False
