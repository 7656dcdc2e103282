"""Keeps one copy of arrays that are equal. A walk mostly waits on memory, and many variables are alike."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memset

from maxcsp._network.network cimport i64, zeros

cdef enum:
    MOST_BITS = 17      # of a code. Of two items with one code, only the later goes on being shared


@cython.final
cdef class InternPool:
    def __init__(self, items, size):
        """For so many items, of so many bytes in all."""
        self.mask = (1 << min(int(items).bit_length() + 1, MOST_BITS)) - 1
        self.store, self.starts = zeros(size // 8 + items + 2), zeros(self.mask + 1)
        self.first = self.free = &self.store[0] + (<size_t>&self.store[0] >> 3 & 1)

    cdef const void* keep(self, Py_ssize_t size) noexcept nogil:
        """The item of so many bytes that has been written at `free`, or an earlier one like it."""
        cdef Py_ssize_t k, words = (size + 7) // 8
        cdef uint64_t code = size
        cdef i64* item = self.free
        for k in range(words):
            code = (code + item[k]) * 0x9E3779B97F4A7C15ULL
            code ^= code >> 32
        cdef i64* start = &self.starts[code & self.mask]
        cdef i64* earlier = self.first + start[0]
        if earlier + words <= item and not memcmp(earlier, item, 8 * words):
            memset(item, 0, 8 * words)
            return earlier
        start[0], self.free = item - self.first, item + words
        return item
