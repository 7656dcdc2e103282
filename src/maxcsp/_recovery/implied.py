"""Rows that an at-most-one row makes needless. Most only kept a variable in its domain before it was defined."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Set

from .._basics.types import Poll
from .program import Program, Total
from .rows import Row


def is_a_cap(row: Row) -> bool:
    """Whether it is a hard count with an upper end."""
    return row.is_plain() and row.high is not None and set(row.terms.values()) == {1}


def implied_rows(program: Program, sums: Set[int], poll: Poll) -> set[Row]:
    """Each of `sums` is a Boolean that counts some members of a group. A cap takes that count as it is."""

    def is_counted(x: int) -> bool:
        return x in sums or (program.is_boolean(x) and type(program.definitions.get(x)) is not Total)

    cliques: dict[int, list[Row]] = defaultdict(list)  # by variable
    capped: set[int] = set()  # those of `sums` that are in a clique
    for row in program.rows:
        if row.high == 1 and is_a_cap(row) and all(map(is_counted, row.terms)):
            poll()
            capped |= sums & row.terms.keys()
            for x in row.terms:
                cliques[x].append(row)
    totals = [own for x in capped if type(own := program.definitions[x]) is Total]
    summed, implied = {frozenset(own.expression.terms.items()) for own in totals}, set()
    for row in program.rows if cliques else ():
        if row.is_plain() and (row.low is None) != (row.high is None):
            may_be_summed = summed and row.high is not None and row.high >= 1
            if (may_be_summed and frozenset(row.terms.items()) in summed) or _follows(program, row, cliques):
                implied.add(row)
    return implied


def _follows(program: Program, row: Row, cliques: dict[int, list[Row]]) -> bool:
    """Whether it has both signs, and holds so long as no two of the Booleans that strain it are true."""
    sign, end = (1, row.high) if row.high is not None else (-1, -(row.low or 0))
    straining = {x: sign * k for x, k in row.terms.items() if sign * k > 0}
    if not 1 < len(straining) < len(row.terms) or max(straining.values()) > end:
        return False
    is_covered = any(straining.keys() <= own.terms.keys() for own in cliques.get(next(iter(straining)), ()))
    return is_covered and all(map(program.is_boolean, row.terms))
