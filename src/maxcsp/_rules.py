"""What a model is made of: variables over domains, and rules over tables. None changes once made."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from operator import attrgetter
from typing import Any, Final, NamedTuple

from ._costs import FORBIDDEN, Cells

CONSTRAINT: Final = "constraint"
COST: Final = "cost"
ALL_DIFFERENT: Final = "all different"
COUNT: Final = "count"

index_of = attrgetter("_index")


class Domain:
    """The values of a variable. `labels` numbers them so that equal values match across domains."""

    __slots__ = ("labels", "positions", "values")

    def __init__(self, positions: dict[Hashable, int], labels: Sequence[int]) -> None:
        self.values: tuple[Any, ...] = tuple(positions)
        self.positions = positions
        self.labels = tuple(labels)


class Variable:
    """A variable, as `Model.add_variable` returns it. It also stands for itself in copies of that model."""

    __slots__ = ("_domain", "_index", "_key", "_name", "_size")

    def __init__(self, name: Hashable, domain: Domain, index: int, key: int) -> None:
        self._name = name
        self._domain = domain
        self._size = len(domain.values)
        self._index = index
        self._key = key

    @property
    def name(self) -> Any:
        return self._name

    @property
    def values(self) -> tuple[Any, ...]:
        return self._domain.values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variable) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Variable({self._name!r})"


class Table:
    """Integer cells, `FORBIDDEN` where forbidden, with the least and the greatest of the others."""

    __slots__ = ("cells", "hard", "high", "low", "span")

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        allowed = cells[cells != FORBIDDEN]
        self.hard = allowed.size < cells.size
        self.low = int(allowed.min()) if allowed.size else 0
        self.high = int(allowed.max()) if allowed.size else 0
        self.span = max(self.high, 0) - min(self.low, 0)


class Count(NamedTuple):
    """What a count rule counts. `positions` is the value's place in each domain, -1 where it has none."""

    value: Any
    positions: tuple[int, ...]
    sizes: tuple[int, ...]
    at_least: int
    at_most: int


class Rule:
    """A rule, as the `add_` methods return it. `Model.remove` takes it back.

    It adds `amount * _units / 10**_places` to the total, where the amount is a cell of `_table`, the
    number of equal pairs, or the distance of `_count` from its range. With `_units == FORBIDDEN`
    any amount but zero is forbidden.
    """

    __slots__ = ("_count", "_indices", "_key", "_kind", "_name", "_places", "_scope", "_table", "_units")

    def __init__(
        self,
        kind: str,
        scope: tuple[Variable, ...],
        name: str | None,
        units: int,
        places: int,
        key: int,
        table: Table | None = None,
        count: Count | None = None,
    ) -> None:
        self._kind = kind
        self._scope = scope
        self._indices = tuple(map(index_of, scope))
        self._name = name
        self._units = units
        self._places = places
        self._key = key
        self._table = table
        self._count = count

    @property
    def name(self) -> str:
        """The name it was given, or else its kind and scope."""
        return default_name(self._kind, self._scope) if self._name is None else self._name

    @property
    def scope(self) -> tuple[Variable, ...]:
        return self._scope

    def _reach(self) -> int:
        """The most that the rule can add or take away, times `10**_places`."""
        if self._units == FORBIDDEN:
            return 0
        if self._table is not None:
            amount = self._table.span
        elif self._count is not None:
            amount = max(self._count.at_least, sum(self._count.sizes) - self._count.at_most)
        else:
            amount = len(self._scope) * (len(self._scope) - 1) // 2
        return amount * abs(self._units)

    def _softened(self) -> Rule:
        """The same rule with nothing forbidden: what was costs nothing."""
        table = self._table and Table(self._table.cells * (self._table.cells != FORBIDDEN))
        units = 0 if self._units == FORBIDDEN else self._units
        return Rule(self._kind, self._scope, self._name, units, self._places, self._key, table, self._count)

    def __repr__(self) -> str:
        return f"Rule({self.name!r})"


def default_name(kind: str, scope: Sequence[Variable]) -> str:
    names = [str(variable._name) for variable in scope[:4]]
    if len(scope) > 4:
        names.append(f"and {len(scope) - 4} more")
    return f"{kind}({', '.join(names)})"
