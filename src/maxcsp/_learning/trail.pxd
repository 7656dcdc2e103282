# The bounds of integer variables, and the trail of events that led to them.
#
# Variable v has two views: 2v is the variable, and 2v + 1 is its negation. So every bound is a lower bound, and every
# literal says that a view is at least some number. No literal has to be made before it is used, however wide the
# variable is. A Boolean is a variable from 0 to 1. Variable 0 is the constant 0.

cimport cython

from maxcsp._learning.growth cimport Numbers, make_room
from maxcsp._network.network cimport i64

cdef struct Literal:
    i64 bound
    int view

cdef struct Literals:
    Literal* at
    int count, room

cdef enum:
    DECISION = -1   # as a cause; any other is the number of a propagator

cdef struct Event:
    i64 before, after       # the view's bound
    i64 note                # with `source`, whatever the propagator needs to explain it
    int source, cause
    int view, level
    int previous            # the view's event before this one, or -1

cdef struct View:
    i64 bound, root         # now, and with no decision taken
    int last                # its latest event, or -1


@cython.final
cdef class Trail:
    cdef View* views
    cdef int view_count, view_room
    cdef Event* events
    cdef int count, room
    cdef Numbers level_starts
    cdef Event failure      # the event that would have left a variable with no value
    cdef i64 work, propagations

    cdef int add_variable(self, i64 low, i64 high) except -1
    cdef void undo_to(self, int level) noexcept nogil
    cdef void forget_root_events(self, int count) noexcept nogil


cdef class Propagator:
    # All the constraints of one kind. It reads the trail from `head` on, and gives reasons only when it is asked.
    cdef Trail trail
    cdef int number, head

    cdef int add_views(self) except -1
    cdef int propagate(self) except -1 nogil
    cdef void undo_to(self, int count) noexcept nogil
    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil


# What `propagate` and `tighten` return.
cdef enum:
    FAILED, SETTLED, BUSY


cdef inline Literal negated(Literal literal) noexcept nogil:
    return Literal(1 - literal.bound, literal.view ^ 1)


cdef inline Literal literal_of(pair) except *:
    return Literal(pair[1], pair[0])


cdef inline i64 lower(Trail trail, int view) noexcept nogil:
    return trail.views[view].bound


cdef inline i64 upper(Trail trail, int view) noexcept nogil:
    return -trail.views[view ^ 1].bound


cdef inline bint is_true(Trail trail, Literal literal) noexcept nogil:
    return lower(trail, literal.view) >= literal.bound


cdef inline bint is_false(Trail trail, Literal literal) noexcept nogil:
    return upper(trail, literal.view) < literal.bound


cdef inline i64 lower_before(Trail trail, int view, int position) noexcept nogil:
    """As it was before the event at this position."""
    cdef int at = trail.views[view].last
    cdef i64 bound = trail.views[view].bound
    while at >= position:
        bound, at = trail.events[at].before, trail.events[at].previous
    return bound


cdef inline int event_of(Trail trail, Literal literal) noexcept nogil:
    """The one that made a true literal so, or -1 if it is true with no decision."""
    cdef int at = trail.views[literal.view].last
    if trail.views[literal.view].root >= literal.bound:
        return -1
    while trail.events[at].before >= literal.bound:
        at = trail.events[at].previous
    return at


cdef inline int tighten(Trail trail, Literal literal, int cause, int source, i64 note) except -1 nogil:
    cdef View* view = &trail.views[literal.view]
    if view.bound >= literal.bound:
        return SETTLED
    cdef Event event = Event(
        view.bound, literal.bound, note, source, cause, literal.view, trail.level_starts.count, view.last
    )
    if is_false(trail, literal):
        trail.failure = event
        return FAILED
    make_room(&trail.events, &trail.room, trail.count + 1, sizeof(Event))
    trail.events[trail.count], view.bound, view.last = event, literal.bound, trail.count
    if not event.level:
        view.root = literal.bound
    trail.count += 1
    trail.propagations += 1
    trail.work += 40
    return SETTLED


cdef inline int fail(Trail trail, int cause, int source, i64 note) except -1 nogil:
    """A failure is explained as the reason why the constant 0 would be 1."""
    return tighten(trail, Literal(1, 0), cause, source, note)


cdef inline int push(Literals* literals, Literal literal) except -1 nogil:
    make_room(&literals.at, &literals.room, literals.count + 1, sizeof(Literal))
    literals.at[literals.count] = literal
    literals.count += 1
    return 0
