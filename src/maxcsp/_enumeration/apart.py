"""Answers that differ from each other by more than one value, or in some variables only. Each is a solve of its own."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

from .._basics.data import unspent
from .._basics.errors import ModelError
from .._model.model import Model
from .._results.result import Result, Status
from .._search.solve import solve
from .._terms.conditions import Guarded, conjunction, negation
from .._terms.derived import Derived
from .._terms.domain import TRUTHS, VOID
from .._terms.operators import is_total
from .._terms.quantity import Answer, Quantity
from .._terms.task import Task
from .._terms.wide import is_vast


def compared(model: Model, apart: Any, on: Any) -> list[Quantity | Task]:
    """What two answers are told apart by."""
    if not isinstance(apart, Integral) or isinstance(apart, bool) or apart < 1:
        raise ModelError(f"apart must be a whole number from 1 up, not {apart!r}")
    if on is None:
        return [*model.variables, *model.tasks]
    if not isinstance(on, Iterable) or isinstance(on, str | Mapping):
        raise ModelError(f"on must be a list of variables, terms or tasks, not {on!r}")
    parts = [
        model._own_tasks([one])[0] if _is_a_task(model, one) else model._quantity(one) for one in unspent(on, "on")
    ]
    return list(dict.fromkeys(parts))


def _is_a_task(model: Model, given: Any) -> bool:
    return isinstance(given, Task) or (not isinstance(given, Quantity) and isinstance(model._names.find(given), Task))


def spread_out(model: Model, apart: int, on: list[Quantity | Task], options: dict[str, Any]) -> Iterator[Result]:
    """It adds rules to the model, which is a copy."""
    first: Result | None = None
    while (result := solve(model, **options)).status != Status.INFEASIBLE:
        if result._evaluation is None:
            raise TimeoutError("no further solution was found before the search was stopped")
        first = first or result
        if result.cost_by_priority != first.cost_by_priority or first.status != Status.OPTIMAL:
            result.status = Status.FEASIBLE
        result.bound, result.bound_by_priority, answer = (
            first.bound,
            first.bound_by_priority,
            result._evaluation._answer,
        )
        yield result
        same = model.sum([_is_as_in(part, answer) for part in on])
        model.add(same <= len(on) - apart, name="apart from earlier answers", priority=model._priorities()[0])


def _is_as_in(part: Quantity | Task, answer: Answer) -> Quantity:
    if isinstance(part, Task):
        start = [_is_as_in(part._start, answer)] * (part._place(answer) is not None)
        return conjunction([_is_as_in(part._choice, answer), *start])
    if not is_vast(part):
        return Derived((part,), part._domain.marks_at((answer.position(part),)), TRUTHS, None)
    if not isinstance(part, Guarded):
        return is_total(part, answer)
    is_void = answer.value(part) is VOID
    return negation(part.guard) if is_void else conjunction([part.guard, is_total(part.inner, answer)])
