"""Annealing over lists of tasks. Down the list, each takes its best start that fits beside those before it.

One change to the list can so shift many tasks at once, which changes of single values almost never manage. The list
keeps precedences, clashes and resources by construction, and an evaluator prices all the other rules.
"""

cimport cython

import numpy as np

from maxcsp._engines.engine cimport Engine, has_budget, random_below, random_bits
from maxcsp._local.evaluator cimport Evaluator
from maxcsp._local.thresholds cimport minus_log
from maxcsp._network.builder cimport Builder
from maxcsp._network.network cimport FORBIDDEN, Buffer, Costs, Network, cells_of, i64, other_end, stride_in

cdef struct Use:
    int first, count, size      # resources in a row, and what it takes of each

cdef struct Wait:
    int before
    const i64* earliest

cdef struct Clash:
    int other, own_stride, other_stride
    const i64* cells

cdef struct Task:
    int value, kept, place      # in the move, and before it; and where it is in the list
    int size
    bint is_missed, was_missed  # no value fitted
    i64 mark
    const i64* unary
    const int* by_cost          # its values, the cheapest first; NULL if that is their own order
    const i64* first_use        # by value
    Wait* waits
    Clash* clashes
    int wait_count, clash_count

include "lists_setup.pxi"
include "lists_placing.pxi"
include "lists_moves.pxi"


@cython.final
cdef class Lists(Engine):
    cdef Evaluator rest
    cdef Task* tasks
    cdef Use* uses
    cdef int* room                  # by resource
    cdef int* order
    cdef int* kept_order
    cdef Py_ssize_t count, missed
    cdef i64 marks
    cdef public double temperature  # as a share of what uphill moves have lately cost
    cdef double typical_rise
    cdef public i64 good_enough

    def __init__(self, Network net, i64 upper, seed, tasks, poll):
        cdef Py_ssize_t k
        Engine.__init__(self, net, upper, seed)
        self.rest, self.good_enough = Evaluator(without(net, tasks, poll), poll), net.floor
        set_up_tasks(self, tasks, poll)
        set_up_uses(self, tasks.resources, poll)
        for k in range(self.count):
            self.missed += place(self, self.order[k])
            if k & 63 == 63:
                poll()
        show_values(self, 0)
        keep(self, 0)

    def is_feasible(self):
        return self.missed == 0 and self.rest.broken_count == 0

    cdef void search(self) noexcept nogil:
        cdef Py_ssize_t first
        note_best(self)
        while has_budget(self) and not self.idle:
            self.rest.work = 0
            first = reorder(self)
            if first >= 0:
                try_order(self, first)
            self.work += 50 + 2 * self.rest.work
            self.nodes += 1


cdef inline void try_order(Lists self, Py_ssize_t first) noexcept nogil:
    """The list has changed from place `first` on. Tasks missed count most, then violation, then cost."""
    cdef Py_ssize_t k, more = 0
    cdef double rise, violation, threshold = self.temperature * minus_log(random_bits(self) >> 32)
    for k in range(first, self.count):
        shift_uses(self, self.order[k], self.tasks[self.order[k]].value, 1)
    for k in range(first, self.count):
        more += place(self, self.order[k]) - self.tasks[self.order[k]].was_missed
    if more <= (threshold if self.missed else 0):
        show_values(self, first)
        rise, violation = self.rest.rise[0], more or self.rest.rise[1]
        if rise > 0 and not violation:
            self.typical_rise += (0.01 if self.typical_rise else 1) * (rise - self.typical_rise)
        if more or (violation <= threshold if abs(violation) > 1e-9 else rise <= threshold * self.typical_rise):
            self.missed += more
            keep(self, first)
            note_best(self)
            return
    undo(self, first)


cdef inline void show_values(Lists self, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t k, x
    for k in range(first, self.count):
        x = self.order[k]
        if self.tasks[x].value != self.rest.vars[x].value:
            self.rest.assign(x, self.tasks[x].value)
    self.rest.settle()


cdef inline void keep(Lists self, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t k
    cdef Task* task
    for k in range(first, self.count):
        task, self.kept_order[k] = &self.tasks[self.order[k]], self.order[k]
        task.kept, task.was_missed = task.value, task.is_missed
    self.rest.commit()


cdef inline void undo(Lists self, Py_ssize_t first) noexcept nogil:
    cdef Py_ssize_t k, x
    cdef Task* task
    for k in range(first, self.count):
        x = self.order[k] = self.kept_order[k]
        task = &self.tasks[x]
        if task.value != task.kept:
            shift_uses(self, x, task.value, 1)
            shift_uses(self, x, task.kept, -1)
        task.value, task.is_missed, task.place = task.kept, task.was_missed, k
    self.rest.undo()


cdef inline void note_best(Lists self) noexcept nogil:
    if self.rest.cost < self.upper and not self.missed and not self.rest.broken_count:
        self.rest.save(&self.best[0])
        self.upper, self.improved, self.idle = self.rest.cost, True, self.rest.cost <= self.good_enough
