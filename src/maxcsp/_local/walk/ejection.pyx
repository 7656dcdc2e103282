"""Moves that take variables out, and put them back where they fit best."""

from maxcsp._basics.tuning cimport LARGEST_GROUP, MOST_WEIGHED
from maxcsp._local.evaluator cimport (
    HARD_LINKS, SOFT_LINKS, Link, Links, Rule, Var, link_at, link_count, links_of, outside
)
from maxcsp._local.walk.chooser cimport Chooser, any_rule, below, value_like
from maxcsp._local.walk.moves cimport Move
from maxcsp._network.network cimport i64


cdef class MinConflicts(Move):
    """A variable takes the other value that breaks least."""

    cdef bint propose(self, Py_ssize_t x) noexcept nogil:
        return self.propose_value(x, least_strained(self.chooser, x))


cdef class GroupMove(Move):
    """All who add to one sum with a variable follow it. A cost for using a value falls only when the last leaves."""

    cdef bint propose_value(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef const Links* links = links_of(self.chooser.now, &self.chooser.vars[x], self.chooser.vars[x].value)
        cdef Py_ssize_t k, t, y
        if not link_count(links):
            return False
        t = any_rule(self.chooser, links) - self.chooser.now.rules - self.chooser.net.factors
        if not 1 < self.chooser.now.holders[t].count <= LARGEST_GROUP:
            return False
        for k in range(self.chooser.now.holders[t].count):
            y = self.chooser.now.holders[t].all[k].variable
            if self.chooser.vars[y].definition < 0:
                self.place(y, value_like(self.chooser, y, x, a))
        return self.chooser.now.changed_count > 0

    cdef void place(self, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
        if b >= 0 and b != self.chooser.vars[y].value:
            self.chooser.now.assign(y, b)


cdef class Scatter(GroupMove):
    """They are all taken out, and each is put back at the best of a few values."""

    cdef void place(self, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
        self.chooser.take_best(y)


cdef Py_ssize_t least_strained(Chooser chooser, Py_ssize_t x) noexcept nogil:
    """Another value than its present one. The first among equals is found from a random start."""
    cdef const Var* var = &chooser.vars[x]
    cdef Py_ssize_t a = below(chooser, var.size), best = -1
    cdef double strain, least = 0
    lift(chooser, var, -1)
    for _ in range(min(var.size, MOST_WEIGHED)):
        if a != var.value:
            strain = chooser.violation_price * strain_of(chooser, var, a) + var.unary[a]
            if best < 0 or strain < least:
                best, least = a, strain
        a = a + 1 if a + 1 < var.size else 0
    lift(chooser, var, 1)
    return best


cdef void lift(Chooser chooser, const Var* var, i64 sign) noexcept nogil:
    """Take a variable and its views out of their hard sums, or put them back. The evaluator does not hear of it."""
    cdef const Links* links = links_of(chooser.now, var, var.value)
    cdef const Link* link = link_at(links, HARD_LINKS)
    cdef Py_ssize_t k
    while link < link_at(links, SOFT_LINKS):
        link.rule.state += sign * link.size
        link += 1
        chooser.now.work += 2
    for k in range(var.view_count):
        lift(chooser, &chooser.vars[var.views[k].output], sign)


cdef double strain_of(Chooser chooser, const Var* var, Py_ssize_t a) noexcept nogil:
    """The violation that a lifted variable would add with value a."""
    cdef const Links* links = links_of(chooser.now, var, a)
    cdef const Link* link = link_at(links, HARD_LINKS)
    cdef const Rule* rule
    cdef double strain = 0
    cdef Py_ssize_t k
    chooser.now.work += 5 + 3 * (links.first[SOFT_LINKS] + var.links.first[SOFT_LINKS] - 2)
    while link < link_at(links, SOFT_LINKS):
        rule = link.rule
        strain += rule.weight * (outside(rule, rule.state + link.size) - outside(rule, rule.state))
        link += 1
    link = link_at(var.links, HARD_LINKS)
    while link < link_at(var.links, SOFT_LINKS):
        strain += link.rule.weight * (link.rule.cells[link.rule.state + (a - var.value) * link.size] >> 60)
        link += 1
    for k in range(var.view_count):
        strain += strain_of(chooser, &chooser.vars[var.views[k].output], var.views[k].values[a])
    return strain
