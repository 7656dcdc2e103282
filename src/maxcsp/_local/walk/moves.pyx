"""What a move is, and the moves of one or two variables. `catalogue.py` says which a network gets."""

from maxcsp._engines.arena cimport Arena
from maxcsp._local.evaluator cimport Rule
from maxcsp._local.walk.chooser cimport ANY, Chooser, value_like


cdef class Move(Arena):
    """By itself, it gives one variable another value."""

    def __init__(self, str name, Chooser chooser, int way=ANY):
        self.name, self.chooser, self.way = name, chooser, way

    cdef bint propose(self, Py_ssize_t x) noexcept nogil:
        """Give the evaluator a change that begins with x. False if there is none of this kind."""
        cdef Py_ssize_t a = self.chooser.draw_value(x, self.way)
        return a != self.chooser.vars[x].value and self.propose_value(x, a)

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        self.chooser.now.assign(x, a)
        return True

    cdef void accept(self, double rise) noexcept nogil:
        """One that changes no cost has done little."""
        self.gain += 1 if abs(rise) > 1e-6 else 0.02


cdef class Swap(Move):
    """Whoever stands in a variable's way takes the value that it has left."""

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t y, b
        self.chooser.now.assign(x, a)
        cdef const Rule* rule = self.chooser.newly_broken()
        if rule == NULL:
            return True
        if (y := self.chooser.unmoved_in(rule, x)) < 0:
            return False
        if (b := value_like(self.chooser, y, x, self.chooser.vars[x].kept)) == self.chooser.vars[y].value:
            b = value_like(self.chooser, y, x, a)
        if b >= 0:
            self.chooser.now.assign(y, b)
        return b >= 0


cdef class Trade(Move):
    """A variable trades values with one that shares a sum with it, hard or soft, or a term."""

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t y = self.chooser.mate(x, a)
        return y >= 0 and self.chooser.exchange(x, y) and self.chooser.now.changed_count > 0
