"""The load of a count. Checking an answer is mostly this, where a rota is large, and it stands after the time limit."""

cimport cython
from libc.stdint cimport int64_t


@cython.boundscheck(True)
def load_of(list indices, tuple variables, tuple positions, tuple sizes):
    cdef Py_ssize_t k
    cdef int64_t load = 0
    for k in range(len(variables)):
        if <Py_ssize_t>indices[<Py_ssize_t>variables[k]] == <Py_ssize_t>positions[k]:
            load += <int64_t>sizes[k]
    return load
