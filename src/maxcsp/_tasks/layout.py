"""An outline as a graph, for the task search: a node for each integer, and an edge for each difference of two.

Node 0 is time 0, so a bound on one integer is an edge too. Whatever else is said of the integers is only checked.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN, Cells
from .._basics.types import Poll
from .._lowering.forms import Form, Guard, Linear, Maximum, Use
from .._lowering.outline import Outline


class Edge(NamedTuple):
    """While it is in force, the target is at least the source plus the gap, which has no integers."""

    source: int
    target: int
    gap: Form
    when: tuple[Guard, ...]
    weight: int  # what breaking it costs, which a linear constraint charges; or 0 if it is an input of its target
    once: bool
    leads: bool  # whether its source is placed before its target


class Solved(NamedTuple):
    """An integer that is the form over the divisor, rounded down."""

    result: int
    form: Form
    divisor: int


class Layout:
    """Node i + 1 is integer i. `computed` integers follow from others, and the search does not move them."""

    def __init__(self, outline: Outline, poll: Poll) -> None:
        self.outline, self.size = outline, len(outline.extents) + 1
        self.edges: list[Edge] = []
        self.charges: list[Linear] = []  # the soft constraints, and the hard ones that are no edges
        self.uses: list[list[tuple[int, Use]]] = [[] for _ in range(self.size)]  # by node, each with its resource
        self.windows: list[list[tuple[Cells, tuple[Guard, ...]]]] = [[] for _ in range(self.size)]
        self.computed: dict[int, Maximum | Solved | None] = {own.result: own for own in outline.maxima}
        self.computed |= {route.total: None for route in outline.routes}
        for r, resource in enumerate(outline.resources):
            poll()
            self.computed |= {} if resource.excess is None else {resource.excess: None}
            for use in resource.uses:
                if resource.route is not None or (use.length and use.size):
                    self.uses[use.integer + 1].append((r, use._replace(when=use.when + resource.when)))
        arrays: dict[int, Cells] = {}
        for integer, ranges, when in outline.windows:
            if id(ranges) not in arrays:
                arrays[id(ranges)] = np.array(ranges, np.int64).reshape(-1, 2)
            self.windows[integer + 1].append((arrays[id(ranges)], when))
        for maximum in outline.maxima:
            for form, when in maximum.inputs if maximum.sign > 0 else ():
                if list(form.factors.values()) in ([], [1]):
                    source = 1 + next(iter(form.factors), -1)
                    self.edges.append(Edge(source, maximum.result + 1, form._replace(factors={}), when, 0, False, True))
        self._aims = {i for own in outline.linears if own.weight != FORBIDDEN for i in own.form.factors}
        self._lengths = [max([use.length for _, use in own], default=0) for own in self.uses[1:]]
        releases = [low for (low, _), length in zip(outline.extents, self._lengths, strict=True) if length]
        self._horizon = max(releases, default=0) + sum(self._lengths)
        for linear in outline.linears:
            poll()
            self._add(linear)
        self.late = sorted([i + 1 for i in outline.late_integers if i not in self.computed])

    def _add(self, linear: Linear) -> None:
        form, low, high, weight, once, when = linear
        factors = {i: k for i, k in form.factors.items() if k}
        if weight == FORBIDDEN and not when and low is not None and high is not None and factors:
            last = max(factors)
            is_free = last >= len(self.outline.wide_variables) and last not in self.computed and not self.uses[last + 1]
            if is_free and high - low + 1 == -factors[last]:
                rest = Form(form.sizes, {i: k for i, k in factors.items() if i != last}, form.constant - low)
                self.computed[last] = Solved(last, rest, -factors[last])
                return
        is_edge = sorted(factors.values()) in ([-1], [1], [-1, 1]) and not self._is_only_a_horizon(linear)
        if weight != FORBIDDEN or not is_edge:
            self.charges.append(linear)
        nodes = {k: i + 1 for i, k in factors.items()}
        for sign, end in ((1, high), (-1, low)) if is_edge else ():
            if end is not None:
                gap = Form(form.sizes, {}, form.constant - end).times(sign)
                leads = gap.constant + sum([int(cells.max()) for cells in gap.sizes.values()]) >= 0
                self.edges.append(Edge(nodes.get(sign, 0), nodes.get(-sign, 0), gap, when, weight, once, leads))

    def _is_only_a_horizon(self, linear: Linear) -> bool:
        """A deadline that the tasks keep even one after another, or on a last finish that is paid for anyway."""
        form, low, high, weight, _, _ = linear
        if weight != FORBIDDEN or low is not None or high is None or list(form.factors.values()) != [1]:
            return False
        (integer,) = form.factors
        is_the_aim = integer in self.computed and self._aims == {integer}
        return is_the_aim or high + self._lengths[integer] >= self._horizon > 0

    def is_in_reach(self) -> bool:
        """Whether placing each node by itself keeps the resources, and gives the gaps their totals."""
        kept = {id(own.route) for own in self.outline.resources if not own.when}
        is_doubled = any(len({(r, use.task) for r, use in own}) > len(dict(own)) for own in self.uses if own[1:])
        is_moved = any(self.uses[i + 1] for i in self.computed)
        return not is_doubled and not is_moved and all(id(route) in kept for route in self.outline.routes)

    def choice_of(self, node: int) -> int:
        """The variable that most of its uses go by, or -1."""
        variables = [x for _, use in self.uses[node] for x, _ in use.when]
        return max(variables, key=variables.count, default=-1)

    def is_on_machines(self) -> bool:
        """Whether every task is on one resource at a time, by its own choice, and no two can share one."""
        for resource in self.outline.resources:
            sizes = sorted([use.size for use in resource.uses if resource.route is not None or use.length * use.size])
            if sizes and (sizes[-1] > resource.capacity or (sizes[1:] and sum(sizes[:2]) <= resource.capacity)):
                return False
        return all(map(_is_one_at_a_time, self.uses)) and any(self.uses)

    def goals(self) -> list[Edge]:
        """The deadlines, hard or soft."""
        return [edge for edge in self.edges if not edge.target]

    def has_greatest_lags(self) -> bool:
        return any(edge.source and edge.target and edge.weight == FORBIDDEN and not edge.leads for edge in self.edges)

    def links(self) -> int:
        """How many edges tie one task to another."""
        return sum([bool(self.uses[edge.source] and self.uses[edge.target]) for edge in self.edges])

    def has_absences(self) -> bool:
        """Whether some task, which is on one resource at a time, may be on none."""
        return any(not _covered(own).all() for own in self.uses if own and own[0][1].when)


def _covered(uses: list[tuple[int, Use]]) -> Any:
    """For each value of its choice, how many of a task's uses are in force."""
    return np.sum([use.when[0][1] for _, use in uses], 0)


def _is_one_at_a_time(uses: list[tuple[int, Use]]) -> bool:
    if any(use.offset or len(use.when) > 1 for _, use in uses):
        return False
    variables = {use.when[0][0] if use.when else -1 for _, use in uses}
    return len(uses) <= 1 or (len(variables) == 1 and -1 not in variables and _covered(uses).max() == 1)
