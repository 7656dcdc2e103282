"""A latest value for every integer of an outline, by which some best answer has them all.

Take an answer with a stretch of time, past every fixed time, that is longer than any length or lag and in which
nothing lies. Moving all that comes after it one step earlier changes no comparison, and makes nothing dearer.
"""

from __future__ import annotations

from .._basics.costs import FORBIDDEN
from .._lowering.forms import Linear
from .._lowering.outline import Outline


def horizon_of(outline: Outline) -> int:
    """`FORBIDDEN` where some constraint is of another kind, so that the argument fails."""
    times = [low for low, _ in outline.extents] + [outline.extents[route.total][1] for route in outline.routes]
    times += [own.ranges[-1][1] for own in outline.windows if own.ranges]
    lags = [int(route.gaps.max()) for route in outline.routes]
    for linear in outline.linears:
        factors = list(linear.form.factors.values())
        if sorted(factors) == [-1, 1]:
            lags += _distances(outline, linear)
        elif len(factors) == 1:
            times += _distances(outline, linear)
        elif any((linear.low if k > 0 else linear.high) is not None for k in factors):
            return FORBIDDEN
    for maximum in outline.maxima:
        for form, _ in maximum.inputs:
            if list(form.factors.values()) not in ([], [1]):
                return FORBIDDEN
            (lags if form.factors else times).extend(map(abs, outline.extent(form._replace(factors={}))))
    if any(resource.excess is not None for resource in outline.resources):
        return FORBIDDEN
    times += [time for resource in outline.resources for time in resource.day if time is not None]
    spans = [2 * abs(use.offset) + use.length for resource in outline.resources for use in resource.uses]
    return max(times, default=0) + (len(outline.extents) + 1) * (1 + max(lags, default=0) + max(spans, default=0))


def _distances(outline: Outline, linear: Linear) -> list[int]:
    """From its ends to the rest of its sum."""
    rests = outline.extent(linear.form._replace(factors={}))
    return [abs(end - rest) for end in (linear.low, linear.high) if end is not None for rest in rests]
