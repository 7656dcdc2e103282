"""Branching on the variable that has lately been in the most conflicts (VSIDS), towards its phase."""

cimport cython
from libc.stdlib cimport free

from maxcsp._basics.tuning cimport ACTIVITY_DECAY
from maxcsp._learning.growth cimport make_room, push_number
from maxcsp._learning.trail cimport Literal, Trail, lower, negated, upper
from maxcsp._network.network cimport i64


@cython.final
cdef class Activity:
    def __init__(self, Trail trail):
        self.trail, self.gain, self.saves_phases = trail, 1, True

    def __dealloc__(self):
        free(self.choices)
        free(self.heap.at)

    cdef int add_variable(self) except -1:
        """Until there are conflicts, the earlier variables go first."""
        cdef int x = self.trail.view_count // 2 - 1
        cdef i64 least = lower(self.trail, 2 * x)
        make_room(&self.choices, &self.room, x + 1, sizeof(Choice))
        make_room(&self.heap.at, &self.heap.room, x + 1, sizeof(int))
        self.choices[x] = Choice(1e-9 / (x + 1), least, least, -1, False, False)
        push_number(&self.heap, x)
        rise(self, x, self.heap.count - 1)
        return 0

    cdef void leave_to_the_end(self, int view) noexcept:
        """There the earlier variables go first."""
        cdef int x = view >> 1
        self.choices[x].follows, self.choices[x].falls, self.choices[x].activity = True, view & 1, -x
        if self.choices[x].place >= 0:
            sink(self, x, self.choices[x].place)

    cdef void try_first(self, Literal literal) noexcept:
        """It is of a Boolean, which then stands as if it had been in many conflicts."""
        self.choices[literal.view >> 1].activity += 1000 * self.gain
        self.choices[literal.view >> 1].phase = not literal.view & 1
        self.bump(literal)

    cdef void bump(self, Literal literal) noexcept nogil:
        cdef Choice* choice = &self.choices[literal.view >> 1]
        if not choice.follows:
            choice.activity += self.gain
            choice.split = 1 - literal.bound if literal.view & 1 else literal.bound
            if choice.place >= 0:
                rise(self, literal.view >> 1, choice.place)

    cdef void decay(self) noexcept nogil:
        cdef int x
        self.gain /= ACTIVITY_DECAY
        if self.gain > 1e100:
            for x in range(self.trail.view_count // 2):
                self.choices[x].activity *= 1 if self.choices[x].follows else 1e-100
            self.gain *= 1e-100

    cdef void undo_to(self, int count) noexcept nogil:
        """The trail is about to be cut back to so many events."""
        cdef int k, x
        for k in range(count, self.trail.count):
            x = self.trail.events[k].view >> 1
            if self.saves_phases and lower(self.trail, 2 * x) == upper(self.trail, 2 * x):
                self.choices[x].phase = lower(self.trail, 2 * x)
            if self.choices[x].place < 0:
                self.heap.count += 1
                rise(self, x, self.heap.count - 1)

    cdef bint decide(self, Literal* decision) noexcept nogil:
        """False if every variable has one value."""
        cdef int x
        cdef i64 least, most
        cdef const Choice* choice
        while self.heap.count:
            x = self.heap.at[0]
            choice, least, most = &self.choices[x], lower(self.trail, 2 * x), upper(self.trail, 2 * x)
            if least == most:
                take_top(self)
                continue
            if choice.follows:
                decision[0] = Literal(most, 2 * x) if choice.falls else Literal(-least, 2 * x + 1)
                return True
            if least < choice.split <= most:
                decision[0] = Literal(choice.split, 2 * x)
            else:
                decision[0] = Literal(min(max(choice.phase, least + 1), most), 2 * x)
            if choice.phase < decision.bound:
                decision[0] = negated(decision[0])
            return True
        return False


cdef inline void put(Activity self, int x, int place) noexcept nogil:
    self.heap.at[place], self.choices[x].place = x, place


cdef inline bint precedes(Activity self, int x, int y) noexcept nogil:
    return self.choices[x].activity > self.choices[y].activity


cdef inline void rise(Activity self, int x, int place) noexcept nogil:
    while place and precedes(self, x, self.heap.at[(place - 1) >> 1]):
        put(self, self.heap.at[(place - 1) >> 1], place)
        place = (place - 1) >> 1
    put(self, x, place)


cdef inline void take_top(Activity self) noexcept nogil:
    cdef int top = self.heap.at[0]
    self.heap.count -= 1
    sink(self, self.heap.at[self.heap.count], 0)
    self.choices[top].place = -1


cdef inline void sink(Activity self, int x, int place) noexcept nogil:
    cdef int child
    while (child := 2 * place + 1) < self.heap.count:
        child += child + 1 < self.heap.count and precedes(self, self.heap.at[child + 1], self.heap.at[child])
        if not precedes(self, self.heap.at[child], x):
            break
        put(self, self.heap.at[child], place)
        place = child
        self.trail.work += 8
    put(self, x, place)
