"""The children of one global constraint, read as lists, conditions and flags."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Protocol

from ..._terms.quantity import Term
from ..xcsp import expressions, xml
from ..xcsp.expressions import Expression
from ..xcsp.terms import Terms, call
from ..xcsp.xml import Element
from .variables import Variables

_CONDITION = re.compile(r"\(\s*(lt|le|gt|ge|eq|ne|in|notin)\s*,(.+)\)", re.DOTALL)


class Texts(Protocol):
    """What fills in a template's parameters."""

    variables: Variables

    def text(self, element: Element, separator: str = " ", attributes: Sequence[str] = ()) -> str: ...


class Fields:
    def __init__(self, texts: Texts, terms: Terms, element: Element, name: str | None) -> None:
        self.texts, self.terms, self.element, self.name = texts, terms, element, name
        self.problem, self.builder, self.source = terms.problem, terms.builder, terms.problem.source
        self.children: dict[str, list[Element]] = {}

    def expect(self, *tags: str, several: str | None = None) -> None:
        """Sort the children. An element with none stands for the first of `tags`."""
        element = self.element
        if not element.children:
            self.children[tags[0]] = [Element(tags[0], {}, element.at, element.text)]
            return
        for child in xml.only_children(self.source, element, tags):
            if child.tag in self.children and child.tag != several:
                raise self.source.error(f"more than one <{child.tag}> in <{element.tag}> is not supported")
            self.children.setdefault(child.tag, []).append(child)

    def has(self, tag: str) -> bool:
        return tag in self.children

    def child(self, tag: str, number: int = 0) -> Element:
        if tag not in self.children:
            raise self.source.error(f"expected <{tag}> in <{self.element.tag}>")
        return self.children[tag][number]

    def text(self, tag: str, *attributes: str, number: int = 0) -> str:
        return self.texts.text(self.child(tag, number), " ", attributes)

    def parsed(self, item: str) -> Expression:
        return self.terms.resolved(expressions.parse(self.source, item) if "(" in item else item)

    def words(self, tag: str, *attributes: str, number: int = 0) -> list[str]:
        words = self.texts.variables.expand(self.text(tag, *attributes, number=number))
        self.builder.spend_steps(len(words))
        return words

    def items(self, tag: str, *attributes: str, number: int = 0) -> list[Expression]:
        return [self.parsed(word) for word in self.words(tag, *attributes, number=number)]

    def one(self, tag: str, *attributes: str) -> Expression:
        return self.sized(self.items(tag, *attributes), 1, tag)[0]

    def beside(self, tag: str, others: Sequence[object]) -> list[Expression]:
        """A list with one item for each of `others`."""
        return self.sized(self.items(tag), len(others), tag)

    def sized(self, items: list[Expression], size: int, tag: str) -> list[Expression]:
        if len(items) != size:
            raise self.source.error(f"expected {size} items in <{tag}> of <{self.element.tag}>, found {len(items)}")
        return items

    def matrix(self, *attributes: str) -> list[list[Expression]]:
        rows = self.texts.variables.matrix(self.text("matrix", *attributes))
        self.builder.spend_steps(sum(map(len, rows)))
        return [[self.parsed(word) for word in row] for row in rows]

    def start(self, tag: str, attribute: str = "startIndex", number: int = 0) -> int:
        return self.problem.number(self.child(tag, number).attributes.get(attribute, "0"))

    def flag(self, element: Element, attribute: str, default: str) -> bool:
        if (word := element.attributes.get(attribute, default)) not in ("true", "false"):
            raise self.source.expected(f"{attribute} to be true or false", word)
        return word == "true"

    def operator(self) -> str:
        if (word := self.text("operator")) not in ("lt", "le", "gt", "ge"):
            raise self.source.expected("lt, le, gt or ge as the operator", word)
        return word

    def comparison(self) -> tuple[str, str]:
        """The condition's operator, and the text of its operand."""
        if not (found := _CONDITION.fullmatch(text := self.text("condition"))):
            raise self.source.expected("a condition such as (le,10)", text)
        return found[1], found[2].strip()

    def holds(self, left: Expression, operator: str, operand: str) -> Expression:
        if operator not in ("in", "notin"):
            return call(operator, left, self.parsed(operand))
        if operand.startswith("{") and operand.endswith("}"):
            operand = f"set({operand[1:-1]})"
        if operand.startswith("set("):
            return call(operator, left, self.parsed(operand))
        ends = self.problem.interval(operand)
        inside = call("and", call("ge", left, ends[0]), call("le", left, ends[-1]))
        return inside if operator == "in" else call("not", inside)

    def condition(self, left: Expression, comparison: tuple[str, str] | None = None) -> list[Term]:
        operator, operand = comparison or self.comparison()
        if operator == "in" and not operand.startswith(("{", "set(")):
            ends = self.problem.interval(operand)
            return [self.builder.between(self.terms.total(left), ends[0], ends[-1])]
        return self.terms.conditions(self.holds(left, operator, operand))

    def all_of(self, parts: Sequence[Expression]) -> list[Term]:
        return [condition for part in parts for condition in self.terms.conditions(part)]
