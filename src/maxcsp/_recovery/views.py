"""Sums that share out the members of a group become the values of a view, as a lecture's period is of its place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from .._basics.tuning import TUNING
from .groups import Group, labels_of
from .program import Program, Total


def views_of(program: Program, groups: Sequence[Group]) -> dict[int, dict[int, int]]:
    """By the group's place: the Booleans that are such sums, each with its label."""
    owners = {x: g for g, group in enumerate(groups) for x in group.literals}
    sums: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    for x, own in program.definitions.items():
        if type(own) is Total and not own.when and not own.expression.constant and program.is_boolean(x):
            homes = set(map(owners.get, own.expression.terms))
            if len(homes) == 1 and (g := homes.pop()) is not None and set(own.expression.terms.values()) == {1}:
                sums[g].append((x, list(own.expression.terms)))
    found = {g: apart for g, own in sums.items() if len(apart := _disjoint(own)) >= TUNING.least_view_values}
    labels = labels_of(program, [Group(own, False) for own in found.values()])
    return {g: {x: labels[x] for x in own} for g, own in found.items()}


def _disjoint(sums: list[tuple[int, list[int]]]) -> list[int]:
    taken: set[int] = set()
    kept = []
    for x, members in sums:
        if taken.isdisjoint(members):
            taken.update(members)
            kept.append(x)
    return kept
