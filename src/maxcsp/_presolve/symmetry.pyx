"""Breaks the symmetry of values that can trade places everywhere at no cost: colours, identical rooms.

Any assignment can be renamed so that, along a chosen list of variables, such values first appear in order.
So the first variable of the list needs only one of them, the second two, and so on.
"""

from maxcsp._network.memo cimport Memo
from maxcsp._network.network cimport Buffer, Costs, Network, arity_of, cells_of, degree_of, filled, i64, zeros
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    MOST_VALUES = 256
    MOST_WORK = 10_000_000  # cells compared


def symmetry(Network net, poll):
    """A substitution that keeps at least one assignment of each family, or None."""
    cdef Py_ssize_t x, place
    if net.n == 0 or net.automata or not 1 < net.max_size <= MOST_VALUES:
        return None
    cdef list members = sharing_domain(net, most_connected(net))
    cdef list classes = interchangeable(net, members, poll)
    if not classes:
        return None
    cdef Substitution substitution = Substitution(net)
    for place, x in enumerate(tight_list(net, members, max(map(len, classes)) - 1)):
        dropped = {a for values in classes for a in values[place + 1:]}
        substitution.restrict(x, tuple([a for a in range(net.size[x]) if a not in dropped]))
    return substitution if substitution.changed else None


def alike_everywhere(Network net, poll):
    """The largest class of values that can trade places in all the variables at once; it may be empty."""
    if net.n == 0 or net.automata or not 1 < net.max_size <= MOST_VALUES:
        return []
    cdef list members = sharing_domain(net, 0)
    return max(interchangeable(net, members, poll), key=len, default=[]) if len(members) == net.n else []


cdef Py_ssize_t most_connected(Network net) noexcept:
    cdef Py_ssize_t x, best = 0
    for x in range(net.n):
        if degree_of(net, x) > degree_of(net, best):
            best = x
    return best


cdef list sharing_domain(Network net, Py_ssize_t model):
    cdef Py_ssize_t x, a
    cdef list members = []
    for x in range(net.n):
        if net.size[x] == net.size[model]:
            for a in range(net.size[x]):
                if net.label[net.offset[x] + a] != net.label[net.offset[model] + a]:
                    break
            else:
                members.append(x)
    return members


cdef list interchangeable(Network net, list members, poll):
    """The classes of two or more values that can be swapped in all of `members` at once."""
    cdef i64[::1] is_member = zeros(net.n)
    cdef Py_ssize_t x, f, k, a, b
    cdef i64 axes, work = 0
    cdef Memo seen = Memo()     # each table, with the axes that members index
    cdef Buffer views = Buffer()    # a factor for each of those
    cdef list classes = []
    for x in members:
        is_member[x] = True
    for f in range(net.factors):
        axes = 0
        for k in range(arity_of(net, f)):
            axes |= is_member[net.scope[net.start[f] + k]] << k
        if axes and seen.number_pair(net.table[f], axes) == views.length:
            views.push(f)
    for b in range(net.size[<Py_ssize_t>members[0]]):
        poll()
        for values in classes:
            a = values[0]
            if work < MOST_WORK and can_swap(net, members, &is_member[0], views, a, b, &work):
                values.append(b)
                break
        else:
            classes.append([b])
    return [values for values in classes if len(values) > 1]


cdef bint can_swap(
    Network net, list members, const i64* is_member, Buffer views, Py_ssize_t a, Py_ssize_t b, i64* work
) except -1:
    cdef Py_ssize_t x, k
    for x in members:
        if net.unary[net.offset[x] + a] != net.unary[net.offset[x] + b]:
            return False
    for k in range(views.length):
        if not table_allows(net, views.data[k], is_member, a, b, work):
            return False
    return net.linears == 0 or linears_allow(net, members, is_member, a, b, work)


cdef bint table_allows(Network net, Py_ssize_t f, const i64* is_member, i64 a, i64 b, i64* work) noexcept:
    cdef Costs costs = net.tables[net.table[f]]
    cdef Py_ssize_t cell, k, image
    cdef i64 value
    if arity_of(net, f) == 2:
        return matrix_allows(net, f, is_member, a, b, work)
    for cell in range(costs.length):
        image = cell
        for k in range(net.start[f], net.start[f + 1]):
            if is_member[net.scope[k]]:
                value = cell // net.stride[k] % net.size[net.scope[k]]
                image += net.stride[k] * (swapped(value, a, b) - value)
        work[0] += 8
        if costs.cells[cell] != costs.cells[image]:
            return False
    return True


cdef inline i64 swapped(i64 value, i64 a, i64 b) noexcept:
    return b if value == a else a if value == b else value


cdef bint matrix_allows(Network net, Py_ssize_t f, const i64* is_member, i64 a, i64 b, i64* work) noexcept:
    """Only the rows and columns of the two values can differ, and those of b do if those of a do."""
    cdef const i64* cells = cells_of(net, f)
    cdef Py_ssize_t side, k, mine, theirs, image
    for side in range(2):
        mine, theirs = net.start[f] + side, net.start[f] + 1 - side
        for k in range(net.size[net.scope[theirs]] if is_member[net.scope[mine]] else 0):
            image = swapped(k, a, b) if is_member[net.scope[theirs]] else k
            work[0] += 2
            if (
                cells[a * net.stride[mine] + k * net.stride[theirs]]
                != cells[b * net.stride[mine] + image * net.stride[theirs]]
            ):
                return False
    return True


cdef bint linears_allow(Network net, list members, const i64* is_member, i64 a, i64 b, i64* work) except -1:
    """Whether the swap is seen to map the linear constraints that mention a or b onto themselves."""
    cdef Py_ssize_t x, k, t, literal
    cdef set touched = set()
    cdef list before = [], after = []
    for x in members:
        for literal in (net.offset[x] + a, net.offset[x] + b):
            for k in range(net.first_mention[literal], net.first_mention[literal + 1]):
                touched.add(net.entry_linear[net.mention[k]])
    for t in touched:
        work[0] += 400 * (net.first_entry[t + 1] - net.first_entry[t])
    if work[0] > MOST_WORK:     # what follows cannot pause
        return False
    for t in touched:
        plain, turned = [], []
        for k in range(net.first_entry[t], net.first_entry[t + 1]):
            x, literal = net.entry_variable[k], net.entry_value[k]
            plain.append((x, literal, net.entry_size[k]))
            turned.append((x, swapped(literal, a, b) if is_member[x] else literal, net.entry_size[k]))
        kind = (net.low[t], net.high[t], net.penalty[t], net.group[t] >= 0)
        before.append((kind, sorted(plain)))
        after.append((kind, sorted(turned)))
    return sorted(before) == sorted(after)


cdef list tight_list(Network net, list members, Py_ssize_t length):
    """Members of high degree that are as near to a clique as a greedy choice gets."""
    cdef Py_ssize_t x, k, j
    cdef list chosen = []
    cdef i64[::1] score = filled(net.n, -(2**62))
    for x in members:
        score[x] = degree_of(net, x)
    for _ in range(min(length, len(members))):
        x = 0
        for k in range(net.n):
            x = k if score[k] > score[x] else x
        chosen.append(x)
        score[x] = -(2**62)
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            for j in range(net.start[net.incident[k]], net.start[net.incident[k] + 1]):
                score[net.scope[j]] += net.factors
    return chosen
