"""Intervals as tasks. Those that share a start, and of which one choice picks one, are one task with that choice."""

from __future__ import annotations

import itertools
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._basics.clock import LATEST_TIME
from .._basics.costs import HARD, Cells
from .._basics.tuning import TUNING
from .._rules.resource import Resource, Roster
from .._terms.quantity import Quantity, Variable
from .._terms.task import Facet, Task
from .atoms import AtomSum, plain
from .builder import Builder
from .program import Cumulative, Program, Total


class _Job(NamedTuple):
    start: AtomSum
    length: AtomSum
    load: AtomSum  # which is 0 while it is absent


def start_variables(program: Program) -> set[int]:
    """The variables that are an interval's start."""
    found = set()
    for interval in [interval for rule in program.cumulatives for interval in rule.intervals]:
        x = interval.start.variable()
        while x is not None and type(own := program.definitions.get(x)) is Total:
            x = own.expression.variable()
        if x is not None and max(-program.lows[x], program.highs[x]) < LATEST_TIME and not program.is_boolean(x):
            found.add(x)
    return found


class Resources:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._algebra, self._model = builder, builder.algebra, builder.model
        # The variables of a literal model's tasks, each with what it equals.
        self.ties: list[tuple[Variable, Quantity]] = []

    def add(self, rule: Cumulative) -> None:
        builder, algebra, jobs, cores = self._builder, self._algebra, [], []
        for start, size, demand, when in rule.intervals:
            builder.poll()
            load = algebra.function("*", [builder.truth(when), builder.form(demand)])
            job, least = _Job(builder.form(start), builder.form(size), load), builder.program.extent(*size)[0]
            if algebra.extent(job.length)[1] > 0 < algebra.extent(load)[1]:
                jobs.append(job)
                cores += [job._replace(length=plain(least))] * (least > 0)
        if not self._add_as_tasks(jobs, rule):
            is_unary = rule.capacity == 1 and all(algebra.extent(job.load)[1] == 1 for job in jobs)
            (self._keep_apart if is_unary else self._decompose)(jobs, rule)
            if not builder.is_literal:
                self._add_as_tasks(cores, rule)  # it follows from the others, but shows the whole load at once

    def _add_as_tasks(self, jobs: list[_Job], rule: Cumulative) -> bool:
        """False if they have too many lengths or loads, or lie too far off."""
        algebra = self._algebra
        if sum([algebra.extent(job.load)[1] for job in jobs]) <= rule.capacity:
            return True
        listed = [[algebra.listed(form, TUNING.task_choices) for form in job[1:]] for job in jobs]
        reach = max([abs(end) for job in jobs for end in algebra.extent(job.start)])
        reach = max(reach, sum([algebra.extent(job.length)[1] for job in jobs]) + self._model._total_length)
        if reach >= LATEST_TIME or any(form is None for pair in listed for form in pair):
            return False
        jobs = [_Job(job.start, *pair) for job, pair in zip(jobs, listed, strict=True)]  # type: ignore[arg-type]
        (self._add_plainly if self._builder.is_literal else self._add_shared)(jobs, rule)
        return True

    def _keep_apart(self, jobs: list[_Job], rule: Cumulative) -> None:
        """Of each two that take time, one ends before the other starts."""
        algebra = self._algebra
        idle = [[algebra.test(form, None, 0) for form in job[1:]] for job in jobs]
        for (a, is_idle), (b, is_other_idle) in itertools.combinations(zip(jobs, idle, strict=True), 2):
            self._builder.poll()
            gaps = [algebra.combined([(y.start, 1), (x.start, -1), (x.length, -1)]) for x, y in ((a, b), (b, a))]
            ways = [*[algebra.test(gap, 0, None) for gap in gaps], *is_idle, *is_other_idle]
            self._builder.require(algebra.combined([(way, 1) for way in ways]), 1, None, name=rule.name)

    def _decompose(self, jobs: list[_Job], rule: Cumulative) -> None:
        """The load at the start of each."""
        algebra = self._algebra
        for job in jobs:
            loads = []
            for other in jobs:
                self._builder.poll()
                since = algebra.combined([(job.start, 1), (other.start, -1)])
                left = algebra.combined([(other.length, 1), (since, -1)])
                is_running = algebra.all_of([algebra.test(since, 0, None), algebra.test(left, 1, None)])
                loads.append((algebra.function("*", [is_running, other.load]), 1))
            self._builder.require(algebra.combined(loads), None, rule.capacity, name=rule.name)

    def _cells(self, form: AtomSum, size: int = 1) -> Cells:
        """By the values of its one atom. Nothing is negative while it is present and the rules hold."""
        return np.maximum(sum([own.cells for own in form.sizes.values()], np.full(size, form.constant)), 0)

    def _at_least_nought(self, form: AtomSum) -> AtomSum:
        return self._algebra.function("max", [form, plain(0)])

    def _tie(self, a: AtomSum, b: AtomSum) -> None:
        self._builder.require(self._algebra.combined([(a, 1), (b, -1)]), 0, 0)

    def _add_plainly(self, jobs: list[_Job], rule: Cumulative) -> None:
        """By the public calls alone, so that the model can be written."""
        algebra, model = self._algebra, self._model
        if not any(job.length.sizes or job.load.sizes for job in jobs):
            starts, lengths = [algebra.quantity(job.start) for job in jobs], [job.length.constant for job in jobs]
            sizes = [job.load.constant for job in jobs]
            model.add_no_overlap(starts, lengths, capacity=rule.capacity, sizes=sizes, name=rule.name)
            return
        tasks = []
        for start, length, _ in jobs:
            by_choice = {n: n for n in self._cells(length).tolist()}
            first, last = algebra.extent(start)
            tasks.append(
                task := model.add_task(("interval", len(model._tasks)), by_choice, earliest=first, latest=last)
            )
            for variable, form in ((task._start, start), (task._choice, self._at_least_nought(length))):
                self._tie(algebra.form_of(variable), form)
                self.ties.append((variable, algebra.quantity(form)))
        loads: list[Any] = [algebra.quantity(self._at_least_nought(job.load)) for job in jobs]
        model.add_resource(tasks, capacity=rule.capacity, sizes=loads, name=rule.name)

    def _add_shared(self, jobs: list[_Job], rule: Cumulative) -> None:
        """On the model's own variables, which any number of tasks may share."""
        members: list[tuple[Variable, Variable, Cells, Any]] = []
        places: dict[tuple[int, int], int] = {}
        for job in jobs:
            start, (choice, lengths) = self._start(job.start), self._choice(job)
            owner = self._algebra.atoms[next(iter(job.load.sizes))] if job.load.sizes else choice
            loads = self._cells(job.load, owner._size)
            k = places.get((start._index, choice._index), -1) if owner is choice else -1
            if k >= 0 and not (members[k][3][1] * loads).any():
                _, _, others, (_, taken) = members[k]
                members[k] = start, choice, np.where(loads, lengths, others), (choice, taken + loads)
                continue
            if owner is choice:
                places[start._index, choice._index] = len(members)
            members.append((start, choice, lengths, (owner, loads)))
        tasks = [Task(start, choice, lengths.tolist()) for start, choice, lengths, _ in members]
        choices = [
            np.flatnonzero(own[1] if own[0] is choice else lengths >= 0).tolist() for _, choice, lengths, own in members
        ]
        self.add_roster(Roster(tasks, choices, [own for *_, own in members]), rule.capacity)

    def add_roster(self, roster: Roster, capacity: int = 1) -> Resource:
        model = self._model
        for size in roster.sizes:
            if isinstance(size, tuple):
                model._quantity(size[0])
        model._is_listable = False
        model._add(rule := Resource(model._context, roster, None, capacity, Fraction(1), None, None, HARD), None)
        return rule

    def _start(self, form: AtomSum) -> Variable:
        own = self._algebra.quantity(form)
        if isinstance(own, Variable) and isinstance(own._name, Facet):
            return own
        found: Variable = self._algebra.remembered(("start", form.key()), self._new_start, form)
        return found

    def _new_start(self, form: AtomSum) -> Variable:
        variable, own = self._builder.new_variable(object(), *self._algebra.extent(form), True)
        self._tie(own, form)
        return variable

    def _choice(self, job: _Job) -> tuple[Variable, Cells]:
        """The variable that decides its length, or failing that its load; and the length for each value."""
        own = self._algebra.atoms[next(iter(job.length.sizes or job.load.sizes or [0]))]
        if isinstance(own, Variable) and not own._is_wide and (job.length.sizes or job.load.sizes):
            return own, self._cells(job.length, own._size)
        lengths = np.unique(self._cells(job.length))
        key = ("choice", job.length.key() if job.length.sizes else None)
        return self._algebra.remembered(key, self._new_choice, job.length, lengths), lengths

    def _new_choice(self, length: AtomSum, lengths: Cells) -> Variable:
        choice = self._model.add_variable(object(), [f"length {k}" for k in range(len(lengths))])
        if length.sizes:
            self._tie(self._algebra.view(self._algebra.atom(choice), lengths), self._at_least_nought(length))
        return choice
