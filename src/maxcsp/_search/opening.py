"""Clause learning on a model's outline, before any network is made of its wide variables and resources.

It has about the time that making the network would take. If that would not fit in memory, it has all the time.
"""

from __future__ import annotations

import math

from .._basics.costs import FORBIDDEN
from .._basics.types import Poll
from .._engines.tuning import TUNING, is_on
from .._learning.descent import Descent
from .._learning.encoding import Encoding, encoded_size
from .._lowering.outline import WIDE, Outline
from .._rules.no_overlap import NoOverlap
from .._rules.table import TableRule
from .._scheduler.options import Options
from .problem import Problem

_BYTES_AN_ENTRY = 150  # in a network and the subsolvers on it
_MOST_LITERALS = 1_000_000  # for the rules that an outline does not keep whole


def _has_structure(problem: Problem) -> bool:
    if all(type(rule) is TableRule and rule._indices is not None for rule in problem.rules):
        return False
    domains = {variable._domain for variable in problem.variables if variable._size > WIDE}
    return any(type(domain.values[0]) in (int, float) for domain in domains) or any(
        type(rule) is NoOverlap and rule._units == FORBIDDEN for rule in problem.rules
    )


def opening(problem: Problem, options: Options, poll: Poll) -> tuple[Descent, float] | None:
    """The descent, and the work that it may have alone. A cost in it is a score less `problem.shift`."""
    if options.algorithm not in ("auto", "learning") or not is_on("learning") or not _has_structure(problem):
        return None
    outline = Outline(problem.variables, problem.fixed, problem.limits, poll)
    network = problem.lowered(outline)
    entries = outline.saved_entries()
    is_alone = options.algorithm == "learning" or entries * _BYTES_AN_ENTRY > problem.limits.solve_bytes
    if not entries or (not is_alone and encoded_size(network) - len(network.unary) > _MOST_LITERALS):
        return None
    return Descent(Encoding(network, outline)), math.inf if is_alone else entries * TUNING.work_an_entry
