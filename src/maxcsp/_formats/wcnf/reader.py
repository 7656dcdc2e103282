"""Reads MaxSAT: .cnf, in which every clause costs 1, and .wcnf with a `p` line or, as since 2022, without one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..._basics.costs import FORBIDDEN
from ..._model.model import Model
from .._builder import Builder, checked_cost
from .._source import Source, quoted, repeated

_LINE = re.compile(rb"\S[^\n]*")
_LONE_ZERO = re.compile(rb"0[ \t]*+(?:c\s|\n|\Z)")
_PLAIN = re.compile(repeated(rb"[-+]?[0-9]{1,18}(?:\s++|\Z)"))


class _Header(NamedTuple):
    is_weighted: bool = True
    variables: int | None = None
    clauses: int | None = None
    top: int | None = None


def parse(source: Source) -> Model:
    builder, header = Builder(source, None), _header(source)
    _declare(builder, header.variables or 0)
    count, variables = 0, builder.model._variables
    for weight, literals in _clauses(source, header):
        count += 1
        if (highest := max(map(abs, literals), default=0)) > len(variables):
            if header.variables is not None:
                raise source.error(f"variable {highest} is past the {header.variables} that the 'p' line declares")
            _declare(builder, highest)
        if len(distinct := dict.fromkeys(literals)) == len(set(map(abs, distinct))):  # or else it always holds
            builder.add_nogood({variables[abs(literal) - 1]: int(literal < 0) for literal in distinct}, weight)
    if header.clauses is not None and count < header.clauses:
        raise source.error(f"expected the {header.clauses} clauses that the 'p' line declares, found {count}")
    if header.clauses is not None and count > header.clauses:
        source.warn(f"the 'p' line declares {header.clauses} clauses, but there are {count}; all are read")
    return builder.model


def _declare(builder: Builder, count: int) -> None:
    known = len(builder.model._variables)
    builder.expect_variables(count - known)
    builder.spend_steps(count - known)
    for number in range(known + 1, count + 1):
        builder.variable(f"x{number}", range(2))


def _lines(source: Source) -> Iterator[bytes]:
    """The lines that are not comments. SATLIB's files end with a line of % and then a 0, which is no clause."""
    for line in _LINE.finditer(source.data):
        source.at = line.start()
        if line[0].startswith(b"%"):
            if source.data[line.start() + 1 :].split(maxsplit=1) not in ([], [b"0"]):
                raise source.error("expected the end of the file after %")
            return
        if not line[0].startswith(b"c"):
            yield line[0]


def _header(source: Source) -> _Header:
    line = next(_lines(source), b"")
    if not line.startswith(b"p"):
        if re.search(r"\.cnf(\.\w+)?$", source.name.lower()):  # its first literals would be taken for weights
            raise source.expected("the line 'p cnf VARIABLES CLAUSES'", line or None)
        return _Header()
    words = line.lower().split(maxsplit=6)
    if len(words) > 1 and words[1] not in (b"cnf", b"wcnf"):
        raise source.error(f"the problem type {quoted(words[1])} is not supported; cnf and wcnf are")
    if words[0] != b"p" or not (len(words) == 4 or (len(words) == 5 and words[1] == b"wcnf")):
        raise source.expected("'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'", line)
    meanings = ("the number of variables", "the number of clauses", "the weight of a hard clause")
    numbers = [source.integer(word, what, 0) for word, what in zip(words[2:], meanings, strict=False)]
    return _Header(words[1] == b"wcnf", *numbers)


def _numbers(source: Source, header: _Header) -> Iterator[int | bytes]:
    """The words after the header. Each is a number, or the h of a hard clause."""
    lines = _lines(source)
    if header.variables is not None:
        next(lines)
    for line in lines:
        if _PLAIN.fullmatch(line):
            yield from map(int, line.split())
            continue
        for word in line.split():
            if word == b"c":
                break
            yield word if word == b"h" else source.integer(word, "a weight or a literal, as a whole number")


def _clauses(source: Source, header: _Header) -> Iterator[tuple[int, list[int]]]:
    numbers, count, empty_at = _numbers(source, header), 0, None
    first: int | bytes | None
    for first in numbers:
        weight, literals, start = 1, [], source.at
        is_past = header.clauses is not None and count >= header.clauses
        if first == 0 and (_LONE_ZERO.match(source.data, start) if header.is_weighted else is_past):
            if all(number == 0 for number in numbers):
                return
            source.at = start
            raise source.error("found a lone 0 that ends no clause, with more clauses after it")
        if is_past and empty_at is not None:
            source.at = empty_at
            raise source.error("found a lone 0 that ends no clause, and more clauses than the 'p' line declares")
        if header.is_weighted:
            if isinstance(first, int) and first < 0:
                raise source.expected("a clause's weight (0 or more)", str(first))
            if isinstance(first, int) and (header.top is None or first < header.top):
                weight = checked_cost(first)
            else:
                weight = FORBIDDEN
            first = next(numbers, None)
        elif first == 0:
            empty_at = start
        end = start
        while isinstance(first, int) and first:
            literals.append(first)
            end, first = source.at, next(numbers, None)
        count += 1
        if first != 0:
            # The last clause needs no 0 if the header counts it last, or if it is a whole line after other clauses.
            is_a_line = header.clauses is None and count > 1 and end == start and source.data.find(b"\n", end) >= 0
            if not (literals and (count == header.clauses or is_a_line) and first is None):
                raise source.error("expected a literal, or the 0 that ends the clause")
        yield weight, literals
