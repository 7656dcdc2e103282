"""Mixes each block's patterns so as to keep the couplings, and finds their prices on the way.

A block is a row, whose patterns the row solver finds, or a single variable, whose patterns are its values. The mixing
is by pairwise Frank-Wolfe steps on an augmented Lagrangian. All of that is in floats, and only guides: a bound is
worked out from the prices afresh, in integers, and holds whatever they are.
"""

cimport cython
from libc.math cimport fabs, floor, log2, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from maxcsp._basics.tuning cimport PATTERN_TRIES, POOL, TIE_NOISE
from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport FORBIDDEN, Network, i64, times, zeros
from maxcsp._prices.couplings cimport Couplings
from maxcsp._prices.diagram cimport Diagram
from maxcsp._prices.paths cimport Paths, sum_bit, whole_within
from maxcsp._prices.windows cimport Window, cost_of_arcs, frame, place_window, window_bytes

cdef struct Load:
    int coupling
    float size

cdef struct Pattern:
    double cost, weight, priced
    Load* entries
    int* values
    int count
    bint is_open    # all its values are allowed, and it breaks no sum that its row's solver counts
    uint64_t broken  # the row's long sums that it breaks

cdef struct Block:
    Pattern* patterns
    const i64* variables
    double* advice
    Window window   # of a row: from its first layer with a choice to its last, at the last `restart` or `narrow`
    int count, layers
    bint is_free    # it had a choice at the last `restart`
    i64 bound       # its share of the last bound

cdef struct Sum:
    double load, price, anchor, stiffness, low, high, under, over

include "master_mixing.pxi"
include "master_bounds.pxi"
include "master_pools.pxi"
include "master_answers.pxi"
include "master_responses.pxi"


@cython.final
cdef class Master(Arena):
    cdef Network net
    cdef Couplings couplings
    cdef readonly Paths paths
    cdef list rows
    cdef Block* blocks              # the rows come first
    cdef readonly Py_ssize_t block_count
    cdef Sum* sums
    cdef float* change              # by coupling; all zero between two uses
    cdef Load* changes
    cdef char[::1] mask, is_settled  # by literal; and by variable, whether it had one value at the last `restart`
    cdef double[::1] settled_load
    cdef i64[::1] costs, whole_prices   # by literal and by coupling, times `scale`
    cdef readonly i64 scale
    cdef i64 own_work
    cdef i64* row_loads
    cdef char[::1] is_inner         # by coupling: whether it is a long hard sum of one row
    cdef bint is_sharp              # best responses go by the true costs, and not by the prices
    cdef double reach               # the share of the row that is outside their window
    cdef Window window
    cdef void* window_store
    cdef readonly double gap, drift  # what the last sweep could still gain; how far the last prices moved, as a cost
    cdef readonly object allowed
    """By literal. After a change, call `restart` or `restrict`."""

    def __init__(self, Network net, Couplings couplings, list rows, Paths paths):
        cdef Py_ssize_t c
        self.net, self.couplings, self.rows, self.paths = net, couplings, rows, paths
        self.mask = self.allowed = (np.asarray(net.unary) != FORBIDDEN).astype(np.int8)
        self.is_settled, self.settled_load = np.zeros(net.n, np.int8), np.zeros(couplings.count)
        self.costs, self.whole_prices, self.scale = zeros(net.unary.shape[0]), zeros(couplings.count), 1
        self.sums = <Sum*>self.allocate(couplings.count, sizeof(Sum))
        self.change = <float*>self.allocate(couplings.count, sizeof(float))
        self.changes = <Load*>self.allocate(couplings.count + 1, sizeof(Load))
        for c in range(couplings.count):
            self.sums[c] = Sum(0, 0, 0, 1, couplings.low[c], couplings.high[c], couplings.under[c], couplings.over[c])
        self.is_inner = np.isin(couplings.linear, [t for row in rows for t in row.long_sums]).astype(np.int8)
        self.window_store = self.allocate(max([window_bytes(row) for row in rows], default=0), 1)
        set_up_blocks(self)

    @property
    def work(self):
        return self.own_work + self.paths.work

    @property
    def prices(self):
        return np.array([self.sums[c].anchor for c in range(self.couplings.count)])

    @prices.setter
    def prices(self, const double[::1] prices):
        cdef Py_ssize_t c
        for c in range(self.couplings.count):
            self.sums[c].anchor = prices[c]
            reprice(&self.sums[c])

    def stiffen(self, double stiffness):
        """Set what it costs, in the augmented Lagrangian, to miss a range by a typical entry."""
        cdef Py_ssize_t c
        for c in range(self.couplings.count):
            self.sums[c].stiffness = stiffness / self.couplings.square[c]
            reprice(&self.sums[c])

    def restart(self, const i64[::1] values=None):
        """Forget the rows' patterns, but for those of `values`. Until the next call, `allowed` may only be narrower."""
        settle_variables(self)
        start_pools(self, values)
        self.restrict()

    def restrict(self):
        """Drop the patterns that are no longer allowed. A row that is left with none gets one when it is priced."""
        with nogil:
            close_patterns(self)
            count_loads(self)

    def copy_from(self, Master other, prices):
        """Take these prices, and the mixture of another over the same rows, and what it allows."""
        self.allowed[:], self.prices = other.allowed, prices
        settle_variables(self)
        copy_pools(self, other)
        self.restrict()

    def narrow(self):
        """Like `restart`, but the patterns that are still allowed stay, and keep their weights."""
        settle_variables(self)
        with nogil:
            close_patterns(self)
            shorten_patterns(self)
            count_loads(self)

    def mix(self, Py_ssize_t sweeps):
        """Sweep the blocks, and then take the prices that the loads give as the new anchors."""
        cdef Py_ssize_t k
        with nogil:
            for k in range(sweeps):
                sweep(self, k & 1)
            move_anchors(self)

    def begin_pricing(self):
        """Round the prices to integers, and work out what each literal costs with them."""
        with nogil:
            round_prices(self)
            price_literals(self)

    def price_row(self, Py_ssize_t b):
        """Find row b's share of the bound, and add its cheapest patterns."""
        cdef Diagram row = self.rows[b]
        with nogil:
            price_row(self, &self.blocks[b], row)
            add_held_costs(self, &self.blocks[b])

    def begin_refreshing(self):
        self.gap = 0

    def estimate(self):
        """Of the bound: what the mixture costs at the present prices, less what was last seen to be left to gain."""
        return mixture_cost(self) - self.gap

    def refresh_row(self, Py_ssize_t b):
        """Add row b's cheapest patterns at the prices of this moment, and mix them in at once. That gives no bound.

        False if the row has no pattern.
        """
        cdef Diagram row = self.rows[b]
        cdef bint has_pattern
        with nogil:
            has_pattern = refresh_row(self, &self.blocks[b], row)
        return has_pattern

    def bound(self):
        """Times `scale`, once every row has been priced; None if some block has no legal pattern at all."""
        return scaled_bound(self)

    def is_free(self, Py_ssize_t b):
        return self.blocks[b].is_free

    def reduced_costs(self):
        """By literal, times `scale`: for a single variable, what its value adds to the bound. In rows, nothing."""
        return reduced_costs(self)

    def shares(self):
        """(by literal, its weight in the mixture; by variable, its value in its block's heaviest pattern, or -1)."""
        return shares(self)

    def make_legal(self, Py_ssize_t b, const double[::1] shares, i64[::1] values):
        """Give row b, in `values`, a legal pattern that is much like its mixture. False if none was found."""
        cdef Diagram row = self.rows[b]
        cdef bint found
        with nogil:
            found = make_legal(self, &self.blocks[b], row, &shares[0], &values[0])
        return found

    def hold(self, const i64[::1] values, bint is_sharp):
        """Take the loads of an assignment, for `fill_row` and `respond`. A variable of -1 adds nothing."""
        self.is_sharp = is_sharp
        hold(self, values)

    def fill_row(self, Py_ssize_t b, i64[::1] values, i64 corridor, uint64_t seed):
        """Give row b, in `values`, a legal pattern that suits the others as they are held, if one is found."""
        cdef Diagram row = self.rows[b]
        with nogil:
            fill_row(self, &self.blocks[b], row, &values[0], corridor, seed)

    def respond(self, Py_ssize_t b, i64[::1] values, Py_ssize_t width, uint64_t seed):
        """Better the legal pattern that row b has in `values`, in windows of so many layers."""
        cdef Diagram row = self.rows[b]
        with nogil:
            respond(self, &self.blocks[b], row, &values[0], width, seed)

    def lean(self, double step, double inner_step):
        """Move the prices this share of the way to those of the held loads; a row's own sums', by that much a unit."""
        lean(self, step, inner_step)
