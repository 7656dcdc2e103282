"""A whole outline in the learner: its resources and routes, beside its integers and its network."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.tuning import is_on
from .._engines.incumbent import Steps
from .._lowering.forms import Resource, Route, Use
from .energy import least_load, loads_of
from .integers import Integers
from .variables import TRUE, Affine, Literal, at_most, negated

_MOST_PAIRS = 300_000  # in all, of tasks that cannot overlap, for each to get a Boolean for its order
_FEW_PAIRS = 12_000  # the same, where it is for bounds alone
_MOST_CHECKED_TASKS = 2000  # on one resource, whose overload check takes the square of that and cannot pause


class _Task(NamedTuple):
    use: Use
    view: int
    present: Literal


class OutlineEncoding(Integers):
    is_for_bounds = False  # then it reasons on energy in ways that raise a bound, but would slow a search

    def steps(self) -> Steps:
        outline = self.outline
        self._ordered: set[int] = set()  # the integers that orders keep apart on some resource
        self._unordered: set[int] = set()  # and those that they do not
        pairs = sum([len(resource.uses) ** 2 // 2 for resource in outline.resources])
        self.is_relaxed = self.is_for_bounds and pairs > _FEW_PAIRS  # then it leaves out orders and routes
        self._pairs_left, self._arcs = (
            0 if self.is_relaxed else _MOST_PAIRS,
            dict[int, list[tuple[_Task | None, _Task | None, Literal]]](),
        )
        for extent in outline.extents:
            self.add_integer(*extent)
            yield
        for linear in outline.linears:
            self.encode_linear(linear)
            yield
        for windows in outline.windows:
            self.encode_windows(windows)
            yield
        for maximum in outline.maxima:
            self.encode_maximum(maximum)
            yield
        for route in outline.routes:
            if route.total in outline.read_integers and not self.is_relaxed:
                yield from self._encode_arcs(route)
        for resource in outline.resources:
            yield from self._encode_resource(resource)
            if self.is_for_bounds and resource.excess is None and not resource.when and is_on("loads"):
                self._encode_load(resource)
                yield
        for pool in _pools(outline.resources):
            self._add_profile(self._tasks(pool.uses), pool, has_profile=False)
        for integer in self._ordered - self._unordered - outline.late_integers:
            self.learner.leave_to_the_end(self.views[integer])
        yield from super().steps()

    def for_bounds(self) -> OutlineEncoding:
        twin = OutlineEncoding(self.net, self.outline, self.horizon)
        twin.is_for_bounds = True
        return twin

    def _tasks(self, uses: Sequence[Use], resource: Resource | None = None) -> list[_Task]:
        when = () if resource is None else resource.when
        return [_Task(use, self.views[use.integer], self.condition(use.when + when)) for use in uses]

    def _precedes(self, a: _Task, gap: int, b: _Task, condition: Literal) -> None:
        gap += a.use.offset - b.use.offset
        if a.view != b.view:
            self.learner.difference(a.view, b.view, gap, condition)
        elif gap > 0:
            self.learner.clause([negated(condition)])

    def _encode_resource(self, resource: Resource) -> Steps:
        everyone = self._tasks(resource.uses, resource)
        tasks = [task for task in everyone if task.use.length and task.use.size]
        if resource.excess is None:
            for task in tasks:
                self.learner.clause([negated(task.present) if task.use.size > resource.capacity else TRUE])
            tasks = [task for task in tasks if task.use.size <= resource.capacity]
        is_unary = resource.excess is None and sum(sorted([task.use.size for task in tasks])[:2]) > resource.capacity
        if resource.route is not None and not self.is_relaxed:
            is_ordered = yield from self._encode_route(resource, resource.route, everyone)  # type: ignore[func-returns-value]
        elif is_ordered := is_unary and self._has_room_for(tasks):
            yield from self._encode_pairs(tasks, None)
        self._add_profile(tasks, resource, not is_ordered)
        self._unordered.update([] if is_ordered else [task.use.integer for task in tasks])

    def _encode_load(self, resource: Resource) -> None:
        """Some task ends no sooner than the least load could be carried. The search refutes each of them in turn."""
        if resource.capacity < 2 or (found := loads_of(self.net, resource)) is None:
            return
        load, tasks, reached = least_load(self.net, found[0]) + found[1], self._tasks(resource.uses), []
        end = min([self.learner.least(task.view) + task.use.offset for task in tasks]) - (-load // resource.capacity)
        self.python_work += 2000 * len(found[0])
        for use, view, present in tasks if load else ():
            reached.append(is_it := self.boolean())
            self.learner.clause([negated(is_it), present])
            self.learner.clause([negated(is_it), (view, end - use.offset - use.length)])
            self.learner.try_first(is_it)
        self.learner.clause(reached or [TRUE])

    def _has_room_for(self, tasks: list[_Task]) -> bool:
        if has_room := len(tasks) ** 2 // 2 <= self._pairs_left:
            self._pairs_left -= len(tasks) ** 2 // 2
        return has_room

    def _add_profile(self, tasks: list[_Task], resource: Resource, has_profile: bool) -> None:
        rows = [(view, use.offset, use.length, use.size, present) for use, view, present in tasks]
        if resource.excess is not None:
            self.learner.resource(rows, resource.capacity, False, 0, self.views[resource.excess])
            self.learner.leave_to_the_end(self.views[resource.excess])
            return
        ends = [max(-self.learner.least(view), -self.learner.least(view ^ 1)) + abs(at) for view, at, *_ in rows]
        reach = (max(ends, default=0) + sum([row[2] for row in rows])) * (resource.capacity + sum([r[3] for r in rows]))
        has_energy = is_on("overload") and 4 * reach < FORBIDDEN and len(rows) <= _MOST_CHECKED_TASKS
        has_edges = has_energy and self.is_for_bounds and is_on("edge finding")
        if rows and (has_profile or has_energy):
            self.learner.resource(rows, resource.capacity, has_profile, has_energy + has_edges)
        if rows and (has_profile or has_edges):
            backwards = [(view ^ 1, -at - length, length, size, present) for view, at, length, size, present in rows]
            self.learner.resource(backwards, resource.capacity, has_profile, 2 * has_edges)

    def _encode_pairs(self, tasks: list[_Task], route: Route | None) -> Steps:
        clause = self.learner.clause
        for a, b in itertools.combinations(tasks, 2):
            if a.use.task == b.use.task:
                continue
            is_later = self.boolean()
            is_earlier = negated(is_later) if a.present == b.present == TRUE else self.boolean()
            if is_earlier != negated(is_later):
                clause([negated(a.present), negated(b.present), is_earlier, is_later])
                for order, task in itertools.product((is_earlier, is_later), (a, b)):
                    clause([negated(order), task.present])
            for first, second, order in ((a, b, is_earlier), (b, a, is_later)):
                self._precedes(first, first.use.length if route is None else _leg(route, first, second), second, order)
            self._ordered.update([a.use.integer, b.use.integer])
            yield

    def _encode_route(self, resource: Resource, route: Route, tasks: list[_Task]) -> Steps:
        """Where no detour is a short cut, all pairs keep their gaps. Otherwise only neighbours do, along arcs."""
        if is_metric := self._has_room_for(tasks) and _is_metric(route):
            yield from self._encode_pairs(tasks, route)
            for task in tasks:
                self._meet_home(resource, route, None, task, task.present)
                self._meet_home(resource, route, task, None, task.present)
        if not is_metric or id(route) in self._arcs:
            yield from self._encode_arcs(route)
            condition = self.condition(resource.when)
            for a, b, arc in self._arcs[id(route)]:
                if a is None or b is None:
                    self._meet_home(resource, route, a, b, self.both(arc, condition))
                else:
                    self._precedes(a, _leg(route, a, b), b, self.both(arc, condition))
                yield
        return True  # type: ignore[return-value]

    def _meet_home(self, resource: Resource, route: Route, a: _Task | None, b: _Task | None, when: Literal) -> None:
        """One of the two is home."""
        opens, closes = resource.day
        if b is not None and opens is not None:
            self.learner.clause([negated(when), (b.view, opens + route.gaps.item(-1, b.use.task))])
        if a is not None and closes is not None:
            self.learner.clause(
                [negated(when), at_most(a.view, closes - a.use.length - route.gaps.item(a.use.task, -1))]
            )

    def _encode_arcs(self, route: Route) -> Steps:
        """Each task that is present has one arc in and one out, from and to a task or home, which is None."""
        if id(route) in self._arcs:
            return
        tasks, arcs = self._tasks(route.uses), self._arcs.setdefault(id(route), [])
        ways: dict[tuple[int, bool], list[Literal]] = defaultdict(list)
        parts = [Affine(self.views[route.total] ^ 1, 1, 0)]
        for (j, a), (k, b) in itertools.permutations(enumerate([*tasks, None]), 2):
            if a is not None and b is not None and (a.use.task == b.use.task or not self._can_follow(a, b)):
                continue
            arcs.append((a, b, arc := self.boolean()))
            ways[j, True].append(arc)
            ways[k, False].append(arc)
            parts.append(
                Affine(arc[0], route.gaps.item(-1 if a is None else a.use.task, -1 if b is None else b.use.task), 0)
            )
            for task in filter(None, (a, b)):
                self.learner.clause([negated(arc), task.present])
            if a is not None and b is not None:
                self._precedes(a, _tie_break(a, b), b, arc)
                self._ordered.update([a.use.integer, b.use.integer])
            yield
        for (k, _), own in ways.items():
            self.at_most_one(own)
            self.learner.clause([negated(tasks[k].present), *own] if k < len(tasks) else [TRUE])
        self.in_range(parts, 0, 0, FORBIDDEN)

    def _can_follow(self, a: _Task, b: _Task) -> bool:
        return self.learner.least(a.view) <= -self.learner.least(b.view ^ 1)


def _tie_break(a: _Task, b: _Task) -> int:
    """1 if a route would have b first when they start together."""
    return int((b.use.length, b.use.task) < (a.use.length, a.use.task))


def _leg(route: Route, a: _Task, b: _Task) -> int:
    return max(a.use.length + route.gaps.item(a.use.task, b.use.task), _tie_break(a, b))


def _is_metric(route: Route) -> bool:
    """Whether no gap is longer than the way through a task."""
    gaps = route.gaps
    return all(
        (gaps[:, k, None] + length + gaps[k] >= gaps).all() for k, length in {(u.task, u.length) for u in route.uses}
    )


def _pools(resources: Sequence[Resource]) -> list[Resource]:
    """Resources among which tasks choose, each lot as one that has those tasks for sure, at their shortest."""
    by_task: dict[int, list[tuple[int, Use]]] = defaultdict(list)
    for r, resource in enumerate(resources):
        for use in resource.uses if resource.excess is None and not resource.when else ():
            by_task[use.integer].append((r, use))
    lots = {r: {r} for r in range(len(resources))}
    pooled: list[tuple[int, Use]] = []
    for own in by_task.values():
        for ways in ([pair for pair in own if pair[0] == r] for r in dict(own)) if not _is_choice(own) else [own]:
            if _is_choice(ways):
                uses = [use for _, use in ways]
                lot = set().union(*[lots[r] for r, _ in ways])
                lots.update(dict.fromkeys(lot, lot))
                least = {key: min([getattr(use, key) for use in uses]) for key in ("length", "size")}
                pooled.append((ways[0][0], uses[0]._replace(when=(), **least)))
    pools: dict[int, list[Use]] = defaultdict(list)
    for r, use in pooled:
        pools[min(lots[r])] += [use] * bool(use.length and use.size)
    return [Resource(uses, sum([resources[r].capacity for r in lots[first]])) for first, uses in pools.items()]


def _is_choice(ways: list[tuple[int, Use]]) -> bool:
    """Whether exactly one of them is in force, by the value of one variable."""
    if len(ways) == 1 and not ways[0][1].when:
        return True
    guards = [use.when[0] for _, use in ways if len(use.when) == 1]
    return (
        len(guards) == len(ways)
        and len({x for x, _ in guards}) == 1
        and bool((np.sum([c for _, c in guards], 0) == 1).all())
    )
