"""The incremental evaluator of every primitive. `evaluator.pxd` has the layout and the verbs."""

cimport cython
from libc.stdlib cimport llabs

import numpy as np

from maxcsp._basics.tuning import is_on
from maxcsp._local.definitions import definitions
from maxcsp._local.pigeonholes import pigeonholes

from maxcsp._local.intern_pool cimport InternPool
from maxcsp._network.network cimport (
    FORBIDDEN, IMPLIED, Buffer, Costs, Network, cell_index, cells_of, i64, load_of, moves_of, next_state, stride_in,
    zeros
)

include "evaluator_rules.pxi"
include "evaluator_links.pxi"
include "evaluator_setup.pxi"


@cython.final
cdef class Evaluator(Arena):
    def __init__(self, Network net, poll):
        self.net = net
        set_up(self, poll)

    def start(self, const i64[::1] values):
        """Take these values for the variables that follow from nothing."""
        cdef Py_ssize_t k, x
        for k in range(self.decisions):
            x = self.order[k]
            if values[x] != self.vars[x].value:
                self.assign(x, values[x])
        self.settle()
        self.commit()

    cdef void assign(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
        cdef Var* var = &self.vars[x]
        cdef Py_ssize_t k, before = var.value
        var.value, self.changed[self.changed_count] = a, x
        self.changed_count += not var.is_changed
        var.is_changed = True
        self.rise[0] += var.unary[a] - var.unary[before]
        shift_sums(self, links_of(self, var, before), -1, True)
        shift_sums(self, links_of(self, var, a), 1, True)
        shift_tables(self, var.links, HARD_LINKS, a - before)
        self.work += 10
        for k in range(var.view_count):
            if var.views[k].values[a] != self.vars[var.views[k].output].value:
                self.assign(var.views[k].output, var.views[k].values[a])

    cdef void settle(self) noexcept nogil:
        while self.settle_some():
            pass

    cdef bint settle_some(self) noexcept nogil:
        """False if that was all. Otherwise nothing may be assigned until it is."""
        cdef Late* late
        tell_the_rest(self)
        if not self.queued:
            self.level = 0
            return False
        while self.queues[self.level] == NULL:
            self.level += 1
        while self.queues[self.level] != NULL:
            late = self.queues[self.level]
            self.queues[self.level], late.is_queued = late.next, False
            self.queued -= 1
            work_out(self, late)
        return True

    cdef void commit(self) noexcept nogil:
        cdef Py_ssize_t k, x
        cdef Var* var
        for k in range(self.logged):
            keep_rule(self, self.log[k])
        for k in range(self.changed_count):
            x = self.changed[k]
            var = &self.vars[x]
            var.is_changed = False
            if var.value != var.kept:
                self.cost += unary_of(self.net, x, var.value) - unary_of(self.net, x, var.kept)
                give_up(self, x, var.kept)
                take_up(self, x, var.value)
                var.kept, self.unsaved[self.unsaved_count] = var.value, x
                self.unsaved_count += not var.is_unsaved
                var.is_unsaved = True
        self.work += 6 * self.logged + 10 * self.changed_count
        self.logged = self.changed_count = self.settled_count = 0
        self.rise[0] = self.rise[1] = 0

    cdef void undo(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef Rule* rule
        cdef Var* var
        for k in range(self.logged):
            rule = self.log[k]
            rule.state, rule.is_logged = rule.kept, False
            if rule.late != NULL:
                rule.late.paid, rule.late.violation = rule.late.kept_paid, rule.late.kept_violation
                rule.late.first, rule.late.last = FORBIDDEN, -1
                if rule.late.is_queued:
                    self.queues[rule.late.level], rule.late.is_queued = NULL, False
        self.queued = self.level = 0
        for k in range(self.changed_count):
            var = &self.vars[self.changed[k]]
            var.value = var.settled = var.kept
            var.is_changed = False
        self.logged = self.changed_count = self.settled_count = 0
        self.rise[0] = self.rise[1] = 0

    cdef void save(self, i64* values) noexcept nogil:
        """Bring `values`, which the last call filled, up to date."""
        cdef Py_ssize_t x
        while self.unsaved_count:
            self.unsaved_count -= 1
            x = self.unsaved[self.unsaved_count]
            values[x], self.vars[x].is_unsaved = self.vars[x].kept, False

    cdef bint agrees_with_a_fresh_count(self) noexcept nogil:
        """For tests, between moves."""
        with gil:
            return is_as_counted(self)


cdef bint is_as_counted(Evaluator self) except -1:
    cdef Network net = self.net
    cdef i64[::1] values = zeros(net.n + 1)
    cdef Py_ssize_t k, t
    cdef const Rule* rule
    for k in range(net.n):
        values[k] = self.vars[k].value
    for k in range(net.factors):
        if self.rules[k].kind == TABLE and self.rules[k].state != cell_index(net, k, &values[0]):
            return False
    for t in range(net.linears):
        rule = &self.rules[net.factors + t]
        if rule.late == NULL and net.group[t] != IMPLIED and rule.state != load_of(net, t, &values[0]):
            return False
        holding = [
            net.entry_variable[k] for k in range(net.first_entry[t], net.first_entry[t + 1])
            if values[net.entry_variable[k]] == net.entry_value[k]
        ]
        if sorted(holding) != sorted([self.holders[t].all[k].variable for k in range(self.holders[t].count)]):
            return False
    return net.total(&values[0]) == (FORBIDDEN if self.broken_count else min(self.cost, FORBIDDEN))


cdef inline i64 unary_of(Network net, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    return net.unary[net.offset[x] + a] & ~FORBIDDEN


cdef inline void tell_the_rest(Evaluator self) noexcept nogil:
    """Show the changes so far to the soft rules, and to those that wait."""
    cdef Var* var
    cdef const Links* left
    cdef const Links* taken
    cdef Py_ssize_t before
    while self.settled_count < self.changed_count:
        var = &self.vars[self.changed[self.settled_count]]
        self.settled_count += 1
        before, var.settled = var.settled, var.value
        if before != var.value:
            left, taken = links_of(self, var, before), links_of(self, var, var.value)
            shift_sums(self, left, -1, False)
            shift_sums(self, taken, 1, False)
            shift_tables(self, var.links, SOFT_LINKS, var.value - before)
            shift_late(self, left, -1)
            shift_late(self, taken, 1)
            shift_late(self, var.links, var.value - before)
            if var.is_option:
                wake_watchers(self, self.watchers[var - self.vars])
            self.work += 10


cdef inline void take_up(Evaluator self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """Put a value among the holders of its linear constraints."""
    cdef Py_ssize_t k, literal = self.net.offset[x] + a
    cdef Holders* holders
    for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
        holders = &self.holders[self.mentions[k].linear]
        holders.all[holders.count], self.mentions[k].place = Holder(x, k), holders.count
        holders.count += 1
        self.work += 8


cdef inline void give_up(Evaluator self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t k, literal = self.net.offset[x] + a
    cdef Holders* holders
    cdef Holder last
    for k in range(self.net.first_mention[literal], self.net.first_mention[literal + 1]):
        holders = &self.holders[self.mentions[k].linear]
        holders.count -= 1
        last = holders.all[holders.count]
        holders.all[self.mentions[k].place], self.mentions[last.mention].place = last, self.mentions[k].place
        self.work += 8
