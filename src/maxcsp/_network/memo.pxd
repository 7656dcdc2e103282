cimport cython

from maxcsp._network.network cimport Buffer, i64


@cython.final
cdef class Memo:
    # Key k is items[first[k]:first[k + 1]]. `places` is a hash table of one more than such numbers.
    cdef Buffer items, first
    cdef int* places
    cdef Py_ssize_t count, room

    cdef Py_ssize_t find(self, const i64* key, Py_ssize_t length) noexcept
    cdef Py_ssize_t number(self, const i64* key, Py_ssize_t length) except -1
    cdef Py_ssize_t number_pair(self, i64 one, i64 other) except -1
    cdef int* place_of(self, const i64* key, Py_ssize_t length) noexcept
    cdef int spread(self, Py_ssize_t room) except -1


cdef inline const i64* key_of(Memo memo, Py_ssize_t number) noexcept:
    """It holds until the next key is added."""
    return memo.items.data + memo.first.data[number]


cdef inline Py_ssize_t key_length(Memo memo, Py_ssize_t number) noexcept:
    return memo.first.data[number + 1] - memo.first.data[number]
