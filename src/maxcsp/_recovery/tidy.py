"""Puts the rows in a normal form: fixed variables are gone, an end that cannot be passed is None, a clause is plain."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterable, Sequence

from .._basics.tuning import TUNING
from .._basics.types import Poll
from .._terms.domain import WIDE
from .program import Program
from .rows import Expression, Row, count_of, out_of_holes, row_of, variable_of

_VAST = 1 << 30  # values


def nogood(literals: Sequence[int], name: str | None = None) -> Row:
    """Not all of these are true."""
    return row_of(count_of(literals), None, len(literals) - 1, name=name)


def tidy(program: Program, poll: Poll, keeps_integers: bool = False) -> None:
    """With `keeps_integers`, only variables that are fixed at 0 or 1 go."""
    narrow_vast_variables(program)
    gone: set[int] = set()
    for number in itertools.count():
        fixed = _fixed(program, keeps_integers) - gone
        if number and not fixed:
            return
        rows, program.rows, gone = program.rows, [], gone | fixed
        for k, row in enumerate(rows):
            if not k % 1024:
                poll()
            is_touched = bool(fixed) and not fixed.isdisjoint(row.variables())
            if is_touched and not _drop_fixed(program, row, fixed):
                continue
            if is_touched or number < 2:
                _keep(program, row, absorbs=number < TUNING.tidying_passes)
            else:
                program.rows.append(row)


def narrow_vast_variables(program: Program) -> None:
    """By what the rows leave them. Modellers give a huge range where they mean no limit, and sums of those overflow."""
    _narrow(program, [x for x, low in enumerate(program.lows) if program.highs[x] - low > _VAST])


def _narrow(program: Program, variables: Iterable[int]) -> None:
    lows, highs = program.lows, program.highs
    loose = {x for x in variables if program.is_free(x) and not program.holes.get(x)}
    rows = [row for row in program.rows if row.is_plain() and not loose.isdisjoint(row.terms)] if loose else []
    for row in rows * TUNING.narrowing_passes:
        least, most = program.extent(row.terms)
        for x in loose.intersection(row.terms):
            k, width = row.terms[x], highs[x] - lows[x]
            down = width if row.low is None else max(0, (most - row.low) // abs(k))
            up = width if row.high is None else max(0, (row.high - least) // abs(k))
            down, up = (down, up) if k > 0 else (up, down)
            if down + up >= width:  # or else the row cannot hold, and stays to say so
                lows[x], highs[x] = max(lows[x], highs[x] - down), min(highs[x], lows[x] + up)


def make_conditions_of_big_factors(program: Program) -> None:
    """A row on wide integers that one value of its only Boolean makes void is in force at the other."""
    switches: dict[Row, int] = {}
    for row in program.rows:
        if 1 < len(row.terms) <= 3 and row.is_plain() and (row.low is None) != (row.high is None):
            narrow = [x for x in row.terms if program.highs[x] - program.lows[x] <= WIDE]
            if len(narrow) == 1 and program.is_boolean(narrow[0]):
                switches[row] = narrow[0]
    _narrow(program, {x for row, y in switches.items() for x in row.terms if x != y})
    for row, y in switches.items():
        rest = {x: k for x, k in row.terms.items() if x != y}
        cases = [row_of(Expression(rest, row.terms[y] * value), row.low, row.high) for value in (0, 1)]
        live = [(own, literal) for own, literal in zip(cases, (~y, y), strict=True) if program.trim(own)]
        if len(live) == 1:
            ((own, literal),) = live
            row.terms, row.low, row.high, row.when = rest, own.low, own.high, (literal,)


def _fixed(program: Program, keeps_integers: bool) -> set[int]:
    ends = enumerate(zip(program.lows, program.highs, strict=True))
    return {x for x, (low, high) in ends if low == high and (low in (0, 1) or not keeps_integers)}


def _drop_fixed(program: Program, row: Row, fixed: set[int]) -> bool:
    """False if the row is never in force."""
    lows = program.lows
    if any(variable_of(x) in fixed and lows[variable_of(x)] != (x >= 0) for x in row.when):
        return False
    shift = sum([k * lows[x] for x, k in row.terms.items() if x in fixed])
    row.terms = {x: k for x, k in row.terms.items() if x not in fixed}
    row.low, row.high = [None if end is None else end - shift for end in (row.low, row.high)]
    row.holes = tuple([(a - shift, b - shift) for a, b in row.holes])
    row.when = tuple([x for x in row.when if variable_of(x) not in fixed])
    return True


def _keep(program: Program, row: Row, absorbs: bool) -> None:
    if not program.trim(row):
        return
    if row.when and (count := program.as_count(row)) is not None:
        if count.least > count.most:
            _keep(program, nogood(list(dict.fromkeys(row.when)), row.name), absorbs)
            return
        if count.is_a_nogood() or count.most == 0:
            for own in [count.literals] if count.most else [(x,) for x in count.literals]:
                _keep(program, nogood(list(dict.fromkeys([*own, *row.when])), row.name), absorbs)
            return
    if row.when or row.weight or not absorbs or not _absorbed(program, row):
        program.rows.append(row)


def _absorbed(program: Program, row: Row) -> bool:
    """Into the domains, if it is about one variable, or holds each of its own at an end."""
    if len(row.terms) > 1 and row.low != row.high:
        return False
    if not row.terms or not all(map(program.is_free, row.terms)):
        return False
    if len(row.terms) > 1:
        least, most = program.extent(row.terms)
        if row.low not in (least, most) or row.low is None:
            return False
        for x, k in row.terms.items():
            is_low = (k > 0) == (row.low == least)
            program.lows[x] = program.highs[x] = program.lows[x] if is_low else program.highs[x]
            program.holes.pop(x, None)
        return True
    ((x, k),) = row.terms.items()
    if row.holes and k != 1:
        return False
    below, above = (row.low, row.high) if k > 0 else (row.high, row.low)
    low = program.lows[x] if below is None else max(program.lows[x], -(-below // k))
    high = program.highs[x] if above is None else min(program.highs[x], above // k)
    low, high, holes = out_of_holes(low, high, program.holes.get(x, ()) + row.holes)
    if low <= high:
        program.lows[x], program.highs[x], program.holes[x] = low, high, holes
    return low <= high


def shape_of(row: Row) -> tuple[Hashable, int]:
    """What is the same for a sum and its negation, and which of the two this is."""
    items = sorted(row.terms.items())
    sign = 1 if not items or items[0][1] > 0 else -1
    return tuple([(x, k * sign) for x, k in items]), sign


def join_soft_sides(program: Program) -> None:
    """A least and a most for one sum, at one weight, become one row."""
    halves: dict[Hashable, tuple[Row, int]] = {}
    gone = set()
    for row in program.rows:
        if row.weight and not row.when and (row.low is None) != (row.high is None):
            shape, sign = shape_of(row)
            is_a_least = (row.low is not None) == (sign > 0)
            end = sign * (row.low or row.high or 0)
            other, far = halves.get((shape, row.weight, not is_a_least), (None, 0))
            low, high = (end, far) if is_a_least else (far, end)
            if other is None or other in gone or low > high:
                halves[shape, row.weight, is_a_least] = row, end
            else:
                row.low, row.high = (low, high) if sign > 0 else (-high, -low)
                gone.add(other)
    program.rows = [row for row in program.rows if row not in gone]
