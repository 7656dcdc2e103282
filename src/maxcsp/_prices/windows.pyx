"""Holds a row outside a window, so that the row solver's work follows the window's length and not the row's."""

from libc.string cimport memset

from maxcsp._network.network cimport FORBIDDEN, i64, plus
from maxcsp._prices.diagram cimport Diagram


cdef Py_ssize_t widest(Diagram row) noexcept nogil:
    cdef Py_ssize_t k, most = 1
    for k in range(row.layers):
        most = max(most, row.first_node[k + 1] - row.first_node[k])
    return most


cdef Py_ssize_t window_bytes(Diagram row) noexcept:
    return 8 * (row.sums + widest(row) + 3 * row.layers)


cdef void place_window(Diagram row, Window* window, void* memory) noexcept nogil:
    """After `held` there is room for a trail, of a node and a cost for each layer."""
    window.loads = <i64*>memory
    window.tails = window.loads + row.sums
    window.held = <int*>(window.tails + widest(row))


cdef i64 frame(Diagram row, Window* window, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Fill in the rest from `held`, and return the work."""
    cdef Py_ssize_t k, j, cell
    window.first, window.end, window.corridor = first, end, 0
    memset(window.loads, 0, 8 * row.sums)
    for k in range(row.layers):
        if not first <= k < end:
            cell = row.first_cell[k] + window.held[k]
            for j in range(row.first_use[cell], row.first_use[cell + 1]):
                window.loads[row.use_sum[j]] += row.use_size[j]
    window.node, window.arc_cost = 0 if row.arc_count else -1, 0
    for k in range(first):
        if window.node >= 0:
            window.node = follow(row, window.node, window.held[k], &window.arc_cost)
    return 20 * (row.layers - end + first) + find_tails(row, window)


cdef i64 find_tails(Diagram row, Window* window) noexcept nogil:
    """The ways from different nodes soon meet or end. So each leaves a trail, which the next follows no further."""
    cdef i64* trail = <i64*>window.held + row.layers
    cdef Py_ssize_t k, u, node, last, first = row.first_node[window.end], work = 0
    cdef i64 cost, rest
    for k in range(window.end, row.layers):
        trail[2 * k] = -1
    for u in range(first, row.first_node[window.end + 1]):
        node, k, cost = u, window.end, 0
        while k < row.layers and node >= 0 and node != trail[2 * k]:
            trail[2 * k], trail[2 * k + 1] = node, cost
            node, k = follow(row, node, window.held[k], &cost), k + 1
        rest, last = FORBIDDEN if node < 0 else 0 if k == row.layers else trail[2 * k + 1], k
        for k in range(window.end, last):
            trail[2 * k + 1] = plus(rest, cost - trail[2 * k + 1])
        window.tails[u - first], work = plus(rest, cost), work + 10 + 20 * (last - window.end)
    return work


cdef inline Py_ssize_t follow(Diagram row, Py_ssize_t node, int value, i64* cost) noexcept nogil:
    """The next node, or -1. A node's arcs are in the order of their values."""
    cdef Py_ssize_t j = min(row.first_arc[node] + value, row.first_arc[node + 1] - 1)
    while j > row.first_arc[node] and row.arcs[j].value > value:
        j -= 1
    if row.arcs[j].value != value:
        return -1
    cost[0] += row.arc_cost[j] if row.most_cost else 0
    return row.arcs[j].to


cdef i64 cost_of_arcs(Diagram row, const int* values) noexcept nogil:
    """Of a legal pattern."""
    cdef Py_ssize_t k, node = 0
    cdef i64 cost = 0
    for k in range(row.layers if row.most_cost else 0):
        if node >= 0:
            node = follow(row, node, values[k], &cost)
    return cost
