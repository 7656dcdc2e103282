"""Numbers lists of integers from 0, in the order in which they are first seen. A dict of tuples is ten times slower."""

cimport cython
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from maxcsp._network.network cimport Buffer, i64


@cython.final
cdef class Memo:
    def __cinit__(self, Py_ssize_t expected=8):
        cdef Py_ssize_t room = 16
        while room < 2 * expected:
            room *= 2
        self.items, self.first = Buffer.__new__(Buffer), Buffer.__new__(Buffer)
        self.first.push(0)
        self.spread(room)

    def __dealloc__(self):
        free(self.places)

    cdef Py_ssize_t find(self, const i64* key, Py_ssize_t length) noexcept:
        """-1 if it has not been seen."""
        return self.place_of(key, length)[0] - 1

    cdef Py_ssize_t number(self, const i64* key, Py_ssize_t length) except -1:
        cdef Py_ssize_t k
        cdef int* place = self.place_of(key, length)
        if place[0]:
            return place[0] - 1
        for k in range(length):
            self.items.push(key[k])
        self.first.push(self.items.length)
        place[0] = self.count = self.count + 1
        if 2 * self.count > self.room:
            self.spread(4 * self.room)
        return self.count - 1

    cdef Py_ssize_t number_pair(self, i64 one, i64 other) except -1:
        cdef i64[2] key = [one, other]
        return self.number(key, 2)

    cdef int* place_of(self, const i64* key, Py_ssize_t length) noexcept:
        """Its own, or the empty one that it would take."""
        cdef Py_ssize_t k
        cdef uint64_t code = 0
        cdef const i64* seen
        cdef int* place
        for k in range(length):
            code = (code + key[k] + 1) * 0x9E3779B97F4A7C15ULL
            code ^= code >> 32
        while (place := self.places + (code & (self.room - 1)))[0]:
            seen, k, code = key_of(self, place[0] - 1), 0, code + 1
            if key_length(self, place[0] - 1) == length:
                while k < length and seen[k] == key[k]:
                    k += 1
                if k == length:
                    break
        return place

    cdef int spread(self, Py_ssize_t room) except -1:
        cdef Py_ssize_t k
        cdef int* places = <int*>calloc(room, sizeof(int))
        if places == NULL:
            raise MemoryError
        free(self.places)
        self.places, self.room = places, room
        for k in range(self.count):
            self.place_of(key_of(self, k), key_length(self, k))[0] = k + 1
        return 0
