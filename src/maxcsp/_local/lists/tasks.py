"""Reads a network as tasks, whose values are starts in order. The rules alone decide whether it can be read so."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from ..._basics.costs import FORBIDDEN
from ..._basics.types import Indices, Poll
from ..._network.network import Network
from ..definitions import definitions

_RANGE = -1
_LARGEST_LOAD = 1 << 30
_LEAST_STARTS = 8  # for a variable, on average; with fewer, changing one at a time does well


class Precedence(NamedTuple):
    before: int
    after: int
    earliest: Indices  # the lowest value of `after`, by the value of `before`; it never falls
    rule: int  # a factor, or the number of factors plus a linear constraint; -1 if that says more than this does


class Tasks(NamedTuple):
    order: Indices  # of the decisions, in which every precedence points forwards
    precedences: list[Precedence]
    clashes: Indices  # the other hard factors on two decisions
    resources: Indices  # hard linear constraints that are only caps, on decisions


def find_tasks(net: Network, poll: Poll) -> Tasks | None:
    """None unless precedences, or values that each take up several caps in a row, reach half of the decisions."""
    if not net.hard or len(net.unary) < _LEAST_STARTS * net.n:
        return None
    is_decision = definitions(net, poll)[0] < 0
    is_plain = is_decision & (np.asarray(net.is_term) == 0)
    on_tables, clashes = _read_factors(net, is_plain, poll)
    on_sums, resources = _read_linears(net, is_plain, poll)
    order, precedences = _in_order(np.flatnonzero(is_decision).tolist(), on_tables + on_sums)
    is_task = _spans(net, resources)
    for precedence in precedences:
        is_task[[precedence.before, precedence.after]] = True
    if 2 * np.count_nonzero(is_task) < len(order):
        return None
    return Tasks(np.array(order, np.int64), precedences, np.array(clashes, np.int64), np.array(resources, np.int64))


def _read_factors(net: Network, is_plain: Indices, poll: Poll) -> tuple[list[Precedence], list[int]]:
    start, scope, table = np.asarray(net.start), np.asarray(net.scope), np.asarray(net.table).tolist()
    pairs = (np.diff(start) == 2) & is_plain[scope[start[:-1]]] & is_plain[scope[start[:-1] + 1]]
    known: dict[int, list[Indices | None]] = {}
    precedences, clashes = [], []
    for f in np.flatnonzero(pairs).tolist():
        costs = net.tables[table[f]]
        if costs.hard and table[f] not in known:
            poll()
            known[table[f]] = [_staircase(cells != FORBIDDEN) for cells in (costs.array, costs.array.T)]
        for turn, earliest in enumerate(known.get(table[f], ())):
            if earliest is not None:
                ends = scope[start[f] : start[f] + 2].tolist()
                precedences.append(Precedence(ends[turn], ends[1 - turn], earliest, -1 if costs.high else f))
                break
        else:
            clashes += [f] * costs.hard
    return precedences, clashes


def _staircase(allowed: Indices) -> Indices | None:
    """Where each row starts, if each is allowed from there on and none starts before the last."""
    if (allowed[:, :-1] > allowed[:, 1:]).any() or (allowed[:-1] < allowed[1:]).any():
        return None
    return np.asarray(allowed.shape[1] - allowed.sum(axis=1), np.int64)


def _read_linears(net: Network, is_plain: Indices, poll: Poll) -> tuple[list[Precedence], list[int]]:
    first, variables, values, sizes = (
        np.asarray(part) for part in (net.first_entry, net.entry_variable, net.entry_value, net.entry_size)
    )
    precedences, resources = [], []
    for t in np.flatnonzero((np.asarray(net.penalty) == FORBIDDEN) & (np.asarray(net.group) >= _RANGE)).tolist():
        poll()
        own, found = slice(first[t], first[t + 1]), []
        x, y, members = int(variables[own][0]), int(variables[own][-1]), variables[own]
        if not is_plain[members].all():
            continue
        if net.group[t] == _RANGE and ((members == x) | (members == y)).all():
            loads = {z: np.zeros(net.size[z], np.int64) for z in (x, y)}
            for z, load in loads.items():
                load[values[own][members == z]] = sizes[own][members == z]
            found = _sides(loads, net.low[t], net.high[t], net.factors + t)
        if found:
            precedences.append(max(found, key=lambda side: side.earliest.mean() / net.size[side.after]))
        elif net.low[t] <= 0 <= net.high[t] and sizes[own].sum(dtype=float) < _LARGEST_LOAD:
            resources.append(t)
    return precedences, resources


def _sides(loads: dict[int, Indices], low: int, high: int, rule: int) -> list[Precedence]:
    """Each end of a range on two variables that makes one of them wait for the other."""
    ends = [(1, low)] * (low > 0) + [(-1, -high)] * (high < sum(int(load.max()) for load in loads.values()))
    found = []
    for sign, least in ends:
        for before, after in (list(loads), list(loads)[::-1]):
            falling, rising = sign * loads[before], sign * loads[after]
            if (np.diff(falling) <= 0).all() and (np.diff(rising) >= 0).all():
                earliest = np.searchsorted(rising, least - falling).astype(np.int64)
                found.append(Precedence(before, after, earliest, rule if len(ends) == 1 else -1))
    return found


def _in_order(decisions: list[int], precedences: list[Precedence]) -> tuple[list[int], list[Precedence]]:
    """Precedences that go round in a circle are left to the evaluator, like any other rule."""
    following: dict[int, list[int]] = {x: [] for x in decisions}
    waiting = dict.fromkeys(decisions, 0)
    for precedence in precedences:
        following[precedence.before].append(precedence.after)
        waiting[precedence.after] += 1
    queue = sorted((count, 0, x) for x, count in waiting.items())
    place: dict[int, int] = {}
    while queue:
        if (x := heapq.heappop(queue)[2]) not in place:
            place[x] = len(place)
            for y in following[x]:
                waiting[y] -= 1
                heapq.heappush(queue, (waiting[y], len(place), y))
    return list(place), [own for own in precedences if place[own.before] < place[own.after]]


def _spans(net: Network, resources: list[int]) -> Indices:
    """By variable, whether its values mostly take up a resource and the next one too."""
    is_resource = np.zeros(net.linears, bool)
    is_resource[resources] = True
    entries = np.asarray(net.mention)
    linears, variables = np.asarray(net.entry_linear)[entries], np.asarray(net.entry_variable)[entries]
    is_next = (np.diff(linears) == 1) & (np.diff(np.asarray(net.entry_value)[entries]) == 0)
    is_next &= is_resource[linears[1:]] & is_resource[linears[:-1]]
    return np.asarray(2 * np.bincount(variables[1:][is_next], minlength=net.n) > np.asarray(net.size))
