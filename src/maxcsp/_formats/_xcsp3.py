"""Reads XCSP3: tables, expressions, allDifferent and instantiation; groups, blocks and slides; sum objectives."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.errors import FormatError
from .._model.model import Model
from .._rules.quantity import Variable
from . import _expressions, _xml
from ._builder import Builder
from ._expressions import Call, Expression
from ._source import Source, quoted
from ._xcsp import STAR, Problem, words
from ._xcsp3_variables import COMMON, Variables
from ._xml import Element

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")
_TUPLE = re.compile(r"\s*+(?:\(([^()]*+)\)|(\S{1,60}))")


def parse(source: Source) -> Model:
    return _Reader(source).read()


def _descendants(element: Element) -> Iterator[Element]:
    pending = [element]
    while pending:
        yield (element := pending.pop())
        pending += element.children


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        root = _xml.tree(source)
        source.at = root.at
        if (kind := root.attributes.get("type", "CSP")) not in ("CSP", "COP"):
            raise source.error(f"the problem type {quoted(kind)} is not supported; CSP and COP are")
        self.sections = _xml.parts(source, root, ("variables", "constraints", "objectives", "annotations"))
        if "variables" not in self.sections:
            raise source.error("expected a <variables> element")
        self.goals = self.section("objectives", ("minimize", "maximize"))
        if len(self.goals) > 1:
            source.at = self.goals[1].at
            raise source.error("more than one objective is not supported")
        builder = Builder(source.limits, None, maximize=any(goal.tag == "maximize" for goal in self.goals))
        self.problem = Problem(source, builder, FORBIDDEN if kind == "COP" or self.goals else 1)
        self.variables = Variables(self.problem)
        self.by_id = {e.attributes["id"]: e for e in _descendants(root) if "id" in e.attributes}
        self.rows: dict[tuple[Element, int], Cells] = {}
        self.arguments: Sequence[str] | None = None  # of the template being filled in
        self.numbered = 0  # how many of them it names by number; %... is the rest

    def section(self, tag: str, known: Sequence[str]) -> list[Element]:
        return _xml.only_children(self.source, self.sections[tag], known) if tag in self.sections else []

    def read(self) -> Model:
        for element in self.section("variables", ("var", "array")):
            self.variables.declare(element)
        if "constraints" in self.sections:
            self.constraint(self.sections["constraints"], None)
        for goal in self.goals:
            self.objective(goal)
        if "annotations" in self.sections:
            self.source.at = self.sections["annotations"].at
            self.source.warn("<annotations> are hints for other solvers, and are not used")
        return self.problem.builder.model

    def original(self, element: Element, attributes: Sequence[str] = ()) -> Element:
        """The element itself, or the one whose content it borrows with `as`."""
        _xml.only_attributes(self.source, element, (*COMMON, "as", *attributes))
        if (alias := element.attributes.get("as")) is None:
            return element
        found = self.by_id.get(alias)
        if found is None or "as" in found.attributes or element.text or element.children:
            raise self.source.expected("an empty element, with as= naming one that has content", alias)
        return found

    def text(self, element: Element, separator: str = " ", attributes: Sequence[str] = ()) -> str:
        """The element's text, with a template's parameters filled in."""

        def argument(found: re.Match[str]) -> str:
            if self.arguments is None:
                raise self.source.error(f"{found[0]} is only allowed in a group or a slide")
            filled = (
                separator.join(self.arguments[self.numbered :]) if found[1] == "..." else self.arguments[int(found[1])]
            )
            self.problem.builder.spend_items(len(filled) // 32)
            return filled

        return _PARAMETER.sub(argument, _xml.text_of(self.source, self.original(element, attributes)))

    def items(self, element: Element, attributes: Sequence[str] = ()) -> list[str]:
        return self.variables.expand(self.text(element, " ", attributes))

    def terms(self, items: Sequence[str]) -> list[Expression]:
        return [_expressions.parse(self.source, item) if "(" in item else item for item in items]

    def parts(self, element: Element, main: str, *others: str) -> dict[str, Element]:
        """The children by tag. An element with none stands for its `main` child."""
        if not element.children:
            return {main: Element(main, {}, element.at, element.text)}
        return _xml.parts(self.source, element, (main, *others))

    def constraint(self, element: Element, name: str | None) -> None:
        if self.arguments is None:
            self.source.at = element.at
        simple = {
            "extension": self.extension,
            "intension": self.intension,
            "allDifferent": self.all_different,
            "instantiation": self.instantiation,
        }
        compound = {"constraints": self.block, "block": self.block, "group": self.group, "slide": self.slide}
        add = simple.get(element.tag) or (compound.get(element.tag) if self.arguments is None else None)
        if add is None:
            self.source.at = element.at
            raise self.source.error(f"the constraint <{element.tag}> is not supported")
        _xml.only_attributes(self.source, element, (*COMMON, "circular") if element.tag == "slide" else COMMON)
        add(element, element.attributes.get("id", name))

    def block(self, element: Element, name: str | None) -> None:
        _xml.no_text(self.source, element)
        for child in element.children:
            self.constraint(child, name)

    def parameters(self, template: Element) -> tuple[int, bool]:
        """How many numbered parameters a template has, and whether it takes the rest too."""
        found = {word for element in _descendants(template) for word in _PARAMETER.findall(element.text)}
        return max((int(word) + 1 for word in found - {"..."}), default=0), "..." in found

    def fill(self, template: Element, signature: tuple[int, bool], arguments: list[str], name: str | None) -> None:
        self.numbered, takes_rest = signature
        if len(arguments) < self.numbered or (len(arguments) > self.numbered and not takes_rest):
            raise self.source.error(f"expected {self.numbered} arguments, found {len(arguments)}")
        self.arguments = arguments
        self.constraint(template, name)
        self.arguments = None

    def group(self, element: Element, name: str | None) -> None:
        _xml.no_text(self.source, element)
        if len(element.children) < 2 or any(child.tag != "args" for child in element.children[1:]):
            raise self.source.error("expected one constraint and then <args> in <group>")
        template, *rows = element.children
        signature = self.parameters(template)
        for index, row in enumerate(rows):
            self.source.at = row.at
            own = f"{name}[{index}]" if "id" in element.attributes else name
            self.fill(template, signature, self.items(row), row.attributes.get("id", own))

    def slide(self, element: Element, name: str | None) -> None:
        _xml.no_text(self.source, element)
        if len(element.children) < 2 or any(child.tag != "list" for child in element.children[:-1]):
            raise self.source.error("expected <list> and then one constraint in <slide>")
        if (circular := element.attributes.get("circular", "false")) not in ("true", "false"):
            raise self.source.expected("circular to be true or false", circular)
        *sources, template = element.children
        signature = self.parameters(template)
        lists = [self.window(source, signature[0] if len(sources) == 1 else 1) for source in sources]
        first, offset, width = lists[0]
        steps = len(range(0, len(first) - (0 if circular == "true" else width - 1), offset))
        self.source.limits._check("file_items", steps * sum(w for _, _, w in lists), "number of scope entries")
        for step in range(steps):
            if circular == "false" and any(step * o + w > len(items) for items, o, w in lists):
                raise self.source.error("a list of the <slide> runs out before the first does")
            arguments = [items[(step * o + k) % len(items)] for items, o, w in lists for k in range(w)]
            self.fill(template, signature, arguments, f"{name}[{step}]" if "id" in element.attributes else name)

    def window(self, element: Element, width: int) -> tuple[list[str], int, int]:
        """A slide's list, how far each step moves, and how many items it takes."""
        if not (items := self.items(element, ("offset", "collect"))):
            raise self.source.error("a list of the <slide> is empty")
        offset = self.source.integer(element.attributes.get("offset", "1"), "an offset", 1)
        return items, offset, self.source.integer(element.attributes.get("collect", str(width)), "collect", 1)

    def intension(self, element: Element, name: str | None) -> None:
        text = self.text(self.parts(element, "function")["function"], ",")
        self.problem.add_intension(_expressions.parse(self.source, text), name)

    def extension(self, element: Element, name: str | None) -> None:
        parts = self.parts(element, "list", "supports", "conflicts")
        if len(parts) != 2 or "list" not in parts:
            raise self.source.error("expected <list> and either <supports> or <conflicts> in <extension>")
        if not (scope := [self.problem.variable(item) for item in self.items(parts["list"])]):
            raise self.source.error("expected variables in the <list> of <extension>")
        supports = "supports" in parts
        table = self.original(parts["supports" if supports else "conflicts"])

        def broken() -> Any:
            if len(scope) == 1 and "(" not in table.text:
                return self.among(scope[0], table) ^ supports
            return self.problem.listed(scope, self.tuples(table, len(scope))) ^ supports

        self.problem.add_relation((table, supports), scope, broken, name)

    def among(self, variable: Variable, table: Element) -> Any:
        """Which of the variable's values a unary table lists, as numbers and ranges."""
        numbers = self.problem.numbers(variable)
        order = np.argsort(numbers)
        ordered, changes = numbers[order], np.zeros(len(numbers) + 1, dtype=np.int64)
        self.problem.builder.shape([variable])
        for word in words(_xml.text_of(self.source, table)):
            interval = range(-STAR, STAR) if word == "*" else self.problem.interval(word)
            changes[ordered.searchsorted(interval.start)] += 1
            changes[ordered.searchsorted(interval.stop)] -= 1
        return (changes.cumsum()[:-1] > 0)[np.argsort(order)]

    def tuples(self, table: Element, arity: int) -> Cells:
        if (table, arity) not in self.rows:
            values, known = array("q"), {"*": STAR}
            for found in _TUPLE.finditer(_xml.text_of(self.source, table)):
                row = (found[1] or "").split(",", arity)
                try:
                    self.add_row(values, row, arity, known, found[0])
                except FormatError:
                    _xml.point_at(self.source, table, found)
                    self.add_row(values, row, arity, known, found[0])  # fails again, now naming the row's line
                    raise
            self.rows[table, arity] = np.array(values, dtype=np.int64).reshape(-1, arity)
        return self.rows[table, arity]

    def add_row(self, values: array[int], row: list[str], arity: int, known: dict[str, int], text: str) -> None:
        if len(row) != arity or not row[0]:
            raise self.source.expected(f"a tuple of {arity} values in brackets", text.strip())
        for word in row:
            if word not in known:
                known[word] = STAR if word.strip() == "*" else self.problem.value(word.strip())
            values.append(known[word])

    def all_different(self, element: Element, name: str | None) -> None:
        parts = self.parts(element, "list", "matrix", "except")
        if ("list" in parts) == ("matrix" in parts):
            raise self.source.error("expected either <list> or <matrix> in <allDifferent>")
        exceptions = self.items(parts["except"]) if "except" in parts else []
        if "list" in parts:
            lines = [self.items(parts["list"])]
        else:
            rows = self.variables.matrix(self.text(parts["matrix"]))
            lines = rows + [list(column) for column in zip(*rows, strict=True)]
        for line in lines:
            self.problem.add_all_different(self.terms(line), name, exceptions)

    def instantiation(self, element: Element, name: str | None) -> None:
        parts = self.parts(element, "list", "values")
        if len(parts) != 2:
            raise self.source.error("expected <list> and <values> in <instantiation>")
        names, values = self.items(parts["list"]), self.items(parts["values"])
        if len(names) != len(values):
            raise self.source.error(f"expected {len(names)} values, one for each variable, found {len(values)}")
        for variable, value in zip(map(self.problem.variable, names), values, strict=True):
            if value != "*":
                self.problem.add_intension(Call("eq", (variable.name, self.problem.value(value))), name)

    def objective(self, goal: Element) -> None:
        self.source.at = goal.at
        _xml.only_attributes(self.source, goal, (*COMMON, "type"))
        kind = goal.attributes.get("type", "expression")
        if kind not in ("sum", "expression"):
            raise self.source.error(f"an objective of type {quoted(kind)} is not supported; sum and expression are")
        parts = self.parts(goal, "list", "coeffs") if kind == "sum" else self.parts(goal, "function")
        if kind == "expression":
            terms = [_expressions.parse(self.source, self.text(parts["function"]))]
        elif "list" not in parts:
            raise self.source.error(f"expected <list> in <{goal.tag}>")
        else:
            terms = self.terms(self.items(parts["list"]))
        factors = self.terms(self.items(parts["coeffs"])) if "coeffs" in parts else ["1"] * len(terms)
        if len(factors) != len(terms):
            raise self.source.error(f"expected {len(terms)} coefficients, one for each term, found {len(factors)}")
        for factor, term in zip(factors, terms, strict=True):
            for summand in _summands(term):
                self.problem.add_cost(Call("mul", (factor, summand)), goal.attributes.get("id", "objective"))


def _summands(expression: Expression) -> Iterator[Expression]:
    """The terms of a sum, so that each gets a small table of its own."""
    if not isinstance(expression, Call) or expression.operator not in ("add", "sub", "neg"):
        yield expression
        return
    for place, operand in enumerate(expression.operands):
        is_taken_away = expression.operator == "neg" or (expression.operator == "sub" and place == 1)
        for term in _summands(operand):
            yield Call("neg", (term,)) if is_taken_away else term
