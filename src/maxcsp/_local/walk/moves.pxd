from maxcsp._engines.arena cimport Arena
from maxcsp._local.walk.chooser cimport Chooser


cdef class Move(Arena):
    cdef Chooser chooser
    cdef readonly str name          # of its switch
    cdef readonly int way           # in which the first variable's value is drawn
    cdef readonly double work, gain, tries   # lately

    cdef bint propose(self, Py_ssize_t x) noexcept nogil
    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil
    cdef void accept(self, double rise) noexcept nogil

    cdef inline void charge(self, double work) noexcept nogil:
        self.work, self.tries = self.work + work, self.tries + 1

    cdef inline void fade(self) noexcept nogil:
        self.work, self.gain, self.tries = 0.95 * self.work, 0.95 * self.gain, 0.95 * self.tries
