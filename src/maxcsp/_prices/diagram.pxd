cimport cython

from maxcsp._network.network cimport i64

cdef enum:
    SHORT_SUM = 14  # layers, from its first to its last, that a sum in the states of a diagram may span

cdef struct Arc:
    int to, value


@cython.final
cdef class Diagram:
    # Every way to fill a row that keeps its short rules, as the paths from node 0 to the last node.
    # Layer k has the nodes first_node[k]:first_node[k + 1], whose arcs give variables[k] a value.
    cdef readonly Py_ssize_t layers
    cdef readonly i64[::1] variables
    cdef i64[::1] first_node
    cdef int[::1] first_arc, arc_store
    cdef const Arc* arcs
    cdef i64[::1] arc_cost          # empty if all are zero
    cdef readonly Py_ssize_t arc_count
    cdef readonly i64 most_cost     # of a path
    cdef readonly i64 work          # that it took to make
    cdef i64[::1] twin              # by cell: the layer's first cell with the same arcs, and the same size in `along`

    # Its long hard sums. Value a of layer k is cell first_cell[k] + a, and adds use_size[j] to sum use_sum[j] for
    # each j in first_use[cell]:first_use[cell + 1].
    cdef readonly Py_ssize_t sums
    cdef readonly list long_sums    # as linear constraints of the network
    cdef Py_ssize_t along           # the one that the row solver always counts, or `sums` for none
    cdef i64[::1] low, high, first_cell, first_use, use_sum, use_size

    cdef readonly list factors, linears, automata   # those of the network that it and `along` account for
