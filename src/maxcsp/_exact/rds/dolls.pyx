"""What the Russian-doll engines on one network share. It is no part of a kernel, so any worker can unpickle it."""

cimport cython
from cpython.pythread cimport PyThread_allocate_lock, PyThread_free_lock

import numpy as np

from maxcsp._network.network cimport i64


@cython.final
cdef class Dolls:
    def __init__(self, i64[:, ::1] bounds, Py_ssize_t level):
        self.bounds, self.level = bounds, level
        self.answers = np.zeros((DOLLS_AT_ONCE + 1, bounds.shape[1], bounds.shape[0] + 1), np.int64)
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    def __reduce__(self):
        """Only once they are all solved."""
        return Dolls, (self.bounds.base, self.level)
