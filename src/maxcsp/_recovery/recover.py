"""The steps, in order."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from .._basics.types import Poll
from .._model.model import Model
from .._terms.quantity import Quantity, Variable
from .builder import Builder
from .circuits import decompose, shut_skipped_nodes
from .definitions import (
    Clauses,
    Definer,
    define_by_equations,
    define_copies,
    define_gates,
    define_reified,
    merge_cases,
    merge_cliques,
)
from .groups import Group, Grouper
from .program import Circuit, Program
from .resources import Resources, start_variables
from .routes import Tour, find_tours
from .rows import variable_of
from .slacks import Slacks, soften_slack_pairs
from .tidy import join_soft_sides, make_conditions_of_big_factors, tidy


class Recovery:
    """It changes the program. Every best answer's cost is kept, but not every answer."""

    def __init__(self, program: Program, poll: Poll) -> None:
        self.program, self._poll = program, poll
        self.tours: list[Tour] = []
        if program.circuits:
            tidy(program, poll, keeps_integers=True)
            if shut_skipped_nodes(program):
                tidy(program, poll, keeps_integers=True)
            self.tours = find_tours(program)
            _decompose_circuits(program)
        tidy(program, poll)
        make_conditions_of_big_factors(program)
        definer = Definer(program)
        definer.kept = {x for tour in self.tours for x in (*tour.starts, *tour.crews)}
        define_copies(definer)
        self._starts = start_variables(program) | {x for tour in self.tours for x in tour.starts}
        definer.kept |= self._starts
        self.groups = self._find_groups(definer)
        Slacks(definer, {variable_of(x) for group in self.groups for x in group.literals}, poll).eliminate()
        join_soft_sides(program)

    def _find_groups(self, definer: Definer) -> list[Group]:
        """And the definitions. An exact group comes before a gate, which one of its members can look like."""
        program, grouper = self.program, Grouper(self.program, self._poll)
        used = merge_cliques(program, clauses := Clauses(program))
        program.rows = [row for row in program.rows if row not in used]
        merge_cases(program)
        soften_slack_pairs(definer)
        define_reified(definer)
        define_by_equations(definer, self._poll)
        grouper.find_exact()
        grouper.find_few_of_many()
        definer.kept |= grouper.taken
        used = define_gates(definer, clauses, used)
        program.rows = [row for row in program.rows if row not in used]
        grouper.find_others()
        definer.kept |= grouper.taken
        return grouper.groups

    def build(self, model: Model, unit: Fraction = Fraction(1)) -> Builder:
        builder = Builder(self.program, model, self._poll, unit, tours=self.tours)
        builder.add_variables(self.groups, self._starts)
        _add_rules(builder)
        return builder


class LiteralModel(NamedTuple):
    """One with every variable and every answer of its program, and what its other variables follow from."""

    builder: Builder
    places: list[tuple[Circuit, dict[int, int]]]  # the circuits, with the variables that each added
    ties: list[tuple[Variable, Quantity]]


def literal_model(program: Program, model: Model, poll: Poll, unit: Fraction = Fraction(1)) -> LiteralModel:
    places = _decompose_circuits(program)
    builder = Builder(program, model, poll, unit, literal=True)
    builder.add_variables([], set())
    return LiteralModel(builder, places, _add_rules(builder).ties)


def _decompose_circuits(program: Program) -> list[tuple[Circuit, dict[int, int]]]:
    circuits, program.circuits = program.circuits, []
    return [(circuit, decompose(program, circuit)) for circuit in reversed(circuits)]


def _add_rules(builder: Builder) -> Resources:
    builder.add_terms()
    resources = Resources(builder)
    for rule in builder.program.cumulatives:
        resources.add(rule)
    for tour in builder.tours:
        tour.add_to(builder, resources)
    builder.add_rules()
    return resources
