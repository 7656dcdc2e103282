"""Reads pseudo-Boolean problems: .opb, with or without an objective, and .wbo, whose soft constraints have weights."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import NamedTuple

from ..._basics.costs import FORBIDDEN, MOST_PLACES
from ..._model.model import Model
from ..._terms.quantity import Quantity, Term, Variable
from .._builder import COMPARISONS, Builder, checked_cost
from .._source import Source

# A - or a . joins two parts of a name, and brackets may hold anything but space.
_BRACKETS = r"\[[^\s;\]]{0,200}+\]++|\{[^\s;}]{0,200}+\}++|\([^\s;)]{0,200}+\)++"
_NAME = rf"~?[A-Za-z_](?>(?:[\w^]++|[-.]++(?=[\w\[{{(])|{_BRACKETS})*)"
_TOKEN = re.compile(
    rb"(?m)^[ \t]*+\*[^\n]*+|(?<=;)[ \t]*+\*[^\n]*+"
    rb"|((?:min|max|soft)[ \t]*+:|[<>=!]++|(?:[-+][ \t]*+)?[0-9.][\w.]*+|%b|\S)" % _NAME.encode()
)
_NUMBER = re.compile(r"([-+]?)\s*(?=\.?[0-9])([0-9]{0,100})(?:\.([0-9]{0,100}))?")
_LITERAL = re.compile(_NAME)
_ENDS_IN_A_NUMBER = re.compile(r"(.+)(-(?:[0-9]+\.?[0-9]*|\.[0-9]+))")
_NUMBERED = re.compile(r"x([1-9][0-9]{0,17})")
_RELATIONS = COMPARISONS | {"=": COMPARISONS["=="]}


class _Product(NamedTuple):
    """`factor`, when each of the variables has the value given. None is a product that cannot hold."""

    factor: int | Fraction
    values: dict[Variable, int] | None


def parse(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = self.all_tokens()
        self.token = next(self.tokens, None)
        self.heading = self.take()[:-1].strip() if self.token and self.token.endswith(":") and self.token[1:] else None
        self.builder = Builder(source, None, maximize=self.heading == "max")
        self.variables: dict[str, Variable] = {}
        self.products: dict[frozenset[tuple[Variable, int]], Quantity] = {}

    def all_tokens(self) -> Iterator[str]:
        for found in _TOKEN.finditer(self.source.data):
            if found[1]:
                self.source.at = found.start()
                yield found[1].decode(errors="replace")

    def take(self) -> str:
        token, self.token = self.token, next(self.tokens, None)
        return token or ""

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.source.expected(repr(token), self.token)
        self.take()

    def read(self) -> Model:
        declared = self.declare()
        top = self.number("the top cost") if self.heading == "soft" and self.token != ";" else None
        if self.heading in ("min", "max"):
            for factor, values in self.terms():
                if values is not None:
                    self.builder.add_nogood(values, *_scaled(factor), "objective")
        if self.heading is not None:
            self.expect(";")
        count = 0
        while self.token is not None:
            count += 1
            self.constraint(f"constraint {count}", top)
        if declared is not None and count < declared:
            raise self.source.error(f"expected the {declared} constraints that the first line declares, found {count}")
        if top is not None:
            self.builder.bound(Fraction(top))
        return self.builder.model

    def declare(self) -> int | None:
        """Make the variables, x1, x2, ... first and in order. Returns the number of constraints, if it is given."""
        names = dict.fromkeys(t.lstrip("~") for t in self.all_tokens() if _LITERAL.fullmatch(t))
        self.check_names(names)
        numbers = {name: int(found[1]) for name in names if (found := _NUMBERED.fullmatch(name))}
        self.builder.expect_variables(len(names))
        for name in [*sorted(numbers, key=numbers.__getitem__), *(name for name in names if name not in numbers)]:
            self.variables[name] = self.builder.variable(name, range(2))
        self.source.at = 0
        header = re.match(rb"\s*+\*[^\n]*?#constraint=[ \t]*+([0-9]{1,18})", self.source.data)
        return int(header[1]) if header else None

    def check_names(self, names: Collection[str]) -> None:
        """`a-2 b` may be a product, or `a -2 b` with no space. It is a product if the rest of the file shows it."""
        split = {name: found for name in names if "-" in name and (found := _ENDS_IN_A_NUMBER.fullmatch(name))}
        if not split:
            return
        leading: dict[str, int] = {}  # names that a literal follows, and where
        closing = set()
        for token, after in itertools.pairwise(itertools.chain(self.all_tokens(), ";")):
            if (name := token.lstrip("~")) in split:
                if after == "*" or _LITERAL.fullmatch(after):
                    leading.setdefault(name, self.source.at)
                else:
                    closing.add(name)
        for name, found in split.items():
            stem, number = found.groups()
            if name not in closing or (stem in names and (name in leading or _NUMBERED.fullmatch(stem))):
                self.source.at = leading.get(name, self.source.data.find(name.encode()))
                raise self.source.error(
                    f"{name!r} may be one name, or {stem!r} and then the number {number}; "
                    "put a space before the sign, or rename the variable"
                )

    def number(self, what: str) -> int | Fraction:
        if not (found := _NUMBER.fullmatch(self.token or "")):
            raise self.source.expected(what, self.token)
        sign, whole, fraction = found.groups("")
        if len(fraction := fraction.rstrip("0")) > MOST_PLACES:
            raise self.source.error(f"the number {self.token} has more than {MOST_PLACES} decimal places")
        self.take()
        digits = int(f"{sign}0{whole}{fraction}")
        return Fraction(digits, 10 ** len(fraction)) if fraction else digits

    def terms(self) -> list[_Product]:
        products = []
        while self.token is not None and self.token != ";" and self.token[0] not in "<>=!":
            factor, literals = self.number("a coefficient, a relation or ';'"), []
            if self.token == "*":  # as the first competition wrote it
                self.take()
            while self.token is not None and _LITERAL.fullmatch(self.token):
                literal = self.take()
                literals.append((self.variables[literal.lstrip("~")], int(literal[0] != "~")))
            values = dict(literals)
            products.append(_Product(factor, values if len(values) == len(set(literals)) else None))
        return products

    def constraint(self, name: str, top: int | Fraction | None) -> None:
        weight = (1, 0) if self.heading is None else (FORBIDDEN, 0)
        if self.token == "[":
            if self.heading != "soft":
                raise self.source.error("a constraint with a weight needs the line 'soft: TOP ;' first")
            self.take()
            if (cost := self.number("a weight")) < 0:
                raise self.source.error("a weight cannot be negative")
            weight = weight if top is not None and cost >= top else _scaled(cost)
            self.expect("]")
        products = self.terms()
        if self.token not in _RELATIONS:
            raise self.source.expected(f"a relation ({' '.join(_RELATIONS)})", self.token)
        compare, right = _RELATIONS[self.take()], self.number("a number after the relation")
        if self.token != ";":
            raise self.source.expected("';'", self.token)
        term, constant, scale = self.total(products, right)
        self.builder.require([compare(term, int(right * scale) - constant)], weight[0], name, weight[1])
        self.take()

    def total(self, products: list[_Product], right: int | Fraction) -> tuple[Term, int, int]:
        """The left side as a term plus a constant, and the scale that has made all the numbers whole."""
        scale = 10 ** max(_places(number) for number in [right, *(product.factor for product in products)])
        parts, constant = [], 0
        for factor, values in products:
            factor = int(factor * scale)
            if values is not None and len(values) > 1:
                parts.append((factor, self.product(values)))
            elif values is not None:
                constant += factor * (1 not in values.values())
                parts += [(factor if value else -factor, variable) for variable, value in values.items()]
        self.builder.spend_items(len(parts))
        return self.builder.total(parts), constant, scale

    def product(self, values: dict[Variable, int]) -> Quantity:
        if (key := frozenset(values.items())) not in self.products:
            model, wanted = self.builder.model, tuple(values.values())
            if len(values) <= 4:
                self.products[key] = model.derive(values, lambda *taken: int(taken == wanted))
            else:
                self.builder.spend_steps(5 * len(values))
                self.products[key] = model.all([variable == value for variable, value in values.items()])
        return self.products[key]


def _places(number: int | Fraction) -> int:
    return next(places for places in range(MOST_PLACES + 1) if 10**places % number.denominator == 0)


def _scaled(cost: int | Fraction) -> tuple[int, int]:
    places = _places(cost)
    return checked_cost(int(cost * 10**places)), places
