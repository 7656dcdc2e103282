"""`Model.derive`: a term that is any function of its inputs, tabulated once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from .._basics.costs import Cells
from .._basics.data import is_missing
from .._basics.errors import ModelError
from .._basics.identity import exact_key, key_of
from .._basics.table import Table
from .._lowering.lowering import Lowering
from .._lowering.views import View
from .cells import given_shape, refuse_missing, tabulate, with_voids
from .context import Context
from .domain import VOID, Domain, shared_domain
from .quantity import Answer, Quantity, Term

_PLAIN = frozenset({int, bool, str, type(None)})


class Derived(Term):
    """`_cells`, by the positions of the inputs' values, are positions in its own domain."""

    _kind = "derived"

    def __init__(self, inputs: tuple[Quantity, ...], cells: Cells, domain: Domain, name: str | None) -> None:
        self._inputs, self._cells, self._domain, self._given_name = inputs, cells, domain, name
        self._is_voidable = domain.has_void

    def _evaluate(self, answer: Answer) -> Any:
        return self._domain.values[self._position(answer)]

    def _position(self, answer: Answer) -> int:
        position: int = self._cells.item(*map(answer.position, self._inputs))
        return position

    def _define(self, out: Lowering) -> View:
        return out.function([*map(out.view, self._inputs)], self._cells, self._domain)

    def _charge(self, out: Lowering, table: Table, weight: int) -> None:
        """It is a table over its inputs, unless it is there already."""
        if out.has_view(self):
            out.table([self], table, weight)
        else:
            out.table(self._inputs, out.composed(table, self._cells), weight)


def derived(context: Context, scope: tuple[Quantity, ...], function: Callable[..., Any], name: str | None) -> Derived:
    if not callable(function):
        raise ModelError(f"expected a function of the scope's values, not {function!r}")
    context.tables.check_size(scope)
    results = tabulate(function, scope)
    types = set(map(type, results))
    if len(scope) == 1 and types <= _PLAIN and len(types & {int, bool}) < 2:  # such views come by the thousand
        key = ("derived", bool in types, *results)
        found = scope[0]._domain.remembered(key, lambda: _coded(context, scope, results, results))
    else:
        found = _coded(context, scope, results, results if types <= _PLAIN else list(map(exact_key, results)))
    return Derived(scope, *found, name)


def _coded(context: Context, scope: tuple[Quantity, ...], results: list[Any], keys: list[Any]) -> tuple[Cells, Domain]:
    """The domain of the results, and the position of each in it."""
    try:
        found = dict(zip(reversed(keys), reversed(results), strict=True))
        values: list[Hashable] = [found[key] for key in dict.fromkeys(keys)]
    except TypeError as error:
        refuse_missing(results, scope, "the function's value")
        raise ModelError(f"the function must return hashable values ({error})") from None
    if any(map(is_missing, values)):
        refuse_missing(results, scope, "the function's value")
    if odd := [value for value in values if isinstance(value, Iterator | Quantity)]:
        raise ModelError(f"the function must return a value, not {odd[0]!r}")
    is_ordered = True
    try:
        values = sorted(values, key=lambda value: key_of(value, False))
    except TypeError:  # they have no order, and stay as they first came
        is_ordered = all(part._domain.is_ordered for part in scope)
    domain = shared_domain(values + [VOID] * any(part._is_voidable for part in scope), is_ordered)
    cells = np.fromiter(map(domain.positions.__getitem__, keys), np.int64, len(keys)).reshape(given_shape(scope))
    return context.shared_cells(with_voids(cells, scope, len(values))), domain
