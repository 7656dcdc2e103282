"""What a scope is made of: variables, and terms that are worked out from them. None changes once made."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from operator import attrgetter, methodcaller
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

from .._basics.amounts import Amounts
from .._basics.clock import MINUTES, Clock, Timing
from .._basics.errors import ModelError, NoTruthError
from .._basics.identity import is_zoned
from .._basics.spelling import text_of
from .._basics.table import Table
from .domain import VOID, Domain, Span

if TYPE_CHECKING:
    from .._lowering.views import View

reads = methodcaller("_reads")
_REMADE = ("_linear", "_listed")  # by a term that has been unpickled
DEEPEST = 16  # terms that are worked out by recursion; what lies below them goes inputs first


class Quantity:
    """A variable or a term. Its operators make terms, and are in `operators`, which builds on every kind of term."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a NumPy number times a term is a term
    _operators: ClassVar[Any]
    _inputs: tuple[Quantity, ...]
    _domain: Domain
    _size: int
    _depth = 0  # the longest chain of terms that ends in it, once it has been pickled
    _is_voidable = False
    _name: Any
    _timing: Timing | None = None
    _is_wide = False  # whether an outline tells it by its bounds. Then it has these too, as a sum does
    _guards_a_wide = False
    _low: int
    _high: int
    _bulk: int
    _places: int

    @property
    def name(self) -> Any:
        return self._name

    @property
    def values(self) -> Any:
        """A tuple; or the range of a variable, if that is too wide to list."""
        domain = self._resolved()._domain
        if isinstance(domain, Span) and not domain.is_listable and domain.timing is None:
            return domain.range
        return domain.values[:-1] if domain.has_void else domain.values

    def _resolved(self) -> Quantity:
        """What stands for it in rules and other terms."""
        return self

    def _makers(self, answer: Answer) -> Sequence[Quantity]:
        """What gives it its value in this answer, for a picture."""
        return (self,)

    def _numbers(self) -> Amounts:
        """Its values, which must be numbers."""
        try:
            return self._domain.numbers()
        except ModelError as error:
            raise ModelError(f"{'term' if isinstance(self, Term) else 'variable'} {self._name!r}: {error}") from None

    def _charge(self, out: Any, table: Table, weight: int) -> None:
        """Lower a table over it alone. A term may do so without a variable of its own."""
        out.table([self], table, weight)

    def isin(self, values: Iterable[Hashable]) -> Term:
        """The condition that it has one of these values."""
        return self._operate("isin", self, values)

    def _operate(self, operator: str, *operands: Any) -> Term:
        term: Term = Quantity._operators[operator](*[x._resolved() if isinstance(x, Quantity) else x for x in operands])
        return term

    def __add__(self, other: Any) -> Term:
        return self._operate("+", self, other)

    def __radd__(self, other: Any) -> Term:
        return self._operate("+", other, self)

    def __sub__(self, other: Any) -> Term:
        return self._operate("-", self, other)

    def __rsub__(self, other: Any) -> Term:
        return self._operate("-", other, self)

    def __mul__(self, other: Any) -> Term:
        return self._operate("*", self, other)

    def __rmul__(self, other: Any) -> Term:
        return self._operate("*", other, self)

    def __pow__(self, exponent: int) -> Term:
        return self._operate("**", self, exponent)

    def __floordiv__(self, other: Any) -> Term:
        return self._operate("//", self, other)

    def __mod__(self, other: Any) -> Term:
        return self._operate("%", self, other)

    def __rfloordiv__(self, other: Any) -> Term:
        return self._operate("//", other, self)

    def __rmod__(self, other: Any) -> Term:
        return self._operate("%", other, self)

    def __truediv__(self, other: Any) -> NoReturn:
        raise ModelError(f"{self._name!r} cannot take part in /; write // to round down, or multiply, as in 0.5 * x")

    __rtruediv__ = __truediv__

    def __eq__(self, other: Any) -> Term:  # type: ignore[override]
        return self._operate("==", self, other)

    def __ne__(self, other: Any) -> Term:  # type: ignore[override]
        return self._operate("!=", self, other)

    def __lt__(self, other: Any) -> Term:
        return self._operate("<", self, other)

    def __le__(self, other: Any) -> Term:
        return self._operate("<=", self, other)

    def __gt__(self, other: Any) -> Term:
        return self._operate(">", self, other)

    def __ge__(self, other: Any) -> Term:
        return self._operate(">=", self, other)

    def __and__(self, other: Any) -> Term:
        return self._operate("&", self, other)

    def __rand__(self, other: Any) -> Term:
        return self._operate("&", other, self)

    def __or__(self, other: Any) -> Term:
        return self._operate("|", self, other)

    def __ror__(self, other: Any) -> Term:
        return self._operate("|", other, self)

    def __neg__(self) -> Term:
        return self._operate("*", self, -1)

    def __abs__(self) -> Term:
        return self._operate("abs", self)

    def __invert__(self) -> Term:
        return self._operate("~", self)

    def __bool__(self) -> NoReturn:
        raise NoTruthError(
            f"{self._name!r} has no truth value until the model is solved. In an answer it is result[x]. "
            "In place of `if`, write model.add(condition) or when=condition; of `and`, `or` and `not`, & | and ~; "
            "of `a < x < b`, (a < x) & (x < b); of `in`, x.isin(values); and of Python's max, min, any and all, "
            "model.max, model.min, model.any and model.all"
        )

    __hash__ = object.__hash__


class Variable(Quantity):
    """A variable, as `Model.add_variable` returns it. It also stands for itself in copies of that model."""

    __slots__ = ("_domain", "_index", "_is_wide", "_key", "_name", "_size", "_timing")
    _inputs, _places = (), 0

    def __init__(self, name: Hashable, domain: Domain, index: int, key: int) -> None:
        self._name = name
        self._domain = domain
        self._size = domain.size
        self._index = index
        self._key = key
        self._is_wide, self._timing = domain.ends is not None, domain.timing

    _low = property(lambda self: self._domain.ends[0])
    _high = property(lambda self: self._domain.ends[1])
    _bulk = property(lambda self: max(-self._low, self._high))

    def _is(self, other: object) -> bool:
        return isinstance(other, Variable) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Variable({self._name!r})"


class Term(Quantity):
    """A quantity worked out from variables. It can stand in a scope wherever a variable can, and is no decision."""

    _kind: str
    _given_name: str | None = None
    _words: tuple[Any, ...] | None = None  # for a default name: an operator, and its operands
    _doubts: tuple[Any, ...] = ()  # of values that it speaks of

    @property
    def _name(self) -> str:
        return _name_of(self, 2)

    @property
    def _size(self) -> int:  # type: ignore[override]
        return self._domain.size

    @abstractmethod
    def _evaluate(self, answer: Answer) -> Any:
        """Its value, by its plain meaning."""

    def _position(self, answer: Answer) -> int:
        """That of its value, in its domain."""
        return self._domain.position(answer.value(self))

    @abstractmethod
    def _define(self, out: Any) -> View:
        """Put it in the network that a `Lowering` is making. Its inputs are there already."""

    def _is(self, other: object) -> bool:
        return self is other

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
        return below[::-1], {key: value for key, value in vars(self).items() if key not in _REMADE}

    def __setstate__(self, state: tuple[list[Term], dict[str, Any]]) -> None:
        vars(self).update(state[1])

    def __repr__(self) -> str:
        return f"Term({self._name!r})"


class _Measured:
    """The terms that know their depth."""

    def __contains__(self, term: object) -> bool:
        return "_depth" in vars(term)


class Answer:
    """A full assignment, and the values that it gives to terms. Only those that are asked for are worked out."""

    def __init__(self, indices: list[int], clock: Clock = MINUTES) -> None:
        self.indices, self.clock, self._depth = indices, clock, 0
        self._terms: dict[Quantity, Any] = {}
        self._positions: dict[Quantity, int] = {}  # of terms, in their domains

    def value(self, quantity: Quantity) -> Any:
        if isinstance(quantity, Variable):
            return quantity._domain.at(self.indices[quantity._index])
        if quantity not in self._terms:
            is_deep, self._depth = self._depth >= DEEPEST, self._depth + 1
            for term in inputs_first([quantity], self._terms, reads) if is_deep else (quantity,):
                self._terms[term] = term._evaluate(self)  # type: ignore[attr-defined]
            self._depth -= 1
        return self._terms[quantity]

    def shown(self, quantity: Quantity) -> Any:
        """Its value as users see it."""
        if (value := self.value(quantity)) is VOID:
            return None
        return value if quantity._timing is None else quantity._timing.shown(value, self.clock)

    def key(self, quantity: Quantity) -> Any:
        """What its value is compared by."""
        if quantity._is_wide or quantity._guards_a_wide:
            return self.value(quantity)
        return quantity._domain.keys[self.position(quantity)]

    def position(self, quantity: Quantity) -> int:
        if isinstance(quantity, Variable):
            return self.indices[quantity._index]
        if (position := self._positions.get(quantity)) is None:
            self._depth += 1
            find = type(quantity)._position if self._depth < DEEPEST else Term._position  # type: ignore[attr-defined]
            position = self._positions[quantity] = find(quantity, self)  # type: ignore[arg-type]
            self._depth -= 1
        return position


def inputs_first(
    roots: Iterable[Quantity],
    known: Container[Quantity] = (),
    below: Callable[[Term], Iterable[Quantity]] = attrgetter("_inputs"),
) -> Iterator[Term]:
    """The terms among and `below` the roots that are not `known`, each after those below it. It does not recurse."""
    seen: set[Term] = set()
    stack: list[tuple[Term | None, Iterator[Quantity]]] = [(None, iter(roots))]
    while stack:
        for part in stack[-1][1]:
            if isinstance(part, Term) and part not in known and part not in seen:
                seen.add(part)
                stack.append((part, iter(below(part))))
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
    names = [_name_of(part, depth - 1) for part in scope[:4]]
    if len(scope) > 4:
        names.append(f"and {len(scope) - 4} more")
    return f"{kind}({', '.join(names)})"


def _name_of(part: Any, depth: int) -> str:
    if part is VOID:
        return "None"
    if not isinstance(part, Term):
        return text_of(getattr(part, "_name", part))
    if part._given_name is not None:
        return part._given_name
    kind, *operands = part._words or (part._kind, *part._inputs)
    if kind.replace(" ", "").isalpha():
        return default_name(kind, operands, depth) if depth > 0 else f"{kind}(...)"
    names = [_name_of(operand, depth - 1) for operand in operands] if depth >= 0 else ["..."] * len(operands)
    text = f" {kind} ".join(names) if names[1:] else kind + names[0]
    return text if depth > 1 else f"({text})"
