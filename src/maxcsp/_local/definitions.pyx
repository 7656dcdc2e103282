"""Finds which variables follow from others, by which rule, and in what order they can be worked out.

A term follows from the hard table or equation in which it comes last. So does a gate: any variable of which a hard
table over three or more leaves exactly one value, whatever the others are. And so does a term that is defined by
cases, as an element is: by several hard tables, of which the value of one variable, the selector, puts one in force.
"""

from collections import namedtuple

import numpy as np

from maxcsp._network.network cimport FORBIDDEN, RANGE, Buffer, Costs, Network, arity_of, filled, grouped, i64, zeros

Function = namedtuple("Function", "factor outputs")     # the value by the other variables' values, or -1 for none
Definition = namedtuple("Definition", "selector cases")     # a `Function` for each of its values; or -1, and just one


def definitions(Network net, poll):
    """(rule, level, functions), each by variable.

    `rule` is a factor, or `net.factors` plus a linear constraint, or -1. A variable's inputs have lower levels, and one
    that follows from nothing has level 0. `functions` has a `Definition` for those that tables define.
    """
    cdef i64[::1] rule = filled(net.n, -1)
    cdef Py_ssize_t f, t, k, y
    cdef dict functions = {}, known = {}, open_terms = {}
    for t in range(net.linears):
        y = net.entry_variable[net.first_entry[t + 1] - 1]
        if net.is_term[y] and rule[y] < 0 and net.group[t] == RANGE and is_equation(net, t, y):
            rule[y] = net.factors + t
    for f in range(net.factors):
        if not (<Costs>net.tables[net.table[f]]).hard:
            continue
        for k in range(arity_of(net, f) - 1, -1, -1):
            y = net.scope[net.start[f] + k]
            is_term = net.is_term[y] and k == arity_of(net, f) - 1
            if rule[y] >= 0 or not (is_term or arity_of(net, f) > 2):
                continue
            if (key := (net.table[f], k)) not in known:
                poll()
                known[key] = function_of(net.tables[net.table[f]].array, k)
            if known[key] is not None and (is_term or known[key][1]):
                rule[y], functions[y] = f, Definition(-1, [Function(f, known[key][0])])
                break
        else:
            y = net.scope[net.start[f + 1] - 1]
            if net.is_term[y] and rule[y] < 0 and arity_of(net, f) <= 3 and not (<Costs>net.tables[net.table[f]]).high:
                open_terms.setdefault(y, []).append(f)
    for y, factors in open_terms.items():
        if rule[y] < 0 and (cases := cases_among(net, factors, known, poll)):
            rule[y], functions[y] = cases.cases[0].factor, cases
    return rule.base, levels(net, rule, functions), functions


cdef object cases_among(Network net, list factors, dict known, poll):
    """A selector whose values some of them share out, and the case of each value; or None."""
    cdef dict by_selector = {}, cases
    for f in factors:
        if (key := net.table[f]) not in known:
            poll()
            known[key] = case_of(net.tables[key].array)
        for axis, in_force in known[key]:
            x = net.scope[net.start[f] + axis]
            cases = by_selector.setdefault(x, {})
            if cases.keys().isdisjoint(in_force):
                for a, function in in_force.items():
                    cases[a] = Function(f, function)
                if len(cases) == net.size[x]:
                    return Definition(x, [cases[a] for a in range(net.size[x])])
    return None


cdef list case_of(cells):
    """For each axis that could be a selector's: that axis, and a function for each value that puts it in force."""
    allowed = cells != FORBIDDEN
    left = allowed.sum(-1)
    is_silent = left == cells.shape[left.ndim]
    if not np.all(is_silent | (left <= 1)):
        return []
    function, found = np.where(left, allowed.argmax(-1), -1).astype(np.int64), []
    for axis, size in enumerate(left.shape):
        silent, rows = [np.moveaxis(own, axis, 0).reshape(size, -1) for own in (is_silent, function)]
        if np.array_equal(silent.all(1), silent.any(1)):
            found.append((axis, {a: rows[a].copy() for a in np.flatnonzero(~silent[:, 0]).tolist()}))
    return found


cdef bint is_equation(Network net, Py_ssize_t t, Py_ssize_t y) except -1:
    """Whether it is one, in which no two values of y have the same size."""
    cdef Py_ssize_t k = net.first_entry[t + 1] - 1
    cdef set sizes = set()
    if net.penalty[t] != FORBIDDEN or net.low[t] != net.high[t]:
        return False
    while net.entry_variable[k] == y:
        sizes.add(net.entry_size[k])
        k -= 1
    return len(sizes) == net.first_entry[t + 1] - 1 - k >= net.size[y] - 1


cdef object function_of(cells, Py_ssize_t axis):
    """The value that is left on this axis, and whether there always is one; or None if there can be two."""
    allowed = cells != FORBIDDEN
    left = allowed.sum(axis)
    if left.max() > 1:
        return None
    return np.where(left, allowed.argmax(axis), -1).astype(np.int64).ravel(), bool(left.min())


cdef object levels(Network net, i64[::1] rule, dict functions):
    """Where definitions go round in a circle, one of them is dropped from `rule`."""
    cdef Buffer inputs = Buffer(), outputs = Buffer(), ready = Buffer()
    cdef i64[::1] level = zeros(net.n), waiting = zeros(net.n), first, places
    cdef Py_ssize_t f, k, x, y, t, done = 0, spare = 0
    for y in range(net.n):
        t = rule[y] - net.factors
        if t >= 0:
            for k in range(net.first_entry[t], net.first_entry[t + 1]):
                if net.entry_variable[k] != y and net.entry_variable[k + 1] != net.entry_variable[k]:
                    inputs.push(net.entry_variable[k])
        elif rule[y] >= 0:
            for f, _ in functions[y].cases:
                for k in range(net.start[f], net.start[f + 1]):
                    if net.scope[k] != y:
                        inputs.push(net.scope[k])
        waiting[y] = inputs.length - outputs.length
        while outputs.length < inputs.length:
            outputs.push(y)
        if not waiting[y]:
            ready.push(y)
    first, places = grouped(inputs.frozen(), net.n)
    while done < net.n:
        if done == ready.length:
            while waiting[spare] <= 0:
                spare += 1
            rule[spare], level[spare], waiting[spare] = -1, 0, 0
            ready.push(spare)
        x, done = ready.data[done], done + 1
        for k in range(first[x], first[x + 1]):
            y = outputs.data[places[k]]
            if waiting[y] > 0:
                level[y], waiting[y] = max(level[y], level[x] + 1), waiting[y] - 1
                if not waiting[y]:
                    ready.push(y)
    return level.base
