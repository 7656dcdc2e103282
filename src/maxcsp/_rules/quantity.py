"""What a scope is made of: variables, and terms that are worked out from them. None changes once made."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Any, ClassVar, NamedTuple

from .._basics.amounts import Amounts, scaled
from .._basics.costs import Cells
from .._basics.errors import ModelError
from .._basics.spelling import Finder, text_of


class Domain:
    """The values of a variable or a term. `labels` numbers a variable's so that equal ones match across domains."""

    __slots__ = ("_finder", "_numbers", "labels", "positions", "values")

    def __init__(self, positions: dict[Hashable, int], labels: Sequence[int] = ()) -> None:
        self.values: tuple[Any, ...] = tuple(positions)
        self.positions = positions
        self.labels = tuple(labels)
        self._numbers: Amounts | None = None
        self._finder: Finder | None = None

    @classmethod
    def of(cls, values: Iterable[Hashable]) -> Domain:
        return cls({value: position for position, value in enumerate(values)})

    def finder(self) -> Finder:
        """Gives the position of a value however it was saved."""
        if self._finder is None:
            self._finder = Finder(self.positions)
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

    def _may_have(self, text: str) -> bool:
        return text in self._domain.positions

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

    def position(self, quantity: Quantity) -> int:
        if isinstance(quantity, Variable):
            return self.indices[quantity._index]
        return quantity._domain.positions[self.value(quantity)]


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
