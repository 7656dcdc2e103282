cimport cython

from maxcsp._network.network cimport i64


@cython.final
cdef class Plan:
    # Here variable order[x] of the network is called x, and has size[x] values.
    cdef i64[::1] order, size

    # The functions are the network's factors, and then each variable's message. Function f is over
    # scope[start[f]:start[f + 1]], in rising order, and belongs to the bucket of the last of these variables.
    cdef i64[::1] start, scope, stride
    cdef i64[::1] given_stride      # beside the factors' part of `scope`: the strides of the network's own tables

    # The message of x eliminates it from the sum of functions input[first_input[x]:first_input[x + 1]].
    cdef i64[::1] message_cells, first_input, input
    cdef Py_ssize_t most_inputs, cells
    cdef readonly i64 work          # of the whole elimination, at most
