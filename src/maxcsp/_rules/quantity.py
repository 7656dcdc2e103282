"""What a scope is made of: variables, and terms that are worked out from them. None changes once made."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.amounts import Amounts, scaled
from .._basics.costs import Cells
from .._basics.errors import ModelError
from .._basics.identity import exact_key, is_zoned, key_of, loose_forms
from .._basics.spelling import Finder, text_of


class Domain:
    """The values of a variable or a term.

    `keys` are what they are compared by, and `positions` goes by their exact keys: both are the values themselves
    unless there are times among them. `labels` numbers a variable's values so that the same ones match across domains.
    """

    __slots__ = ("_finder", "_loose", "_numbers", "_places", "is_ordered", "keys", "labels", "positions", "values")

    def __init__(self, values: Iterable[Hashable], is_ordered: bool = True) -> None:
        self.values: tuple[Any, ...] = tuple(values)
        self.keys, self.is_ordered = self.values, is_ordered
        self.labels: tuple[int, ...] = ()
        self._places: dict[Hashable, list[int]] | None = None
        self._numbers: Amounts | None = None
        self._finder: Finder | None = None
        self._loose: dict[Hashable, Any] | None = None
        exact = self.values
        if not set(map(type, exact)) <= {int, float} and any(key_of(value) is not value for value in exact):
            self.keys, exact, self._places = tuple(map(key_of, exact)), tuple(map(exact_key, exact)), {}
            for position, key in enumerate(self.keys):
                self._places.setdefault(key, []).append(position)
        self.positions: dict[Hashable, int] = dict(zip(exact, range(len(exact)), strict=True))

    @property
    def has_times(self) -> bool:
        return self._places is not None

    def position(self, value: Any) -> int:
        """Of one of its own values."""
        return self.positions[value if self._places is None else exact_key(value)]

    def places(self, key: Hashable) -> Sequence[int]:
        """The positions of the values with this key. There are two only if it has one time in two types."""
        if self._places is not None:
            return self._places.get(key, ())
        return (self.positions[key],) if key in self.positions else ()

    def marks(self, values: Iterable[Hashable]) -> Cells:
        """1 at each of these values that it has, and 0 elsewhere."""
        cells = np.zeros(len(self.values), np.int64)
        cells[[position for value in values for position in self.places(key_of(value))]] = 1
        return cells

    def labelled(self, labels: dict[Hashable, int]) -> tuple[int, ...]:
        """Distinct numbers for its values, from `labels`, which gets those that it lacks."""
        keys: Iterable[Hashable] = self.keys
        if self._places is not None:
            keys = [key if self._places[key][0] == at else (key, at) for at, key in enumerate(keys)]
        return tuple([labels.setdefault(key, len(labels)) for key in keys])

    def merged(self, labels: Cells) -> Cells:
        """Its labels, but with one number for one time in two types."""
        return labels if self._places is None else labels[[self._places[key][0] for key in self.keys]]

    def same_as(self, other: Domain) -> NDArray[np.bool_]:
        """For each pair of values of two variables, whether they are the same."""
        return np.asarray(np.equal.outer(*[domain.merged(np.array(domain.labels)) for domain in (self, other)]))

    def near(self, forms: Iterable[Hashable]) -> list[Any]:
        """Its values that have any of these loose forms."""
        if self._loose is None:
            self._loose = {form: one for one in self.values if type(one) is not int for form in loose_forms(one)}
        found = [self._loose[form] for form in forms if form in self._loose]
        return found + [self.values[at] for form in forms if type(form) is int for at in self.places(form)]

    def finder(self) -> Finder:
        """Gives the position of a value however it was saved."""
        if self._finder is None:
            self._finder = Finder(zip(self.values, range(len(self.values)), strict=True))
        return self._finder

    def numbers(self) -> Amounts:
        if self._numbers is None:
            self._numbers = scaled(self.values, "the value")
        return self._numbers


class Quantity:
    """A variable or a term. Numeric ones can be added, subtracted, and multiplied by a number."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a NumPy number times a term is a term
    _linear: ClassVar[Callable[[Sequence[tuple[Quantity, Any]], Any], Term]]  # set by `sums`, which builds on this
    _inputs: tuple[Quantity, ...]
    _domain: Domain
    _size: int
    _depth = 0  # the longest chain of terms that ends in it, once it has been pickled
    _name: Any

    @property
    def name(self) -> Any:
        return self._name

    @property
    def values(self) -> tuple[Any, ...]:
        return self._domain.values

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        """What gives it its value in this answer, for a picture."""
        return (self,)

    def _numbers(self) -> Amounts:
        """Its values, which must be numbers."""
        try:
            return self._domain.numbers()
        except ModelError as error:
            raise ModelError(f"{'term' if isinstance(self, Term) else 'variable'} {self._name!r}: {error}") from None

    def __add__(self, other: Any) -> Term:
        if isinstance(other, Quantity):
            return Quantity._linear([(self, 1), (other, 1)], 0)
        return Quantity._linear([(self, 1)], other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Term:
        if isinstance(other, Quantity):
            return Quantity._linear([(self, 1), (other, -1)], 0)
        return -self.__rsub__(other)

    def __rsub__(self, other: Any) -> Term:
        return Quantity._linear([(self, -1)], other)

    def __mul__(self, other: Any) -> Term:
        return Quantity._linear([(self, other)], 0)

    __rmul__ = __mul__

    def __neg__(self) -> Term:
        return Quantity._linear([(self, -1)], 0)


class Variable(Quantity):
    """A variable, as `Model.add_variable` returns it. It also stands for itself in copies of that model."""

    __slots__ = ("_domain", "_index", "_key", "_name", "_size")
    _inputs = ()

    def __init__(self, name: Hashable, domain: Domain, index: int, key: int) -> None:
        self._name = name
        self._domain = domain
        self._size = len(domain.values)
        self._index = index
        self._key = key

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Variable) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Variable({self._name!r})"


class View(NamedTuple):
    """A quantity in a network: when `variable` takes value a, it takes `positions[a]`, or a if that is None."""

    variable: int
    positions: Cells | None = None

    def spread(self, by_position: Cells) -> Cells:
        """One number for each of the quantity's values, as one for each of the variable's."""
        return by_position if self.positions is None else by_position[self.positions]


class Term(Quantity, ABC):
    """A quantity worked out from variables. It can stand in a scope wherever a variable can, and is no decision."""

    _kind: str
    _given_name: str | None

    @property
    def _name(self) -> str:
        return default_name(self._kind, self._inputs) if self._given_name is None else self._given_name

    @property
    def _size(self) -> int:  # type: ignore[override]
        return len(self._domain.values)

    @abstractmethod
    def _evaluate(self, answer: Answer) -> Any:
        """Its value, by its plain meaning."""

    @abstractmethod
    def _define(self, out: Any) -> View:
        """Put it in the network that a `Lowering` is making. Its inputs are there already."""

    def _reads(self) -> Iterable[Quantity]:
        """The inputs whose values it needs."""
        return self._inputs

    def __getstate__(self) -> tuple[list[Term], dict[str, Any]]:
        """Some terms far below it go first, so that pickling and copying recurse only log(depth) deep."""
        if "_depth" not in vars(self):
            for term in inputs_first([self], _Measured()):
                term._depth = 1 + max([part._depth for part in term._inputs], default=0)
        below: list[Term] = []
        step: Any = self
        for gap in range(1, min(self._depth & -self._depth, self._depth - 1) + 1):
            step = max(step._inputs, key=attrgetter("_depth"))
            below += [step] * (gap & (gap - 1) == 0)
        return below[::-1], {key: value for key, value in vars(self).items() if key != "_opened"}

    def __setstate__(self, state: tuple[list[Term], dict[str, Any]]) -> None:
        vars(self).update(state[1])

    def __repr__(self) -> str:
        return f"Term({self._name!r})"


class _Measured:
    """The terms that know their depth."""

    def __contains__(self, term: object) -> bool:
        return "_depth" in vars(term)


class Answer:
    """A full assignment, and the values that it gives to terms."""

    def __init__(self, indices: list[int]) -> None:
        self.indices = indices
        self._terms: dict[Quantity, Any] = {}

    def value(self, quantity: Quantity) -> Any:
        if isinstance(quantity, Variable):
            return quantity._domain.values[self.indices[quantity._index]]
        if quantity not in self._terms:
            for term in inputs_first([quantity], self._terms, read_only=True):
                self._terms[term] = term._evaluate(self)
        return self._terms[quantity]

    def key(self, quantity: Quantity) -> Any:
        """What its value is compared by."""
        return quantity._domain.keys[self.position(quantity)]

    def position(self, quantity: Quantity) -> int:
        if isinstance(quantity, Variable):
            return self.indices[quantity._index]
        return quantity._domain.position(self.value(quantity))


def inputs_first(roots: Iterable[Quantity], known: Container[Quantity] = (), read_only: bool = False) -> Iterator[Term]:
    """The terms among and below `roots` that are not `known`, each after its inputs. It does not recurse."""
    seen: set[Term] = set()
    stack: list[tuple[Term | None, Iterator[Quantity]]] = [(None, iter(roots))]
    while stack:
        for part in stack[-1][1]:
            if part._inputs or not isinstance(part, Variable):
                assert isinstance(part, Term)
                if part not in seen and part not in known:
                    seen.add(part)
                    stack.append((part, iter(part._reads() if read_only else part._inputs)))
                    break
        else:
            if (term := stack.pop()[0]) is not None:
                yield term


def variables_of(scope: Sequence[Quantity]) -> tuple[Variable, ...]:
    """The variables in a scope and behind its terms, once each."""
    parts = [*scope, *(part for term in inputs_first(scope) for part in term._inputs)]
    return tuple(dict.fromkeys(part for part in parts if isinstance(part, Variable)))


def comparable(scope: Iterable[Quantity]) -> list[Domain]:
    """The distinct domains, of a scope whose values are compared with each other."""
    domains = list(dict.fromkeys([part._domain for part in scope]))
    if {True, False} <= {is_zoned(key) for domain in domains if domain.has_times for key in domain.keys}:
        raise ModelError("some of the times have a time zone and some have none, so they cannot be compared")
    return domains


def default_name(kind: str, scope: Sequence[Quantity], depth: int = 2) -> str:
    names = [
        (default_name(part._kind, part._inputs, depth - 1) if depth > 1 else f"{part._kind}(...)")
        if isinstance(part, Term) and part._given_name is None
        else text_of(part._name)
        for part in scope[:4]
    ]
    if len(scope) > 4:
        names.append(f"and {len(scope) - 4} more")
    return f"{kind}({', '.join(names)})"
