cimport cython
from libc.stdint cimport uint64_t

from maxcsp._network.network cimport i64


@cython.final
cdef class InternPool:
    cdef i64[::1] store, starts     # the items; by the low bits of a code, where the last one with it starts
    cdef uint64_t mask
    cdef i64* first
    cdef i64* free                  # where the next item is to be written, on zeros

    cdef const void* keep(self, Py_ssize_t size) noexcept nogil
