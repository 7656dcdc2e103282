"""A soft sum along a row gets a term for its total, which is what is paid for. Rows then carry it as a hard one.

Each total multiplies the states of its row, so only the narrowest are taken, within a budget.
"""

import numpy as np

from maxcsp._basics.tuning import TUNING
from maxcsp._network.greedy import greedy
from maxcsp._network.groups import groups
from maxcsp._network.rows import find_rows

from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport FORBIDDEN, RANGE, Network, excess, i64, most_load, times
from maxcsp._prices.diagram cimport SHORT_SUM


def totals(Network net, poll):
    """None if no row has such a sum."""
    cdef Py_ssize_t t
    cdef list chosen = []
    if not any(is_soft(net, t) for _, inside in groups(net, poll) for t in inside):
        return None
    rows, places = find_rows(net, poll), np.zeros(net.n, np.int64)
    for row in rows if 2 * sum([len(row.variables) for row in rows]) > net.n and len(rows) > 1 else ():
        poll()
        places[row.variables] = np.arange(len(row.variables))
        own = [
            t for t in row.linears.tolist()
            if is_soft(net, t)
            and np.ptp(places[net.entry_variable[net.first_entry[t]:net.first_entry[t + 1]]]) >= SHORT_SUM
        ]
        states = len(row.variables)
        for t in own:
            states *= most_load(net, t) + 1
        if states <= TUNING.soft_total_states:
            chosen += own
    return Totals(net, chosen) if chosen else None


cdef inline bint is_soft(Network net, Py_ssize_t t) noexcept:
    return net.penalty[t] != FORBIDDEN and net.group[t] == RANGE


cdef class Totals:
    cdef Network net, made
    cdef list linears

    def __init__(self, Network net, list linears):
        self.net, self.linears = net, linears

    def apply(self, poll):
        cdef Network net = self.net
        cdef Builder out = Builder(net.constant, poll)
        cdef Py_ssize_t k, t, y
        cdef i64 a, most
        for k in range(net.n):
            out.copy_variable(net, k)
        for k in range(net.factors):
            out.copy_factor(net, k, NULL)
        for t in sorted(set(range(net.linears)).difference(self.linears)):
            out.copy_linear(net, t, NULL)
        for t in self.linears:
            y, most = out.add_variable(True), most_load(net, t)
            for k in range(net.first_entry[t], net.first_entry[t + 1]):
                out.add_entry(net.entry_variable[k], net.entry_value[k], net.entry_size[k])
            for a in range(most + 1):
                out.add_value(a, times(excess(net, t, a), net.penalty[t]))
                out.add_entry(y, a, most - a)
            out.close_linear(most, most, FORBIDDEN, RANGE)
        out.copy_automata(net, NULL)
        self.made = out.finish()
        return self.made

    def lift(self, values):
        return values[:self.net.n]

    def lower(self, values):
        padded = np.concatenate([values, np.full(len(self.linears), -1, np.int64)])
        return padded if values.min(initial=0) < 0 else greedy(self.made, padded)
