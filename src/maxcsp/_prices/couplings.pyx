"""The rules that join rows and single variables, all as sums with a convex cost."""

cimport cython

import numpy as np

from maxcsp._network.network cimport FORBIDDEN, Buffer, Network, grouped, i64, most_load, zeros


@cython.final
cdef class Couplings:
    def __init__(self, Network net, tallies, caps, poll):
        """The `caps` come last, in their order.

        A floor and a cap on the same literals become one coupling. An all-different rule pays for each taker of a
        value after the first, which is no more than for each pair.
        """
        cdef Buffer slots = Buffer(), owners = Buffer(), sizes = Buffer()
        cdef Py_ssize_t t, k, first, end
        cdef i64 most
        cdef list ranges = []
        cdef dict known = {}
        for t in tallies:
            first, end, most = net.first_literal[t], net.first_literal[t + 1], most_load(net, t)
            low, high = net.low[t], net.high[t]
            own = [low, high, net.penalty[t] * (low > 0), net.penalty[t] * (high < most), most, t]
            key = (end - first, net.literal_variable[first], net.literal_value[first], net.literal_variable[end - 1])
            twin = known.get(key)
            if twin is not None and have_same_literals(net, twin[5], t) and join(twin, own):
                continue
            known[key] = own
            for k in range(first, end):
                slots.push(net.offset[net.literal_variable[k]] + net.literal_value[k])
                owners.push(len(ranges))
                sizes.push(net.literal_size[k])
            ranges.append(own)
            poll()
        for members, amounts, cap in caps:
            for slot, amount in zip(members, amounts):
                slots.push(slot)
                owners.push(len(ranges))
                sizes.push(amount)
            ranges.append([0, cap, 0, FORBIDDEN, sum(amounts), -1])
        self.count, self.literals = len(ranges), slots.length
        columns = np.array(ranges, np.int64).reshape(-1, 6).T.copy()
        self.low, self.high, self.under, self.over, self.most, self.tally = columns
        lay_out(self, net, slots, owners, sizes, poll)


cdef int lay_out(Couplings self, Network net, Buffer slots, Buffer owners, Buffer sizes, poll) except -1:
    cdef Py_ssize_t k
    cdef i64[::1] places, literals = zeros(self.count)
    self.first_entry, places = grouped(slots.frozen(), net.unary.shape[0], poll)
    self.entry_store, self.square = zeros(2 * slots.length + 1), np.zeros(self.count)
    self.entries = <const Entry*>&self.entry_store[0]
    for k in range(slots.length):
        self.entry_store[2 * k], self.entry_store[2 * k + 1] = owners.data[places[k]], sizes.data[places[k]]
        self.square[owners.data[k]] += <double>sizes.data[k] * sizes.data[k]
        literals[owners.data[k]] += 1
        if k & 0x3FFFF == 0x3FFFF:
            poll()
    for k in range(self.count):
        self.square[k] /= literals[k]
    return 0


cdef bint have_same_literals(Network net, Py_ssize_t t, Py_ssize_t other) noexcept:
    """They have as many."""
    cdef Py_ssize_t k, apart = net.first_literal[other] - net.first_literal[t]
    for k in range(net.first_literal[t], net.first_literal[t + 1]):
        if (
            net.literal_variable[k] != net.literal_variable[k + apart]
            or net.literal_value[k] != net.literal_value[k + apart]
            or net.literal_size[k] != net.literal_size[k + apart]
        ):
            return False
    return True


cdef bint join(list twin, list own) except -1:
    """Make `twin` stand for both, if one has only a floor and the other only a cap that is no lower."""
    floor, cap = (twin, own) if twin[2] else (own, twin)
    if floor[3] or cap[2] or floor[0] > cap[1]:
        return False
    twin[:4] = floor[0], cap[1], floor[2], cap[3]
    return True
