"""The global functions that are automata: sregular and wregular."""

from __future__ import annotations

from collections.abc import Hashable

from ..._basics.costs import FORBIDDEN
from .._automata import Automaton, add_automaton
from .linear import indices
from .parameters import Parameters


def weighted_regular(given: Parameters) -> None:
    last = given.integer("nb_states", 1) - 1

    def state() -> int:
        return given.integer("state", 0, last)

    def cost() -> int:
        units = given.cost()
        return units if units == FORBIDDEN else given.builder.sign * units

    starts = given.rows("starts", lambda: (state(), cost()))
    ends = given.rows("ends", lambda: (state(), cost()))
    if not starts:
        raise given.source.error("wregular needs a starting state")
    automaton = Automaton(dict(starts), dict(ends))
    for step in given.rows("transitions", lambda: (state(), given.integer("value"), state(), cost())):
        automaton.add(*step)
    add_automaton(given.builder, indices(given), automaton, given.name, given.places)


def soft_regular(given: Parameters) -> None:
    """Pay for each change, or with "edit" for each change, insertion and deletion, that makes a word of the row."""
    metric, units = (
        given.choice("metric", *(("var", "edit") if given.keyword == "sregular" else ("var",))),
        given.cost(),
    )
    last = given.integer("nb_states", 1) - 1

    def state() -> Hashable:
        return given.integer("state", 0, last)

    automaton = Automaton(dict.fromkeys(given.items("starts", state), 0), dict.fromkeys(given.items("ends", state), 0))
    steps = given.rows("transitions", lambda: (state(), given.integer("value"), state()))
    paid = given.builder.sign * units
    for before, value, after in steps:
        automaton.add(before, value, after, 0)
        if units != FORBIDDEN:
            automaton.on_any.setdefault(before, {})[after] = paid
    if metric == "edit" and units != FORBIDDEN:
        automaton.on_none = {before: dict(moves) for before, moves in automaton.on_any.items()}
        for one in {*automaton.starts, *(after for _, _, after in steps)}:
            automaton.on_any.setdefault(one, {})[one] = paid
    add_automaton(given.builder, indices(given), automaton, given.name, given.places)
