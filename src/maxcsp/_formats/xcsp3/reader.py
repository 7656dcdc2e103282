"""Reads XCSP3-core: tables and expressions here, and global constraints by the modules beside it."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._basics.costs import FORBIDDEN, Cells
from ..._basics.errors import FormatError
from ..._model.model import Model
from ..._terms.quantity import Term, Variable
from .._builder import Builder
from .._source import Source, quoted
from ..xcsp import expressions, xml
from ..xcsp.expressions import Call, Expression
from ..xcsp.problem import STAR, Problem, words
from ..xcsp.terms import Terms, call
from ..xcsp.xml import Element
from . import counting, languages, linking, tasks
from .fields import Fields
from .objectives import add_objective
from .variables import COMMON, Variables

_PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")
_TUPLE = re.compile(r"\s*+(?:\(([^()]*+)\)|(\S{1,60}))")
_GLOBALS: dict[str, Callable[[Fields], list[Term]]] = {
    "sum": counting.total,
    "count": counting.count,
    "nValues": counting.distinct_values,
    "cardinality": counting.cardinality,
    "minimum": counting.extreme,
    "maximum": counting.extreme,
    "allEqual": counting.all_equal,
    "element": linking.element,
    "channel": linking.channel,
    "ordered": linking.ordered,
    "lex": linking.lex,
    "regular": languages.regular,
    "mdd": languages.diagram,
    "noOverlap": tasks.no_overlap,
    "cumulative": tasks.cumulative,
}
_ATTRIBUTES = {"slide": ("circular",), "noOverlap": ("zeroIgnored",), "instantiation": ("type", "cost")}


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
        root = xml.tree(source)
        source.at = root.at
        if (kind := root.attributes.get("type", "CSP")) not in ("CSP", "COP"):
            raise source.error(f"the problem type {quoted(kind)} is not supported; CSP and COP are")
        self.sections = xml.parts(source, root, ("variables", "constraints", "objectives", "annotations"))
        if "variables" not in self.sections:
            raise source.error("expected a <variables> element")
        self.goals = self.section("objectives", ("minimize", "maximize"))
        if len(self.goals) > 1:
            source.at = self.goals[1].at
            raise source.error("more than one objective is not supported")
        builder = Builder(source, None, maximize=any(goal.tag == "maximize" for goal in self.goals))
        self.problem = Problem(source, builder, FORBIDDEN if kind == "COP" or self.goals else 1)
        self.variables, self.compiler = Variables(self.problem), Terms(self.problem)
        self.by_id = {e.attributes["id"]: e for e in _descendants(root) if "id" in e.attributes}
        self.rows: dict[tuple[Element, int], Cells] = {}
        self.arguments: Sequence[str] | None = None  # of the template being filled in
        self.numbered = 0  # how many of them it names by number; %... is the rest

    def section(self, tag: str, known: Sequence[str]) -> list[Element]:
        return xml.only_children(self.source, self.sections[tag], known) if tag in self.sections else []

    def read(self) -> Model:
        for element in self.section("variables", ("var", "array")):
            self.variables.declare(element)
        if "constraints" in self.sections:
            self.constraint(self.sections["constraints"], None)
        for goal in self.goals:
            self.source.at = goal.at
            xml.only_attributes(self.source, goal, (*COMMON, "type"))
            add_objective(Fields(self, self.compiler, goal, goal.attributes.get("id", "objective")))
        if "annotations" in self.sections:
            self.source.at = self.sections["annotations"].at
            self.source.warn("<annotations> are hints for other solvers, and are not used")
        return self.problem.builder.model

    def original(self, element: Element, attributes: Sequence[str] = ()) -> Element:
        """The element itself, or the one whose content it borrows with `as`."""
        xml.only_attributes(self.source, element, (*COMMON, "as", *attributes))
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

        return _PARAMETER.sub(argument, xml.text_of(self.source, self.original(element, attributes)))

    def items(self, element: Element, attributes: Sequence[str] = ()) -> list[str]:
        return self.variables.expand(self.text(element, " ", attributes))

    def terms(self, items: Sequence[str]) -> list[Expression]:
        return [expressions.parse(self.source, item) if "(" in item else item for item in items]

    def parts(self, element: Element, main: str, *others: str) -> dict[str, Element]:
        """The children by tag. An element with none stands for its `main` child."""
        if not element.children:
            return {main: Element(main, {}, element.at, element.text)}
        return xml.parts(self.source, element, (main, *others))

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
        if element.tag in _GLOBALS:
            add = self.global_constraint
        if add is None:
            self.source.at = element.at
            raise self.source.error(f"the constraint <{element.tag}> is not supported")
        xml.only_attributes(self.source, element, (*COMMON, *_ATTRIBUTES.get(element.tag, ())))
        add(element, element.attributes.get("id", name))

    def global_constraint(self, element: Element, name: str | None) -> None:
        name = name or element.tag
        self.require(_GLOBALS[element.tag](Fields(self, self.compiler, element, name)), name)

    def require(self, conditions: list[Term], name: str | None) -> None:
        self.problem.builder.require(conditions, self.problem.units(), name)

    def block(self, element: Element, name: str | None) -> None:
        xml.no_text(self.source, element)
        for child in element.children:
            self.constraint(child, name)

    def parameters(self, template: Element) -> int:
        """How many numbered parameters a template has."""
        found = {word for element in _descendants(template) for word in _PARAMETER.findall(element.text)}
        return max((int(word) + 1 for word in found - {"..."}), default=0)

    def fill(self, template: Element, signature: int, arguments: list[str], name: str | None) -> None:
        self.numbered = signature
        if len(arguments) < self.numbered:
            raise self.source.error(f"expected {self.numbered} arguments, found {len(arguments)}")
        self.arguments = arguments
        self.constraint(template, name)
        self.arguments = None

    def group(self, element: Element, name: str | None) -> None:
        xml.no_text(self.source, element)
        if len(element.children) < 2 or any(child.tag != "args" for child in element.children[1:]):
            raise self.source.error("expected one constraint and then <args> in <group>")
        template, *rows = element.children
        signature = self.parameters(template)
        for index, row in enumerate(rows):
            self.source.at = row.at
            own = f"{name}[{index}]" if "id" in element.attributes else name
            self.fill(template, signature, self.items(row), row.attributes.get("id", own))

    def slide(self, element: Element, name: str | None) -> None:
        xml.no_text(self.source, element)
        if len(element.children) < 2 or any(child.tag != "list" for child in element.children[:-1]):
            raise self.source.error("expected <list> and then one constraint in <slide>")
        if (circular := element.attributes.get("circular", "false")) not in ("true", "false"):
            raise self.source.expected("circular to be true or false", circular)
        *sources, template = element.children
        signature = self.parameters(template)
        lists = [self.window(source, signature if len(sources) == 1 else 1) for source in sources]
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
        expression = expressions.parse(self.source, text)
        if self.compiler.is_best_a_table(self.compiler.resolved(expression), self.source.limits.table_cells):
            self.problem.add_intension(expression, name)
        else:
            self.require(self.compiler.conditions(expression), name)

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

        is_new = not self.problem.has_table((table, supports), scope)
        if not (is_new and (len(scope) > 1 or "(" in table.text) and self.add_wide(scope, table, supports, name)):
            self.problem.add_relation((table, supports), scope, broken, name)

    def add_wide(self, scope: list[Variable], table: Element, supports: bool, name: str | None) -> bool:
        """Add a relation by its rows, if a table would be far larger than they are."""
        builder, rows = self.problem.builder, self.tuples(table, len(scope))
        if not builder.is_better_listed(scope, len(rows)):
            return False
        if not (rows == STAR).any():
            self.problem.add_rows(scope, rows, supports, name)
            return True
        if len(scope) <= 32 and math.prod(part._size for part in scope) <= builder.limits.table_cells:
            return False
        builder.spend_steps(rows.size)
        matches = [
            call("and", 1, *(call("eq", x, a) for x, a in zip(scope, row, strict=True) if a != STAR))
            for row in rows.tolist()
        ]
        holds = call("or", *matches) if supports else call("and", *(call("not", match) for match in matches))
        self.require(self.compiler.conditions(holds), name)
        return True

    def among(self, variable: Variable, table: Element) -> Any:
        """Which of the variable's values a unary table lists, as numbers and ranges."""
        numbers = self.problem.numbers(variable)
        order = self.problem.order(variable)
        ordered, changes = numbers[order], np.zeros(len(numbers) + 1, dtype=np.int64)
        self.problem.builder.shape([variable])
        for word in words(xml.text_of(self.source, table)):
            interval = range(-STAR, STAR) if word == "*" else self.problem.interval(word)
            changes[ordered.searchsorted(interval.start)] += 1
            changes[ordered.searchsorted(interval.stop)] -= 1
        listed = np.empty(len(numbers), dtype=bool)
        listed[order] = changes.cumsum()[:-1] > 0
        return listed

    def tuples(self, table: Element, arity: int) -> Cells:
        if (table, arity) not in self.rows:
            values, known = array("q"), {"*": STAR}
            for found in _TUPLE.finditer(xml.text_of(self.source, table)):
                row = (found[1] or "").split(",", arity)
                try:
                    self.add_row(values, row, arity, known, found[0])
                except FormatError:
                    xml.point_at(self.source, table, found)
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
