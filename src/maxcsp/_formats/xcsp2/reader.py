"""Reads XCSP 2.0 and 2.1: satisfaction problems, weighted ones, and FRODO's dialect."""

from __future__ import annotations

import math
import re
from array import array
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._basics.costs import FORBIDDEN, MOST_PLACES, Cells, places_of
from ..._model.model import Model
from .._builder import Builder, Costs, Scope, checked_cost, last_wins
from .._source import Source, quoted
from ..xcsp import expressions, xml
from ..xcsp.expressions import Expression
from ..xcsp.problem import Problem
from ..xcsp.xml import Element

_SECTIONS = ("presentation", "agents", "domains", "variables", "relations", "predicates", "functions", "constraints")
_NUMBER = re.compile(r"[-+]?(?=\.?[0-9])[0-9]{0,100}(?:\.[0-9]{0,100})?(?:[eE][-+]?[0-9]{1,2})?")


class _Relation(NamedTuple):
    semantics: str
    rows: Cells
    costs: Cells  # of a soft relation: the default, and then one for each row
    places: int


class _Formula(NamedTuple):
    is_cost: bool
    parameters: list[str]
    body: Expression


def parse(source: Source) -> Model:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        root = xml.tree(source)
        self.sections = xml.parts(source, root, _SECTIONS)
        presentation = self.sections.get("presentation", root)
        source.at, about = presentation.at, presentation.attributes
        if (kind := about.get("type", "CSP").upper()) not in ("CSP", "WCSP", "COP", "DCOP", "?"):
            raise source.error(f"the problem type {quoted(kind)} is not supported")
        if (maximize := about.get("maximize", "false").lower()) not in ("true", "false", "1", "0"):
            raise source.expected("maximize to be true or false", maximize)
        self.builder = Builder(source, about.get("name"), maximize=maximize in ("true", "1"))
        is_weighted = (
            kind not in ("CSP", "?")
            or self.builder.model.maximize
            or any(relation.attributes.get("semantics") == "soft" for relation in self.items("relations"))
            or bool(self.items("functions"))
            or ("FRODO" in about.get("format", "") and "type" not in about)
        )
        self.problem = Problem(source, self.builder, FORBIDDEN if is_weighted else 1)
        self.top: Fraction | None = None
        self.definitions: dict[str, _Relation | _Formula] = {}

    def items(self, section: str) -> list[Element]:
        """The elements of a section, checked against the count that it declares."""
        if (element := self.sections.get(section)) is None:
            return []
        children = xml.only_children(self.source, element, [section[:-1]])
        self.check_count(element, f"nb{section.capitalize()}", len(children))
        return children

    def check_count(self, element: Element, attribute: str, found: int) -> None:
        self.source.at = element.at
        if attribute in element.attributes:
            declared = self.source.integer(element.attributes[attribute], f"a number for {attribute}")
            if declared != found:
                raise self.source.error(f"expected {declared}, as {attribute} in <{element.tag}> says, found {found}")

    def get(self, element: Element, attribute: str) -> str:
        self.source.at = element.at
        return xml.attribute(self.source, element, attribute)

    def read(self) -> Model:
        self.variables()
        self.bounds()
        for section in ("relations", "predicates", "functions"):
            for element in self.items(section):
                if (name := self.get(element, "name")) in self.definitions:
                    raise self.source.error(f"{quoted(name)} is defined twice")
                self.definitions[name] = self.relation(element) if section == "relations" else self.formula(element)
        for element in self.items("constraints"):
            self.constraint(element)
        if self.top is not None:
            self.builder.bound(self.top)
        return self.builder.model

    def variables(self) -> None:
        domains = {}
        if "variables" not in self.sections:
            raise self.source.error("expected a <variables> element")
        for element in self.items("domains"):
            if (name := self.get(element, "name")) in domains:
                raise self.source.error(f"the domain {quoted(name)} is defined twice")
            domains[name] = self.problem.domain(xml.text_of(self.source, element))
            self.check_count(element, "nbValues", len(domains[name]))
        for element in self.items("variables"):
            if (domain := self.get(element, "domain")) not in domains:
                raise self.source.expected("a declared domain", domain)
            if element.attributes.get("type") == "random":
                raise self.source.error("random variables are not supported")
            xml.only_children(self.source, element, ())
            self.problem.declare(self.get(element, "name"), domains[domain])

    def bounds(self) -> None:
        if (element := self.sections.get("constraints")) is None:
            return
        self.source.at = element.at
        if (top := element.attributes.get("maximalCost", "infinity")).lower().lstrip("+") != "infinity":
            if self.builder.model.maximize:
                raise self.source.error("maximalCost is not supported when maximising")
            self.top = self.cost(top)
        if (initial := self.cost(element.attributes.get("initialCost", "0"))) != 0:
            costs, places = self.scaled([initial])
            self.builder.add((), self.builder.costs(costs.reshape(()), places), "initialCost")

    def cost(self, word: str) -> Fraction | None:
        """A cost, or None if it forbids."""
        if word.lower().lstrip("+") == ("-infinity" if self.builder.model.maximize else "infinity"):
            return None
        if not _NUMBER.fullmatch(word):
            raise self.source.expected("a number, or the infinity that forbids in this direction", word)
        cost = Fraction(word)
        return None if self.top is not None and cost >= self.top else cost

    def scaled(self, costs: list[Fraction | None]) -> tuple[Cells, int]:
        needed = [places_of(cost) for cost in costs if cost is not None]
        if None in needed:
            raise self.source.error(f"a cost has more than {MOST_PLACES} decimal places")
        places = max((p for p in needed if p is not None), default=0)
        cells = [FORBIDDEN if cost is None else checked_cost(int(cost * 10**places)) for cost in costs]
        return np.array(cells, dtype=np.int64), places

    def relation(self, element: Element) -> _Relation:
        if (semantics := self.get(element, "semantics")) not in ("supports", "conflicts", "soft"):
            raise self.source.error(f"semantics={quoted(semantics)} is not supported")
        arity = self.source.integer(self.get(element, "arity"), "an arity", 1, self.source.limits.variables)
        self.source.limits._check("file_items", arity, "arity")
        prices = {self.get(element, "defaultCost"): 0} if semantics == "soft" else {}
        values, priced, price = array("q"), array("q", [0]), None
        for found in re.finditer(r"[^|]+", xml.text_of(self.source, element)):
            cost, colon, row = found[0].rpartition(":")
            if colon and semantics == "soft":
                price = prices.setdefault(cost.strip(), len(prices))
            items = row.split(maxsplit=arity)
            if len(items) != arity or (price is None if semantics == "soft" else colon):
                xml.point_at(self.source, element, found)
                what = f"a tuple of {arity} values" + (", after a cost and a colon" if semantics == "soft" else "")
                raise self.source.expected(what, found[0].strip())
            values.extend(map(self.problem.number, items))
            priced.append(price or 0)
        self.check_count(element, "nbTuples", len(priced) - 1)
        costs, places = self.scaled([self.cost(word) for word in prices])
        rows = np.array(values, dtype=np.int64).reshape(-1, arity)
        return _Relation(semantics, rows, costs[np.array(priced)] if prices else costs, places)

    def formula(self, element: Element) -> _Formula:
        parts = xml.parts(self.source, element, ("parameters", "expression"))
        if len(parts) < 2:
            raise self.source.error(f"expected <parameters> and <expression> in <{element.tag}>")
        words = xml.text_of(self.source, parts["parameters"]).split()
        if len(words) % 2 or set(words[::2]) - {"int"} or len(set(words[1::2])) < len(words) // 2:
            raise self.source.expected("distinct parameters, each as 'int NAME'", " ".join(words))
        forms = xml.parts(self.source, parts["expression"], ("functional", "math", "postfix", "infix"))
        if "functional" not in forms:
            raise self.source.error(f"only <functional> expressions are supported, not {', '.join(forms) or 'none'}")
        self.source.at = forms["functional"].at
        body = expressions.parse(self.source, xml.text_of(self.source, forms["functional"]))
        return _Formula(element.tag == "function", words[1::2], body)

    def constraint(self, element: Element) -> None:
        names, reference = self.get(element, "scope").split(), self.get(element, "reference")
        self.check_count(element, "arity", len(names))
        scope, name = [self.problem.variable(name) for name in names], element.attributes.get("name")
        definition = self.definitions.get(reference)
        if definition is None and reference.lower() != "global:alldifferent":
            if reference.startswith("global:"):
                raise self.source.error(f"the constraint {quoted(reference)} is not supported")
            raise self.source.expected("a defined relation, predicate or function", reference)
        given = xml.parts(self.source, element, () if isinstance(definition, _Relation) else ("parameters",))
        text = xml.text_of(self.source, given["parameters"]) if given else " ".join(names)
        if definition is None:
            self.problem.add_all_different(text.strip("[] \t\n").split() or names, name)
        elif isinstance(definition, _Formula):
            self.apply(definition, text.split(), name)
        elif (arity := definition.rows.shape[1]) != len(scope):
            raise self.source.error(f"expected {arity} variables for {quoted(reference)}, found {len(scope)}")
        elif definition.semantics == "soft":
            self.builder.add(
                scope, self.problem.remembered(reference, scope, lambda: self.soft(definition, scope)), name
            )
        elif not self.problem.has_table(reference, scope) and self.builder.is_better_listed(
            scope, len(definition.rows)
        ):
            self.problem.add_rows(scope, definition.rows, definition.semantics == "supports", name)
        else:
            rows, flip = definition.rows, definition.semantics == "supports"
            self.problem.add_relation(reference, scope, lambda: self.problem.listed(scope, rows) ^ flip, name)

    def apply(self, formula: _Formula, arguments: list[str], name: str | None) -> None:
        if len(arguments) != len(formula.parameters):
            raise self.source.error(f"expected {len(formula.parameters)} parameters, found {len(arguments)}")
        given = dict(zip(formula.parameters, arguments, strict=True))
        expression = expressions.bind(formula.body, lambda word: given.get(word, word))
        if formula.is_cost:
            self.problem.add_cost(expression, name, None if self.top is None else max(math.ceil(self.top), -FORBIDDEN))
        else:
            self.problem.add_intension(expression, name)

    def soft(self, relation: _Relation, scope: Scope) -> Costs:
        cells = np.full(self.builder.shape(scope), relation.costs[0], dtype=np.int64)
        columns, inside = self.problem.located(scope, relation.rows)
        last_wins(cells, columns, relation.costs[1:][inside])
        return self.builder.costs(cells, relation.places)
