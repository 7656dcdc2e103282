cimport cython

from maxcsp._network cimport Network, i64


@cython.final
cdef class Plan:
    # The functions are the network's factors and then the messages. Function f is over
    # scope[start[f]:start[f + 1]], in rising order, and belongs to the bucket of the last of these variables.
    cdef Network net
    cdef readonly i64 limit
    cdef i64[::1] start, scope, stride

    # Message m eliminates bucket[m] from the sum of functions input[first_input[m]:first_input[m + 1]]. Messages run
    # from the last bucket to the first, so those of bucket x are first_message[x + 1]:first_message[x].
    cdef Py_ssize_t messages, most_inputs, most_splits
    cdef i64[::1] bucket, message_cells, first_input, input, first_message
    cdef i64[::1] lookup_work       # to read a bucket in search

    cdef readonly i64 cells, work   # over all messages
    cdef readonly bint exact        # no bucket is split
