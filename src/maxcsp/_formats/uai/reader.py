"""Reads a UAI network as the search for its likeliest assignment: a cost is minus the logarithm of a probability."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Iterator
from decimal import Context, Decimal

import numpy as np

from ..._basics.costs import FORBIDDEN, Cells
from ..._basics.errors import FormatError
from ..._model.model import Model
from ..._terms.quantity import Variable
from .._builder import Builder, Scope
from .._registry import COMPRESSIONS, extensions
from .._source import Source, load, quoted

PLACES = 6
_SCALE: int = 10**PLACES
_WORD = re.compile(rb"#[^\n]*+|([^\s#]++)")
_NUMBER = re.compile(rb"\+?(?=\.?[0-9])[0-9]{0,400}(?:\.[0-9]{0,1100})?(?:[eE][-+]?[0-9]{1,5})?|-0(?:\.0*)?")
_REMEMBERED = 1 << 16
_PACKINGS = ("", *COMPRESSIONS, ".zip", ".zst", ".7z", ".lz4", ".lz", ".z")  # the last are found only to be refused


class _Words:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.rest = self._all()

    def _all(self) -> Iterator[bytes]:
        for found in _WORD.finditer(self.source.data):
            if found[1]:
                self.source.at = found.start()
                yield found[1]

    def integer(self, what: str, low: int = 0, high: int | None = None) -> int:
        return self.source.integer(next(self.rest, None), what, low, high)

    def end(self, after: str) -> None:
        if (extra := next(self.rest, None)) is not None:
            raise self.source.expected(f"the end of the file after {after}", extra)


def parse(source: Source) -> Model:
    words, builder = _Words(source), Builder(source, None)
    if (kind := next(words.rest, b"")).upper() not in (b"MARKOV", b"BAYES"):
        raise source.error(f"the network type {quoted(kind)} is not supported; MARKOV and BAYES are")
    builder.expect_variables(count := words.integer("the number of variables"))
    variables = [builder.variable(f"x{i}", range(words.integer(f"the domain size of x{i}", 1))) for i in range(count)]
    scopes = [
        [variables[words.integer("a variable index", 0, count - 1)] for _ in range(words.integer("a scope's size"))]
        for _ in range(words.integer("the number of functions"))
    ]
    known: dict[bytes, int] = {}
    for scope in scopes:
        builder.add(scope, builder.costs(_table(words, builder, scope, known), PLACES))
    words.end(f"its {len(scopes)} tables")
    for variable, index in _evidence_beside(source, variables):
        builder.model.add_constraint([variable], allowed=[index], weight=math.inf, name=f"evidence {variable.name}")
    return builder.model


def _table(words: _Words, builder: Builder, scope: Scope, known: dict[bytes, int]) -> Cells:
    shape = builder.shape(scope)
    if (size := words.integer("the number of entries in a table")) != math.prod(shape):
        raise words.source.error(f"expected {math.prod(shape)} entries, as the function's scope has, found {size}")

    def cost(word: bytes) -> int:
        if word not in known:
            if len(known) == _REMEMBERED:
                known.clear()
            known[word] = _cost(words.source, word)
        return known[word]

    cells = np.fromiter(map(cost, itertools.islice(words.rest, size)), np.int64)
    if len(cells) < size:
        raise words.source.expected(f"{size} entries in a table", None)
    return cells.reshape(shape)


def _cost(source: Source, word: bytes) -> int:
    if not _NUMBER.fullmatch(word):
        raise source.expected("a probability or a potential (0 or more)", word)
    if 1e-300 < (number := float(word)) < 1e300:
        return round(-math.log(number) * _SCALE)
    exact = Decimal(word.decode())  # a float would make it zero or infinite
    return round(-float(exact.ln(Context())) * _SCALE) if exact else FORBIDDEN


def _evidence_beside(source: Source, variables: list[Variable]) -> list[tuple[Variable, int]]:
    found = {path: _observed(load(path, source.limits, may_be_empty=True), variables) for path in _paths(source.name)}
    if len(set(map(frozenset, found.values()))) > 1:
        raise FormatError(f"{source.name}: the evidence files {' and '.join(found)} differ; keep only one of them")
    return next(iter(found.values()), [])


def _paths(network: str) -> Iterator[str]:
    """The evidence files that there are: NAME.uai.evid or NAME.evid, packed or not."""
    if not os.path.isfile(network):
        return
    ending, compression = extensions(network)
    plain = network[: len(network) - len(compression)]
    stems = dict.fromkeys([network, plain, plain[: -len(ending)] if ending == ".uai" else plain])
    packings = dict.fromkeys([*_PACKINGS, *map(str.upper, _PACKINGS)])
    yield from filter(os.path.isfile, map("".join, itertools.product(stems, (".evid", ".EVID"), packings)))


def _observed(source: Source, variables: list[Variable]) -> list[tuple[Variable, int]]:
    """`N` and then N pairs; in the older style, the number of samples comes first."""
    lines = [own for line in re.sub(rb"#[^\n]*", b"", source.data).split(b"\n") if (own := line.split())]
    words, size = _Words(source), sum(map(len, lines))
    if not size:
        return []
    are_samples = len(lines) > 2 and len(lines[0]) == 1 and any(len(line) > 1 for line in lines)
    are_samples = are_samples and lines[0][0] != b"1" and all(len(line) % 2 for line in lines)
    if (are_samples or size % 2 == 0) and words.integer("the number of samples") != 1:
        raise source.error("expected a count and that many pairs; evidence with several samples is not supported")
    observed = []
    for _ in range(count := words.integer("the number of observed variables")):
        variable = variables[words.integer("a variable index", 0, len(variables) - 1)]
        observed.append((variable, words.integer(f"a value of {variable.name}", 0, variable._size - 1)))
    words.end(f"its {count} observations")
    return observed
