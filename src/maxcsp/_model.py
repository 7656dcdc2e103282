"""The model: named variables and rules, checked as they are added."""

from __future__ import annotations

import itertools
import math
import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Sized
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _costs, _tables
from ._check import Evaluation
from ._costs import FORBIDDEN, HARD, LARGEST_TOTAL, MOST_PLACES
from ._errors import ModelError
from ._limits import Limits
from ._rules import ALL_DIFFERENT, CONSTRAINT, COST, COUNT, Count, Domain, Rule, Table, Variable, default_name, index_of

Scope = Iterable[Variable | Hashable]
Weight = float | Decimal | Fraction

_MOST_LOAD = 1 << 40
_FINEST_UNITS = [10 ** (MOST_PLACES - places) for places in range(MOST_PLACES + 1)]  # in one unit of so many places


class Model:
    """Variables with finite domains, and the rules over them.

    `maximize` seeks the greatest total: tables then hold gains, and a broken rule takes its weight away.
    `decimals` rounds every cost to that many places. A call that fails leaves the model as it was.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        maximize: bool = False,
        decimals: int | None = None,
        limits: Limits | None = None,
    ) -> None:
        if decimals is not None and not (isinstance(decimals, Integral) and 0 <= decimals <= MOST_PLACES):
            raise ModelError(f"decimals must be None or a whole number from 0 to {MOST_PLACES}, not {decimals!r}")
        if limits is not None and not isinstance(limits, Limits):
            raise ModelError(f"limits must be a maxcsp.Limits, not {limits!r}")
        self.name = name
        self._maximize = bool(maximize)
        self._decimals = None if decimals is None else int(decimals)
        self._limits = limits or Limits()
        self._variables: list[Variable] = []
        self._by_name: dict[Hashable, Variable] = {}
        self._domains: dict[Hashable, Domain] = {}
        self._labels: dict[Hashable, int] = {}
        self._value_count = 0
        self._rules: dict[int, Rule] = {}
        self._tables = _tables.TableStore(self._limits, self._maximize, self._decimals)
        self._rules_by_places = [0] * (MOST_PLACES + 1)
        self._places = 0  # the most decimal places of any rule
        self._reach = 0  # the sum of the rules' reaches, times 10**MOST_PLACES
        self._limit: Fraction | None = None  # from a file: a total this bad or worse is forbidden
        self._next_key = _fresh_keys()

    @classmethod
    def from_compatibility(cls, r: ArrayLike) -> Model:
        """The paper's form: `r[i, j, a, b]` is +1 (or True) if `i = a` goes with `j = b`, else -1 (or False).

        Variables are named x0, x1, ... and take 0 to m - 1. The blocks `r[i, i]` are not read.
        """
        conflicts = _conflicts(_costs.as_array(r))
        model = cls()
        variables = [model.add_variable(f"x{i}", range(conflicts.shape[2])) for i in range(len(conflicts))]
        for i, j in np.argwhere(np.triu(conflicts.any(axis=(2, 3)), 1)).tolist():
            model.add_constraint((variables[i], variables[j]), ~conflicts[i, j])
        return model

    @property
    def maximize(self) -> bool:
        return self._maximize

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(self._variables)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(self._rules.values())

    def add_variable(self, name: Hashable, values: Iterable[Hashable]) -> Variable:
        """Add a variable that takes one of `values`, which may be anything hashable."""
        try:
            taken = name in self._by_name
        except TypeError:
            raise ModelError(f"the variable name {name!r} is not hashable") from None
        try:
            if taken:
                raise ModelError("the model has a variable of that name already")
            self._limits._check("variables", len(self._variables) + 1, "number of variables")
            domain = self._domain(values)
        except ModelError as error:
            raise ModelError(f"variable {name!r}: {error}") from None
        variable = Variable(name, domain, len(self._variables), self._key())
        self._variables.append(variable)
        self._by_name[name] = variable
        self._value_count += len(domain.values)
        return variable

    def add_constraint(
        self,
        scope: Scope,
        relation: Callable[..., object] | ArrayLike | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        weight: Weight = 1,
        name: str | None = None,
    ) -> Rule:
        """Pay `weight` unless `relation` holds: a predicate, a Boolean array, or tuples `allowed` or `forbidden`."""
        variables = self._scope(scope, name)
        try:
            if (relation is not None) + (allowed is not None) + (forbidden is not None) != 1:
                raise ModelError("give exactly one of relation, allowed and forbidden")
            units, places = self._penalty(weight)
            self._tables.check_size(variables)
            if allowed is not None:
                broken = np.asarray(~_tables.listed(allowed, variables))
            elif forbidden is not None:
                broken = _tables.listed(forbidden, variables)
            else:
                broken = np.asarray(_tables.broken_by_relation(relation, variables))
            table, _ = self._tables.convert(broken)
            return self._add(Rule(CONSTRAINT, variables, name, units, places, self._key(), table))
        except ModelError as error:
            raise _named(error, CONSTRAINT, variables, name) from None

    def add_cost(
        self,
        scope: Scope,
        costs: Callable[..., Weight] | ArrayLike | Sequence[Any],
        *,
        weight: Weight = 1,
        name: str | None = None,
    ) -> Rule:
        """Add `weight` times a table, or a function, of costs. A cell of `HARD` is forbidden."""
        variables = self._scope(scope, name)
        try:
            self._tables.check_size(variables)
            table, units, places = self._weighted(_tables.cost_array(costs, variables), weight)
            return self._add(Rule(COST, variables, name, units, places, self._key(), table))
        except ModelError as error:
            raise _named(error, COST, variables, name) from None

    def add_all_different(self, scope: Scope, *, weight: Weight = HARD, name: str | None = None) -> Rule:
        """Pay `weight` for each pair of the variables that take equal values."""
        variables = self._scope(scope, name)
        try:
            units, places = self._penalty(weight, may_reward=False)
            return self._add(Rule(ALL_DIFFERENT, variables, name, units, places, self._key()))
        except ModelError as error:
            raise _named(error, ALL_DIFFERENT, variables, name) from None

    def add_count(
        self,
        scope: Scope,
        value: Hashable,
        *,
        at_least: int = 0,
        at_most: int | None = None,
        sizes: Iterable[int] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
    ) -> Rule:
        """Keep the number (or summed `sizes`) of variables that take `value` in range. Pay `weight` a unit outside."""
        variables = self._scope(scope, name)
        try:
            units, places = self._penalty(weight, may_reward=False)
            count = _count(variables, value, at_least, at_most, sizes)
            return self._add(Rule(COUNT, variables, name, units, places, self._key(), count=count))
        except ModelError as error:
            raise _named(error, COUNT, variables, name) from None

    def remove(self, rule: Rule) -> None:
        """Take a rule out. It may come from the model that this one was copied from."""
        if not isinstance(rule, Rule) or rule._key not in self._rules:
            raise ModelError(f"{rule!r} is not a rule of this model; pass what an add_ method returned")
        rule = self._rules.pop(rule._key)
        if rule._table is not None:
            self._tables.release(rule._table)
        self._reach -= rule._reach() * _FINEST_UNITS[rule._places]
        self._rules_by_places[rule._places] -= 1
        self._places = max((places for places, count in enumerate(self._rules_by_places) if count), default=0)

    def copy(self) -> Model:
        """An independent model with the same variables and rules. Tables are shared, so it is cheap."""
        twin = object.__new__(type(self))
        twin.__setstate__({k: v.copy() if isinstance(v, list | dict) else v for k, v in self.__dict__.items()})
        twin._tables = _tables.TableStore(self._limits, self._maximize, self._decimals)
        for rule in self._rules.values():
            if rule._table is not None:
                twin._tables.use(rule._table)
        return twin

    __copy__ = copy

    def evaluate(self, assignment: Mapping[Any, Any]) -> Evaluation:
        """Score a full assignment, keyed by variables or their names, with no search."""
        chosen = self._positions(assignment, "assignment")
        missing = [variable._name for variable in self._variables if variable._index not in chosen]
        if missing:
            more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            raise ModelError(f"the assignment has no value for variable {missing[0]!r}{more}")
        indices = [chosen[i] for i in range(len(chosen))]
        return Evaluation(self._rules.values(), indices, self._places, self._maximize, self._scaled_limit())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _next_key=_fresh_keys())

    def __repr__(self) -> str:
        title = "" if self.name is None else f"{self.name!r}, "
        return f"Model({title}{len(self._variables)} variables, {len(self._rules)} rules)"

    def _key(self) -> int:
        self._next_key += 1
        return self._next_key

    def _scaled_limit(self) -> int | None:
        if self._limit is None:
            return None
        scaled = self._limit * 10**self._places
        return int(math.floor(scaled) if self._maximize else math.ceil(scaled))

    def _domain(self, values: Iterable[Hashable]) -> Domain:
        """The domain with these values, shared with every variable that has the same ones."""
        if not isinstance(values, Iterable):
            raise ModelError(f"the values must be a list or a range, not {values!r}")
        given: Sequence[Hashable]
        if isinstance(values, range):
            given, size = values, max(0, -((values.start - values.stop) // values.step))
        elif isinstance(values, Sized) and len(values) > self._limits.domain_size:
            given, size = (), len(values)
        else:
            given = tuple(itertools.islice(values, self._limits.domain_size + 1))
            size = len(given)
        if not size:
            raise ModelError("the domain is empty")
        self._limits._check("domain_size", size, "domain size")
        self._limits._check("values", self._value_count + size, "number of values over all variables")
        # 1, 1.0 and True are equal, but each variable keeps the one it was given.
        plain = isinstance(given, range) or set(map(type, given)) in ({int}, {str})
        key = (given, None if plain else tuple(map(repr, given)))
        try:
            domain = self._domains.get(key)
        except TypeError as error:
            raise ModelError(f"every value must be hashable ({error})") from None
        if domain is None:
            positions = {value: position for position, value in enumerate(given)}
            if len(positions) < size:
                raise ModelError(f"the value {Counter(given).most_common(1)[0][0]!r} is repeated")
            labels = [self._labels.setdefault(value, len(self._labels)) for value in given]
            domain = self._domains[key] = Domain(positions, labels)
        return domain

    def _variable(self, key: Variable | Hashable) -> Variable:
        if isinstance(key, Variable):
            found = self._by_name.get(key._name)
            if found is None or found._key != key._key:
                raise ModelError(f"unknown variable {key._name!r}: it belongs to another model")
            return found
        try:
            return self._by_name[key]
        except (KeyError, TypeError):
            raise ModelError(f"unknown variable {key!r}") from None

    def _positions(self, assignment: Mapping[Any, Any], what: str) -> dict[int, int]:
        """Variable index to value index, for a partial assignment."""
        if not hasattr(assignment, "items"):
            raise ModelError(f"{what} must map variables to values, not be a {type(assignment).__name__}")
        chosen: dict[int, int] = {}
        try:
            for key, value in assignment.items():
                variable = self._variable(key)
                position = _tables.position_of(variable, value)
                if chosen.setdefault(variable._index, position) != position:
                    raise ModelError(f"variable {variable._name!r} is given two values")
        except ModelError as error:
            raise ModelError(f"{what}: {error}") from None
        return chosen

    def _scope(self, scope: Scope, name: str | None) -> tuple[Variable, ...]:
        try:
            if name is not None and not isinstance(name, str):
                raise ModelError("a rule's name must be a string")
            if isinstance(scope, str) or not hasattr(scope, "__iter__"):
                raise ModelError(f"the scope must be a list of variables, such as [{scope!r}]")
            variables = tuple(map(self._variable, scope))
            if len(set(map(index_of, variables))) < len(variables):
                raise ModelError(f"variable {Counter(variables).most_common(1)[0][0]._name!r} is in the scope twice")
        except ModelError as error:
            raise ModelError(f"rule {name!r}: {error}" if name is not None else f"rule: {error}") from None
        return variables

    def _penalty(self, weight: Weight, *, may_reward: bool = True) -> tuple[int, int]:
        """The units and places of a weight that is paid."""
        exact = weight if type(weight) is int or weight is HARD else _costs.exact_number(weight)
        if exact == HARD:
            return FORBIDDEN, 0
        if isinstance(exact, float) or (exact < 0 and not may_reward):
            raise ModelError(f"the weight cannot be {weight}")
        if self._decimals is not None:
            exact = round(exact, self._decimals)
        return _units(-exact if self._maximize else exact)

    def _weighted(self, costs: NDArray[Any], weight: Weight) -> tuple[Table, int, int]:
        """The table, units and places of `costs` times `weight`."""
        exact = weight if type(weight) is int else _costs.exact_number(weight)
        if isinstance(exact, float):
            table, _ = self._tables.convert(costs)
            if exact < 0 or table.low < 0:
                raise ModelError("an infinite weight must be positive, and go with costs that are not negative")
            return table, FORBIDDEN, 0
        table, unit = self._tables.convert(costs)
        if type(exact) is int and unit is _tables.ONE and self._decimals is None and abs(exact) < LARGEST_TOTAL:
            return table, exact, 0
        if self._decimals is not None and exact != 1 and (exact.denominator > 1 or costs.dtype.kind in "fO"):
            table, unit = self._tables.convert(costs, Fraction(exact))  # round the product, not its factors
            exact = 1
        return table, *_units(exact * (unit.numerator if unit.denominator == 1 else unit))

    def _add(self, rule: Rule) -> Rule:
        places = self._places if self._places > rule._places else rule._places
        reach = self._reach + rule._reach() * _FINEST_UNITS[rule._places]
        if reach >= LARGEST_TOTAL * _FINEST_UNITS[places]:
            raise ModelError(_costs.TOO_LARGE)
        if rule._table is not None:
            self._tables.use(rule._table)
        self._rules[rule._key] = rule
        self._rules_by_places[rule._places] += 1
        self._places, self._reach = places, reach
        return rule


def _fresh_keys() -> int:
    """Where a model starts numbering its variables and rules, so that no other model's are taken for its own."""
    return int.from_bytes(os.urandom(11))


def _named(error: ModelError, kind: str, scope: Sequence[Variable], name: str | None) -> ModelError:
    return ModelError(f"rule {default_name(kind, scope) if name is None else name!r}: {error}")


def _units(number: Fraction | int) -> tuple[int, int]:
    places = 0 if number.denominator == 1 else _costs.places_of(number)
    if places is None:
        raise _costs.too_fine(float(number))
    units = int(number * 10**places)
    if abs(units) >= LARGEST_TOTAL:
        raise ModelError(_costs.TOO_LARGE)
    return units, places


def _whole(number: Any, what: str) -> int:
    exact = number if type(number) is int else _costs.exact_number(number)
    if isinstance(exact, float) or exact.denominator != 1 or not 0 <= exact < _MOST_LOAD:
        raise ModelError(f"{what} must be a whole number from 0 to 2^40, not {number!r}")
    return int(exact)


def _count(
    scope: Sequence[Variable], value: Hashable, at_least: int, at_most: int | None, sizes: Iterable[int] | None
) -> Count:
    try:
        positions = tuple([variable._domain.positions.get(value, -1) for variable in scope])
    except TypeError:
        raise ModelError(f"the value {value!r} is not hashable") from None
    if scope and max(positions) < 0:
        raise ModelError(f"no variable in the scope can take the value {value!r}")
    if sizes is not None and (isinstance(sizes, Mapping) or not isinstance(sizes, Iterable)):
        raise ModelError("sizes must be a list with one size for each variable, in the scope's order")
    amounts = (1,) * len(scope) if sizes is None else tuple([_whole(size, "a size") for size in sizes])
    if len(amounts) != len(scope):
        raise ModelError(f"there are {len(amounts)} sizes for {len(scope)} variables")
    total, least = _whole(sum(amounts), "the sum of the sizes"), _whole(at_least, "at_least")
    most = max(total, least) if at_most is None else _whole(at_most, "at_most")
    if least > most:
        raise ModelError(f"at_least={least} is more than at_most={most}")
    return Count(value, positions, amounts, least, most)


def _conflicts(r: NDArray[Any]) -> NDArray[np.bool_]:
    """True where a compatibility array says -1, after checking its form."""
    if r.ndim != 4 or r.shape[0] != r.shape[1] or r.shape[2] != r.shape[3]:
        raise ModelError(f"a compatibility array has shape (n, n, m, m), not {r.shape}")
    apart = ~np.eye(len(r), dtype=bool)[:, :, None, None]
    if r.dtype.kind != "b" and (odd := (r != 1) & (r != -1) & apart).any():
        cell = np.argwhere(odd)[0].tolist()
        raise ModelError(f"compatibilities are +1 and -1, or Booleans, but r{cell} is {r[tuple(cell)]}")
    conflicts = (r != 1) & apart
    if (odd := conflicts != conflicts.transpose(1, 0, 3, 2)).any():
        i, j, a, b = np.argwhere(odd)[0].tolist()
        raise ModelError(
            f"the compatibility array is not symmetric between x{i} and x{j}: "
            f"r{[i, j, a, b]} differs from r{[j, i, b, a]}"
        )
    return np.asarray(conflicts)
