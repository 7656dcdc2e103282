"""`conflict`: a minimal set of hard rules and fixed values that cannot hold together.

It starts from those that a proof uses, or failing that from the most suspect, and drops blocks from them. Each try has
a budget of work, which grows as tries run out of it. What is kept is always proved to conflict, so a time limit costs
only minimality.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .._basics.tuning import TUNING
from .._model.model import Model
from .._results.check import LIMIT_NAME, Evaluation
from .._results.conflict import Conflict
from .._rules.flatten import Group
from .._rules.rule import Rule
from .._scheduler.budget import Budget, Stopped
from .._scheduler.options import Options, check_limits
from .._search.opening import OutlineSearch, outline_of
from .._search.problem import Problem
from .._search.search import Search
from .._search.thread_pool import has_answer
from .._terms.quantity import Variable
from .assumptions import Assumptions
from .evidence import Evidence
from .shortage import shortage
from .suspects import by_suspicion

if TYPE_CHECKING:
    from threading import Event

_Item = Rule | Variable | None  # None is a file's upper bound on the total


def conflict(
    model: Model,
    *,
    fixed: Mapping[Any, Any] | None = None,
    time_limit: float | None = None,
    stop: Event | None = None,
) -> Conflict:
    """Say why `model` is infeasible. It raises `TimeoutError` if it is stopped before it knows whether it is."""
    check_limits(time_limit, None, stop)
    problem = Problem(model, fixed)
    inquiry = _Inquiry(problem, Budget(time_limit, None, stop))
    try:
        if not inquiry.find():
            return Conflict((), (), {}, True)
    except Stopped:
        when = "before `stop` was set" if stop is not None and stop.is_set() else f"within time_limit={time_limit}"
        raise TimeoutError(f"it was not decided {when} whether the hard rules hold") from None
    numbers = inquiry.in_numbers()  # in case time runs out
    minimal = inquiry.shrink()
    rules, held = inquiry.kept()
    names = (*(rule.name for rule in rules), *[LIMIT_NAME] * (None in set(inquiry.culprits)))
    values = {problem.variables[x].name: _shown(problem, problem.variables[x], a) for x, a in held.items()}
    return Conflict(rules, names, values, minimal, inquiry.in_numbers() if minimal else numbers)


def _shown(problem: Problem, variable: Variable, position: int) -> Any:
    value = variable._domain.at(position)
    return value if variable._timing is None else problem.cast.clock.moment(value)


class _Trial(Problem):
    """Some of a problem's rules and fixed values. They cost nothing, unless their total is to be under its limit."""

    def __init__(self, problem: Problem, rules: Sequence[Rule], fixed: dict[int, int], is_limited: bool) -> None:
        vars(self).update(vars(problem))
        self.rules, self.fixed, self.limit, self._is_limited = tuple(rules), fixed, None, is_limited

    def groups(self) -> list[Group]:
        return [Group(self.rules, int(self._is_limited))]

    def score_of(self, evaluation: Evaluation) -> int:
        return super().score_of(evaluation) * self._is_limited

    def upper(self) -> int:
        return self.network_cost(self.score_limit) if self._is_limited else 1


class _Inquiry:
    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.culprits: list[_Item] = []  # proved to conflict, with the most suspect first
        self._work = TUNING.conflict_work[0]

    def kept(self) -> tuple[tuple[Rule, ...], dict[int, int]]:
        """The rules and the fixed values among the culprits, in the model's order."""
        problem, kept = self.problem, set(self.culprits)
        held = {x: a for x, a in problem.fixed.items() if problem.variables[x] in kept}
        return tuple(rule for rule in problem.rules if rule in kept), held

    def in_numbers(self) -> str | None:
        if None in set(self.culprits) or self.problem.is_best_outlined:
            return None
        return shortage(self.problem, *self.kept(), self.budget)

    def find(self) -> bool:
        """Whether there are any culprits."""
        problem = self.problem
        items: list[_Item] = [problem.variables[x] for x in problem.fixed]
        items += [rule for rule in problem.rules if rule._is_hard()]
        try:
            self._find_among(items)
        except Stopped:
            if not self.culprits:
                raise
        while not self.culprits and problem.limit is not None and not self._can_hold([*items, None]):
            self._work *= TUNING.conflict_work[1]
        return bool(self.culprits)

    def _find_among(self, items: list[_Item]) -> None:
        if self.problem.is_best_outlined:
            self._find_by_assumptions(items)
            return
        if self._can_hold(items) or (self.culprits and len(items) <= TUNING.few_suspects) or self._read_off_a_proof():
            return
        items, size = list(by_suspicion(self.problem, self.budget)), TUNING.few_suspects // 2
        self.culprits = items if self.culprits else []
        while True:
            while size < len(items) and self._can_hold(items[:size]):
                size *= 2
            if not self.culprits and 2 * size < len(items):
                self._can_hold(items[: 2 * size])  # more rules can make a proof easier
            if self.culprits or (self._work > TUNING.conflict_work[0] and self._can_hold(items) is not None):
                return
            self._work *= TUNING.conflict_work[1]

    def _find_by_assumptions(self, items: list[Any]) -> None:
        """A core is mostly small, but a search with no assumptions may be the only one to tell."""
        if self._can_hold(items):
            return
        assumptions = Assumptions(self.problem, items, self.budget)
        while (core := assumptions.core(items, self._work)) is None and not self.culprits:
            self._work *= TUNING.conflict_work[1]
            if self._can_hold(items):
                return
        self.culprits = self.culprits if core is None else list(core)

    def _read_off_a_proof(self) -> bool:
        """The plainest first: propagation, then counting, then counting over what each row can do."""
        evidence = Evidence(self.problem, self.budget)
        if failed := evidence.failed(TUNING.conflict_work[0]):
            sizes = [size for k in range(len(failed).bit_length()) if (size := TUNING.few_suspects << k) < len(failed)]
            if any(self._can_hold(failed[:size]) is False for size in [*sizes, len(failed)]):
                return True
        work = TUNING.pricing_work[0] * max(1, evidence.entries // TUNING.pricing_work[1])
        priced = (evidence.priced(work, with_rows) for with_rows in (False, True))
        return any(items and self._can_hold(items, TUNING.conflict_work[1] * work) is False for items in priced)

    def shrink(self) -> bool:
        """Drop the culprits that are not needed. True if it got to the end."""
        needed: set[_Item] = set()
        try:
            while len(needed) < len(self.culprits):
                self._drop_blocks(needed)
                self._work *= TUNING.conflict_work[1]
        except Stopped:
            return False
        return True

    def _drop_blocks(self, needed: set[_Item]) -> None:
        """From the least suspect on, halving a block that cannot go: k culprits among n take about k log n tries."""
        untried = [item for item in self.culprits if item not in needed]
        size, most_work = max(1, len(untried) // 4), self._work * TUNING.conflict_work[1]
        while untried:
            block = set(untried[-size:])
            holds = self._can_hold([item for item in self.culprits if item not in block])
            if holds is None:
                self._work = min(self._work * 3 // 2, most_work)
            if holds is False or len(block) == 1:
                del untried[-size:]
                needed |= block if holds else set()
            size = max(1, min(2 * size, len(untried) // 2) if holds is False else len(block) // 2)

    def _can_hold(self, items: Sequence[_Item], least_work: int = 0) -> bool | None:
        """None if the budget of a try did not tell. Items that cannot hold become the culprits."""
        problem, poll = self.problem, self.budget.poll
        rules = [item for item in items if isinstance(item, Rule)]
        fixed = {item._index: problem.fixed[item._index] for item in items if isinstance(item, Variable)}
        limited = any(item is None for item in items)
        if limited:
            kept = set(rules)
            rules += [rule._softened() if rule._is_hard() else rule for rule in problem.rules if rule not in kept]
        trial = _Trial(problem, rules, fixed, limited)
        if problem.is_best_outlined:
            opened = outline_of(trial, poll)
            search: Search = OutlineSearch(trial, opened, trial.upper(), None, Options(), self.budget)
        else:
            search = Search(trial.flatten(poll).network, trial.upper(), None, Options(), self.budget)
        holds = has_answer(search, max(self._work, least_work))
        if holds is False:
            self.culprits = list(items)
        return holds
