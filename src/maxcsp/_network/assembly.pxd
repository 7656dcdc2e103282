from maxcsp._basics.table cimport Table
from maxcsp._network.builder cimport Builder
from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport i64


cdef class Assembly(Builder):
    cdef public object shift
    cdef bint as_given
    cdef Memo orientations      # of the tables so far: each one's address, direction and axes
    cdef list given, prepared   # beside those: the table, which must keep its address, and what was made of it

    cdef Memo weighted          # the same tables, by their number there and their weight
    cdef readonly object limits
    cdef i64 bytes, most_bytes, weighted_count

    cdef int reserve(self, i64 size) except -1
    cdef int add_table(self, tuple variables, Table table, i64 weight) except -1
