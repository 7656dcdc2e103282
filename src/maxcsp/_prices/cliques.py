"""What hard tables forbid, as caps on literals: few and large cliques of pairs, and each forbidden wider tuple."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.types import Poll
from .._network.network import Network

_MOST_PAIRS = 50_000
_MOST_LITERALS = 20_000
_MOST_TUPLES = 16  # that one wider table forbids

Cap = tuple[list[int], list[int], int]
"""Literals, their sizes, and the most that those which hold may add up to."""


def caps(net: Network, factors: Sequence[int], poll: Poll) -> tuple[list[Cap], bool]:
    """The caps, and whether they say all that the tables do. What is too much to list is left out."""
    offset, start, scope, table = (
        np.asarray(getattr(net, name)).tolist() for name in ("offset", "start", "scope", "table")
    )
    hard = [f for f in factors if net.tables[table[f]].hard]
    counts = {t: int(np.count_nonzero(net.tables[t].array == FORBIDDEN)) for t in {table[f] for f in hard}}
    pairs = [f for f in hard if start[f + 1] - start[f] == 2]
    wide = [f for f in hard if start[f + 1] - start[f] > 2 and counts[table[f]] <= _MOST_TUPLES]
    if len(net.unary) > _MOST_LITERALS or sum(counts[table[f]] for f in pairs) > _MOST_PAIRS:
        pairs = []
    banned = {t: np.argwhere(net.tables[t].array == FORBIDDEN).tolist() for t in {table[f] for f in pairs + wide}}
    rivals: dict[int, int] = {}  # of each literal, as a set of bits
    found: list[Cap] = []
    for f in pairs + wide:
        poll()
        firsts = [offset[x] for x in scope[start[f] : start[f + 1]]]
        for row in banned[table[f]]:
            u, v, *more = literals = [first + a for first, a in zip(firsts, row, strict=True)]
            if more:
                found.append((literals, [1] * len(literals), len(literals) - 1))
            else:
                rivals[u], rivals[v] = rivals.get(u, 0) | 1 << v, rivals.get(v, 0) | 1 << u
    is_whole = len(pairs + wide) == len(factors) and not any(net.tables[table[f]].high for f in factors)
    return found + [(clique, [1] * len(clique), 1) for clique in _cover(rivals, offset, poll)], is_whole


def _cover(rivals: dict[int, int], offset: list[int], poll: Poll) -> Iterator[list[int]]:
    """Maximal cliques, until every pair is in one. The values of one variable exclude each other too."""
    uncovered, excluded = dict(rivals), {}
    for literal, x in zip(rivals, np.searchsorted(offset, list(rivals), "right").tolist(), strict=True):
        excluded[literal] = (rivals[literal] | (1 << offset[x]) - (1 << offset[x - 1])) & ~(1 << literal)
    known = sum(1 << literal for literal in rivals)
    for first in sorted(rivals, key=lambda literal: -rivals[literal].bit_count()):
        while uncovered[first]:
            poll()
            clique, candidates, wanted = [first], excluded[first] & known, uncovered[first]
            while candidates:
                best = _most_connected(candidates & wanted or candidates, candidates, excluded)
                clique.append(best)
                candidates, wanted = candidates & excluded[best], wanted | uncovered[best]
            members = sum(1 << literal for literal in clique)
            for literal in clique:
                uncovered[literal] &= ~members
            yield clique


def _most_connected(choices: int, candidates: int, excluded: dict[int, int]) -> int:
    """Among the first few of `choices`, the one that leaves the most candidates."""
    best, most = -1, -1
    for _ in range(12):
        if not choices:
            break
        literal = choices.bit_length() - 1
        choices ^= 1 << literal
        if (left := (candidates & excluded[literal]).bit_count()) > most:
            best, most = literal, left
    return best
