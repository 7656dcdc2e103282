"""Tasks and resources in a stored model, both ways. Times are whole numbers of the model's step."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ..._basics.amounts import LARGEST_SUM
from ..._basics.clock import HORIZON, LATEST_TIME, Clock, Timing, clock_of
from ..._basics.costs import FORBIDDEN
from ..._basics.errors import ModelError
from ..._model.model import Model
from ..._rules.resource import GapTotal, Resource, Roster, Size
from ..._rules.resource_arguments import hours_of
from ..._rules.rule import Rule
from ..._terms.conditions import as_condition
from ..._terms.quantity import Term
from ..._terms.task import Facet, Task
from .entry import Entry, finite, item, typed, whole
from .values import decoded, spelled_number

if TYPE_CHECKING:
    from .rules import Item

Fields = dict[str, Any]


def spelled_clock(clock: Clock, encode: Any) -> Fields:
    """Time 0 is written in the type that times are shown in."""
    return {"time_step": encode(clock.step), "time_zero": encode(clock.moment(0))}


def read_clock(document: Entry) -> Clock | None:
    if not document.has("time_step"):
        return None
    clock, zero = clock_of(decoded(document.take("time_step"))), decoded(document.take("time_zero", None, 0))
    if clock.steps(zero, "time_zero"):
        raise ModelError(f"time_zero must be 0, or the start of the year 2000, not {zero}")
    return clock.having(zero)


def spelled_task(task: Task, encode: Any) -> Fields:
    fields: Fields = {"task": encode(task.name), "lengths": task._lengths, "earliest": task._start._low}
    if task._start._high != HORIZON:
        fields["latest"] = task._start._high
    if task._has_choice:
        fields["on"] = [encode(choice) for choice in task._choice.values[: len(task._lengths)]]
    return fields | ({"optional": True} if task._is_optional else {})


def read_task(model: Model, entry: Entry) -> Task:
    on = entry.take("on", list, None)
    choices = None if on is None else list(map(decoded, on))
    lengths = [typed(one, int, "a length") for one in entry.each("lengths", 1 if choices is None else len(choices))]
    return model.add_task(
        decoded(entry.take("task")),
        lengths[0] if choices is None else dict(zip(choices, lengths, strict=True)),
        on=choices,
        earliest=entry.take("earliest", int, 0),
        latest=entry.take("latest", int, None),
        optional=entry.take("optional", bool, False),
    )


def spelled_roster(writer: Any, roster: Roster) -> Fields:
    """Its scope has each task's start and choice, and then the terms that sizes go by."""
    sizes = [[writer.places[one[0]], writer.table(one[1])] if isinstance(one, tuple) else one for one in roster.sizes]
    fields = {"scope": writer.scope(roster.scope()), "choices": list(map(list, roster.choices)), "sizes": sizes}
    return fields | ({} if roster.gaps is None else {"table": writer.table(roster.gaps), "home": roster.has_home})


def _read_roster(it: Item) -> Roster:
    choices = it.entry.take("choices", list)
    names = [part._name for part in it.scope[: 2 * len(choices) : 2]]
    tasks = it.model._own_tasks([name.task if isinstance(name, Facet) else None for name in names])
    if len(tasks) != len(choices):
        raise ModelError("the scope must have a start and a choice for each of its tasks")
    positions = [
        sorted({whole(a, "a choice", 0, len(task._lengths) - 1) for a in typed(own, list, "a task's choices")})
        for task, own in zip(tasks, choices, strict=True)
    ]
    return Roster(tasks, positions, [_read_size(it, size) for size in it.entry.each("sizes", len(tasks))])


def _read_size(it: Item, content: Any) -> Size:
    if not isinstance(content, list) or len(content) != 2:
        return whole(content, "a size", 0, LARGEST_SUM)
    quantity = item(it.pools.quantities, content[0], "a variable or a term")
    if (table := it.table(content[1], [quantity]).table).hard or table.low < 0 or table.high > LARGEST_SUM:
        raise ModelError("a size must be from 0 to 2^50")
    return quantity, table.cells


def read_gaps(it: Item) -> Term:
    roster, table = _read_roster(it), item(it.pools.tables, it.entry.take("table"), "a table").table
    if table.shape != (len(roster.tasks) + 1,) * 2 or table.hard or table.low < 0 or table.high >= LATEST_TIME:
        raise ModelError("the gaps must be from 0 to 2^31, with a row and a column for each task and for home")
    roster.gaps, roster.has_home = table.cells, it.entry.take("home", bool, False)
    if not roster.has_home and (table.cells[-1].any() or table.cells[:, -1].any()):
        raise ModelError("with no home, the last row and column of the gaps must be 0")
    return it.term(lambda _: GapTotal(roster, Timing(it.model._context.clock.step, 0)))


def spelled_resource(writer: Any, rule: Resource) -> Fields:
    fields: Fields = {"capacity": rule._capacity, "unit": spelled_number(rule._unit)}
    if rule._units != FORBIDDEN:
        fields["weight"] = spelled_number(Fraction(writer.sign * rule._units, 10**rule._places) / rule._unit)
    if rule._roster.gaps is None:
        fields |= spelled_roster(writer, rule._roster)
    else:
        fields |= {"scope": [], "gaps": writer.places[rule._gaps]}
    others = {"on": writer.encode(rule._on), "hours": rule._hours, "when": writer.places.get(rule._when)}
    return fields | {key: content for key, content in others.items() if content is not None}


def read_resource(it: Item) -> Rule:
    total = item(it.pools.quantities, it.entry.take("gaps"), "a term") if it.entry.has("gaps") else None
    if total is not None and not isinstance(total, GapTotal):
        raise ModelError("a resource's gaps must be a term of that kind")
    roster, context, how = _read_roster(it) if total is None else total.roster, it.model._context, it.circumstances()
    if (unit := Fraction(finite(it.entry.take("unit"), "the unit"))) <= 0:
        raise ModelError("the unit must be positive")
    when = None if how["when"] is True else it.model._quantity(as_condition(how["when"]))
    capacity, on = (
        whole(it.entry.take("capacity"), "the capacity", 0, LARGEST_SUM),
        decoded(it.entry.take("on", None, None)),
    )
    hours, weight = hours_of(context, it.entry.take("hours", list, None)), it.entry.number("weight")

    def make(_: Any) -> Rule:
        rule = Resource(context, roster, on, capacity, unit, hours, when, weight)
        rule._gaps = rule._gaps if total is None else total
        return rule

    return it.model._rule("resource", (), it.name, make, priority=how["priority"])
