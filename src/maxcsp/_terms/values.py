"""The values that a rule speaks of, and what becomes of those that no variable has.

Such a value is a doubt. It is settled when the model is used, since a later variable may still bring it.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Container, Hashable, Iterable, Iterator, KeysView, Sequence
from enum import Enum
from numbers import Real
from typing import Any, NamedTuple

from .._basics.data import is_missing, some
from .._basics.errors import ModelError
from .._basics.identity import key_of, loose_forms
from .._basics.warn import warn
from .domain import Domain, Span
from .quantity import Quantity, Term

NOTHING: Any = range(0)
"""The values to ignore by default. None is a value like any other."""


class Doubt(NamedTuple):
    value: Hashable
    domains: tuple[Domain, ...]  # of the terms in the rule's scope
    is_quiet: bool  # a term's numbers and truth values come and go with trimmed domains, so they earn no warning


class Vocabulary:
    """`known` has the key of every value of every variable. `doubts` are those of the rule that is being made."""

    def __init__(self, known: Container[Hashable], *domains: Domain) -> None:
        """An operator has no model, and knows only the `domains` of its operands."""
        self.known, self._domains = known, domains
        self.doubts: dict[Hashable, Doubt] = {}

    def wanted(self, given: Any, scope: Sequence[Quantity]) -> tuple[Hashable, ...]:
        """One value, or a set, a list or a range of them, without repeats."""
        if type(given) in (str, int) and given in self.known:
            return (given,)
        items = given if isinstance(given, set | list | KeysView) else [given]
        return tuple({key_of(value): value for item in items for value in self._meant_by(item, scope)}.values())

    def ignored(self, given: Any, scope: Sequence[Quantity]) -> tuple[Hashable, ...]:
        """As `wanted`. To leave out what nobody has does no harm, so only a near miss counts."""
        values = self.wanted(given, scope) if given is not NOTHING else ()
        self.doubts.update({key: doubt._replace(is_quiet=True) for key, doubt in self.doubts.items()})
        return values

    def has(self, value: Any, scope: Sequence[Quantity] = ()) -> bool:
        try:
            key = key_of(value)
            if key in self.known:
                return True
            domains = self._domains or (part._domain for part in scope if isinstance(part, Term) or part._is_wide)
            return any(domain.places(key) for domain in domains)
        except TypeError:
            return False

    def doubt(self, value: Hashable, scope: Sequence[Quantity], is_quiet: bool = False) -> None:
        if scope and not self.has(value, scope):
            domains = _domains_of_terms(scope)
            self.doubts[key_of(value)] = Doubt(value, domains, is_quiet or (bool(domains) and type(value) is not str))

    def _meant_by(self, item: Any, scope: Sequence[Quantity]) -> list[Hashable]:
        if self.has(item, scope):
            return [item]
        if isinstance(item, range):
            return self._in_range(item, scope)
        if is_missing(item):
            raise ModelError(f"a value is missing ({item})")
        if isinstance(item, Quantity) or (callable(item) and not isinstance(item, Enum)):
            raise ModelError(f"{item!r} is no value; give one value, or a set, a list or a range of them")
        if isinstance(item, Iterable) and not isinstance(item, str | bytes | tuple | frozenset | Enum):
            raise ModelError(
                f"a {type(item).__name__} is no value; give one value, or a set, a list or a range of them"
            )
        try:
            hash(item)
        except TypeError:
            raise ModelError(f"the value {item!r} is not hashable; give one value, or a set or a list") from None
        self.doubt(item, scope)
        return [item]

    def _in_range(self, numbers: range, scope: Sequence[Quantity]) -> list[Hashable]:
        """It may be of any width, so only the scope's own values are looked at."""
        found: list[Hashable] = []
        for domain in dict.fromkeys(part._domain for part in scope):
            for value in domain.values[: len(domain.values) - domain.has_void]:
                for number in (value,) if type(value) is int else loose_forms(value):
                    if type(number) is int and number in numbers:
                        found.append(number)
                        if not isinstance(value, Real):
                            self.doubt(number, scope, is_quiet=True)
        return found


def _domains_of_terms(scope: Sequence[Quantity]) -> tuple[Domain, ...]:
    return tuple(dict.fromkeys(part._domain for part in scope if isinstance(part, Term)))


def _unknown(doubts: Iterable[Doubt], known: Container[Any], domains: Collection[Domain]) -> dict[Doubt, str | None]:
    """Those that no variable has, each with why it is refused, if it is."""
    spans = [domain for domain in domains if isinstance(domain, Span) and domain.timing is None]
    domains = [domain for domain in domains if domain.timing is None]
    found: dict[Doubt, str | None] = {}
    for doubt in doubts:
        value, own, _ = doubt
        if doubt in found or (key := key_of(value)) in known or any(span.places(key) for span in spans):
            continue
        found[doubt] = None
        if isinstance(value, tuple | frozenset) and value and all(key_of(item) in known for item in value):
            found[doubt] = f"no variable has the value {value!r}; to mean any of these, give a set or a list"
        for near in itertools.islice(_near(value, (*own, *domains)), 1):
            found[doubt] = f"no variable has the value {value!r}, but one has {near!r}; write that"
    return found


def troubling(doubts: Iterable[Doubt], known: Container[Any], domains: Collection[Domain]) -> set[Doubt]:
    """Those that `settle` would say something of."""
    return {doubt for doubt, fault in _unknown(doubts, known, domains).items() if fault or not doubt.is_quiet}


def settle(
    doubts: Sequence[tuple[str, Doubt]], known: Container[Any], domains: Collection[Domain], warns: bool
) -> None:
    """Refuse a value that the model nearly has, and warn of the rest. Each doubt comes with the name of its owner."""
    faults = _unknown([doubt for _, doubt in doubts], known, domains)
    for owner, doubt in doubts:
        if fault := faults.get(doubt):
            raise ModelError(f"{owner}: {fault}")
    if warns and (unknown := {key_of(doubt.value): doubt.value for doubt in faults if not doubt.is_quiet}):
        warn(
            f"no variable of the model has the value {some([*unknown.values()])}, so it is never taken; is it misspelt?"
        )


def _near(value: Hashable, domains: Iterable[Domain]) -> Iterator[Hashable]:
    forms = loose_forms(value)
    for domain in domains:
        yield from domain.near(forms)
