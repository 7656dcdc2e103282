"""Model to Network: names go, costs become non-negative integers on one scale, and maximising becomes minimising."""

import numpy as np

from maxcsp._network cimport FORBIDDEN, Builder, Costs, i64

cdef enum:
    POLL_MASK = 4095


def flatten(variables, rules, int places, bint maximize, poll, bint hard_only=False, bint as_given=False):
    """(network, shift). An assignment's total, times 10**places, is shift plus its cost in the network.

    When maximising it is minus that. `hard_only` drops every cost that is finite. A table's least cell goes into
    the shift, but `as_given` leaves a positive one where it is, as the paper's algorithm needs.
    """
    cdef Builder builder = Builder(0)
    cdef dict prepared = {}
    cdef i64 units, shift = 0
    cdef Py_ssize_t number = 0
    for variable in variables:
        builder.add_variable()
        for label in variable._domain.labels:
            builder.add_value(label, 0)
        number += 1
        if number & POLL_MASK == 0:
            poll()
    for rule in rules:
        units = rule._units
        if units != FORBIDDEN:
            units = 0 if hard_only else rescaled(rule, places) * (-1 if maximize else 1)
        if rule._table is not None:
            shift += add_table(builder, rule, units, prepared, as_given)
        elif rule._count is not None:
            add_count(builder, rule, units)
        elif units:
            add_all_different(builder, rule, units, number)
        number += 1
        if number & POLL_MASK == 0 or rule._table is None:
            poll()
    return builder.finish(), shift


cdef i64 rescaled(rule, int places) except? -1:
    cdef int missing = places - <int>rule._places
    if missing == 0:
        return rule._units
    # A rule that can cost nothing may have any weight; scaled up, it need not fit.
    return rule._units * 10 ** <object>missing if rule._reach() else 0


cdef i64 add_table(Builder builder, rule, i64 units, dict prepared, bint as_given) except? -1:
    """Add a table rule, and return what was taken off its cells."""
    cdef tuple indices = rule._indices
    cdef Py_ssize_t k, arity = len(indices)
    cdef i64[32] scope
    cdef bint rising = True
    cdef int direction = 0 if units == FORBIDDEN else -1 if units < 0 else 1
    for k in range(arity):
        scope[k] = indices[k]
        rising = rising and (k == 0 or scope[k - 1] < scope[k])
    axes = None
    if not rising:
        axes = (1, 0) if arity == 2 else tuple(sorted(range(arity), key=indices.__getitem__))
        for k in range(arity):
            scope[k] = indices[axes[k]]
    table = rule._table
    cdef i64 origin = table.high if direction < 0 else min(table.low, 0) if as_given else table.low
    key = (table, direction, axes)
    costs = prepared.get(key)
    if costs is None:
        costs = prepared[key] = oriented(table, direction, origin, axes)
    builder.add_factor(scope, arity, costs, abs(units) if direction else 1)
    return 0 if direction == 0 else units * origin


cdef Costs oriented(table, int direction, i64 origin, axes):
    """The cells up from `origin` (direction 1), down from it (-1), or as forbidden unless zero (0)."""
    cells = table.cells
    if direction == 0:
        cells = np.where(cells != 0, FORBIDDEN, 0)
    elif direction < 0 or origin:
        cells = np.where(cells == FORBIDDEN, FORBIDDEN, direction * (cells - origin))
    return Costs(cells if axes is None else cells.transpose(axes))


cdef int add_count(Builder builder, rule, i64 units) except -1:
    count = rule._count
    for x, position, size in zip(rule._indices, count.positions, count.sizes):
        if position >= 0:
            builder.add_literal(x, position, size)
    return builder.close_tally(count.at_least, count.at_most, units, -1)


cdef int add_all_different(Builder builder, rule, i64 units, i64 group) except -1:
    cdef i64[::1] owners, positions, labels
    cdef Py_ssize_t k
    if len(rule._indices) < 2:
        return 0
    domains = [variable._domain.labels for variable in rule._scope]
    every_label = np.concatenate(domains, dtype=np.int64)
    order = np.argsort(every_label, kind="stable")
    labels = every_label[order]
    owners = np.repeat(np.array(rule._indices, np.int64), [len(domain) for domain in domains])[order]
    positions = np.concatenate([np.arange(len(domain), dtype=np.int64) for domain in domains])[order]
    for k in range(labels.shape[0]):
        builder.add_literal(owners[k], positions[k], 1)
        if k + 1 == labels.shape[0] or labels[k + 1] != labels[k]:
            builder.close_tally(0, 1, units, group)
    return 0
