cimport cython

from maxcsp._network.builder cimport Builder
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport Buffer, Network, i64


@cython.final
cdef class Substitution:
    cdef Network source
    cdef bint levels
    # Variable x follows variable leader[x], which follows itself; or leader[x] < 0 and it is fixed to value[x].
    cdef i64[::1] leader, value
    # With pattern[x] < 0, x has its leader's value. Otherwise that value is a place in this key of `patterns`.
    cdef i64[::1] pattern
    cdef Memo patterns
    cdef dict places                # for a pattern that restricts, each value's place in it
    cdef i64[::1] renamed           # a leader's number in the new network
    cdef readonly bint changed

    cdef int follow(self, Py_ssize_t x, Py_ssize_t leader, const i64* values, Py_ssize_t count) except -1
    cdef int keep(self, Py_ssize_t x, const i64* values, Py_ssize_t count) except -1
    cpdef restrict(self, Py_ssize_t x, tuple values)
    cdef i64 value_for(self, Py_ssize_t x, Py_ssize_t a) noexcept
    cdef int add_leader(self, Builder builder, Py_ssize_t x) except -1
    cdef int add_linear(self, Builder builder, Py_ssize_t t) except -1
    cdef dict places_in(self, Py_ssize_t pattern)
    cdef int add_automaton(self, Builder builder, Py_ssize_t k) except -1
