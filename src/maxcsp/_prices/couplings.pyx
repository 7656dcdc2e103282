"""The rules that join rows and single variables, all as sums with a convex cost."""

cimport cython

import numpy as np

from maxcsp._network.network cimport FORBIDDEN, Buffer, Network, grouped, i64, most_load, zeros


@cython.final
cdef class Couplings:
    def __init__(self, Network net, linears, caps, poll):
        """The `caps` come last, in their order.

        A floor and a cap on the same literals become one coupling. An all-different rule pays for each taker of a
        value after the first, which is no more than for each pair.
        """
        cdef Buffer literals = Buffer(), owners = Buffer(), sizes = Buffer()
        cdef Py_ssize_t t, k, first, end
        cdef i64 most
        cdef list ranges = []
        cdef dict known = {}
        for t in linears:
            first, end, most = net.first_entry[t], net.first_entry[t + 1], most_load(net, t)
            low, high = net.low[t], net.high[t]
            own = [low, high, net.penalty[t] * (low > 0), net.penalty[t] * (high < most), most, t]
            key = (end - first, net.entry_variable[first], net.entry_value[first], net.entry_variable[end - 1])
            twin = known.get(key)
            if twin is not None and have_same_entries(net, twin[5], t) and join(twin, own):
                continue
            known[key] = own
            for k in range(first, end):
                literals.push(net.offset[net.entry_variable[k]] + net.entry_value[k])
                owners.push(len(ranges))
                sizes.push(net.entry_size[k])
            ranges.append(own)
            poll()
        for members, amounts, cap in caps:
            for literal, amount in zip(members, amounts):
                literals.push(literal)
                owners.push(len(ranges))
                sizes.push(amount)
            ranges.append([0, cap, 0, FORBIDDEN, sum(amounts), -1])
        self.count, self.entry_count = len(ranges), literals.length
        columns = np.array(ranges, np.int64).reshape(-1, 6).T.copy()
        self.low, self.high, self.under, self.over, self.most, self.linear = columns
        lay_out(self, net, literals, owners, sizes, poll)


cdef int lay_out(Couplings self, Network net, Buffer literals, Buffer owners, Buffer sizes, poll) except -1:
    cdef Py_ssize_t k
    cdef i64[::1] places, counts = zeros(self.count)
    self.first_entry, places = grouped(literals.frozen(), net.unary.shape[0], poll)
    self.entry_store, self.square = zeros(2 * literals.length + 1), np.zeros(self.count)
    self.entries = <const Entry*>&self.entry_store[0]
    for k in range(literals.length):
        self.entry_store[2 * k], self.entry_store[2 * k + 1] = owners.data[places[k]], sizes.data[places[k]]
        self.square[owners.data[k]] += <double>sizes.data[k] * sizes.data[k]
        counts[owners.data[k]] += 1
        if k & 0x3FFFF == 0x3FFFF:
            poll()
    for k in range(self.count):
        self.square[k] /= counts[k]
    return 0


cdef bint have_same_entries(Network net, Py_ssize_t t, Py_ssize_t other) noexcept:
    """They have as many."""
    cdef Py_ssize_t k, apart = net.first_entry[other] - net.first_entry[t]
    for k in range(net.first_entry[t], net.first_entry[t + 1]):
        if (
            net.entry_variable[k] != net.entry_variable[k + apart]
            or net.entry_value[k] != net.entry_value[k + apart]
            or net.entry_size[k] != net.entry_size[k + apart]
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
