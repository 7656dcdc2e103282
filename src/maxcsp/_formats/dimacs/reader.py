"""Reads a DIMACS graph as a colouring problem: each edge whose ends share a colour costs 1."""

from __future__ import annotations

import re
from collections.abc import Iterator
from numbers import Integral

import numpy as np

from ..._basics.errors import FormatError
from ..._model.model import Model
from .._builder import Builder
from .._source import Source, quoted


def parse(source: Source, colors: int | None) -> Model:
    lines = _lines(source)
    vertices, declared = _header(source, next(lines, None))
    builder = Builder(source, None)
    builder.expect_variables(vertices)
    if not isinstance(colors, Integral) or isinstance(colors, bool) or int(colors) < 1:
        raise FormatError(
            f"{source.name}: a DIMACS graph needs the number of colours, 1 or more: give colors= (--colors)"
            + ("" if colors is None else f", not {colors!r}")
        )
    builder.expect_variables(vertices, vertices * int(colors))
    edges = _edges(source, lines, vertices, declared)
    variables = [builder.variable(f"v{vertex + 1}", range(colors)) for vertex in range(vertices)]
    if edges:
        same = builder.penalty(np.eye(*builder.shape(variables[:2]), dtype=bool), 1)
        for first, second in edges:
            builder.constrain((variables[first - 1], variables[second - 1]), same)
    return builder.model


def _lines(source: Source) -> Iterator[list[bytes]]:
    """The words of each line that is not blank or a comment."""
    for line in re.finditer(rb"\S[^\n]*", source.data):
        if not line[0].startswith(b"c"):
            source.at = line.start()
            yield line[0].split(maxsplit=5)


def _header(source: Source, words: list[bytes] | None) -> tuple[int, int]:
    if words is None or words[0] != b"p" or len(words) != 4:
        raise source.expected("the line 'p edge VERTICES EDGES'", b" ".join(words) if words else None)
    if words[1].lower() not in (b"edge", b"edges", b"col"):
        raise source.error(f"the DIMACS problem type {quoted(words[1])} is not supported; only graphs (p edge) are")
    return source.integer(words[2], "the number of vertices", 0), source.integer(words[3], "the number of edges", 0)


def _edges(source: Source, lines: Iterator[list[bytes]], vertices: int, declared: int) -> list[tuple[int, int]]:
    """Each edge once, lower end first."""
    edges: dict[tuple[int, int], None] = {}
    loops = set()
    listed = 0
    for words in lines:
        if words[0] in (b"d", b"v", b"x"):  # how the graph was made, which changes no edge
            continue
        if words[0] in (b"n", b"f"):
            raise source.error(f"{quoted(words[0])} lines (weights or fixed colours) are not supported")
        if words[0] != b"e" or len(words) != 3:
            raise source.expected("an edge, 'e VERTEX VERTEX'", b" ".join(words))
        first, second = sorted([source.integer(word, "a vertex", 1, vertices) for word in words[1:]])
        listed += 1
        if first != second:
            edges[first, second] = None
            source.limits._check("file_items", 2 * len(edges), "number of scope entries")
        elif first not in loops:
            loops.add(first)
            source.warn(f"the self-loop on vertex {first} is dropped")
    # Published files count the lines, or the distinct edges of a list that has both directions.
    if declared != listed and (declared, listed) != (len(edges) + len(loops), 2 * len(edges) + len(loops)):
        raise source.error(f"expected the {declared} edges that the 'p' line declares, found {listed}")
    return list(edges)
