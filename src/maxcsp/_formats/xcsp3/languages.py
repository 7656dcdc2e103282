"""The global constraints that are automata: regular and mdd."""

from __future__ import annotations

import re

from ..._basics.costs import FORBIDDEN
from ..._terms.quantity import Term
from .._automata import Automaton, add_automaton
from .fields import Fields

_TRANSITION = re.compile(r"\s*+(?:\(\s*+([^\s(),]++)\s*+,\s*+([^\s(),]++)\s*+,\s*+([^\s(),]++)\s*+\)|(\S{1,60}))")


def _transitions(given: Fields) -> list[tuple[str, int, str]]:
    steps = []
    for found in _TRANSITION.finditer(given.text("transitions")):
        if found[4]:
            raise given.source.expected("a transition such as (a,0,b)", found[4])
        steps.append((found[1], given.problem.value(found[2]), found[3]))
    given.builder.spend_steps(len(steps))
    return steps


def _add(given: Fields, steps: list[tuple[str, int, str]], starts: list[str], ends: list[str]) -> list[Term]:
    automaton = Automaton(dict.fromkeys(starts, 0), dict.fromkeys(ends, 0))
    for step in steps:
        automaton.add(*step, 0)
    if given.problem.weight != FORBIDDEN:
        automaton.allow_anything(given.problem.weight)
    row = given.terms.listed(given.items("list"))
    add_automaton(given.builder, row, automaton, given.name, aliases=given.problem.symbols)
    return []


def regular(given: Fields) -> list[Term]:
    given.expect("list", "transitions", "start", "final")
    return _add(given, _transitions(given), given.text("start").split(), given.text("final").split())


def diagram(given: Fields) -> list[Term]:
    given.expect("list", "transitions")
    steps = _transitions(given)
    left, entered = {before for before, _, _ in steps}, {after for _, _, after in steps}
    roots, terminals = list(left - entered), list(entered - left)
    if len(roots) != 1 or len(terminals) != 1:
        raise given.source.error(
            f"expected one root and one terminal in <mdd>, found {len(roots)} and {len(terminals)}"
        )
    return _add(given, steps, roots, terminals)
