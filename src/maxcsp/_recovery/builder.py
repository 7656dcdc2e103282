"""Says a program as a model: groups become variables, definitions terms, and rows rules."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.amounts import LARGEST_SUM
from .._basics.costs import HARD, Cells
from .._basics.errors import ModelError
from .._basics.tuning import TUNING
from .._basics.types import Indices, Poll
from .._model.model import Model
from .._rules.ranges import in_range
from .._terms.derived import Derived
from .._terms.domain import MOST_LISTED, Span, shared_domain
from .._terms.quantity import Term, Variable
from .._terms.task import Facet
from .algebra import Algebra, inside
from .atoms import AtomSum, plain
from .groups import Group, labels_of
from .implied import implied_rows, is_a_cap
from .program import Function, Global, Holes, Program, Terms, Test, Total, is_true, is_within
from .rows import Expression, Row, variable_of
from .views import views_of

if TYPE_CHECKING:
    from .routes import Tour


class Builder:
    """A `literal` model keeps every variable, and a rule with its name for every row. Costs are in `unit`s."""

    def __init__(
        self,
        program: Program,
        model: Model,
        poll: Poll,
        unit: Fraction = Fraction(1),
        *,
        literal: bool = False,
        tours: Sequence[Tour] = (),
    ) -> None:
        self.program, self.model, self.poll, self.is_literal = program, model, poll, literal
        self.algebra, self._unit = Algebra(model), unit.numerator if unit.denominator == 1 else unit
        self._signed_unit = -self._unit if model.maximize else self._unit
        self.forms: dict[int, AtomSum] = {}
        self._sums: dict[int, AtomSum] = {}  # of Booleans that are sums. Where all hard rules hold, they are the same
        self._viewed: dict[int, AtomSum] = {}  # those of them that are over views, and so are short
        self.variables: dict[int, Variable] = {}  # of the program's that are the model's too
        self.tours = tours
        self._groups: list[tuple[list[Variable], Group]] = []
        self._tables: dict[tuple[tuple[int, ...], bool], list[tuple[Cells, int]]] = defaultdict(list)

    def add_variables(self, groups: Sequence[Group], starts: set[int]) -> None:
        """Those in `starts` are told by their bounds, however few their values."""
        program, labels = self.program, labels_of(self.program, groups)
        firsts = {min(map(variable_of, group.literals)): g for g, group in enumerate(groups)}
        views = views_of(program, groups)
        for x, (low, high) in enumerate(zip(program.lows, program.highs, strict=True)):
            if x in firsts:
                self._add_group(x, groups[firsts[x]], labels, views.get(firsts[x], {}))
            elif x in program.given:
                self.forms[x] = self.algebra.form_of(program.given[x])
            elif x in labels or x in program.definitions:
                continue
            elif low == high and not self.is_literal and x not in starts:
                self.forms[x] = plain(low)
            else:
                self.variables[x], self.forms[x] = self.new_variable(x, low, high, x in starts)

    def new_variable(self, x: Any, low: int, high: int, is_a_start: bool = False) -> tuple[Variable, AtomSum]:
        self.poll()
        if max(-low, high) >= LARGEST_SUM:
            raise ModelError(f"variable {self.program.names.get(x, x)!r} can pass 2^50; give it a narrower domain")
        holes, values = self.program.holes.get(x, ()), range(low, high + 1)
        is_listed = bool(holes) and not is_a_start and len(values) - sum([b + 1 - a for a, b in holes]) <= MOST_LISTED
        if is_a_start:
            variable = self.model._new_variable(Facet(x, "start"), self.algebra.remembered(values, Span, values))
        else:
            ends = [low, *[end for a, b in holes for end in (a, b + 1)], high + 1]
            listed = itertools.chain(*map(range, ends[::2], ends[1::2]))
            variable = self.model.add_variable(self._name(x), sorted(set(listed)) if is_listed else values)
        form = self.algebra.form_of(variable)
        if holes and not is_listed:
            self.require(form, None, None, holes)
        return variable, form

    def _name(self, x: Any) -> Hashable:
        return self.program.names.get(x, (_Nameless, x))

    def _add_group(self, first: int, group: Group, labels: dict[int, int], view: dict[int, int]) -> None:
        self.poll()
        literals = sorted(group.literals, key=lambda x: labels[variable_of(x)])
        values = [labels[variable_of(x)] for x in literals] + [-1] * (not group.is_exact)
        algebra, choices = self.algebra, [f"choice {label}" for label in values]
        variables = [self.model.add_variable((self._name(first), k), choices) for k in range(group.copies)]
        sizes = [len([*self.program.definitions[x].inputs()]) for x in view]
        if variables[1:] and (sum(sizes) < len(literals) or 1 in sizes):  # or else each sum has a rule that is enough
            self.model.add_all_different(variables, ignore=choices[len(literals) :])
        atoms = list(map(algebra.atom, variables))
        self._groups.append((variables, group._replace(literals=literals)))
        for a, x in enumerate(literals):
            marks = algebra.remembered(("marks", len(values), a, x < 0), self._marks, len(values), a, x < 0)
            self.forms[variable_of(x)] = AtomSum(dict.fromkeys(atoms, marks), {})
        if view:
            self._add_view(variables, literals, view)

    def _add_view(self, variables: list[Variable], literals: list[int], view: dict[int, int]) -> None:
        """Its last value is for the members that are in none of the sums, if there are any."""
        algebra, sums = self.algebra, sorted(view, key=view.__getitem__)
        places = {y: a for a, x in enumerate(sums) for y in self.program.definitions[x].inputs()}
        cells = [places.get(x, len(sums)) for x in literals] + [len(sums)] * (variables[0]._size - len(literals))
        domain = shared_domain([f"sum {view[x]}" for x in sums] + ["no sum"] * (len(sums) in cells))
        atoms = [
            algebra.atom(Derived((variable,), algebra.amounts(cells).cells, domain, None)) for variable in variables
        ]
        for a, x in enumerate(sums):
            marks = algebra.remembered(("marks", domain.size, a, False), self._marks, domain.size, a, False)
            self._sums[x] = self._viewed[x] = AtomSum(dict.fromkeys(atoms, marks), {})

    def _marks(self, size: int, position: int, is_negated: bool) -> Any:
        return self.algebra.amounts((np.arange(size) == position) != is_negated)

    def form(self, expression: Expression) -> AtomSum:
        return self._form(expression.terms, self._viewed, expression.constant)

    def _form(self, terms: Terms, sums: dict[int, AtomSum], constant: int = 0) -> AtomSum:
        forms = self.forms
        return self.algebra.combined([(sums.get(x) or forms[x], k) for x, k in terms.items()], constant)

    def truth(self, literals: Iterable[int]) -> AtomSum:
        """1 if all are true."""
        each = [self.forms[x] if x >= 0 else self.algebra.combined([(self.forms[~x], -1)], 1) for x in literals]
        return self.algebra.all_of(each)

    def add_terms(self) -> None:
        """For the definitions that a rule needs."""
        program, algebra = self.program, self.algebra
        uses = Counter(itertools.chain(*[row.variables() for row in program.rows], program.objective.terms))
        order = list(program.in_order([*uses, *program.in_globals()]))
        uses.update([y for x in order for y in program.definitions[x].inputs()])
        for x in order:
            self.poll()
            own = program.definitions[x]
            if isinstance(own, Test):
                form = algebra.test(self.form(Expression(own.row.terms)), own.row.low, own.row.high, own.row.holes)
            elif isinstance(own, Function):
                form = algebra.function(own.kind, [self.form(argument) for argument in own.arguments])
            else:
                form = self._total(x, own, uses[x])
            self.forms[x] = form

    def _total(self, x: int, own: Total, uses: int) -> AtomSum:
        """A Boolean is one term, and so is a narrow sum that many use. Each keeps its range if a rule breaks."""
        form = self._sums.get(x) or self.form(own.expression)
        if self.program.is_boolean(x):
            if not own.when and x not in self.program.slacks:
                self._sums[x] = form
            return self.algebra.test(form, 1, None)
        is_shared = uses >= TUNING.shared_sum_uses and len(form.sizes) > 1 and not form.factors
        if not is_shared or (listed := self.algebra.listed(form, TUNING.shared_sum_totals)) is None:
            return form
        ends = self.program.lows[x], self.program.highs[x]
        return next((self.algebra.view(atom, own.cells.clip(*ends)) for atom, own in listed.sizes.items()), listed)

    def add_rules(self) -> None:
        program = self.program
        implied = set() if self.is_literal else implied_rows(program, self._viewed.keys(), self.poll)
        for row in program.rows:
            self.poll()
            if row not in implied:
                self._add_row(row)
        for (scope, is_hard), tables in self._tables.items():
            self.poll()
            self._add_table(scope, is_hard, tables)
        for rule in program.globals:
            self.poll()
            self._add_global(rule)
        if program.objective != Expression({}):
            self.pay(self.algebra.total(self.form(program.objective)))

    def pay(self, term: Term, factor: int = 1) -> None:
        self.model.add_cost(term, weight=factor * self._signed_unit, name="objective")

    def _add_row(self, row: Row) -> None:
        """A hard count goes through to what its Booleans add up, where a move sees at once that it breaks it."""
        when = self.truth(row.when) if row.when else plain(1)
        form = self._form(row.terms, self._sums if is_a_cap(row) and not self.is_literal else self._viewed)
        self.require(form, row.low, row.high, row.holes, when, row.weight, row.name)

    def require(
        self,
        form: AtomSum,
        low: int | None,
        high: int | None,
        holes: Holes = (),
        when: AtomSum | None = None,
        weight: int = 0,
        name: str | None = None,
    ) -> None:
        algebra, when = self.algebra, when or plain(1)
        least, most = algebra.extent(form)
        low, high = None if low is None or low <= least else low, None if high is None or high >= most else high
        if (low is None and high is None and not holes) or not (when.sizes or when.constant):
            return
        is_empty = not weight and not is_within(least if low is None else low, None, most if high is None else high, ())
        if not self.is_literal and (scope := algebra.small_scope([form, when])):
            ends = (least if low is None else low, most if high is None else high)
            cells = algebra.tabulate(scope, [form, when], _outside, *ends, holes, bool(weight))
            self._tables[scope, not weight].append((cells, weight))
            return
        more: Any = {"name": name, "when": algebra.condition(when) if when.sizes else True}
        if holes or is_empty:
            holds = algebra.test(form, low, high, holes)
            self.model.add(algebra.condition(holds) if holds.sizes else bool(holds.constant), **more)
        else:
            total, paid = algebra.total(form), weight * self._unit if weight else HARD
            if when.sizes or form.factors or self.is_literal:
                self.model.add_range(total, at_least=low, at_most=high, weight=paid, **more)
            else:  # there is nothing to check
                self.model._add(in_range(self.model._context, total, low, high, paid), name)

    def _add_table(self, scope: tuple[int, ...], is_hard: bool, tables: list[tuple[Cells, int]]) -> None:
        key = ("merged", *[(id(cells), weight) for cells, weight in tables])
        cells = self.algebra.remembered(key, lambda: sum([own * (weight or 1) for own, weight in tables]))
        parts = [self.algebra.atoms[x] for x in scope]
        if is_hard:
            self.model.add_constraint(parts, cells == 0, weight=HARD)
        else:
            self.model.add_cost(parts, cells, weight=self._signed_unit)

    def _add_global(self, rule: Global) -> None:
        if not (when := self.truth(rule.when)).sizes and not when.constant:
            return
        scope = [self.algebra.quantity(self.form(own)) for own in rule.scope]
        firsts = {id(own): k for k, own in reversed(list(enumerate(scope)))}
        scope = [own if firsts[id(own)] == k else own + 0 for k, own in enumerate(scope)]
        more: Any = {"name": rule.name, "when": self.algebra.condition(when) if when.sizes else True}
        if rule.kind == "all different":
            self.model.add_all_different(scope, **more)
            return
        known = [set(own.values) for own in scope]
        if rule.kind == "automaton":
            start, accepting, moves = rule.data
            letters = set().union(*known)
            moves = {(state, letter): to for (state, letter), to in moves.items() if letter in letters}
            accepting = [state for state in accepting if state == start or state in moves.values()]
            if accepting and any(state == start for state, _ in moves):
                self.model.add_sequence(scope, moves, start=start, accept=accepting, **more)
            else:
                self.model.add(False, **more)
        else:
            rows = [row for row in rule.data if all(map(set.__contains__, known, row))]
            self.model.add_constraint(scope, weight=HARD, **{rule.kind: rows, **more})

    def values(self, indices: Sequence[int]) -> list[int]:
        """Of the program's variables, for an assignment of the model's. Those that are given are not filled in."""
        values = list(self.program.lows)
        for x, variable in self.variables.items():
            values[x] = variable._domain.at(indices[variable._index])
        for variables, (literals, *_) in self._groups:
            chosen = [indices[variable._index] for variable in variables]
            for a, x in enumerate(literals):
                values[variable_of(x)] = int((a in chosen) == (x >= 0))
        return values

    @cached_property
    def _order(self) -> list[int]:
        return list(self.program.in_order(self.program.definitions))

    def complete(self, values: list[int]) -> None:
        self.program.complete(values, self._order)

    def all_values(self, indices: Sequence[int]) -> list[int]:
        """As `values`, where none is given, and with those that follow."""
        self.complete(values := self.values(indices))
        for tour in self.tours:
            tour.fill_in(values)
        return values

    def indices(self, hint: dict[int, int]) -> Indices:
        """Of the model's variables, with -1 where a hint on the program's is silent."""
        indices = np.full(len(self.model._variables), -1, np.int64)
        for x, variable in self.variables.items() if hint else ():
            indices[variable._index] = next(iter(variable._domain.places(hint[x])), -1) if x in hint else -1
        for variables, (literals, is_exact, _) in self._groups if hint else ():
            truths = [is_true(x, hint) if variable_of(x) in hint else None for x in literals]  # type: ignore[arg-type]
            rest = len(literals) if None not in truths and not is_exact else -1
            chosen = itertools.chain(itertools.compress(itertools.count(), truths), itertools.repeat(rest))
            for variable, a in zip(variables, chosen, strict=False):
                indices[variable._index] = a
        return indices


class _Nameless:
    """In the name of a variable that users never see, so that it is no other's."""


def _outside(low: int, high: int, holes: Holes, is_soft: bool, totals: Cells, truths: Cells) -> Any:
    if is_soft:
        return truths * np.maximum(np.maximum(low - totals, totals - high), 0)
    return truths * ~inside(low, high, holes, totals)
