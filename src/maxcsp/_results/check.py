"""Scores an assignment against the user's own rules. It shares no data or code with the engines."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .._basics.clock import Clock
from .._basics.costs import FORBIDDEN, HARD, shown
from .._basics.spelling import json_keys, json_number, json_value
from .._rules.conditional import When
from .._rules.no_overlap import NoOverlap
from .._rules.resource import Resource
from .._rules.rule import Rule
from .._terms.names import Names
from .._terms.quantity import Answer, Quantity, Term, Variable, inputs_first, variables_of
from .._terms.task import Task
from .._terms.values import settle
from .lookup import charges
from .report import priority_lines, priority_tables, total_of, violation_lines, violation_tables
from .text import html_page, number
from .violation import Note, Violation
from .where import told_by, where

LIMIT_NAME = "upper bound on the total"


class Cast(NamedTuple):
    """What an answer gives values to. The variables include the two behind each task."""

    variables: Sequence[Variable]
    tasks: Sequence[Task]
    clock: Clock


class Evaluation:
    """The `cost` of a full assignment, whether it is `feasible`, and its `violations`, worst first.

    An assignment that breaks a hard rule costs infinity (minus infinity when maximising).
    """

    def __init__(
        self,
        cast: Cast,
        rules: Sequence[Rule],
        indices: list[int],
        places: int,
        maximize: bool,
        limit: int | None,
        priorities: Sequence[int],
    ) -> None:
        (self._variables, self._tasks, clock), self._indices = cast, indices
        self._answer = Answer(indices, clock)
        self._places, self._rules = places, rules
        self._sign = -1 if maximize else 1
        self._broken, self._costly, self._costs = charges(rules, self._answer, places, FORBIDDEN)
        self._total = sum(self._costs)
        self._totals = dict.fromkeys(priorities, 0 if priorities[1:] else self._total)
        for rule, cost in zip(self._costly, self._costs, strict=True) if priorities[1:] else ():
            self._totals[rule._priority] += cost
        self._barred = {rule._priority for rule in self._broken}
        self._over_limit = limit is not None and not self._broken and self._sign * self._total >= self._sign * limit
        self.feasible: bool = not self._broken and not self._over_limit
        self.cost: int | float = shown(self._total, places) if self.feasible else self._sign * HARD

    def __getitem__(self, key: Variable | Term | Task | Resource | Hashable) -> Any:
        """The value of a term, a variable or a task, or of the one with this name; or a resource's tasks, in order."""
        if isinstance(key, Resource):
            self._check_own(key._scope)
            return [key._roster.tasks[stop.place] for stop in key._roster.stops(self._answer)]
        if not isinstance(key, Quantity | Task):
            if (found := self._names.find(key)) is None:
                raise KeyError(key)
            return found._placement(self._answer) if isinstance(found, Task) else self._answer.shown(found)
        if isinstance(key, Task):
            self._check_own([key._start])
            return key._placement(self._answer)
        self._check_own([key := key._resolved()])
        if doubts := [(f"term {term.name!r}", doubt) for term in inputs_first([key]) for doubt in term._doubts]:
            domains = {variable._domain for variable in self._variables}
            settle(doubts, {one for domain in domains if domain.labels for one in domain.keys}, domains, False)
        return self._answer.shown(key)

    def _check_own(self, scope: Sequence[Quantity]) -> None:
        for variable in variables_of(scope):
            if variable._index >= len(self._variables) or not self._variables[variable._index]._is(variable):
                raise KeyError(f"variable {variable._name!r} is not in the model that was solved")

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """The name of each variable and task, with its value."""
        tasks, found = {task._start._index: task for task in self._tasks}, {}
        for x, a in zip(self._variables, self._indices, strict=True):
            if x._index in tasks:
                found[tasks[x._index]._name] = tasks[x._index]._placement(self._answer)
            elif x._index - 1 not in tasks:
                found[x._name] = x._domain.at(a)
        return found

    def _saved_assignment(self) -> dict[str, Any]:
        """As JSON that leads back to it. A time that is no date is saved as its number of steps."""
        saved = []
        for name, value in self.assignment.items():
            if not isinstance(owner := self._names.exact[name], Task):
                value = owner._domain.finder().saved(value)
            elif (place := owner._place(self._answer)) is not None:
                times = map(str, value[:2]) if self._answer.clock.is_dated else place[:2]
                value = [*times, owner._choice._domain.finder().saved(value.on) if owner._has_choice else None]
            saved.append(value)
        return dict(zip(json_keys(list(self.assignment)), saved, strict=True))

    __iter__ = None  # indexing by name must not make it look like a sequence

    @cached_property
    def _names(self) -> Names:
        return Names([*self._variables, *self._tasks])

    def _shown(self, part: Quantity | Task) -> Any:
        return part._placement(self._answer) if isinstance(part, Task) else self._answer.shown(part)

    def _violation(self, rule: Rule, scaled: int | None) -> Violation:
        """`scaled` is its cost, or None if it is a hard rule that is broken."""
        answer, scope, value = self._answer, rule.scope, self._shown
        words, parts, takers = rule._fault(answer)
        told = parts if rule._indices is not None else told_by(parts)
        is_narrowed = parts is not scope or len(told) != len(parts) or any(map(operator.is_not, told, parts))
        narrowed = tuple([(part._name, value(part)) for part in told]) if is_narrowed else None
        variables = blamed = rule._indices if parts is scope else None
        if variables is None or takers:
            makers = takers or [one for part in parts for one in part._makers(answer)]
            blamed = tuple([variable._index for variable in variables_of(makers)])
            variables = tuple([x._index for x in variables_of(parts)]) if parts is scope and not takers else blamed
        kind, exact = rule._kind if rule._name is None else None, None if scaled is None else (scaled, self._places)
        cost = self._sign * HARD if exact is None else shown(*exact)
        is_a_price = scaled is not None and (rule._is_a_price() or self._sign * scaled < 0)
        is_plain = rule._indices is not None and not words  # then the variables themselves are shown
        place = "" if is_plain or kind is not None or isinstance(rule, Resource) else where(rule.name, parts)
        violation = Violation(rule.name, tuple([v._name for v in scope]), tuple(map(value, scope)), cost)
        return violation._noted(
            Note(
                kind,
                words,
                narrowed,
                variables,
                exact,
                rule._priority,
                blamed or (),
                place,
                is_a_price,
                bool(takers) or parts is not scope,
                self._sign,
            )
        )

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        found = [self._violation(rule, None) for rule in self._broken]
        if self._over_limit:
            found.append(Violation(LIMIT_NAME, (), (), self._sign * HARD))
        costly = sorted(
            zip(self._costly, self._costs, strict=True), key=lambda pair: (-pair[0]._priority, -self._sign * pair[1])
        )
        return (*found, *(self._violation(rule, cost) for rule, cost in costly))

    @property
    def cost_by_priority(self) -> dict[int, int | float]:
        """For every priority that the model has, highest first."""
        return {
            one: self._sign * HARD if one in self._barred else shown(total, self._places)
            for one, total in self._totals.items()
        }

    @property
    def cost_by_name(self) -> dict[str, int | float]:
        """What the violations of each name add up to, worst first."""
        groups: dict[str, list[Violation]] = {}
        for violation in self.violations:
            groups.setdefault(violation.name, []).append(violation)
        return dict(sorted(((name, total_of(own)) for name, own in groups.items()), key=lambda e: -self._sign * e[1]))

    @property
    def _resources(self) -> list[Rule]:
        rules = [rule.inner if isinstance(rule, When) else rule for rule in self._rules]
        return [rule for rule in rules if isinstance(rule, Resource | NoOverlap)]

    def _shortfall(self) -> int:
        """How far it breaks the hard rules: by the sum of their amounts."""
        return sum([1 if (amount := rule._amount(self._answer)) == FORBIDDEN else abs(amount) for rule in self._broken])

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. Names, and values that JSON lacks, become text; an infinite cost is None."""
        return {
            "feasible": self.feasible,
            "cost": json_number(self.cost),
            "assignment": self._saved_assignment(),
            "violations": [
                {
                    "name": v.name,
                    "scope": json_value(v.scope),
                    "values": json_value(v.values),
                    "cost": json_number(v.cost),
                }
                for v in self.violations
            ],
            "cost_by_name": {name: json_number(cost) for name, cost in self.cost_by_name.items()},
            "cost_by_priority": {str(priority): json_number(cost) for priority, cost in self.cost_by_priority.items()},
        }

    def _summary(self) -> str:
        return f"feasible: cost {number(self.cost)}" if self.feasible else "not feasible"

    def __str__(self) -> str:
        return "\n".join([self._summary(), *priority_lines(self.cost_by_priority), *violation_lines(self.violations)])

    def _repr_html_(self) -> str:
        return html_page(self._summary(), priority_tables(self.cost_by_priority) + violation_tables(self.violations))

    def __getstate__(self) -> dict[str, Any]:
        """The violations travel in place of the rules, whose tables may be large."""
        bare = {
            "_rules": self._resources,
            "_broken": [],
            "_costly": [],
            "_costs": [],
            "_answer": Answer(self._indices, self._answer.clock),
        }
        return {**self.__dict__, "violations": self.violations, **bare}

    def __repr__(self) -> str:
        return f"Evaluation(cost={self.cost}, feasible={self.feasible}, {len(self.violations)} violations)"
