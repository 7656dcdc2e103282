"""Cuts by parity: the {0, 1/2} cuts of Caprara and Fischetti.

Add up some hard sums, halve, and round down. Where the right side was odd and the sizes in use were even, the result
holds for every assignment and not for the mixture. Odd cycles and larger cliques are such cuts. The mixture only guides
which sums are added, by Gaussian elimination modulo 2; the cut itself is worked out in integers.
"""

cimport cython
from libc.math cimport sqrt
from libc.stdint cimport uint64_t

import numpy as np

from maxcsp._engines.engine cimport lowest_bit
from maxcsp._network.network cimport FORBIDDEN, Network, filled, i64, zeros
from maxcsp._prices.couplings cimport Couplings

cdef enum:
    MOST_ROWS = 2048        # and as many columns; the tightest and the heaviest are taken
    MOST_LOAD = 1 << 24     # of a sum that is used, so that nothing can overflow

cdef double LEAST_SHARE = 2e-3, MOST_SLACK = 0.5, MOST_LOSS = 0.9


@cython.final
cdef class Parity:
    # Each variable's `base` value is written as one less all its others. A row of `bits` is then a sum of couplings: a
    # bit for each column (a literal in use) with an odd size, one for each coupling in it, and one for an odd right
    # side. What a cut loses by rounding is the summed `losses` of its bits.
    cdef Network net
    cdef Couplings couplings
    cdef const double[::1] shares
    # By variable, a literal; by row, a coupling; by coupling, 1 for a cap; by literal.
    cdef i64[::1] base, rows, sign, totals
    cdef uint64_t[:, ::1] bits
    cdef double[::1] losses
    cdef Py_ssize_t columns
    cdef readonly i64 work

    def __init__(self, Network net, Couplings couplings, shares, values):
        """`shares` is the mixture, by literal. `values` may be any assignment, and the heaviest does best."""
        self.net, self.couplings, self.shares = net, couplings, shares
        self.base, self.totals = np.asarray(net.offset)[:net.n] + values, zeros(len(shares))
        slacks = choose_rows(self)
        is_used = shares > LEAST_SHARE
        is_used[self.base.base] = False
        columns = np.flatnonzero(is_used)
        columns = columns[np.argsort(-shares[columns], kind="stable")[:MOST_ROWS]]
        self.columns, self.losses = len(columns), np.concatenate([shares[columns], slacks, [0]])
        self.bits = np.zeros((len(slacks), len(self.losses) // 64 + 1), np.uint64)
        fill_bits(self, columns)
        self.work = 100_000 + 10 * couplings.entry_count

    def cuts(self, Py_ssize_t most, poll):
        """The deepest that it finds, each as (literals, sizes, cap)."""
        cdef dict found = {}
        cdef Py_ssize_t column
        cdef i64[::1] is_pivot = zeros(self.rows.shape[0])
        for column in range(-1, self.columns):
            eliminate(self, column, is_pivot, found)
            poll()
        ranked = []
        for couplings in sorted(found, key=lambda key: found[key] + len(key) / 50)[:2 * most]:
            if (cut := rounded(self, couplings)) is not None:
                ranked.append(cut)
            poll()
        return [cut for _, cut in sorted(ranked)[:most]]


cdef object choose_rows(Parity self):
    """The hard couplings that the mixture nearly fills, the tightest first. Returns their slacks."""
    cdef Couplings all = self.couplings
    cdef double[::1] loads = np.zeros(all.count), slack = np.full(all.count, np.inf)
    cdef Py_ssize_t c, k, literal
    for literal in range(self.shares.shape[0]):
        for k in range(all.first_entry[literal], all.first_entry[literal + 1]):
            loads[all.entries[k].coupling] += self.shares[literal] * all.entries[k].size
    self.sign = filled(all.count, 1)
    for c in range(all.count):
        if max(all.most[c], abs(all.low[c])) <= MOST_LOAD:
            if all.over[c] == FORBIDDEN and abs(all.high[c]) <= MOST_LOAD:
                slack[c] = max(all.high[c] - loads[c], 0)
            if all.under[c] == FORBIDDEN and loads[c] - all.low[c] < slack[c]:
                slack[c], self.sign[c] = max(loads[c] - all.low[c], 0), -1
    tight = np.flatnonzero(slack.base < MOST_SLACK)
    self.rows = tight[np.argsort(slack.base[tight], kind="stable")[:MOST_ROWS]].astype(np.int64)
    return slack.base[self.rows.base]


cdef inline i64 right_side(Parity self, Py_ssize_t c) noexcept:
    return self.couplings.high[c] if self.sign[c] > 0 else -self.couplings.low[c]


cdef inline void flip(Parity self, Py_ssize_t row, size_t bit) noexcept:
    self.bits[row, bit // 64] ^= <uint64_t>1 << bit % 64


cdef inline bint has_bit(Parity self, Py_ssize_t row, size_t bit) noexcept:
    return self.bits[row, bit // 64] >> bit % 64 & 1


cdef int fill_bits(Parity self, columns) except -1:
    cdef i64[::1] row_of = filled(self.couplings.count, -1)
    cdef Py_ssize_t k, odd = self.losses.shape[0] - 1
    for k in range(self.rows.shape[0]):
        row_of[self.rows[k]] = k
        flip(self, k, self.columns + k)
        if right_side(self, self.rows[k]) & 1:
            flip(self, k, odd)
    for k in range(self.net.n):
        flip_odd_sizes(self, self.base[k], odd, row_of)
    cdef Py_ssize_t x
    for k, x in enumerate(np.searchsorted(self.net.offset, columns, "right") - 1):
        flip_odd_sizes(self, columns[k], k, row_of)
        flip_odd_sizes(self, self.base[x], k, row_of)
    return 0


cdef void flip_odd_sizes(Parity self, Py_ssize_t literal, Py_ssize_t bit, i64[::1] row_of) noexcept:
    cdef Py_ssize_t k
    for k in range(self.couplings.first_entry[literal], self.couplings.first_entry[literal + 1]):
        if self.couplings.entries[k].size & 1 and row_of[self.couplings.entries[k].coupling] >= 0:
            flip(self, row_of[self.couplings.entries[k].coupling], bit)


cdef int eliminate(Parity self, Py_ssize_t column, i64[::1] is_pivot, dict found) except -1:
    """Clear a column from all rows but one, and note those that become cuts. With -1, note those that are already."""
    cdef Py_ssize_t row, k, pivot = 0, rows = self.rows.shape[0]
    while column >= 0 and pivot < rows and (is_pivot[pivot] or not has_bit(self, pivot, column)):
        pivot += 1
    self.work += 200 + 2 * rows
    if pivot == rows:
        return 0
    is_pivot[pivot] = column >= 0
    for row in range(rows):
        if column < 0:
            note(self, row, found)
        elif row != pivot and has_bit(self, row, column):
            for k in range(self.bits.shape[1]):
                self.bits[row, k] ^= self.bits[pivot, k]
            self.work += 10 + self.bits.shape[1]
            note(self, row, found)
    return 0


cdef int note(Parity self, Py_ssize_t row, dict found) except -1:
    cdef Py_ssize_t k, bit, odd = self.losses.shape[0] - 1
    cdef uint64_t word
    cdef double loss = 0
    cdef list couplings = []
    if not has_bit(self, row, odd):
        return 0
    for k in range(self.bits.shape[1]):
        word = self.bits[row, k]
        while word:
            bit, word = 64 * k + lowest_bit(word), word & (word - 1)
            loss += self.losses[bit]
            self.work += 10
            if loss > MOST_LOSS:
                return 0
            if self.columns <= bit < odd:
                couplings.append(self.rows[bit - self.columns])
    found[tuple(couplings)] = loss
    self.work += 500
    return 0


cdef void add_up(Parity self, const i64[::1] times) noexcept:
    """Fill `totals` with the sizes in the sum of so many `times` each coupling."""
    cdef Couplings all = self.couplings
    cdef Py_ssize_t k, literal
    for literal in range(self.totals.shape[0]):
        self.totals[literal] = 0
        for k in range(all.first_entry[literal], all.first_entry[literal + 1]):
            self.totals[literal] += times[all.entries[k].coupling] * all.entries[k].size
    self.work += 2000 + 8 * self.totals.shape[0] + all.entry_count


cdef object rounded(Parity self, tuple couplings):
    """(minus how far the mixture is outside it, the cut), with no size below zero; None if it cuts nothing off."""
    cdef i64[::1] times = zeros(self.couplings.count)
    cdef Py_ssize_t c, x, literal
    cdef i64 size, base, least, cap = 0
    cdef double load = 0, square = 0
    cdef list literals = [], sizes = []
    for c in couplings:
        times[c], cap = self.sign[c], cap + right_side(self, c)
    add_up(self, times)
    for x in range(self.net.n):
        cap -= self.totals[self.base[x]]
    cap >>= 1
    for x in range(self.net.n):
        base, least = self.totals[self.base[x]], 0
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            self.totals[literal] = (self.totals[literal] - base) >> 1
            least = min(least, self.totals[literal])
        cap -= least
        for literal in range(self.net.offset[x], self.net.offset[x + 1]):
            if size := self.totals[literal] - least:
                literals.append(literal)
                sizes.append(size)
                load, square = load + size * self.shares[literal], square + <double>size * size
    return ((cap - load) / sqrt(square), (literals, sizes, cap)) if literals and load > cap + 0.02 else None
