"""Converts between all-different rules and not-equal tables on pairs.

Pairs suit the engines and reductions that read tables. Whole rules show what no pair does: that there are
more variables than values to go round.
"""

import numpy as np

from maxcsp._network.measures import equal_charges

from maxcsp._basics.tuning cimport SMALLEST_CLIQUE
from maxcsp._engines.engine cimport sort_by_key
from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport FORBIDDEN, Costs, Network, i64, other_end, zeros


def as_pairs(Network net, Py_ssize_t most_members, Py_ssize_t most_values, poll):
    """`net` with each all-different rule, up to so many variables of so many values, as pairs."""
    cdef Py_ssize_t x, f, k, t = 0, end
    cdef dict tables = {}
    cdef dict small = small_groups(net, most_members, most_values, poll)
    if not small:
        return net
    cdef Builder builder = Builder(net.constant, poll)
    for x in range(net.n):
        builder.copy_variable(net, x)
    for f in range(net.factors):
        builder.copy_factor(net, f, NULL)
    while t < net.linears:
        end = t + 1
        while end < net.linears and net.group[end] == net.group[t] >= 0:
            end += 1
        if t in small:
            add_pairs(builder, net, t, end, small[t], tables, poll)
        else:
            for k in range(t, end):
                builder.copy_linear(net, k, NULL)
        t = end
    builder.copy_automata(net, NULL)
    return builder.finish()


cdef dict small_groups(Network net, Py_ssize_t most_members, Py_ssize_t most_values, poll):
    """The members of each all-different rule within these sizes, by its first linear constraint."""
    cdef Py_ssize_t k, x, t = 0, end
    cdef dict small = {}
    cdef set members
    while t < net.linears:
        end = t + 1
        while end < net.linears and net.group[end] == net.group[t] >= 0:
            end += 1
        if net.group[t] >= 0:
            poll()
            members = set()
            for k in range(net.first_entry[t], net.first_entry[end]):
                x = net.entry_variable[k]
                members.add(x)
                if len(members) > most_members or net.size[x] > most_values:
                    break
            else:
                small[t] = sorted(members)
        t = end
    return small


cdef int add_pairs(
    Builder builder, Network net, Py_ssize_t first, Py_ssize_t end, list members, dict tables, poll
) except -1:
    cdef Py_ssize_t i, j, k
    cdef i64[2] scope
    cdef bint hard = net.penalty[first] == FORBIDDEN
    cdef dict linear_of = {x: [-1] * net.size[<Py_ssize_t>x] for x in members}
    cdef dict numbers = {}
    for k in range(net.first_entry[first], net.first_entry[end]):
        linear_of[net.entry_variable[k]][net.entry_value[k]] = net.entry_linear[k] - first
    kinds = [numbers.setdefault(tuple(linear_of[x]), len(numbers)) for x in members]
    rows, known = list(numbers), {}
    for i in range(len(members)):
        poll()
        for j in range(i + 1, len(members)):
            pair = (kinds[i], kinds[j])
            if pair not in known:
                key = (rows[kinds[i]], rows[kinds[j]], hard)
                if key not in tables:
                    left, right = np.array(key[0])[:, None], np.array(key[1])
                    tables[key] = Costs(((left == right) & (left >= 0)) * np.int64(FORBIDDEN if hard else 1))
                known[pair] = tables[key]
            scope[0], scope[1] = members[i], members[j]
            builder.add_factor(scope, 2, known[pair], 1 if hard else net.penalty[first])
    return 0


def has_crowded_cliques(Network net, poll):
    """Whether `as_cliques` would change it."""
    return next(crowded_cliques(net, poll), None) is not None


def crowded_cliques(Network net, poll):
    """(members, factors, penalty) of each."""
    cdef i64[::1] charge = equal_charges(net, poll)
    for hard in (True, False):
        for clique, factors in edge_disjoint_cliques(net, charge, hard, poll):
            poll()
            if is_crowded(net, clique):
                yield clique, factors, min([charge[<Py_ssize_t>k] for k in factors])


def as_cliques(Network net, poll):
    """`net` with all-different rules for the cliques of not-equal tables that have few values to spare.

    A soft rule takes its cost out of the tables. A hard one is implied by them, and they stay.
    """
    cdef Py_ssize_t x, f
    cdef dict taken = {}, rests = {}
    cdef list cliques = []
    for clique, factors, penalty in crowded_cliques(net, poll):
        cliques.append((clique, penalty))
        taken.update({} if penalty == FORBIDDEN else dict.fromkeys(factors, penalty))
    if not cliques:
        return net
    cdef Builder builder = Builder(net.constant, poll)
    for x in range(net.n):
        builder.copy_variable(net, x)
    for f in range(net.factors):
        if f in taken:
            builder.add_factor(&net.scope[net.start[f]], 2, rest_of(net, f, taken[f], rests), 1)
        else:
            builder.copy_factor(net, f, NULL)
        if f & 4095 == 4095:
            poll()
    builder.copy_all_but_factors(net, NULL)
    group = np.asarray(net.group).max(initial=0)
    for number, (clique, penalty) in enumerate(cliques):
        add_rule(builder, net, clique, penalty, group + 1 + number)
        poll()
    return builder.finish()


cdef tuple labels_of(Network net, Py_ssize_t x):
    cdef Py_ssize_t literal
    return tuple([net.label[literal] for literal in range(net.offset[x], net.offset[x + 1])])


cdef list edge_disjoint_cliques(Network net, const i64[::1] charge, bint hard, poll):
    """(members, factors) of greedy cliques among the hard, or the soft, factors that charge for equal values."""
    cdef i64[::1] is_free = zeros(net.factors), degree = zeros(net.n), links = zeros(net.n)
    cdef i64[::1] starts = zeros(net.n + 1), keys = zeros(net.n + 1)
    cdef Py_ssize_t f, k, x, count = 0
    cdef list cliques = [], clique, factors
    for f in range(net.factors):
        is_free[f] = charge[f] != 0 and (charge[f] == FORBIDDEN) == hard
        for k in range(net.start[f], net.start[f + 1]):
            degree[net.scope[k]] += is_free[f]
    for x in range(net.n):
        if may_be_crowded(net, x, degree):
            keys[count], starts[count], count = -degree[x] * net.n + x, x, count + 1
    sort_by_key(&starts[0], &keys[0], count)
    for k in range(count):
        x = starts[k]
        while may_be_crowded(net, x, degree):
            poll()
            clique = grow_clique(net, x, is_free, degree, links)
            factors = close_clique(net, clique, is_free, links)
            if len(clique) < SMALLEST_CLIQUE:
                break
            for f in factors:
                is_free[f] = False
            cliques.append((sorted(clique), factors))
    return cliques


cdef inline bint may_be_crowded(Network net, Py_ssize_t x, i64[::1] degree) noexcept:
    return degree[x] + 1 >= SMALLEST_CLIQUE and 4 * (degree[x] + 1) >= 3 * net.size[x]


cdef list grow_clique(Network net, Py_ssize_t x, i64[::1] is_free, i64[::1] degree, i64[::1] links):
    """Add the common neighbour of highest degree until there is none. `links` counts each one's ties to the clique."""
    cdef Py_ssize_t k, y, best, members = 0
    cdef list clique = []
    while x >= 0:
        clique.append(x)
        members, best = members + 1, -1
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            if is_free[net.incident[k]]:
                y = other_end(net, net.incident[k], x)
                links[y] += 1
                if links[y] == members and (best < 0 or degree[y] > degree[best]):
                    best = y
        x = best
    return clique


cdef list close_clique(Network net, list clique, i64[::1] is_free, i64[::1] links):
    """Clear `links`, and return the factors within the clique."""
    cdef Py_ssize_t k, x, y
    cdef set members = set(clique)
    cdef list factors = []
    for x in clique:
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            if is_free[net.incident[k]]:
                y = other_end(net, net.incident[k], x)
                links[y] = 0
                if x < y and y in members:
                    factors.append(net.incident[k])
    return factors


cdef bint is_crowded(Network net, list clique) except -1:
    return 4 * len(clique) >= 3 * len({label for x in clique for label in labels_of(net, x)})


cdef Costs rest_of(Network net, Py_ssize_t f, i64 penalty, dict rests):
    """Factor f's costs, less `penalty` wherever the values are equal."""
    left, right = labels_of(net, net.scope[net.start[f]]), labels_of(net, net.scope[net.start[f] + 1])
    key = (net.table[f], net.weight[f], penalty, left, right)
    if key not in rests:
        cells = net.tables[net.table[f]].array
        rest = (cells & ~FORBIDDEN) * net.weight[f] - np.equal.outer(left, right) * np.int64(penalty)
        rests[key] = Costs(np.where(cells == FORBIDDEN, FORBIDDEN, rest))
    return rests[key]


cdef int add_rule(Builder builder, Network net, list clique, i64 penalty, i64 group) except -1:
    cdef dict takers = {}
    for x in clique:
        for a, label in enumerate(labels_of(net, x)):
            takers.setdefault(label, []).append((x, a))
    for entries in takers.values():
        for x, a in entries:
            builder.add_entry(x, a, 1)
        builder.close_linear(0, 1, penalty, group)
    return 0
