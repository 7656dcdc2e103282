"""XCSP3's variables and arrays, and the compact lists that name them, such as `x[2..4][]` and `0x3`."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Hashable, Iterator, Sequence

from .._source import quoted
from ..xcsp import xml
from ..xcsp.problem import Problem, words
from ..xcsp.xml import Element

COMMON = ("id", "class", "note")
"""Attributes that any element may have, and that do not change its meaning."""

_INDEXED = re.compile(r"([^\[\]()]+)((?:\[[^\[\]]*\])+)")
_REPEATED = re.compile(r"([-+]?[0-9]+(?:\.\.[-+]?[0-9]+)?|\*)x([0-9]+)")


class Variables:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.source = problem.source
        self._shapes: dict[str, list[int]] = {}
        self._declared: dict[str, Element] = {}
        self._domains: dict[str, Element] = {}

    def declare(self, element: Element) -> None:
        source = self.source
        source.at = element.at
        xml.only_attributes(source, element, (*COMMON, "type", "as", *(["size"] if element.tag == "array" else [])))
        if (name := xml.attribute(source, element, "id")) in self._declared:
            raise source.error(f"{quoted(name)} is declared twice")
        if not re.fullmatch(r"[^\W\d][^\s\[\](),%]*", name):
            raise source.expected("an id that starts with a letter and has no spaces or brackets", name)
        content = element
        if (alias := element.attributes.get("as")) is not None:
            if alias not in self._declared or element.text or element.children:
                raise source.expected("an empty element, with as= naming an earlier variable or array", alias)
            content = self._declared[alias]
        self._declared[name] = content
        if (kind := content.attributes.get("type", "integer")) not in ("integer", "symbolic"):
            raise source.error(f"variables of type {quoted(kind)} are not supported")
        if element.tag == "var":
            self.problem.declare(name, self.problem.domain(xml.text_of(source, content), kind == "symbolic"))
        else:
            self._array(name, element.attributes.get("size") or xml.attribute(source, content, "size"), content, kind)

    def _array(self, name: str, size: str, content: Element, kind: str) -> None:
        if not (found := _INDEXED.fullmatch("x" + "".join(size.split()))) or found[1] != "x":
            raise self.source.expected("a size such as [3][4]", size)
        shape = [self.source.integer(word, "an array's size", 1) for word in found[2][1:-1].split("][")]
        self.source.limits._check("nesting", len(shape), "number of an array's dimensions")
        self.problem.builder.expect_variables(count := math.prod(shape))
        self._shapes[name] = shape
        given: dict[str, Sequence[Hashable]] = {}
        others = None
        if content.children:
            self.problem.builder.spend_items(count)
            others = self._mixed(name, content, kind, given)
        else:
            others = self.problem.domain(content.text, kind == "symbolic")
            self.problem.builder.expect_variables(count, count * len(others))
        for cell in _cells(name, [range(n) for n in shape]):
            if (values := given.get(cell, others)) is not None:  # a cell with no domain is a hole in the array
                self.problem.declare(cell, values)

    def _mixed(
        self, name: str, content: Element, kind: str, given: dict[str, Sequence[Hashable]]
    ) -> Sequence[Hashable] | None:
        """Fill `given` from the `<domain>` elements, and return the domain for "others"."""
        others, owner = None, content.attributes["id"]
        for child in xml.only_children(self.source, content, ("domain",)):
            self.source.at = child.at
            xml.only_attributes(self.source, child, (*COMMON, "for", "as"))
            values = self._domain(child, kind)
            for word in words(xml.attribute(self.source, child, "for")):
                if word == "others" and others is None:
                    others = values
                    continue
                if not word.startswith(f"{owner}["):
                    raise self.source.expected(f"cells of {owner}, or others once", word)
                for cell in _cells(name, self._ranges(name + word[len(owner) :])):
                    if cell in given:
                        raise self.source.error(f"{cell} is given two domains")
                    given[cell] = values
        return others

    def _domain(self, element: Element, kind: str) -> Sequence[Hashable]:
        """The values of a `<domain>`, which may be those of an earlier one, or of a variable."""
        content = element
        if (alias := element.attributes.get("as")) is not None:
            content = self._domains.get(alias) or self._declared.get(alias) or element
            if content is element or content.children or element.text or element.children:
                raise self.source.expected("an empty element, with as= naming an earlier domain", alias)
        if "id" in element.attributes:
            self._domains[element.attributes["id"]] = content
        return self.problem.domain(xml.text_of(self.source, content), kind == "symbolic")

    def _ranges(self, word: str) -> list[range]:
        found = _INDEXED.fullmatch(word)
        if not found or found[1] not in self._shapes:
            raise self.source.expected("a declared variable", word)
        shape, indices = self._shapes[found[1]], found[2][1:-1].split("][")
        if len(indices) != len(shape):
            raise self.source.expected(f"{len(shape)} indices for {found[1]}", word)
        ranges = []
        for index, size in zip(indices, shape, strict=True):
            ends = index.split("..", 1) if index else ["0", str(size - 1)]
            low = self.source.integer(ends[0], f"an index in {quoted(word)}", 0, size - 1)
            ranges.append(range(low, self.source.integer(ends[-1], f"an index in {quoted(word)}", low, size - 1) + 1))
        self.problem.builder.spend_items(math.prod(map(len, ranges)) // 2)
        return ranges

    def expand(self, text: str) -> list[str]:
        """The items of a list, one for each variable, number or expression."""
        items: list[str] = []
        for word in _items(text):
            if word in self.problem.variables or "(" in word:
                items.append(word)
            elif "[" in word:
                cells = _cells(word.partition("[")[0], self._ranges(word))
                is_compact = "[]" in word or ".." in word
                items += [cell for cell in cells if not is_compact or cell in self.problem.variables]
            elif repeated := _REPEATED.fullmatch(word):
                self.problem.builder.spend_items(times := self.problem.number(repeated[2]))
                items += [repeated[1]] * times
            else:
                items.append(word)
            self.source.limits._check("file_items", len(items), "length of a list")
        return items

    def matrix(self, text: str) -> list[list[str]]:
        """The rows of `(a,b)(c,d)`, or of a compact list with two free indices."""
        if text.startswith("(") and text.endswith(")"):
            rows = [self.expand(row.replace(",", " ")) for row in re.split(r"\)\s*\(", text[1:-1])]
        else:
            ranges = self._ranges(text)
            indices = text[text.index("[") + 1 : -1].split("][")
            free = [len(r) for r, index in zip(ranges, indices, strict=True) if not index or ".." in index]
            cells = list(_cells(text.partition("[")[0], ranges))
            rows = [cells[i : i + free[1]] for i in range(0, len(cells), free[1])] if len(free) == 2 else []
        if len(set(map(len, rows))) != 1:
            raise self.source.expected("a matrix with rows of one length", text)
        return rows


def _cells(name: str, ranges: Sequence[range]) -> Iterator[str]:
    return (name + "".join(cell) for cell in itertools.product(*([f"[{i}]" for i in r] for r in ranges)))


def _items(text: str) -> Iterator[str]:
    """Words, with an expression kept whole even if it has spaces."""
    parts, depth = [], 0
    for word in words(text):
        parts.append(word)
        depth += word.count("(") - word.count(")")
        if depth <= 0:
            yield " ".join(parts)
            parts, depth = [], 0
    if parts:
        yield " ".join(parts)
