"""A circuit whose arcs only space out times, and are paid for, becomes crews with gaps between their tasks.

A circuit with no times gets some, in which the gaps are what its arcs cost.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._basics.clock import LATEST_TIME
from .._basics.costs import Cells
from .._rules.resource import Roster
from .._terms.task import Task
from .builder import Builder
from .program import Circuit, Cumulative, Program
from .resources import Resources
from .rows import Expression, Row, combined, count_of, minus, single, variable_of

_MOST_CELLS = 100_000  # nodes times crews

_Arc = tuple[int, int]


@dataclass
class Tour:
    """Its lists go by node, with the depot last."""

    arcs: dict[_Arc, int]  # their literals
    starts: list[int]
    crews: list[int]  # a variable: the number of a node's crew, or `crew_count` if it is left out
    crew_count: int
    lengths: list[int]
    gaps: Cells
    weight: int  # of the gaps

    def add_to(self, builder: Builder, resources: Resources) -> None:
        only = builder.model.add_variable(object(), ["crew"])
        choices = [builder.variables.get(x, only) for x in self.crews]
        tasks = [
            Task(builder.variables[start], choice, [length] * choice._size)
            for start, choice, length in zip(self.starts, choices, self.lengths, strict=True)
        ]
        for crew in range(self.crew_count):
            roster = Roster(tasks, [[crew]] * len(tasks), [1] * len(tasks))
            roster.gaps, roster.has_home = self.gaps, True
            total = resources.add_roster(roster).gaps
            if self.weight:
                builder.pay(total, self.weight)

    def fill_in(self, values: list[int]) -> None:
        """The arcs."""
        depot = len(self.starts)
        taken: set[_Arc] = set()
        for crew in range(self.crew_count):
            stops = sorted([(values[x], k) for k, x in enumerate(self.starts) if values[self.crews[k]] == crew])
            taken.update(itertools.pairwise([depot, *[k for _, k in stops], depot]))
        for arc, literal in self.arcs.items():
            values[variable_of(literal)] = int((arc in taken) == (literal >= 0))


class _NoTour(Exception):
    """The circuit says more than a tour can."""


def find_tours(program: Program) -> list[Tour]:
    """Those that are found are taken out of the program, with their rows and what they imply."""
    circuits, program.circuits = program.circuits, []
    rows: dict[int, list[Row]] = defaultdict(list)
    for row in program.rows if circuits else ():
        for x in row.variables():
            rows[x].append(row)
    uses = Counter([variable_of(literal) for circuit in circuits for *_, literal in circuit.arcs])
    uses.update([variable_of(literal) for circuit in circuits for literal in circuit.when])
    uses.update([*program.in_globals(), *[x for own in program.definitions.values() for x in own.inputs()]])
    tours = []
    for circuit in circuits:
        try:
            tours.append(_Reading(program, circuit, rows, uses).take())
        except _NoTour:
            program.circuits.append(circuit)
    return tours


class _Reading:
    def __init__(self, program: Program, circuit: Circuit, rows: dict[int, list[Row]], uses: Counter[int]) -> None:
        self._program, self._has_depot = program, circuit.has_depot
        possible = [arc for arc in circuit.arcs if not _is_false(program, arc[2])]
        nodes = sorted({node for tail, head, _ in circuit.arcs for node in (tail, head)})
        numbers = {node: k for k, node in enumerate([*nodes[1:], *nodes[:1]])}
        self._depot = len(nodes) - 1
        self._loops = {numbers[tail]: literal for tail, head, literal in possible if tail == head}
        self._arcs = {(numbers[tail], numbers[head]): literal for tail, head, literal in possible if tail != head}
        variables = list(map(variable_of, self._arcs.values()))
        _expect(len(self._arcs) + len(self._loops) == len(possible) and self._depot > 1 and not circuit.when)
        _expect(self._depot not in self._loops and all(uses[x] == 1 and program.is_free(x) for x in variables))
        _expect(all((self._depot, k) in self._arcs and (k, self._depot) in self._arcs for k in range(self._depot)))
        self._rows = dict.fromkeys([row for x in variables for row in rows[x]])
        self._crew_count = self._depot if circuit.has_depot else 1
        self._starts: dict[int, int] = {}
        self._spaces: dict[_Arc, int] = {}  # from one start to the next, or from time 0
        arc_of = {literal: arc for arc, literal in self._arcs.items()}
        for row in self._rows:
            least, most = program.extent(row.terms)
            _expect(not row.weight and not row.holes)
            row = Row(
                row.terms, None if row.low == least else row.low, None if row.high == most else row.high, row.when
            )
            _expect((row.low is None) != (row.high is None))
            if len(row.when) == 1 and row.when[0] in arc_of:
                self._read_space(arc_of[row.when[0]], row)
            else:
                self._read_crews(row)
        _expect(self._crew_count * self._depot <= _MOST_CELLS and len({*self._starts.values()}) == len(self._starts))
        _expect(all(x not in program.definitions and not program.is_boolean(x) for x in self._starts.values()))

    def _read_space(self, arc: _Arc, row: Row) -> None:
        sign, least = (1, row.low) if row.low is not None else (-1, -(row.high or 0))
        ends = {k * sign: x for x, k in row.terms.items()}
        _expect(arc[1] != self._depot and arc not in self._spaces and len(ends) == len(row.terms))
        _expect(sorted(ends) == ([1] if arc[0] == self._depot else [-1, 1]))
        for k, x in ends.items():
            _expect(self._starts.setdefault(arc[k > 0], x) == x)
        self._spaces[arc] = least

    def _read_crews(self, row: Row) -> None:
        """A cap on the arcs that leave the depot, or that come back."""
        for side in (0, 1):
            count = count_of([literal for arc, literal in self._arcs.items() if arc[side] == self._depot])
            if row.terms == count.terms and row.high is not None and not row.when:
                self._crew_count = min(self._crew_count, row.high + count.constant)
                _expect(self._crew_count > 0)
                return
        raise _NoTour

    def take(self) -> Tour:
        program, depot = self._program, self._depot
        terms = program.objective.terms
        costs = {arc: terms.get(variable_of(x), 0) * (1 if x >= 0 else -1) for arc, x in self._arcs.items()}
        weight = math.gcd(*costs.values())
        gaps = {arc: cost // (weight or 1) for arc, cost in costs.items()}
        _expect(min(gaps.values()) >= 0)
        if self._starts:
            lengths, gaps = self._timed(gaps if weight else None)
            ends = [end[x] for x in self._starts.values() for end in (program.lows, program.highs)]
            _expect(min(ends) >= 0)
            horizon = max(ends)
        else:
            lengths, horizon = [1] * depot, (1 + max(gaps.values())) * depot
        _expect((horizon + max(lengths) + max(gaps.values()) + 1) * (depot + 1) < LATEST_TIME)
        cells = np.full((depot + 1, depot + 1), horizon + 1, np.int64)
        cells[tuple(np.array(list(gaps)).T)] = list(gaps.values())
        np.fill_diagonal(cells, 0)
        program.cumulatives = [rule for rule in program.cumulatives if not self._implies(rule, lengths, gaps)]
        program.rows = [row for row in program.rows if row not in self._rows]
        paid = [(count_of([self._arcs[arc]]), cost) for arc, cost in costs.items()]
        program.objective = minus(program.objective, combined(paid))
        for literal in self._arcs.values():
            program.highs[variable_of(literal)] = 0
        starts = [self._starts[k] if self._starts else program.variable(0, horizon) for k in range(depot)]
        return Tour(self._arcs, starts, self._new_crews(), self._crew_count, lengths, cells, weight)

    def _timed(self, paid: dict[_Arc, int] | None) -> tuple[list[int], dict[_Arc, int]]:
        """Lengths and gaps that space the starts as the rows do. If gaps are paid, they must be the costs."""
        program, depot, starts = self._program, self._depot, self._starts
        _expect(len(starts) == depot)
        spaces: dict[_Arc, int] = {}
        lengths = [LATEST_TIME] * depot
        for (a, b), _ in self._arcs.items():
            if depot not in (a, b):
                # Where no row was needed, the ranges of the two starts keep them this far apart.
                spaces[a, b] = self._spaces.get((a, b), program.lows[starts[b]] - program.highs[starts[a]])
                _expect(spaces[a, b] > 0)
                lengths[a] = min(lengths[a], spaces[a, b] - (paid[a, b] if paid else 0))
        lengths = [length % LATEST_TIME for length in lengths] if min(lengths) >= 0 else []
        _expect(bool(lengths))
        gaps = paid or {arc: spaces[arc] - lengths[arc[0]] if arc in spaces else 0 for arc in self._arcs}
        for (a, b), space in spaces.items():
            _expect(lengths[a] + gaps[a, b] == space or ((a, b) not in self._spaces and lengths[a] + gaps[a, b] > 0))
        for b in range(depot):
            if (depot, b) in self._spaces and not paid:
                gaps[depot, b] = self._spaces[depot, b]
            first = program.lows[starts[b]]
            _expect(max(gaps[depot, b], first) == max(self._spaces.get((depot, b), 0), first))
        return lengths, gaps

    def _implies(self, rule: Cumulative, lengths: list[int], gaps: dict[_Arc, int]) -> bool:
        """Whether it only says that no more of the nodes are visited at once than there are crews."""
        nodes, room = {x: k for k, x in self._starts.items()}, defaultdict(lambda: math.inf)  # type: ignore[var-annotated]
        for (a, b), gap in gaps.items():
            if self._depot not in (a, b):
                room[a] = min(room[a], lengths[a] + gap)
        seen: list[Any] = [nodes.get(interval.start.variable()) for interval in rule.intervals]  # type: ignore[arg-type]
        if rule.capacity < self._crew_count or None in seen or len(set(seen)) < len(seen):
            return False
        return all(
            demand == Expression({}, 1)
            and self._program.extent(*size)[1] <= room[k]
            and (k not in self._loops or ~self._loops[k] in when)
            for k, (_, size, demand, when) in zip(seen, rule.intervals, strict=True)
        )

    def _new_crews(self) -> list[int]:
        program, count = self._program, self._crew_count
        crews = [program.variable(0, count - (k not in self._loops)) for k in range(self._depot)]
        for k, literal in self._loops.items():
            program.require(minus(count_of([literal]), single(program.test(single(crews[k]), count, None))), 0, 0)
        if not self._has_depot and len(self._loops) == self._depot:
            program.require(count_of(list(self._loops.values())), None, self._depot - 1)
        return crews


def _is_false(program: Program, literal: int) -> bool:
    return not program.highs[literal] if literal >= 0 else bool(program.lows[~literal])


def _expect(holds: bool) -> None:
    if not holds:
        raise _NoTour
