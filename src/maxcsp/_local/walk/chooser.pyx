"""Draws values and partners for moves. `chooser.pxd` has the layout."""

cimport cython

import numpy as np

from maxcsp._basics.tuning cimport VALUES_TRIED
from maxcsp._local.evaluator cimport (
    HARD_LINKS, SOFT_LINKS, TABLE, Evaluator, Links, Rule, Var, link_count, links_of, outside
)
from maxcsp._local.intern_pool cimport InternPool
from maxcsp._network.network cimport FORBIDDEN, Network, i64

cdef enum:
    LABELS_A_VALUE = 16     # a variable with more scattered labels is searched for one


@cython.final
cdef class Chooser(Arena):
    def __init__(self, Evaluator now, seed, poll):
        cdef Network net = now.net
        cdef Py_ssize_t x
        self.net, self.now, self.vars, self.random_state = net, now, now.vars, seed
        self.extras = <Extra*>self.allocate(net.n, sizeof(Extra))
        self.movers = <int*>self.allocate(net.n, sizeof(int))
        self.promising = <int*>self.allocate(net.unary.shape[0], sizeof(int))
        for x in range(net.n):
            self.extras[x].decision = -1
        for x in now.order[:now.decisions]:
            self.movers[self.mover_count] = x
            self.mover_count += net.size[x] > 1
        for x in range(net.factors, net.factors + net.linears):
            self.has_hard_sums |= now.rules[x].is_hard and now.rules[x].late == NULL
        self.has_sums_of_values = has_sums_of_values(self)
        set_up_views(self, poll)
        set_up_labels(self, poll)

    def rank_values(self, const double[::1] costs, poll):
        """Take values to be promising by these costs, one a literal. Ties fall differently for each variable."""
        cdef Py_ssize_t k, x, a, place, first, size
        cdef const i64[::1] order
        self.has_promise = False
        for k in range(self.mover_count):
            x = self.movers[k]
            first, size, self.extras[x].by_promise = self.net.offset[x], self.net.size[x], NULL
            for a in range(1, size):
                if costs[first + a] != costs[first]:
                    order = np.lexsort(([below(self, size) for _ in range(size)], costs[first:first + size]))
                    for place in range(size):
                        self.promising[first + place] = order[place]
                    self.extras[x].by_promise, self.has_promise = self.promising + first, True
                    poll()
                    break

    def follow_rows(self, rows):
        cdef Py_ssize_t x, k, start, used = 0
        self.row_variables = <int*>self.allocate(self.net.n, sizeof(int))
        for row in rows:
            start = used
            for x in row.tolist():
                if self.vars[x].definition < 0 and self.vars[x].size > 1:
                    self.row_variables[used], used = x, used + 1
            for k in range(start, used):
                x = self.row_variables[k]
                self.extras[x].row_place, self.extras[x].row_start, self.extras[x].row_end = k, start, used
            self.has_rows |= used - start > 2

    cdef Py_ssize_t draw_value(self, Py_ssize_t x, int way) noexcept nogil:
        """It may be the present one. x has two values or more."""
        cdef const Var* var = &self.vars[x]
        cdef const int* alike
        cdef Py_ssize_t k, a
        if way == NEAR:
            k = 1 + small_number(self, var.size >> 3)
            return min(max(var.value + (k if below(self, 2) else -k), 0), var.size - 1)
        if way == SAME_VIEW and var.view_count:
            k = below(self, var.view_count)
            alike, a = self.extras[x].alike[k], var.views[k].values[var.value]
            return alike[alike[a] + below(self, alike[a + 1] - alike[a])]
        if way == SAME_SUM and (a := value_in_same_sum(self, x)) >= 0:
            return a
        if way == PROMISING and self.extras[x].by_promise != NULL:
            k = small_number(self, var.size - 2 >> 1)
            a = self.extras[x].by_promise[k]
            return a if a != var.value else self.extras[x].by_promise[k + 1]
        return any_value(self, x, var.value)

    cdef Py_ssize_t member_of(self, const Rule* rule, int holds) noexcept nogil:
        """A variable of the rule, or -1. In a sum: with `holds` 1 one that adds to it, with -1 any."""
        cdef Py_ssize_t first, end, k = rule - self.now.rules
        if k < self.net.factors:
            return self.net.scope[self.net.start[k] + below(self, self.net.start[k + 1] - self.net.start[k])]
        k -= self.net.factors
        if k < self.net.linears:
            if holds > 0:
                end = self.now.holders[k].count
                return self.now.holders[k].all[below(self, end)].variable if end else -1
            first, end = self.net.first_entry[k], self.net.first_entry[k + 1]
            return self.net.entry_variable[first + below(self, end - first)]
        k -= self.net.linears
        if k < self.net.automata:
            return self.net.step_variable[self.net.first_step[k] + costly_step(self, rule)]
        return k - self.net.automata

    cdef Py_ssize_t decision_behind(self, Py_ssize_t x) noexcept nogil:
        """One that a term follows from, or -1 if the draws go nowhere."""
        cdef const Rule* rule
        cdef Py_ssize_t tries = 16
        while x >= 0 and self.vars[x].definition >= 0 and tries:
            rule, tries = &self.now.rules[self.vars[x].definition], tries - 1
            if rule.late.level < 0:
                x = self.net.scope[self.net.start[self.vars[x].definition]]
            else:
                x = self.member_of(rule, 1 if below(self, 4) else -1)
        return x if x >= 0 and self.vars[x].definition < 0 else -1

    cdef const Rule* newly_broken(self) noexcept nogil:
        """A hard rule that the move has made worse, or NULL.

        The earliest is the likeliest: that is a rule on the variable itself before one on a view of it.
        """
        cdef const Rule* rule
        cdef const Rule* found = NULL
        cdef Py_ssize_t k
        cdef bint worse
        for k in range(self.now.logged):
            rule = self.now.log[k]
            if rule.kind == TABLE:
                worse = rule.cells[rule.state] == FORBIDDEN and rule.state != rule.kept
            else:
                worse = outside(rule, rule.state) > outside(rule, rule.kept)
            if worse:
                found = rule
                if self.has_views or below(self, 2):
                    break
        self.now.work += self.now.logged
        return found

    cdef Py_ssize_t unmoved_in(self, const Rule* rule, Py_ssize_t x) noexcept nogil:
        """One that could make up for what x has done to the rule. If x has left a gap, best one with x's value."""
        cdef Py_ssize_t y, found = -1
        cdef bint is_short = rule.kind != TABLE and rule.state < rule.low
        for _ in range(6):
            y = self.decision_behind(self.member_of(rule, -1 if is_short else 1))
            self.now.work += 10
            if y >= 0 and not self.vars[y].is_changed and self.vars[y].size > 1:
                found = y
                if not is_short or label_of(self, y) == label_of(self, x):
                    break
        return found

    cdef Py_ssize_t mate(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        """One that adds to a sum that x would add to with value a; failing that, one in a sum that x is leaving."""
        cdef const Var* var = &self.vars[x]
        cdef const Links* links = links_of(self.now, var, a)
        cdef Py_ssize_t k, holds = 1
        if not link_count(links) and var.view_count:
            k = below(self, var.view_count)
            return self.mate(var.views[k].output, var.views[k].values[a])
        if not link_count(links):
            links, holds = links_of(self.now, var, var.value), -1
        if not link_count(links):
            links = var.links
        if not link_count(links):
            return -1
        self.now.work += 15
        return self.decision_behind(self.member_of(any_rule(self, links), holds))

    cdef void take_best(self, Py_ssize_t y) noexcept nogil:
        """Give y the best of a few other values."""
        cdef Py_ssize_t b, best = -1
        cdef double least = 0
        for _ in range(min(VALUES_TRIED, self.vars[y].size - 1)):
            b = self.draw_value(y, PROMISING)
            if b != self.vars[y].value and b != self.vars[y].kept:
                self.now.assign(y, b)
                if best < 0 or rise_of(self) < least:
                    best, least = b, rise_of(self)
        if best >= 0 and best != self.vars[y].value:
            self.now.assign(y, best)

    cdef bint exchange(self, Py_ssize_t x, Py_ssize_t y) noexcept nogil:
        """Let two variables trade values. False if one of them lacks the other's."""
        cdef Py_ssize_t a = value_like(self, x, y, self.vars[y].value), b = value_like(self, y, x, self.vars[x].value)
        if a < 0 or b < 0:
            return False
        if a != self.vars[x].value:
            self.now.assign(x, a)
            self.now.assign(y, b)
        return True


cdef inline Py_ssize_t value_in_same_sum(Chooser self, Py_ssize_t x) noexcept nogil:
    """The entries of one variable in a sum lie side by side. -1 if its value is in no sum."""
    cdef Py_ssize_t literal = self.net.offset[x] + self.vars[x].value
    cdef Py_ssize_t count = self.net.first_mention[literal + 1] - self.net.first_mention[literal]
    if not count:
        return -1
    cdef Py_ssize_t first = self.net.mention[self.net.first_mention[literal] + below(self, count)], end = first + 1
    cdef Py_ssize_t t = self.net.entry_linear[first]
    while first > self.net.first_entry[t] and self.net.entry_variable[first - 1] == x:
        first -= 1
    while end < self.net.first_entry[t + 1] and self.net.entry_variable[end] == x:
        end += 1
    self.now.work += 10 + end - first
    return self.net.entry_value[first + below(self, end - first)]


cdef inline Py_ssize_t costly_step(Chooser self, const Rule* rule) noexcept nogil:
    """At or just before a step that costs, or the end."""
    cdef Py_ssize_t j = below(self, rule.late.count), start = j
    while j + 1 < rule.late.count and not rule.late.steps[j].cost:
        j += 1
    self.now.work += j - start
    return max(j - small_number(self, 7), 0)


cdef bint has_sums_of_values(Chooser self) noexcept:
    """Whether some sum counts several values of a variable that moves, but only a small part of them."""
    cdef Py_ssize_t k, x, run = 0
    for k in range(self.net.entry_variable.shape[0]):
        x, run = self.net.entry_variable[k], run + 1
        if k + 1 == self.net.first_entry[self.net.entry_linear[k] + 1] or self.net.entry_variable[k + 1] != x:
            if 1 < run <= self.vars[x].size // 4 and self.vars[x].definition < 0:
                return True
            run = 0
    return False


cdef int set_up_views(Chooser self, poll) except -1:
    cdef Py_ssize_t k, j, x, most
    cdef const Var* var
    cdef const int[::1] alike
    cdef dict known = {}
    for k in range(self.mover_count):
        x = self.movers[k]
        var, self.extras[x].main_view, self.extras[x].face, most = &self.vars[x], -1, x, 0
        if var.view_count:
            self.has_views, self.extras[x].alike = True, <const int**>self.allocate(var.view_count, sizeof(int*))
        for j in range(var.view_count):
            if (key := <size_t>var.views[j].values) not in known:
                poll()
                seen = np.array([var.views[j].values[a] for a in range(var.size)])
                counts = np.bincount(seen, minlength=self.vars[var.views[j].output].size)
                starts = np.cumsum([len(counts) + 1, *counts])
                known[key] = np.concatenate([starts, np.argsort(seen, kind="stable")]).astype(np.intc)
                self.memory.append(known[key])
            alike = known[key]
            self.extras[x].alike[j] = &alike[0]
            if (links := hard_links(self, var.views[j].output)) > most:
                self.extras[x].main_view, self.extras[x].face, most = j, var.views[j].output, links
        self.extras[self.extras[x].face].decision = x
    return 0


cdef Py_ssize_t hard_links(Chooser self, Py_ssize_t x) noexcept:
    cdef Py_ssize_t a, count = 0
    cdef const Links* links
    for a in range(self.vars[x].size):
        links = links_of(self.now, &self.vars[x], a)
        count += links.first[SOFT_LINKS] - links.first[HARD_LINKS]
    return count


cdef int set_up_labels(Chooser self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, a
    cdef Extra* extra
    cdef int* by_label
    cdef dict firsts = {}
    cdef InternPool intern_pool = InternPool(net.n, sizeof(int) * net.unary.shape[0])
    self.memory.append(intern_pool)
    for x in range(net.n):
        extra = &self.extras[x]
        for a in range(net.size[x]):
            (<int*>intern_pool.free)[a] = net.label[net.offset[x] + a]
        extra.labels = <const int*>intern_pool.keep(sizeof(int) * net.size[x])
        if self.vars[x].definition >= 0 and extra.decision < 0:
            continue
        a = firsts.setdefault((<size_t>extra.labels, net.size[x]), x)
        if a != x:
            extra.by_label, extra.first_label = self.extras[a].by_label, self.extras[a].first_label
            extra.label_count = self.extras[a].label_count
            continue
        poll()
        labels = [extra.labels[a] for a in range(net.size[x])]
        extra.first_label, extra.label_count = min(labels), max(labels) - min(labels) + 1
        if extra.label_count <= LABELS_A_VALUE * net.size[x]:
            extra.by_label = by_label = <int*>self.allocate(extra.label_count, sizeof(int))
            for a in range(extra.label_count):
                by_label[a] = -1
            for a in range(net.size[x]):
                by_label[extra.labels[a] - extra.first_label] = a
    return 0
