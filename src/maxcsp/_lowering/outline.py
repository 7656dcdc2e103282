"""A lowering that keeps whole what would be huge as lists of values: wide integers, and the resources of tasks.

Its network has only the other rules. A wide variable has one value there, and an integer here. Where a rule needs its
values listed after all, it gets a twin in the network, which is tied to the integer.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._basics.costs import FORBIDDEN
from .._basics.limits import Limits
from .._basics.table import Table
from .._basics.types import Poll
from .._terms.domain import TRUTHS
from .._terms.quantity import Quantity, Variable, inputs_first, reads
from .forms import Form, Guard, Linear, Maximum, Resource, Route, Windows
from .lowering import Lowering
from .pieces import lower_in_pieces, ranges_of
from .views import View


class Outline(Lowering):
    """Beside the calls of any lowering, a rule may `require` a constraint on integers."""

    keeps_structure = True

    def __init__(self, variables: Sequence[Variable], fixed: Mapping[int, int], limits: Limits, poll: Poll) -> None:
        super().__init__(variables, limits, poll)
        self.variables, self.twins = variables, 0
        self.extents: list[tuple[int, int]] = []  # of the integers
        self.integers: dict[Quantity, int] = {}
        self.wide_variables: dict[int, int] = {}  # their integers, by their indices
        self.linears: list[Linear] = []
        self.windows: list[Windows] = []
        self.maxima: list[Maximum] = []
        self.routes: list[Route] = []
        self.resources: list[Resource] = []
        self._defined: set[Quantity] = set()
        for x, variable in enumerate(variables):
            if variable._is_wide:
                self._add_wide(variable, fixed.get(x))
            elif x in fixed:
                self.count((x,), (fixed[x],), (1,), 1, 1, FORBIDDEN)

    def _add_wide(self, variable: Variable, fixed: int | None) -> None:
        domain = variable._domain
        low, high = (variable._low, variable._high) if fixed is None else [domain.at(fixed)] * 2
        self.integers[variable] = self.wide_variables[variable._index] = integer = self.new_integer(low, high)
        self.poll()
        if high - low < variable._size:
            return
        if variable._size <= self.limits.domain_size:
            self.require(Windows(integer, domain.remembered("ranges", lambda: ranges_of(domain.numbers().cells))))
        else:
            steps = self.new_integer(0, variable._size - 1)
            self.require(Linear(Form({}, {integer: 1, steps: -abs(domain.at(1) - domain.at(0))}), low, low, FORBIDDEN))

    def new_integer(self, low: int, high: int) -> int:
        self.extents.append((low, high))
        return len(self.extents) - 1

    def require(self, constraint: Linear | Windows | Resource) -> None:
        self.poll()
        if isinstance(constraint, Linear):
            self.linears.append(constraint)
        elif isinstance(constraint, Windows):
            self.windows.append(constraint)
        else:
            self.resources.append(constraint)

    def table(self, scope: Sequence[Quantity], table: Table, weight: int) -> None:
        if not lower_in_pieces(self, scope, table, weight):
            super().table(scope, table, weight)

    def view(self, quantity: Quantity) -> View:
        if quantity not in self._views:
            if isinstance(quantity, Variable) and not quantity._is_wide:
                self._views[quantity] = View(quantity._index)
            elif not quantity._is_wide:
                self._define(quantity)
            else:
                self._views[quantity] = self._twin(quantity)
        return self._views[quantity]

    def integer(self, atom: Quantity) -> int:
        """For a wide variable, or a wide term that is no sum."""
        if atom not in self.integers:
            self._define(atom)
        return self.integers[atom]

    def _define(self, quantity: Quantity) -> None:
        term: Any
        for term in inputs_first([quantity], self._defined, reads):
            self.poll()
            self._defined.add(term)
            if not term._is_wide:
                self._views[term] = term._define(self)
            elif hasattr(term, "_tie"):
                self.integers[term] = self.new_integer(term._low, term._high)
                term._tie(self, self.integers[term])

    def _twin(self, quantity: Any) -> View:
        numbers, y = quantity._numbers(), self.term(quantity._domain)
        form = quantity._form(self) if hasattr(quantity, "_form") else Form({}, {self.integer(quantity): 1})
        totals = numbers.cells * 10 ** (quantity._places - numbers.places)
        self.require(Linear(form._replace(sizes={**form.sizes, y: -totals}), 0, 0, FORBIDDEN))
        self.twins += 1
        return View(y)

    def guard(self, condition: Quantity) -> Guard:
        view = self.view(condition)
        return view.variable, self.spread(view, condition._domain.marks([True]))

    def extent(self, form: Form) -> tuple[int, int]:
        """The least and the greatest that a sum can be."""
        ends = [sorted([k * end for end in self.extents[i]]) for i, k in form.factors.items()]
        ends += [[int(cells.min()), int(cells.max())] for cells in form.sizes.values()]
        return form.constant + sum([low for low, _ in ends]), form.constant + sum([high for _, high in ends])

    def shifted(self, form: Form) -> tuple[int, int]:
        """An integer and an offset that add up to the sum."""
        if not form.sizes and list(form.factors.values()) == [1]:
            return next(iter(form.factors)), form.constant
        self.require(Linear(form.plus(integer := self.new_integer(*self.extent(form)), -1), 0, 0, FORBIDDEN))
        self.twins += bool(form.sizes)
        return integer, 0

    def within(self, form: Form, low: int, high: int) -> View:
        """The condition that the sum is in this range."""
        least, most = self.extent(form)
        ends = [(form, low)] * (low > least) + [(form.times(-1), -high)] * (high < most)
        views = [View(self._reaches(*end)) for end in ends]
        return views[0] if len(views) == 1 else self.function(views, _all_true(len(views)), TRUTHS)

    def _reaches(self, form: Form, end: int) -> int:
        key = (
            "reaches",
            end - form.constant,
            *form.factors.items(),
            *[(x, c.tobytes()) for x, c in form.sizes.items()],
        )
        if key not in self.made:
            self.made[key] = y = self.term(TRUTHS)
            self.require(Linear(form, end, None, FORBIDDEN, when=((y, TRUTHS.marks([True])),)))
            self.require(Linear(form, None, end - 1, FORBIDDEN, when=((y, TRUTHS.marks([False])),)))
        found: int = self.made[key]
        return found

    def amount(self, linear: Linear) -> int:
        """An integer that is exactly what a linear constraint charges, in units of its weight."""
        form, low, high, _, once, when = linear
        least, most = self.extent(form)
        low, high = least if low is None else low, most if high is None else high
        if once:
            x, truths = self.within(form, low, high)
            broken = self.interned(1 - (np.arange(2) if truths is None else truths))
            inputs, largest = [(Form({}, {}, 1), (*when, (x, broken)))], 1
        else:
            sides = [(form, high)] * (high < most) + [(form.times(-1), -low)] * (low > least)
            inputs = [(own._replace(constant=own.constant - end), when) for own, end in sides]
            largest = max(0, most - high, low - least)
        self.maxima.append(Maximum(self.new_integer(0, largest), 1, [(Form({}, {}), ()), *inputs]))
        return self.maxima[-1].result

    @cached_property
    def read_integers(self) -> set[int]:
        """Those that a constraint speaks of, other than the one that defines them."""
        forms = [own.form for own in self.linears] + [form for own in self.maxima for form, _ in own.inputs]
        starts = [use.integer for own in self.resources for use in own.uses]
        return {*starts, *[own.integer for own in self.windows], *[i for form in forms for i in form.factors]}

    @cached_property
    def late_integers(self) -> set[int]:
        """Those that it may pay to raise, as far as the soft constraints on them tell."""
        late = set()
        for form, low, high, weight, once, _ in self.linears:
            if (weight != FORBIDDEN and not once) or len(form.factors) > 2:
                late |= {i for i, k in form.factors.items() if (low if k > 0 else high) is not None}
        for maximum in reversed(self.maxima):
            for form, _ in maximum.inputs:
                late |= {i for i, k in form.factors.items() if k < 0 or maximum.result in late}
        return late

    def saved_entries(self) -> int:
        """About how many more a whole network has."""

        def listed(integers: Iterable[int]) -> int:
            return sum([self.extents[i][1] - self.extents[i][0] + 1 for i in integers])

        covered = [(listed([use.integer]), use.length) for own in self.resources for use in own.uses]
        compared = sum([9 * listed(form.factors) for own in self.maxima for form, _ in own.inputs])
        summed = sum([listed(own.form.factors) for own in self.linears])
        return sum([starts * min(length, starts) for starts, length in covered]) + compared + summed


def _all_true(count: int) -> Any:
    cells = np.zeros([2] * count, np.int64)
    cells[(1,) * count] = 1
    return cells
