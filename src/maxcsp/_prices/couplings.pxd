cimport cython

from maxcsp._network.network cimport i64

cdef struct Entry:
    i64 coupling, size


@cython.final
cdef class Couplings:
    # The sums that get a price. Coupling c costs under[c] for each unit below low[c], and over[c] for each above
    # high[c]; either may be FORBIDDEN. Its load is from 0 to most[c]. No assignment pays more for them than it does
    # for the network's rules that they stand for.
    cdef readonly Py_ssize_t count, entry_count
    cdef readonly i64[::1] low, high, under, over, most
    cdef readonly i64[::1] linear    # where each came from, or -1
    cdef readonly double[::1] square  # the mean square of its sizes
    # Literal s adds to the couplings in entries[first_entry[s]:first_entry[s + 1]].
    cdef i64[::1] first_entry, entry_store
    cdef const Entry* entries
