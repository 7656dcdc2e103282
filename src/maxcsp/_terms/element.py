"""`Model.element`: the option that an index picks."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.data import Column, Index, is_labelled, is_missing, some
from .._basics.errors import ModelError
from .._basics.identity import exact_key, key_of
from .._basics.table import Table
from .._lowering.lowering import Lowering
from .._lowering.views import View
from .conditions import constant
from .derived import Derived
from .domain import VOID, Domain, shared_domain
from .labelled import only_column
from .quantity import Answer, Quantity, Term


class Element(Term):
    """Its inputs are the index, and then an option for each of the index's values. A void option is a constant too."""

    _kind = "element"

    def __init__(self, inputs: tuple[Quantity, ...], name: str | None) -> None:
        self._inputs, self._given_name = inputs, name
        domains = tuple(dict.fromkeys([option._domain for option in inputs[1:]]))
        self._domain = domains[0].remembered(domains, lambda: _union([v for own in domains for v in own.values]))
        self._is_voidable = self._domain.has_void

    def _evaluate(self, answer: Answer) -> Any:
        value = answer.value(self._inputs[1 + answer.position(self._inputs[0])])
        return self._domain.values[self._domain.position(value)]

    def _define(self, out: Lowering) -> View:
        """A hard table for each option: while the index picks it, the term has its value. Constants share one."""
        index, *options = self._inputs
        chooser, size = out.own_variable(index), self._size
        views = [out.view(option) if option._size > 1 else None for option in options]
        key = (
            "element",
            chooser,
            self._domain,
            *[(view and view.key(), x._domain) for view, x in zip(views, options, strict=True)],
        )
        if (known := out.made.get(key)) is not None:
            return View(known)
        y = out.made[key] = out.term(self._domain)
        fixed: dict[int, int] = {}
        for a, (option, view) in enumerate(zip(options, views, strict=True)):
            places = self._positions_of(option._domain)
            if view is None or view.variable == chooser:
                fixed[a] = int(places[0] if view is None else view.spread(places)[a])
            else:
                case = (a, len(options), out.spread(view, places), size)
                table = out.remembered(("case", a, len(options), id(case[2]), size), _case, *case)
                out.factor((chooser, view.variable, y), table, FORBIDDEN)
        if fixed:
            broken = np.zeros((len(options), size), np.int64)
            broken[list(fixed)] = np.array(list(fixed.values()))[:, None] != np.arange(size)
            out.factor((chooser, y), out.table_of(broken), FORBIDDEN)
        return View(y)

    def _positions_of(self, option: Domain) -> Cells:
        """Where each of an option's values is among its own."""
        own = self._domain
        return own.remembered(option, lambda: np.array([own.position(value) for value in option.values], np.int64))


def _case(chosen: int, choices: int, places: Cells, size: int) -> Table:
    broken = np.zeros((choices, len(places), size), np.int64)
    broken[chosen] = places[:, None] != np.arange(size)
    return Table(broken)


def _union(values: Sequence[Hashable]) -> Domain:
    distinct = list({exact_key(value): value for value in reversed(values) if value is not VOID}.values())[::-1]
    with contextlib.suppress(TypeError):
        distinct = sorted(distinct, key=lambda value: key_of(value, False))
    return shared_domain(distinct + [VOID] * any(value is VOID for value in values))


def options_for(index: Quantity, options: Any) -> list[Any]:
    """One for each of the index's values, from a list or a mapping."""
    if is_labelled(options):
        column = only_column(options, "the options")
    elif isinstance(options, Iterable) and not isinstance(options, str | set | frozenset):
        column = Column(Index(list(range(len(cells := list(options))))), cells)
    else:
        raise ModelError(f"the options must be a list or a mapping, not {options!r}")
    by_key = {None: VOID, VOID: VOID, **dict(zip(map(key_of, column.rows.labels), column.cells, strict=True))}
    try:
        found = [by_key[key] for key in index._domain.keys]
    except KeyError:
        lacking = [
            value for value, key in zip(index._domain.values, index._domain.keys, strict=True) if key not in by_key
        ]
        raise ModelError(f"there is no option for the value {some(lacking)} of {index._name!r}") from None
    return [option._resolved() if isinstance(option, Quantity) else option for option in found]


def element(index: Quantity, options: list[Any], name: str | None) -> Term:
    """With nothing but constants to pick from, it is only a view of the index."""
    constants = [option for option in options if not isinstance(option, Quantity)]
    if odd := [one for one in constants if not isinstance(one, Hashable) or is_missing(one)]:
        raise ModelError(f"an option must be a variable, a term or a value, not {odd[0]!r}")
    if len(constants) < len(options):
        return Element(
            (
                index,
                *[one if isinstance(one, Quantity) else _NONE if one is VOID else constant(one) for one in options],
            ),
            name,
        )

    def view() -> tuple[Cells, Domain]:
        domain = _union(options)
        return np.array([domain.position(option) for option in options], np.int64), domain

    term = Derived((index,), *index._domain.remembered(("options", *map(repr, options), *options), view), name)
    term._words = ("element", index)
    return term


_NONE = constant(VOID)
