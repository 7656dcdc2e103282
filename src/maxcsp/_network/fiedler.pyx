"""The Fiedler vector of a graph, by inverse iteration.

NumPy's `eigh` would give it too, but wakes a BLAS thread on each core, and those spin on for a tenth of a second.
"""

from libc.math cimport fabs, sqrt

import numpy as np

cdef enum:
    MOST_ROUNDS = 100   # a vector that has not settled by then is a mixture of some that are about as smooth

cdef double LEAK = 1e-11        # added to each degree, as a share of the heaviest tie, so that no pivot is zero
cdef double SETTLED = 1e-13     # the most that an entry then moves in a round


def fiedler_vector(ties):
    """Of unit length. `ties` is symmetric and nowhere negative, with two rows or more. Its diagonal is ignored."""
    cdef double[:, ::1] factor = np.ascontiguousarray(np.triu(ties, 1), np.float64)
    cdef double[::1] vector = np.sqrt(np.arange(len(ties))), last = np.empty(len(ties))
    cdef double[::1] leaks = np.full(len(ties), LEAK * (np.max(factor) or 1.0))
    with nogil:
        eliminate(factor, leaks)
        normalise(vector)
        for _ in range(MOST_ROUNDS):
            last[:] = vector
            divide(vector, factor)
            normalise(vector)
            if has_settled(vector, last):
                break
    return np.asarray(vector)


cdef void eliminate(double[:, ::1] ties, double[::1] leaks) noexcept nogil:
    """Factor the Laplacian in place, with the pivots on the diagonal. Nothing is subtracted, so weak ties survive."""
    cdef Py_ssize_t i, j, k, n = ties.shape[0]
    cdef double share
    for k in range(n):
        ties[k, k] = leaks[k]
        for j in range(k + 1, n):
            ties[k, k] += ties[k, j]
        for i in range(k + 1, n):
            share = ties[k, i] / ties[k, k]
            if share:
                leaks[i] += share * leaks[k]
                for j in range(i + 1, n):
                    ties[i, j] += share * ties[k, j]


cdef void divide(double[::1] vector, const double[:, ::1] factor) noexcept nogil:
    """By the Laplacian."""
    cdef Py_ssize_t j, k, n = vector.shape[0]
    cdef double total
    for k in range(n):
        total = vector[k] / factor[k, k]
        for j in range(k + 1, n):
            vector[j] += total * factor[k, j]
    for k in range(n - 1, -1, -1):
        total = vector[k]
        for j in range(k + 1, n):
            total += factor[k, j] * vector[j]
        vector[k] = total / factor[k, k]


cdef void normalise(double[::1] vector) noexcept nogil:
    """To mean 0 and length 1."""
    cdef Py_ssize_t k, n = vector.shape[0]
    cdef double total = 0, squares = 0
    for k in range(n):
        total += vector[k]
    for k in range(n):
        vector[k] -= total / n
        squares += vector[k] * vector[k]
    for k in range(n):
        vector[k] /= sqrt(squares)


cdef bint has_settled(const double[::1] vector, const double[::1] last) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(vector.shape[0]):
        if fabs(vector[k] - last[k]) > SETTLED:
            return False
    return True
