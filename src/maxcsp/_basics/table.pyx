"""The cells of a rule."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t

import numpy as np

from maxcsp._basics.costs import FORBIDDEN


@cython.final
@cython.no_gc
cdef class Table:
    """Integer cells, `FORBIDDEN` where forbidden, with the least and the greatest of the others."""

    def __init__(self, cells):
        cdef Py_buffer view
        cdef Py_ssize_t k, allowed = 0
        cdef int64_t forbidden = FORBIDDEN, low = forbidden, high = -forbidden
        self.cells = np.asarray(cells, np.int64, order="C")
        PyObject_GetBuffer(self.cells, &view, PyBUF_SIMPLE)
        self.shape, self.data, self.length = self.cells.shape, <const int64_t*>view.buf, view.len // sizeof(int64_t)
        PyBuffer_Release(&view)
        for k in range(self.length):
            if self.data[k] != forbidden:
                low, high, allowed = min(low, self.data[k]), max(high, self.data[k]), allowed + 1
        self.low, self.high = low if allowed else 0, high if allowed else 0
        self.hard, self.span = allowed < self.length, max(self.high, 0) - min(self.low, 0)

    def __reduce__(self):
        return Table, (self.cells,)
