"""What an outline keeps whole, in the learner: resources and maxima."""

from __future__ import annotations

import itertools

from .._basics.costs import FORBIDDEN
from .._engines.incumbent import Steps
from .._engines.tuning import is_on
from .._lowering.outline import Maximum, Resource
from .sums import Sums
from .variables import TRUE, Affine, Literal, negated

_MOST_ORDERED_TASKS = 300  # on one resource, for each pair that cannot overlap to get a Boolean for its order


def _precedes(out: Sums, first: Affine, gap: int, second: Affine, condition: Literal = TRUE) -> None:
    """Both have a factor of 1."""
    gap += first.offset - second.offset
    if first.view >> 1 != second.view >> 1:
        out.learner.difference(first.view, second.view, gap, condition)
    elif first.view != second.view:
        out.learner.clause([negated(condition), (second.view, -(-gap // 2))])
    elif gap > 0:
        out.learner.clause([negated(condition)])


def encode_resource(out: Sums, resource: Resource) -> Steps:
    learner, capacity = out.learner, resource.capacity
    tasks = [(out.shifted(x, times), length, size) for x, times, length, size in resource.tasks if length and size]
    if any(size > capacity for _, _, size in tasks):
        learner.clause([])
        return
    sizes = sorted(size for _, _, size in tasks)
    is_ordered = len(tasks) <= _MOST_ORDERED_TASKS and sum(sizes[:2]) > capacity
    for (a, a_length, _), (b, b_length, _) in itertools.combinations(tasks, 2) if is_ordered else ():
        _precedes(out, a, a_length, b, negated(is_later := out.boolean()))
        _precedes(out, b, b_length, a, is_later)
        yield
    if is_ordered:
        for start, _, _ in tasks:
            learner.leave_to_the_end(start.view)
    horizon = sum(int(abs(times).max()) + length for _, times, length, _ in resource.tasks)
    has_energy = is_on("overload") and 4 * horizon * max(capacity, sum(sizes)) < FORBIDDEN
    learner.resource([(t.view, t.offset, n, size) for t, n, size in tasks], capacity, not is_ordered, has_energy)
    if not is_ordered:
        learner.resource([(t.view ^ 1, -t.offset - n, n, size) for t, n, size in tasks], capacity, True, False)


def encode_maximum(out: Sums, maximum: Maximum) -> None:
    """It is at least each input, and at most one of them."""
    greatest, reached = out.shifted(*maximum.result), []
    for x, heights in maximum.inputs:
        _precedes(out, own := out.shifted(x, heights), 0, greatest)
        reached.append(out.boolean())
        _precedes(out, greatest, 0, own, reached[-1])
        out.learner.leave_to_the_end(reached[-1][0])
    out.learner.leave_to_the_end(greatest.view)
    out.learner.clause(reached)
