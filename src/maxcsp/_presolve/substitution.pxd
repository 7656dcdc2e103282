cimport cython

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport Network, i64


@cython.final
cdef class Substitution:
    cdef Network source
    # Variable x follows variable leader[x], which follows itself; or leader[x] < 0 and it is fixed to value[x].
    cdef i64[::1] leader, value
    # With pattern[x] == 0, x has its leader's value. Otherwise it has patterns[pattern[x]][its leader's value].
    cdef i64[::1] pattern
    cdef list patterns
    cdef dict pattern_numbers
    cdef dict places                # for a pattern that restricts, each value's place in it
    cdef i64[::1] renamed           # a leader's number in the new network
    cdef dict gathered              # the tables made so far, by what they were made from
    cdef i64[::1] users             # of each table: the factors that have it
    cdef i64[::1] steps             # scratch, for `gather`
    cdef readonly bint changed

    cpdef follow(self, Py_ssize_t x, Py_ssize_t leader, tuple values)
    cpdef restrict(self, Py_ssize_t x, tuple values)
    cdef i64 value_for(self, Py_ssize_t x, Py_ssize_t a) except -1
    cdef int add_leader(self, Builder builder, Py_ssize_t x) except -1
    cdef int add_factor(self, Builder builder, Py_ssize_t f) except -1
    cdef object gather(self, Builder builder, Py_ssize_t f, const i64* scope, Py_ssize_t arity, i64 base)
    cdef int add_tally(self, Builder builder, Py_ssize_t t) except -1
    cdef dict places_in(self, Py_ssize_t pattern)
    cdef int add_automaton(self, Builder builder, Py_ssize_t k) except -1
