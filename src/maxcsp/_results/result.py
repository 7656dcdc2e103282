"""What a search returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.errors import ModelError
from .._basics.spelling import json_number
from .._terms.quantity import Term, Variable
from .check import Evaluation
from .report import as_html, as_text
from .violation import Violation


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Stats:
    """What the search did. Only `pefc3` counts consistency tests."""

    nodes: int
    consistency_tests: int
    seconds: float
    algorithm: str
    kernel: str


class Point(NamedTuple):
    """The best cost (None before the first answer) and the proved bound at one moment."""

    seconds: float
    cost: int | float | None
    bound: int | float


class Result:
    """The best assignment found, checked against the model's rules, and what is proved about it.

    No assignment is better than `bound`, which is infinite when the status is infeasible. With no
    assignment, `cost`, `assignment` and `indices` are None and `violations` is empty.
    Then `closest` is the evaluation of the assignment seen that breaks the hard rules least.
    """

    def __init__(
        self,
        evaluation: Evaluation | None,
        status: Status,
        bound: int | float,
        history: Sequence[Point],
        stats: Stats,
        bound_by_priority: dict[int, int | float],
        closest: Evaluation | None = None,
    ) -> None:
        self._evaluation = evaluation
        self.status: Status = status
        self.closest: Evaluation | None = closest
        self.cost: int | float | None = None if evaluation is None else evaluation.cost
        self.bound: int | float = bound
        self.bound_by_priority: dict[int, int | float] = bound_by_priority
        self.history: tuple[Point, ...] = tuple(history)
        self.stats: Stats = stats

    @cached_property
    def indices(self) -> NDArray[np.int64] | None:
        """Each variable's value as a position in its domain, in the order of the variables."""
        if self._evaluation is None:
            return None
        of_tasks = [x._index for task in self._evaluation._tasks for x in (task._start, task._choice)]
        return np.delete(np.array(self._evaluation._indices, dtype=np.int64), of_tasks)

    @cached_property
    def assignment(self) -> dict[Any, Any] | None:
        """The name of each variable and task, with its value."""
        return None if self._evaluation is None else dict(self._evaluation.assignment)

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The rules that add to the cost, worst first."""
        return () if self._evaluation is None else self._evaluation.violations

    @property
    def cost_by_name(self) -> dict[str, int | float]:
        """What the violations of each name add up to, worst first."""
        return {} if self._evaluation is None else self._evaluation.cost_by_name

    @property
    def cost_by_priority(self) -> dict[int, int | float]:
        """For every priority that the model has, highest first."""
        return {} if self._evaluation is None else self._evaluation.cost_by_priority

    def __getitem__(self, variable: Variable | Term | Hashable) -> Any:
        return self._assigned()[variable]

    def _assigned(self) -> Evaluation:
        if self._evaluation is None:
            raise ModelError(f"there is no assignment: {self._why_no_assignment()}")
        return self._evaluation

    __iter__ = None  # indexing by name must not make a result look like a sequence

    def _why_no_assignment(self) -> str:
        if self.status is Status.INFEASIBLE:
            return "the model is infeasible; maxcsp.conflict(model) names hard rules that cannot hold together"
        return "the status is unknown: the search stopped before it found one that keeps every hard rule"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. Names, and values that JSON lacks, become text; an infinite bound is None."""
        empty: dict[str, Any] = {"assignment": None, "violations": [], "cost_by_name": {}, "cost_by_priority": {}}
        scored = empty if self._evaluation is None else self._evaluation.to_dict()
        return {
            "status": self.status.value,
            "cost": self.cost,
            "bound": json_number(self.bound),
            **{key: scored[key] for key in empty},
            "bound_by_priority": {str(one): json_number(bound) for one, bound in self.bound_by_priority.items()},
            "history": [[seconds, cost, json_number(bound)] for seconds, cost, bound in self.history],
            "stats": asdict(self.stats),
            **({} if self.closest is None else {"closest": self.closest.to_dict()}),
        }

    def __repr__(self) -> str:
        return f"Result(status={self.status.value!r}, cost={self.cost}, bound={self.bound})"

    def __str__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str:
        return as_html(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a search. `result` holds the best answer so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"search interrupted with status {self.result.status}; the best answer so far is in .result"
