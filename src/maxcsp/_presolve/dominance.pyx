"""Removes values that are forbidden, or that another value of the variable matches or beats whatever the rest do."""

from maxcsp._network.network cimport FORBIDDEN, Costs, Network, cells_of, i64, is_read, stride_in, zeros
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    MOST_WORK = 2_000_000  # in one pass; forbidden values go even when it is spent

cdef struct View:
    # A factor as one of its variables sees it: `runs` runs of `stride` cells for each value, `span` apart.
    const i64* cells
    i64 stride, span, runs, weight

cdef struct Excuse:
    # Where a value last failed to beat another, and will most likely fail again: a cell for each value, `stride` apart.
    const i64* cells
    i64 stride, weight

cdef struct Contest:
    # Between the values of one variable.
    const i64* unary
    View* views
    Excuse* excuses     # by value
    Py_ssize_t degree
    i64 work


def dominance(Network net, poll):
    """A substitution that drops such values and fixes the variables left with one, or None."""
    cdef Substitution substitution = Substitution(net)
    cdef i64[::1] gone = zeros(net.max_size + 1), rivals = zeros(net.max_size + 1)
    cdef i64[::1] excuses = zeros(net.max_size * sizeof(Excuse) // 8 + 1)
    cdef i64[::1] views = zeros(greatest_degree(net) * sizeof(View) // 8 + 1)
    cdef Contest contest = Contest(NULL, <View*>&views[0], <Excuse*>&excuses[0], 0, 0)
    cdef Py_ssize_t x, a, left
    for x in range(net.n):
        left = net.size[x]
        for a in range(net.size[x]):
            gone[a] = left > 1 and net.unary[net.offset[x] + a] == FORBIDDEN
            left -= gone[a]
        if left > 1 and contest.work <= MOST_WORK and not is_read(net, x):
            left -= drop_beaten(net, x, &contest, &gone[0], &rivals[0])
        if left < net.size[x] or left == 1:
            substitution.restrict(x, tuple([a for a in range(net.size[x]) if not gone[a]]))
        if x & 255 == 255 or net.size[x] > 255:
            poll()
    return substitution if substitution.changed else None


cdef Py_ssize_t greatest_degree(Network net) noexcept:
    cdef Py_ssize_t x, most = 0
    for x in range(net.n):
        most = max(most, net.first_incident[x + 1] - net.first_incident[x])
    return most


cdef Py_ssize_t drop_beaten(Network net, Py_ssize_t x, Contest* contest, i64* gone, i64* rivals) noexcept:
    """Mark them, and return their number. A value that has beaten one is the first to meet the next."""
    cdef Py_ssize_t a, i, k, count = 0, dropped = 0
    for a in range(net.size[x]):
        if not gone[a] and not is_counted(net, net.offset[x] + a):
            rivals[count], contest.excuses[a].cells = a, NULL
            count += 1
    if count < 2:
        return 0
    lay_out(net, x, contest)
    for a in range(net.size[x] - 1, -1, -1):
        if gone[a] or is_counted(net, net.offset[x] + a):
            continue
        if contest.work > MOST_WORK:
            break
        contest.work += count
        for i in range(count):
            if rivals[i] != a and not gone[rivals[i]] and dominates(contest, rivals[i], a):
                gone[a], dropped = True, dropped + 1
                for k in range(i, 0, -1):
                    rivals[k], rivals[k - 1] = rivals[k - 1], rivals[k]
                break
    return dropped


cdef inline bint is_counted(Network net, Py_ssize_t slot) noexcept:
    return net.first_mention[slot + 1] > net.first_mention[slot]


cdef void lay_out(Network net, Py_ssize_t x, Contest* contest) noexcept:
    cdef Py_ssize_t k, f
    cdef i64 stride, span
    contest.unary, contest.degree = &net.unary[net.offset[x]], net.first_incident[x + 1] - net.first_incident[x]
    for k in range(contest.degree):
        f = net.incident[net.first_incident[x] + k]
        stride = stride_in(net, f, x)
        span = stride * net.size[x]
        contest.views[k] = View(
            cells_of(net, f), stride, span, (<Costs>net.tables[net.table[f]]).length // span, net.weight[f]
        )
    contest.work += 4 * contest.degree


cdef inline bint costs_more(i64 before, i64 after, i64 weight, i64 credit) noexcept:
    return after > before and (after == FORBIDDEN or (after - before) * weight > credit)


cdef inline bint dominates(Contest* contest, Py_ssize_t b, Py_ssize_t a) noexcept:
    """Whether b's lower unary cost pays for the most that each factor can lose by a change from a to b."""
    cdef i64 loss, credit = contest.unary[a] - contest.unary[b]
    cdef Excuse* excuse = &contest.excuses[b]
    cdef Py_ssize_t k
    if credit < 0:
        return False
    if excuse.cells != NULL:
        if costs_more(excuse.cells[a * excuse.stride], excuse.cells[b * excuse.stride], excuse.weight, credit):
            return False
    for k in range(contest.degree):
        loss = greatest_loss(&contest.views[k], b, a, credit, excuse, &contest.work)
        if loss == FORBIDDEN:
            return False
        credit -= loss
    return True


cdef inline i64 greatest_loss(
    const View* view, Py_ssize_t b, Py_ssize_t a, i64 credit, Excuse* excuse, i64* work
) noexcept:
    """FORBIDDEN, with the excuse, as soon as it is seen to pass `credit`."""
    cdef const i64* cells = view.cells
    cdef i64 before, after, loss = 0, stride = view.stride
    cdef Py_ssize_t run, k
    for run in range(view.runs):
        for k in range(stride):
            before, after = cells[k + a * stride], cells[k + b * stride]
            if after - before > loss:
                if costs_more(before, after, view.weight, credit):
                    excuse[0] = Excuse(cells + k, stride, view.weight)
                    work[0] += 8 + run * stride + k
                    return FORBIDDEN
                loss = after - before
        cells += view.span
    work[0] += 4 + view.runs * stride
    return loss * view.weight
