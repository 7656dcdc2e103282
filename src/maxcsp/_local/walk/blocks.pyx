"""Moves of a block of variables along a row."""

from maxcsp._local.walk.chooser cimport Chooser, Extra, below, small_number, value_like
from maxcsp._local.walk.moves cimport Move


cdef class FillBlock(Move):
    """The next few take the same value as the first."""

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t k, y, b, direction = some_direction(self.chooser)
        self.chooser.now.assign(x, a)
        for k in range(1, 2 + small_number(self.chooser, 3)):
            if (y := along(self.chooser, x, k * direction)) < 0 or (b := value_like(self.chooser, y, x, a)) < 0:
                break
            if b != self.chooser.vars[y].value:
                self.chooser.now.assign(y, b)
        return True


cdef class TradeBlocks(Move):
    """The other block begins at one that shares a sum with the first. A long one exchanges two whole rows."""

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef Py_ssize_t direction = some_direction(self.chooser), y = self.chooser.mate(x, a)
        cdef const Extra* extra = &self.chooser.extras[x]
        for _ in range(2 + small_number(self.chooser, extra.row_end - extra.row_start)):
            if x < 0 or y < 0 or x == y or self.chooser.vars[x].is_changed or self.chooser.vars[y].is_changed:
                break
            if not self.chooser.exchange(x, y):
                break
            x, y = along(self.chooser, x, direction), along(self.chooser, y, direction)
        return self.chooser.now.changed_count > 0


cdef class RotateBlock(Move):
    cdef bint propose(self, Py_ssize_t x) noexcept nogil:
        cdef Py_ssize_t k, y, z, b, room = self.chooser.extras[x].row_end - self.chooser.extras[x].row_place
        if room < 2:
            return False
        cdef Py_ssize_t length = 2 + small_number(self.chooser, room - 2)
        cdef Py_ssize_t turn = min(1 + small_number(self.chooser, 2), length - 1)
        turn = turn if below(self.chooser, 2) else length - turn
        for k in range(length):
            y, z = along(self.chooser, x, k), along(self.chooser, x, self.source(k, turn, length))
            if (b := value_like(self.chooser, y, z, self.chooser.vars[z].kept)) < 0:
                return False
            if b != self.chooser.vars[y].value:
                self.chooser.now.assign(y, b)
        self.chooser.now.work += 8 * length
        return self.chooser.now.changed_count > 0

    cdef Py_ssize_t source(self, Py_ssize_t k, Py_ssize_t turn, Py_ssize_t length) noexcept nogil:
        """The place whose value goes to place k."""
        return (k + turn) % length


cdef class ReverseBlock(RotateBlock):
    cdef Py_ssize_t source(self, Py_ssize_t k, Py_ssize_t turn, Py_ssize_t length) noexcept nogil:
        return length - 1 - k


cdef inline Py_ssize_t along(Chooser chooser, Py_ssize_t x, Py_ssize_t steps) noexcept nogil:
    """The variable so many places further on in x's row, or -1."""
    cdef const Extra* extra = &chooser.extras[x]
    steps += extra.row_place
    return chooser.row_variables[steps] if extra.row_start <= steps < extra.row_end else -1


cdef inline Py_ssize_t some_direction(Chooser chooser) noexcept nogil:
    return 2 * below(chooser, 2) - 1
