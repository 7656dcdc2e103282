"""The model: named variables and rules, checked as they are added."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date, timedelta
from numbers import Integral, Number
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from .._basics import amounts
from .._basics.clock import MINUTES, clock_of, is_time
from .._basics.costs import HARD, MOST_PLACES, as_array
from .._basics.data import unspent
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._results.check import Cast, Evaluation
from .._results.result import Result
from .._rules import table
from .._rules.all_different import ALL_DIFFERENT, AllDifferent
from .._rules.count import COUNT, count_rule
from .._rules.keep import Keep
from .._rules.listed import listed
from .._rules.no_overlap import NoOverlap
from .._rules.objective import VALUE, Objective
from .._rules.ranges import in_range
from .._rules.resource import Resource
from .._rules.resource_arguments import resource, size_of_each
from .._rules.rule import CONDITION, Rule
from .._rules.runs import Runs
from .._rules.sequence import Sequence as SequenceRule
from .._terms import operators, sums, vast, wide
from .._terms.conditions import as_condition, connective, constant, unguarded
from .._terms.context import Weight
from .._terms.derived import derived
from .._terms.distinct import Distinct
from .._terms.domain import VOID
from .._terms.element import element, options_for
from .._terms.extreme import Extreme
from .._terms.labelled import is_in_order
from .._terms.quantity import Quantity, Term, Variable
from .._terms.task import Facet, Task
from .._terms.values import NOTHING
from . import assignments
from .compatibility import conflicts_of
from .relaxation import relax
from .store import Condition, Parts, Scope, Store, check_order

Values = Hashable | set[Any] | list[Any]
Time = int | date | timedelta


class Model(Store):
    """Variables with finite domains, and the rules over them.

    `maximize` seeks the greatest total: tables then hold gains, and a broken rule takes its weight away.
    `decimals` rounds every cost to that many places. Tasks count time in `time_step`.
    A call that fails leaves the model as it was.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        maximize: bool = False,
        decimals: int | None = None,
        limits: Limits | None = None,
        time_step: timedelta = MINUTES.step,
    ) -> None:
        if decimals is not None and not (isinstance(decimals, Integral) and 0 <= decimals <= MOST_PLACES):
            raise ModelError(f"decimals must be None or a whole number from 0 to {MOST_PLACES}, not {decimals!r}")
        if limits is not None and not isinstance(limits, Limits):
            raise ModelError(f"limits must be a maxcsp.Limits, not {limits!r}")
        self.name = name
        super().__init__(maximize, decimals, limits, clock_of(time_step))

    @classmethod
    def from_compatibility(cls, r: ArrayLike) -> Model:
        """The paper's form: `r[i, j, a, b]` is +1 (or True) if `i = a` goes with `j = b`, else -1 (or False).

        Variables are named x0, x1, ... and take 0 to m - 1. The blocks `r[i, i]` are not read.
        """
        conflicts = conflicts_of(as_array(r))
        model = cls()
        variables = [model.add_variable(f"x{i}", range(conflicts.shape[2])) for i in range(len(conflicts))]
        for i, j in np.argwhere(np.triu(conflicts.any(axis=(2, 3)), 1)).tolist():
            model.add_constraint((variables[i], variables[j]), ~conflicts[i, j])
        return model

    @property
    def maximize(self) -> bool:
        return self._maximize

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple([x for x in self._variables if type(x._name) is not Facet] if self._tasks else self._variables)

    @property
    def tasks(self) -> tuple[Task, ...]:
        return tuple(self._tasks)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(self._rules.values())

    def add_variable(self, name: Hashable, values: Iterable[Hashable]) -> Variable:
        """Add a variable that takes one of `values`, which may be anything hashable."""
        try:
            self._check_name(name, 1)
            domain = self._domain(values)
        except ModelError as error:
            raise ModelError(f"variable {name!r}: {error}") from None
        return self._new_variable(name, domain)

    def add_task(
        self,
        name: Hashable,
        length: Time | Mapping[Any, Time],
        *,
        on: Iterable[Hashable] | None = None,
        earliest: Time = 0,
        latest: Time | None = None,
        optional: bool = False,
    ) -> Task:
        """Add a task. It picks one choice: of `on`, or of the keys of `length` if that is a mapping.

        `earliest` and `latest` bound its start.
        """
        try:
            return self._new_task(name, length, on, earliest, latest, optional)
        except ModelError as error:
            raise ModelError(f"task {name!r}: {error}") from None

    def add_resource(
        self,
        tasks: Iterable[Task | Hashable],
        *,
        on: Hashable = None,
        capacity: Weight = 1,
        sizes: Iterable[Weight | Variable | Term] | Mapping[Any, Any] | Weight | None = None,
        gaps: Callable[[Any, Any], Time] | Mapping[Any, Any] | None = None,
        home: Hashable = None,
        hours: Iterable[tuple[Time, Time]] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Resource:
        """It takes the tasks that are present, and on `on`. At each time, pay `weight` a unit of size over `capacity`.

        `gaps` is the least time between neighbours, and from and to `home`. Each task lies within one of the `hours`.
        These are hard, whatever the weight.
        """

        def make(_: Parts) -> Rule:
            own = self._own_tasks(tasks)
            check_order(tasks, is_in_order(sizes))
            each = [
                self._quantity(x) if isinstance(x, Quantity) else x for x in size_of_each(self._context, sizes, own)
            ]
            condition = None if when is True else self._quantity(as_condition(when))
            return resource(self._context, own, on, capacity, each, gaps, home, hours, condition, weight)

        return cast(Resource, self._rule("resource", (), name, make, priority=priority))

    def add(
        self,
        condition: Condition,
        *,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Pay `weight`, once, if the condition is false."""
        scope = map(as_condition, [condition])
        return self._rule(
            CONDITION, scope, name, lambda parts: table.holds(self._context, parts[0], weight), False, when, priority
        )

    def add_constraint(
        self,
        scope: Scope,
        relation: Callable[..., object] | ArrayLike | Mapping[Any, Any] | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        weight: Weight = 1,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Pay `weight` unless `relation` holds: a predicate, a Boolean array, or tuples `allowed` or `forbidden`."""

        def make(parts: Parts) -> Rule:
            if isinstance(relation, Quantity):
                raise ModelError("a condition needs no scope; write model.add(condition, weight=...)")
            if (relation is not None) + (allowed is not None) + (forbidden is not None) != 1:
                raise ModelError("give exactly one of relation, allowed and forbidden; a condition goes to model.add")
            if relation is not None:
                return table.constraint(self._context, parts, relation, weight)
            return listed(self._context, parts, forbidden if allowed is None else allowed, allowed is not None, weight)

        return self._rule(table.CONSTRAINT, scope, name, make, False, when, priority)

    def add_cost(
        self,
        scope: Scope | Variable | Term | Weight,
        costs: Callable[..., Weight] | ArrayLike | Sequence[Any] | Mapping[Any, Any] | None = None,
        *,
        weight: Weight = 1,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Add `weight` times a table, or a function, of costs. A cell of `HARD` is forbidden.

        With no `costs`, add `weight` times the value of one term.
        """
        given: Any = scope

        def make(parts: Parts) -> Rule:
            if costs is None:
                return Objective(self._context, parts, unguarded(parts[0])[0], weight)
            if isinstance(costs, Quantity):
                raise ModelError("a term needs no scope; write model.add_cost(term, weight=...)")
            return table.cost(self._context, parts, costs, weight)

        if costs is None:
            given = [constant(given) if isinstance(given, Number) else given]
        elif isinstance(given, Quantity):
            given = [given]
        return self._rule(VALUE if costs is None else table.COST, given, name, make, False, when, priority)

    def add_all_different(
        self,
        scope: Scope,
        *,
        ignore: Values = NOTHING,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Pay `weight` for each pair of the variables that take equal values, other than those to `ignore`."""

        def make(parts: Parts) -> Rule:
            return AllDifferent(parts, self._context.penalty(weight), self._context.values.ignored(ignore, parts))

        return self._rule(ALL_DIFFERENT, scope, name, make, False, when, priority)

    def add_count(
        self,
        scope: Scope,
        value: Values,
        *,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        sizes: Iterable[Weight] | Mapping[Any, Weight] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Keep the number (or summed `sizes`) of variables that take `value` in range. Pay `weight` a unit outside."""

        def make(parts: Parts) -> Rule:
            check_order(scope, is_in_order(sizes))
            return count_rule(self._context, parts, value, at_least, at_most, sizes, weight)

        return self._rule(COUNT, scope, name, make, False, when, priority)

    def add_range(
        self,
        term: Variable | Term | Hashable,
        *,
        at_least: Weight | Time | None = None,
        at_most: Weight | Time | None = None,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Pay `weight` for each unit by which a numeric term or variable is outside the range."""

        def make(parts: Parts) -> Rule:
            ends = amounts.ends(*[self._end(parts[0], end) for end in (at_least, at_most)])
            return in_range(self._context, unguarded(parts[0])[0], *ends, weight, "range", parts)

        return self._rule("range", map(self._operand, [term]), name, make, False, when, priority)

    def _end(self, term: Quantity, end: Any) -> Any:
        if term._timing is not None and is_time(end):
            return self._context.time(end, "the end of the range", bool(term._timing.moments))
        operators.check_time(term, end)
        return end

    def add_runs(
        self,
        row: Scope,
        value: Values,
        *,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        open_ends: bool | tuple[bool, bool] = False,
        before: Iterable[Hashable] = (),
        cyclic: bool = False,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """For each unbroken run of `value`, pay `weight` for each step that it is too short or too long.

        A run that touches an open end is never too short. `before` is the values that led up to the row, and what they
        already ran over is not paid again. A `cyclic` row's end joins its start.
        """
        arguments = (value, at_least, at_most, open_ends, before, cyclic, weight)
        return self._rule("runs", row, name, lambda parts: Runs(self._context, parts, *arguments), True, when, priority)

    def add_sequence(
        self,
        row: Scope,
        transitions: Mapping[Any, Any],
        *,
        start: Hashable,
        accept: Iterable[Hashable] | Hashable | None = None,
        costs: Mapping[Any, Weight] | None = None,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """An automaton reads the row: `transitions[state, value]` is the next state, and `costs[state, value]` is paid.

        A pair that `transitions` lacks is forbidden. So is ending outside `accept`, if that is given.
        """

        def make(parts: Parts) -> Rule:
            return SequenceRule(self._context, parts, transitions, start, accept, costs)

        return self._rule("sequence", row, name, make, True, when, priority)

    def add_no_overlap(
        self,
        starts: Scope,
        lengths: Iterable[int | Variable | Term] | Mapping[Any, int | Variable | Term] | int,
        *,
        capacity: Weight = 1,
        sizes: Iterable[Weight | Variable | Term] | Mapping[Any, Weight | Variable | Term] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Tasks with whole-number starts. At each time, pay `weight` for each unit of size over `capacity`."""

        def make(parts: Parts) -> Rule:
            check_order(starts, is_in_order(lengths) or is_in_order(sizes))
            return NoOverlap(self._context, parts, lengths, capacity, sizes, weight, self._quantity)

        return self._rule("no overlap", starts, name, make, True, when, priority)

    def add_keep(
        self,
        assignment: Mapping[Any, Any] | Result | Evaluation,
        *,
        weight: Weight = 1,
        name: str | None = None,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        """Pay `weight` for each variable that leaves its value in an earlier answer. Unknown names are skipped."""

        def make(_: Parts) -> Rule:
            return Keep(assignments.kept(self._names, self._context, assignment), self._context.penalty(weight))

        return self._rule("keep", (), name, make, False, when, priority)

    def derive(self, scope: Scope, function: Callable[..., Hashable], *, name: str | None = None) -> Term:
        """The term `function(*values)`. The function is called now, once for each combination of values."""
        return self._term("derived", scope, name, lambda parts: derived(self._context, parts, function, name))

    def sum(
        self,
        scope: Scope,
        sizes: Mapping[Any, Weight] | Callable[[Any], Weight] | None = None,
        *,
        name: str | None = None,
    ) -> Term:
        """The sum of the values, or of their `sizes`: a mapping, in which a missing value is 0, or a function."""

        def make(parts: Parts) -> Term:
            parts = tuple(map(wide.nought_if_void, parts)) if sizes is None else parts
            return sums.summed(self._context, parts, sizes, name)

        return self._term("sum", scope, name, make)

    def count(self, scope: Scope, value: Values, *, name: str | None = None) -> Term:
        """How many have `value`, or any of a set or a list of values."""

        def make(parts: Parts) -> Term:
            if any(map(vast.is_too_wide, parts)):
                return vast.vast_count(self._context, parts, value)
            return sums.counted(parts, self._context.values.wanted(value, parts), self._limits, name=name)

        return self._term("count", scope, name, make)

    def distinct(self, scope: Scope, *, ignore: Values = NOTHING, name: str | None = None) -> Term:
        """How many different values there are, other than those to `ignore`."""

        def make(parts: Parts) -> Term:
            if any(map(vast.is_too_wide, parts)):
                return vast.vast_distinct(self._context, parts, ignore)
            return Distinct(parts, self._context.values.ignored(ignore, parts), name)

        return self._term("distinct", scope, name, make)

    def max(self, scope: Scope, *, ignore: Values = NOTHING, name: str | None = None) -> Term:
        """The greatest of the values, other than those to `ignore`. It is void if there is none."""
        return self._extreme("max", scope, ignore, name)

    def min(self, scope: Scope, *, ignore: Values = NOTHING, name: str | None = None) -> Term:
        """The least of the values, other than those to `ignore`. It is void if there is none."""
        return self._extreme("min", scope, ignore, name)

    def _extreme(self, kind: str, scope: Scope, ignore: Values, name: str | None) -> Term:
        def make(parts: Parts) -> Term:
            is_wide = any(map(wide.is_wide, parts)) and all(map(wide.is_numeric, parts))
            if is_wide and (ignore is NOTHING or any(map(vast.is_too_wide, parts))):
                return vast.vast_extreme(kind, parts, ignore)
            return Extreme(kind, parts, self._context.values.ignored(ignore, parts), name) if parts else constant(VOID)

        return self._term(kind, scope, name, make)

    def any(self, conditions: Iterable[Condition], *, name: str | None = None) -> Term:
        """Whether one of the conditions is true."""
        return self._connective("any", conditions, name)

    def all(self, conditions: Iterable[Condition], *, name: str | None = None) -> Term:
        """Whether none of the conditions is false."""
        return self._connective("all", conditions, name)

    def _connective(self, kind: str, conditions: Iterable[Condition], name: str | None) -> Term:
        def make(_: Parts) -> Term:
            if not isinstance(conditions, Iterable):
                raise ModelError(f"expected a list of conditions, not {conditions!r}")
            return connective(kind, [as_condition(one) for one in unspent(conditions, "the list of conditions")])

        return self._term(kind, (), name, make)

    def element(
        self, index: Variable | Term | Hashable, options: Sequence[Any] | Mapping[Any, Any], *, name: str | None = None
    ) -> Term:
        """`options[index]`, from a list or a mapping of terms or constants. It is void where the index is None."""
        is_constant = not isinstance(index, Quantity) and self._names.find(index) is None
        scope = map(constant if is_constant else self._operand, [index])

        def make(parts: Parts) -> Term:
            own = options_for(parts[0], options)
            is_wide = any(wide.is_vast(one) for one in own if isinstance(one, Quantity))
            if is_wide and all(one is VOID or operators.is_a_number(one) for one in own):
                return wide.chosen(parts[0], own)
            return element(parts[0], own, name)

        return self._term("element", scope, name, make)

    def remove(self, rule: Rule) -> None:
        """Take a rule out. It may come from the model that this one was copied from."""
        if not isinstance(rule, Rule) or rule._key not in self._rules:
            raise ModelError(f"{rule!r} is not a rule of this model; pass what an add_ method returned")
        self._remove(rule._key)

    def copy(self) -> Model:
        """An independent model with the same variables and rules. Tables are shared, so it is cheap."""
        return self._copy()

    __copy__ = copy

    def relaxed(self) -> Model:
        """A copy whose hard rules have weight 1, at a priority one above its highest."""
        relax(twin := self._copy())
        return twin

    def evaluate(self, assignment: Mapping[Any, Any] | Result | Evaluation) -> Evaluation:
        """Score a full assignment, keyed by variables or their names, with no search."""
        self._settle_doubts()
        chosen = self._positions(assignment, "assignment")
        missing = [variable._name for variable in self._variables if variable._index not in chosen]
        if missing:
            more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            what = f"task {missing[0].task!r}" if isinstance(missing[0], Facet) else f"variable {missing[0]!r}"
            raise ModelError(f"the assignment has no value for {what}{more}")
        indices = [chosen[i] for i in range(len(chosen))]
        return Evaluation(
            Cast(tuple(self._variables), self.tasks, self._context.clock),
            self.rules,
            indices,
            self._places,
            self._maximize,
            self._scaled_limit(),
            self._priorities(),
        )

    def __repr__(self) -> str:
        title = "" if self.name is None else f"{self.name!r}, "
        tasks = f"{len(self._tasks)} tasks, " if self._tasks else ""
        return f"Model({title}{len(self.variables)} variables, {tasks}{len(self._rules)} rules)"
