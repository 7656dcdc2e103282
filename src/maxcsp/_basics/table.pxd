cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Table:
    cdef readonly object cells
    cdef readonly tuple shape
    cdef const int64_t* data        # of `cells`, in row-major order
    cdef Py_ssize_t length
    cdef readonly int64_t low, high, span
    cdef readonly bint hard
