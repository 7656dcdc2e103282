"""Reads the rows of a .wcsp table straight from the file's bytes into its cells."""

from libc.stdint cimport int64_t

cdef enum:
    MOST_DIGITS = 18  # always fits 64 bits


cdef inline bint is_space(unsigned char byte) noexcept nogil:
    return byte == 32 or 9 <= byte <= 13


cdef inline int64_t next_number(const unsigned char* text, Py_ssize_t size, Py_ssize_t* position) noexcept nogil:
    """The next word as a number, moving `position` past it. -1 unless it is plain digits, and few enough."""
    cdef Py_ssize_t at = position[0], start
    cdef int64_t number = 0
    while at < size and is_space(text[at]):
        at += 1
    start = at
    while at < size and at - start < MOST_DIGITS and 48 <= text[at] <= 57:
        number = 10 * number + (text[at] - 48)
        at += 1
    if at == start or (at < size and not is_space(text[at])):
        return -1
    position[0] = at
    return number


def fill(
    const unsigned char[::1] text,
    Py_ssize_t at,
    Py_ssize_t rows,
    const int64_t[::1] shape,
    int64_t[::1] cells,
    int64_t top,
    int64_t largest,
    int64_t forbidden,
):
    """Read up to `rows` rows of value indices and a cost, from byte `at`. Costs from `top` up become `forbidden`.

    Stops before the first row that is anything but plain numbers in range with a cost below `largest`,
    which the caller reads or explains. Returns the number of rows read and the byte after them.
    """
    cdef Py_ssize_t done = 0, ahead = at, axis, size = text.shape[0]
    cdef int64_t cell, number
    with nogil:
        while done < rows and at < size:
            cell = 0
            for axis in range(shape.shape[0]):
                number = next_number(&text[0], size, &ahead)
                if not 0 <= number < shape[axis]:
                    cell = -1
                    break
                cell = cell * shape[axis] + number
            number = next_number(&text[0], size, &ahead)
            if cell < 0 or number < 0 or largest <= number < top:
                break
            cells[cell] = number if number < top else forbidden
            done += 1
            at = ahead
    return done, at
