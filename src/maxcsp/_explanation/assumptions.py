"""Finds hard rules and fixed values that conflict, as a core: each is put in force by an assumption of its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._basics.costs import FORBIDDEN
from .._learning.descent import Stepper
from .._learning.horizon import horizon_of
from .._learning.learner import FOUND, REFUTED
from .._learning.tasks import OutlineEncoding
from .._lowering.conditional import Conditional
from .._lowering.outline import Outline
from .._rules.flatten import lower
from .._rules.keep import Keep
from .._rules.rule import Rule
from .._scheduler.budget import Budget
from .._search.problem import Problem
from .._terms.domain import TRUTHS
from .._terms.quantity import Variable

Item = Rule | Variable


class Assumptions:
    def __init__(self, problem: Problem, items: Sequence[Item], budget: Budget) -> None:
        out, self._poll = Outline(problem.variables, {}, problem.limits, budget.poll), budget.poll
        self._switches = {item: out.term(TRUTHS) for item in items}
        for item, switch in self._switches.items():
            rule = item if isinstance(item, Rule) else Keep({item: problem.fixed[item._index]}, (FORBIDDEN, 0))
            lower(Conditional(out, switch, TRUTHS.marks([True])), [rule], 0, problem.places)
        self._stepper = Stepper(OutlineEncoding(out.finish(), out, horizon_of(out)))
        out.made.clear()
        for _ in self._stepper.encode():
            self._poll()

    def core(self, items: Sequence[Item], work: int) -> list[Item] | None:
        """Some of the items that cannot hold; none, if all can; or None, if so much work did not tell."""
        stepper, kept = self._stepper, set(items)
        literals = {item: stepper.encoding.equals(switch)[item in kept] for item, switch in self._switches.items()}
        stepper.learner.assume(literals.values())
        search: Any = stepper.solve(work)
        try:
            while True:
                next(search)
                self._poll()
        except StopIteration as end:
            core = set(stepper.learner.core()) if end.value == REFUTED else set()
            return [item for item in items if literals[item] in core] if end.value in (FOUND, REFUTED) else None
