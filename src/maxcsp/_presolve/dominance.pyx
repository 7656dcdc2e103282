"""Removes values that are forbidden, or that another value of the variable matches or beats whatever the rest do."""

from maxcsp._network.network cimport FORBIDDEN, Costs, Network, cells_of, i64, is_read, stride_in, zeros
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    MOST_WORK = 2_000_000  # in one pass; forbidden values go even when it is spent


def dominance(Network net, poll):
    """A substitution that drops such values and fixes the variables left with one, or None."""
    cdef Substitution substitution = Substitution(net)
    cdef i64[::1] gone = zeros(net.max_size)
    cdef Py_ssize_t x, a, b, left
    cdef i64 work = 0
    for x in range(net.n):
        left = net.size[x]
        for a in range(net.size[x]):
            gone[a] = left > 1 and net.unary[net.offset[x] + a] == FORBIDDEN
            left -= gone[a]
        for a in range(net.size[x] - 1, -1, -1):
            for b in range(net.size[x]):
                if gone[a] or work > MOST_WORK or is_read(net, x):
                    break
                if b != a and not gone[b] and dominates(net, x, b, a, &work):
                    gone[a], left = True, left - 1
        if left < net.size[x] or left == 1:
            substitution.restrict(x, tuple([a for a in range(net.size[x]) if not gone[a]]))
        if x & 255 == 255 or net.size[x] > 255:
            poll()
    return substitution if substitution.changed else None


cdef bint dominates(Network net, Py_ssize_t x, Py_ssize_t b, Py_ssize_t a, i64* work) noexcept:
    """Whether b's lower unary cost pays for the most that each factor can lose by a change from a to b."""
    cdef Py_ssize_t k, f, first = net.offset[x]
    cdef i64 loss, credit = net.unary[first + a] - net.unary[first + b]
    work[0] += 1
    if credit < 0 or is_counted(net, first + a) or is_counted(net, first + b):
        return False
    for k in range(net.first_incident[x], net.first_incident[x + 1]):
        f = net.incident[k]
        work[0] += 15
        loss = greatest_loss(net, f, x, b, a, credit // net.weight[f] if credit else 0, work)
        if loss == FORBIDDEN:
            return False
        credit -= loss * net.weight[f]
    return True


cdef inline bint is_counted(Network net, Py_ssize_t slot) noexcept:
    return net.first_mention[slot + 1] > net.first_mention[slot]


cdef i64 greatest_loss(
    Network net, Py_ssize_t f, Py_ssize_t x, Py_ssize_t b, Py_ssize_t a, i64 most, i64* work
) noexcept:
    """In cells of f's table; FORBIDDEN as soon as it is seen to pass `most`."""
    cdef const i64* cells = cells_of(net, f)
    cdef i64 before, after, loss = 0, stride = stride_in(net, f, x)
    cdef Py_ssize_t k, block = 0, length = (<Costs>net.tables[net.table[f]]).length
    while block < length:
        for k in range(block, block + stride):
            before, after = cells[k + a * stride], cells[k + b * stride]
            work[0] += 1
            if before != FORBIDDEN and (after == FORBIDDEN or after - before > most):
                return FORBIDDEN
            loss = max(loss, after - before)
        block += stride * net.size[x]
    return loss
