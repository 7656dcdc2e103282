"""Removes values that are forbidden, or that another value of the variable matches or beats whatever the rest do.

A table of two variables is read only at the values that are left, so one removal leads to the next without a rewrite.
"""

from maxcsp._basics.tuning cimport DOMINANCE_TRIAL, WORK_A_GAIN
from maxcsp._engines.engine cimport sort_by_key
from maxcsp._network.network cimport (
    FORBIDDEN, Costs, Network, arity_of, cells_of, cut, degree_of, filled, greatest_degree, i64, is_read, other_end,
    stride_in, zeros
)
from maxcsp._presolve.substitution cimport Substitution

cdef enum:
    MOST_WORK = 2_000_000   # forbidden values go even when it is spent

cdef struct View:
    # A factor as one of its variables sees it: `runs` runs of `stride` cells for each value, `span` apart.
    # Where `others` is not NULL, the cells of a value are instead others[k] * span from its first, for k below `runs`.
    const i64* cells
    const i64* others
    i64 stride, span, runs, weight

cdef struct Contest:
    i64* live           # by literal: the first count[x] of a variable are the values that it has left, in rising order
    i64* count
    i64 work, most_work

    # For the variable at hand.
    const i64* unary
    View* views
    Py_ssize_t degree
    i64* rivals
    i64* keys
    i64* gone


def dominance(Network net, poll):
    """A substitution that drops such values and fixes the variables left with one, or None."""
    cdef Py_ssize_t x, a, used = 0, size = net.max_size + 1, views = greatest_degree(net) * sizeof(View) // 8 + 1
    cdef i64[::1] block = zeros(net.unary.shape[0] + net.n + 2 + 3 * size + views)
    cdef Contest contest
    contest.live, contest.count = &cut(block, &used, net.unary.shape[0] + 1)[0], &cut(block, &used, net.n + 1)[0]
    contest.rivals, contest.keys, contest.gone = &block[used], &block[used + size], &block[used + 2 * size]
    contest.views = <View*>&block[used + 3 * size]
    contest.work, contest.most_work = 0, DOMINANCE_TRIAL + 50 * (net.scope.shape[0] + net.unary.shape[0])
    for x in range(net.n):
        for a in range(net.size[x]):
            contest.live[net.offset[x] + contest.count[x]] = a
            contest.count[x] += net.unary[net.offset[x] + a] != FORBIDDEN
        contest.count[x] = max(contest.count[x], 1)
    visit_all(net, &contest, poll)
    cdef Substitution substitution = None
    for x in range(net.n):
        if contest.count[x] < net.size[x] or contest.count[x] == 1:
            substitution = substitution or Substitution(net, levels=True)
            substitution.keep(x, contest.live + net.offset[x], contest.count[x])
    return substitution


cdef int visit_all(Network net, Contest* contest, poll) except -1:
    """Each variable, and again when a neighbour on a pair has lost a value."""
    cdef i64[::1] is_due = filled(net.n, True), queue = zeros(net.n)    # a ring
    cdef Py_ssize_t x, y, k, f, head = 0, tail = net.n
    for x in range(net.n):
        queue[x] = x
    while head < tail and not is_spent(contest):
        x, head = queue[head % net.n], head + 1
        is_due[x] = False
        if contest.count[x] > 1 and not is_read(net, x) and drop_beaten(net, x, contest):
            for k in range(net.first_incident[x], net.first_incident[x + 1]):
                if arity_of(net, f := net.incident[k]) == 2 and not is_due[(y := other_end(net, f, x))]:
                    queue[tail % net.n], is_due[y], tail = y, True, tail + 1
        if head & 255 == 255 or net.size[x] > 255:
            poll()
    return 0


cdef inline bint is_spent(const Contest* contest) noexcept:
    return contest.work > min(contest.most_work, MOST_WORK)


cdef bint drop_beaten(Network net, Py_ssize_t x, Contest* contest) noexcept:
    """Only a value that is as cheap by itself can beat another. One that has is the first to meet the next."""
    cdef Py_ssize_t a, b, i, j, k, count = 0, left = 0
    cdef i64* live = contest.live + net.offset[x]
    cdef i64* rivals = contest.rivals
    cdef i64* keys = contest.keys
    cdef i64* gone = contest.gone
    for k in range(contest.count[x]):
        a = live[k]
        gone[a] = False
        if not is_counted(net, net.offset[x] + a):
            rivals[count], keys[count], count = a, net.unary[net.offset[x] + a], count + 1
    if count < 2:
        return False
    sort_by_key(rivals, keys, count)
    lay_out(net, x, contest)
    cdef Py_ssize_t cheap = count   # rivals[:cheap] cost no more than the value at hand
    for k in range(count):
        keys[k] = rivals[k]
    for k in range(count - 1, -1, -1):
        if is_spent(contest):
            break
        a, j = keys[k], 0
        if k + 1 < count and contest.unary[a] < contest.unary[keys[k + 1]]:
            for i in range(cheap):
                rivals[j], j = rivals[i], j + (contest.unary[rivals[i]] <= contest.unary[a])
            cheap = j
        contest.work += cheap
        for i in range(cheap):
            if (b := rivals[i]) != a and not gone[b] and dominates(contest, b, a):
                for j in range(i, 0, -1):
                    rivals[j] = rivals[j - 1]
                rivals[0], gone[a] = b, True
                contest.most_work += WORK_A_GAIN
                break
    for k in range(contest.count[x]):
        live[left], left = live[k], left + (not gone[live[k]])
    count, contest.count[x] = contest.count[x], left
    return left < count


cdef inline bint is_counted(Network net, Py_ssize_t literal) noexcept:
    return net.first_mention[literal + 1] > net.first_mention[literal]


cdef void lay_out(Network net, Py_ssize_t x, Contest* contest) noexcept:
    cdef Py_ssize_t k, f, y
    cdef View* view
    contest.unary, contest.degree = &net.unary[net.offset[x]], degree_of(net, x)
    for k in range(contest.degree):
        f, view = net.incident[net.first_incident[x] + k], &contest.views[k]
        view.cells, view.weight = cells_of(net, f), net.weight[f]
        if arity_of(net, f) == 2:
            y = other_end(net, f, x)
            view.stride, view.span = net.size[y] if x < y else 1, 1 if x < y else net.size[x]
            view.others, view.runs = contest.live + net.offset[y], contest.count[y]
        else:
            view.others, view.stride = NULL, stride_in(net, f, x)
            view.span = view.stride * net.size[x]
            view.runs = (<Costs>net.tables[net.table[f]]).length // view.span
    contest.work += 4 * contest.degree


cdef inline bint is_too_much(i64 loss, i64 weight, i64 credit) noexcept:
    """No two cells that are allowed differ by half of FORBIDDEN."""
    return loss > 0 and (loss > FORBIDDEN // 2 or loss * weight > credit)


cdef inline bint dominates(Contest* contest, Py_ssize_t b, Py_ssize_t a) noexcept:
    """Whether b's lower unary cost pays for the most that each factor can lose by a change from a to b."""
    cdef i64 loss, credit = contest.unary[a] - contest.unary[b]
    cdef Py_ssize_t k
    cdef View* view
    for k in range(contest.degree):
        view = contest.views + k
        loss = greatest_loss(view, view.cells + a * view.stride, view.cells + b * view.stride)
        contest.work += 4 + view.runs * (view.stride if view.others == NULL else 1)
        if is_too_much(loss, view.weight, credit):
            view[0], contest.views[k // 2] = contest.views[k // 2], view[0]
            return False
        credit -= loss * view.weight
    return True


cdef inline i64 greatest_loss(const View* view, const i64* before, const i64* after) noexcept:
    """It reads on past a loss that is too much, since a branch on each cell would take longer."""
    cdef i64 loss = 0
    cdef Py_ssize_t run, k
    if view.others != NULL:
        for run in range(view.runs):
            k = view.span * view.others[run]
            loss = max(loss, after[k] - before[k])
    else:
        for run in range(view.runs):
            for k in range(run * view.span, run * view.span + view.stride):
                loss = max(loss, after[k] - before[k])
    return loss
