"""Reads .wcsp tables straight from the file's bytes.

It only takes what is plain and right: unsigned numbers of few enough digits, in range. At anything else it stops,
and the Python reader reads that place or explains what is wrong with it.
"""

cimport cython
from libc.stdint cimport int64_t

cdef enum:
    MOST_DIGITS = 18  # always fits 64 bits
    MOST_ARITY = 32


cdef inline bint is_space(unsigned char byte) noexcept nogil:
    return byte == 32 or 9 <= byte <= 13


cdef inline int64_t next_number(const unsigned char* text, Py_ssize_t* position) noexcept nogil:
    """The next word as a number, moving `position` past it, or -1. `text` ends with a zero byte."""
    cdef Py_ssize_t at = position[0], start
    cdef int64_t number = 0
    while is_space(text[at]):
        at += 1
    start = at
    while 48 <= text[at] <= 57 and at - start < MOST_DIGITS:
        number = 10 * number + (text[at] - 48)
        at += 1
    if at == start or (text[at] and not is_space(text[at])):
        return -1
    position[0] = at
    return number


cdef int64_t divide_out(int64_t* cells, int64_t count, int64_t forbidden) noexcept nogil:
    """Divide the finite cells by their greatest common factor, and return it."""
    cdef int64_t common = 0, rest, i
    for i in range(count):
        if cells[i] and cells[i] != common and cells[i] != forbidden:
            rest = cells[i]
            while rest:
                common, rest = rest, common % rest
            if common == 1:
                return 1
    for i in range(count):
        if cells[i] and cells[i] != forbidden:
            cells[i] = 1 if cells[i] == common else cells[i] // common
    return max(common, 1)


@cython.final
cdef class Scanner:
    """Costs from `top` up become `forbidden`. Those from `largest` up to `top` are left to the caller."""

    cdef bytes text
    cdef const int64_t[::1] sizes  # of the variables' domains
    cdef int64_t[::1] scratch
    cdef int64_t top, largest, forbidden

    def __init__(
        self, bytes text not None, const int64_t[::1] sizes, int64_t[::1] scratch,
        int64_t top, int64_t largest, int64_t forbidden,
    ):
        self.text = text
        self.sizes = sizes
        self.scratch = scratch
        self.top = top
        self.largest = largest
        self.forbidden = forbidden

    cdef inline int64_t next_cost(self, const unsigned char* text, Py_ssize_t* at) noexcept nogil:
        cdef int64_t cost = next_number(text, at)
        if cost >= self.top:
            return self.forbidden
        return cost if cost < self.largest else -1

    cdef int64_t read_rows(
        self, const unsigned char* text, Py_ssize_t* at, int64_t rows, const int64_t* shape, int64_t arity,
        int64_t* cells,
    ) noexcept nogil:
        """Returns how many of the rows were read, and moves `at` past those."""
        cdef Py_ssize_t ahead = at[0]
        cdef int64_t done, axis, cell, number
        for done in range(rows):
            cell = 0
            for axis in range(arity):
                number = next_number(text, &ahead)
                if not 0 <= number < shape[axis]:
                    return done
                cell = cell * shape[axis] + number
            number = self.next_cost(text, &ahead)
            if number < 0:
                return done
            cells[cell] = number
            at[0] = ahead
        return rows

    def rows(self, Py_ssize_t at, int64_t count, const int64_t[::1] shape, int64_t[::1] cells):
        """Read up to `count` rows from byte `at` into `cells`. Returns how many it read, and the byte after them."""
        cdef const unsigned char* text = self.text
        with nogil:
            count = self.read_rows(text, &at, count, &shape[0] if shape.shape[0] else NULL, shape.shape[0], &cells[0])
        return count, at

    def function(self, Py_ssize_t at):
        """Read a whole cost function whose table fits the scratch array, or return None.

        Returns the scope, the shape, the cells as bytes, the factor taken out of them, and the byte after it all.
        """
        cdef const unsigned char* text = self.text
        cdef int64_t* cells = &self.scratch[0]
        cdef int64_t[MOST_ARITY] scope, shape
        cdef int64_t arity = next_number(text, &at), count = 1, cost, rows, factor, i
        if not 0 <= arity <= MOST_ARITY:
            return None
        for i in range(arity):
            scope[i] = next_number(text, &at)
            if not 0 <= scope[i] < self.sizes.shape[0] or self.sizes[scope[i]] > self.scratch.shape[0] // count:
                return None
            shape[i] = self.sizes[scope[i]]
            count *= shape[i]
        cost = self.next_cost(text, &at)
        rows = next_number(text, &at)
        if cost < 0 or rows < 0:
            return None
        for i in range(count):
            cells[i] = cost
        if self.read_rows(text, &at, rows, shape, arity, cells) < rows:
            return None
        factor = divide_out(cells, count, self.forbidden)
        content = (<char*> cells)[:count * sizeof(int64_t)]
        return [scope[i] for i in range(arity)], tuple([shape[i] for i in range(arity)]), content, factor, at
