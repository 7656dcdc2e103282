# The random threshold below which annealing takes a move, in temperatures.

from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy


cdef inline double minus_log(uint32_t bits) noexcept nogil:
    """-ln(bits / 2^32) to within 0.06: a float's bits are nearly its logarithm."""
    cdef float number = bits | 1
    cdef int32_t pattern
    memcpy(&pattern, &number, 4)
    return ((159 << 23) - pattern) * (0.6931471805599453 / (1 << 23))
