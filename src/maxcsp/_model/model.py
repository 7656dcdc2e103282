"""The model: named variables and rules, checked as they are added."""

from __future__ import annotations

import copy
import math
import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._basics import amounts
from .._basics.costs import HARD, LARGEST_TOTAL, MOST_PLACES, TOO_LARGE, as_array
from .._basics.data import is_frame, unspent
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._results.check import Evaluation
from .._results.result import Result
from .._rules import sums, table
from .._rules.all_different import ALL_DIFFERENT, AllDifferent
from .._rules.context import Context, Weight
from .._rules.count import COUNT, count_rule
from .._rules.derived import derived
from .._rules.distinct import Distinct
from .._rules.extreme import Extreme
from .._rules.keep import Keep
from .._rules.labelled import is_in_order
from .._rules.listed import listed
from .._rules.names import Names
from .._rules.no_overlap import NoOverlap
from .._rules.quantity import Domain, Quantity, Term, Variable, default_name, inputs_first
from .._rules.ranges import in_range
from .._rules.rule import Rule
from .._rules.runs import Runs
from .._rules.sequence import Sequence as SequenceRule
from .._rules.values import Doubt, settle
from . import assignments
from .compatibility import conflicts_of
from .domains import checked_values, shared_domain

Scope = Iterable[Variable | Term | Hashable]
Values = Hashable | set[Any] | list[Any]
_Parts = tuple[Quantity, ...]
_T = TypeVar("_T", Rule, Term)

_ORDERED = frozenset({"runs", "sequence", "derived", table.CONSTRAINT, table.COST})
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
        self._names = Names()
        self._domains: dict[Hashable, Domain] = {}
        self._labels: dict[Hashable, int] = {}
        self._value_count = 0
        self._terms: dict[Quantity, None] = {}  # each after its inputs, and before the rules: pickling never goes deep
        self._rules: dict[int, Rule] = {}
        self._doubts: dict[Rule | Term, tuple[Doubt, ...]] = {}
        self._context = Context(self._limits, self._maximize, self._decimals, self._labels, self._names)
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
        conflicts = conflicts_of(as_array(r))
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
            taken = name in self._names.exact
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
        self._names.add(variable)
        self._value_count += len(domain.values)
        return variable

    def add_constraint(
        self,
        scope: Scope,
        relation: Callable[..., object] | ArrayLike | Mapping[Any, Any] | None = None,
        *,
        allowed: Iterable[Any] | None = None,
        forbidden: Iterable[Any] | None = None,
        weight: Weight = 1,
        name: str | None = None,
    ) -> Rule:
        """Pay `weight` unless `relation` holds: a predicate, a Boolean array, or tuples `allowed` or `forbidden`."""

        def make(parts: _Parts) -> Rule:
            if (relation is not None) + (allowed is not None) + (forbidden is not None) != 1:
                raise ModelError("give exactly one of relation, allowed and forbidden")
            if relation is not None:
                return table.constraint(self._context, parts, relation, weight)
            return listed(self._context, parts, forbidden if allowed is None else allowed, allowed is not None, weight)

        return self._rule(table.CONSTRAINT, scope, name, make)

    def add_cost(
        self,
        scope: Scope,
        costs: Callable[..., Weight] | ArrayLike | Sequence[Any] | Mapping[Any, Any],
        *,
        weight: Weight = 1,
        name: str | None = None,
    ) -> Rule:
        """Add `weight` times a table, or a function, of costs. A cell of `HARD` is forbidden."""
        return self._rule(table.COST, scope, name, lambda parts: table.cost(self._context, parts, costs, weight))

    def add_all_different(self, scope: Scope, *, weight: Weight = HARD, name: str | None = None) -> Rule:
        """Pay `weight` for each pair of the variables that take equal values."""
        return self._rule(ALL_DIFFERENT, scope, name, lambda parts: AllDifferent(parts, self._context.penalty(weight)))

    def add_count(
        self,
        scope: Scope,
        value: Values,
        *,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        sizes: Iterable[Weight] | Mapping[Any, Weight] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
    ) -> Rule:
        """Keep the number (or summed `sizes`) of variables that take `value` in range. Pay `weight` a unit outside."""

        def make(parts: _Parts) -> Rule:
            _check_order(scope, is_in_order(sizes))
            return count_rule(self._context, parts, value, at_least, at_most, sizes, weight)

        return self._rule(COUNT, scope, name, make)

    def add_range(
        self,
        term: Variable | Term | Hashable,
        *,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        weight: Weight = HARD,
        name: str | None = None,
    ) -> Rule:
        """Pay `weight` for each unit by which a numeric term or variable is outside the range."""

        def make(parts: _Parts) -> Rule:
            return in_range(self._context, parts[0], *amounts.ends(at_least, at_most), weight)

        if isinstance(term, list | set):
            rule = "rule" if name is None else f"rule {name!r}"
            raise ModelError(f"{rule}: a range is on one variable or term; Model.sum makes a term of several")
        return self._rule("range", [term], name, make)

    def add_runs(
        self,
        row: Scope,
        value: Values,
        *,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        open_ends: bool = False,
        weight: Weight = HARD,
        name: str | None = None,
    ) -> Rule:
        """For each unbroken run of `value`, pay `weight` for each step that it is too short or too long.

        With `open_ends`, a run that touches an end of the row is never too short.
        """
        arguments = (value, at_least, at_most, open_ends, weight)
        return self._rule("runs", row, name, lambda parts: Runs(self._context, parts, *arguments), True)

    def add_sequence(
        self,
        row: Scope,
        transitions: Mapping[Any, Any],
        *,
        start: Hashable,
        accept: Iterable[Hashable] | Hashable | None = None,
        costs: Mapping[Any, Weight] | None = None,
        name: str | None = None,
    ) -> Rule:
        """An automaton reads the row: `transitions[state, value]` is the next state, and `costs[state, value]` is paid.

        A pair that `transitions` lacks is forbidden. So is ending outside `accept`, if that is given.
        """
        arguments = (transitions, start, accept, costs)
        return self._rule("sequence", row, name, lambda parts: SequenceRule(self._context, parts, *arguments), True)

    def add_no_overlap(
        self,
        starts: Scope,
        lengths: Iterable[int] | Mapping[Any, int] | int,
        *,
        capacity: Weight = 1,
        sizes: Iterable[Weight] | Mapping[Any, Weight] | None = None,
        weight: Weight = HARD,
        name: str | None = None,
    ) -> Rule:
        """Tasks with whole-number starts. At each time, pay `weight` for each unit of size over `capacity`."""

        def make(parts: _Parts) -> Rule:
            _check_order(starts, is_in_order(lengths) or is_in_order(sizes))
            return NoOverlap(self._context, parts, lengths, capacity, sizes, weight)

        return self._rule("no overlap", starts, name, make, True)

    def add_keep(self, assignment: Mapping[Any, Any] | Result, *, weight: Weight = 1, name: str | None = None) -> Rule:
        """Pay `weight` for each variable that leaves its value in an earlier answer. Unknown names are skipped."""

        def make(_: _Parts) -> Rule:
            return Keep(assignments.kept(self._names, self._context.values, assignment), self._context.penalty(weight))

        return self._rule("keep", (), name, make)

    def derive(self, scope: Scope, function: Callable[..., Hashable], *, name: str | None = None) -> Term:
        """The term `function(*values)`. The function is called now, once for each combination of values."""
        return self._term("derived", scope, name, lambda parts: derived(self._context, parts, function, name))

    def sum(
        self,
        scope: Scope,
        sizes: Mapping[Any, Weight] | Callable[[Any], Weight] | None = None,
        *,
        name: str | None = None,
    ) -> Term:
        """The sum of the values, or of their `sizes`: a mapping, in which a missing value is 0, or a function."""
        return self._term("sum", scope, name, lambda parts: sums.summed(self._context, parts, sizes, name))

    def count(self, scope: Scope, value: Values, *, name: str | None = None) -> Term:
        """How many have `value`, or any of a set or a list of values."""

        def make(parts: _Parts) -> Term:
            return sums.counted(parts, self._context.values.wanted(value, parts), self._limits, name=name)

        return self._term("count", scope, name, make)

    def distinct(self, scope: Scope, *, name: str | None = None) -> Term:
        """How many different values there are."""
        return self._term("distinct", scope, name, lambda parts: Distinct(parts, name))

    def max(self, scope: Scope, *, name: str | None = None) -> Term:
        """The greatest of the values."""
        return self._term("max", scope, name, lambda parts: Extreme("max", parts, name))

    def min(self, scope: Scope, *, name: str | None = None) -> Term:
        """The least of the values."""
        return self._term("min", scope, name, lambda parts: Extreme("min", parts, name))

    def remove(self, rule: Rule) -> None:
        """Take a rule out. It may come from the model that this one was copied from."""
        if not isinstance(rule, Rule) or rule._key not in self._rules:
            raise ModelError(f"{rule!r} is not a rule of this model; pass what an add_ method returned")
        rule = self._rules.pop(rule._key)
        self._doubts.pop(rule, None)
        if rule._table is not None:
            self._context.tables.release(rule._table)
        self._reach -= rule._reach() * _FINEST_UNITS[rule._places]
        self._rules_by_places[rule._places] -= 1
        self._places = max((places for places, count in enumerate(self._rules_by_places) if count), default=0)

    def copy(self) -> Model:
        """An independent model with the same variables and rules. Tables are shared, so it is cheap."""
        twin = object.__new__(type(self))
        twin.__setstate__({k: v.copy() if isinstance(v, list | dict) else v for k, v in self.__dict__.items()})
        twin._names = copy.copy(self._names)
        twin._context = Context(self._limits, self._maximize, self._decimals, twin._labels, twin._names)
        for rule in self._rules.values():
            if rule._table is not None:
                twin._context.tables.use(rule._table)
        return twin

    __copy__ = copy

    def evaluate(self, assignment: Mapping[Any, Any] | Result) -> Evaluation:
        """Score a full assignment, keyed by variables or their names, with no search."""
        self._settle_doubts()
        chosen = self._positions(assignment, "assignment")
        missing = [variable._name for variable in self._variables if variable._index not in chosen]
        if missing:
            more = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
            raise ModelError(f"the assignment has no value for variable {missing[0]!r}{more}")
        indices = [chosen[i] for i in range(len(chosen))]
        return Evaluation(
            self.variables, self._rules.values(), indices, self._places, self._maximize, self._scaled_limit()
        )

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
        given = checked_values(values, self._limits, self._value_count)
        return shared_domain(given, not isinstance(values, set | frozenset), self._domains, self._labels)

    def _settle_doubts(self, warns: bool = False) -> None:
        """Of the values that rules speak of and no variable had, now that all the variables are there."""
        if not self._doubts:
            return
        in_use: set[Rule | Term] = set(self._rules.values())
        if not in_use.issuperset(self._doubts):
            in_use.update(inputs_first(part for rule in self._rules.values() for part in rule._scope))
        owners = [(f"{'rule' if isinstance(o, Rule) else 'term'} {o.name!r}", o) for o in self._doubts if o in in_use]
        doubts = [(name, doubt) for name, owner in owners for doubt in self._doubts[owner]]
        settle(doubts, self._labels, self._domains.values(), warns)

    def _variable(self, key: Variable | Hashable) -> Variable:
        return assignments.variable_of(self._names, key)

    def _positions(self, assignment: Mapping[Any, Any] | Result, what: str) -> dict[int, int]:
        """Variable index to value index, for a partial assignment."""
        return assignments.strictly(self._names, assignment, what)

    def _quantity(self, key: Quantity | Hashable) -> Quantity:
        if not isinstance(key, Term):
            return assignments.variable_of(self._names, key)
        for term in inputs_first([key], self._terms):
            for part in term._inputs:
                if isinstance(part, Variable) and self._names.exact.get(part._name) != part:
                    raise ModelError(f"term {key._name!r} belongs to another model, as its {part._name!r} does")
            self._terms[term] = None
        return key

    def _scope(self, scope: Scope, repeats: bool = False, ordered: bool = False) -> _Parts:
        if isinstance(scope, str) or not hasattr(scope, "__iter__"):
            raise ModelError(f"the scope must be a list of variables, such as [{scope!r}]")
        if type(scope) not in (list, tuple):
            _check_order(scope, ordered)
            if is_frame(scope) or (isinstance(scope, Mapping) and any(isinstance(x, Quantity) for x in scope.values())):
                raise ModelError(f"the scope must be a list of variables, not a {type(scope).__name__} that holds them")
            scope = unspent(scope, "the scope")
        own, count = self._variables, len(self._variables)
        parts = tuple(
            [
                part
                if type(part) is Variable and part._index < count and own[part._index] is part
                else self._quantity(part)
                for part in scope
            ]
        )
        if not repeats and len(set(map(id, parts))) < len(parts):
            raise ModelError(f"variable {Counter(parts).most_common(1)[0][0]._name!r} is in the scope twice")
        return parts

    def _made(
        self, what: str, kind: str, scope: Scope, name: str | None, make: Callable[[_Parts], _T], repeats: bool = False
    ) -> _T:
        """A rule or a term over `scope`, or an error that names it."""
        parts, terms, doubts = None, len(self._terms), self._context.values.doubts
        try:
            if name is not None and not isinstance(name, str):
                raise ModelError(f"a {what}'s name must be a string")
            parts = self._scope(scope, repeats, kind in _ORDERED)
            made = make(parts)
            if doubts:
                self._doubts[made] = tuple(doubts.values())
            return made
        except BaseException as error:
            while len(self._terms) > terms:
                self._terms.popitem()
            known = name if name is not None or parts is None else default_name(kind, parts)
            owner = what if known is None else f"{what} {known!r}"
            if isinstance(error, ModelError):
                notes: list[str] = vars(error).get("__notes__", [])
                raise ModelError("\n".join([f"{owner}: {error}", *notes])) from None
            error.add_note(f"This was in making the {owner}.")
            raise
        finally:
            doubts.clear()

    def _rule(
        self, kind: str, scope: Scope, name: str | None, make: Callable[[_Parts], Rule], repeats: bool = False
    ) -> Rule:
        return self._made("rule", kind, scope, name, lambda parts: self._add(make(parts), name), repeats)

    def _term(self, kind: str, scope: Scope, name: str | None, make: Callable[[_Parts], Term]) -> Term:
        term = self._made("term", kind, scope, name, make, True)
        self._terms[term] = None
        return term

    def _add(self, rule: Rule, name: str | None) -> Rule:
        places = self._places if self._places > rule._places else rule._places
        reach = self._reach + rule._reach() * _FINEST_UNITS[rule._places]
        if reach >= LARGEST_TOTAL * _FINEST_UNITS[places]:
            raise ModelError(TOO_LARGE)
        if rule._table is not None:
            self._context.tables.use(rule._table)
        rule._name, rule._key = name, self._key()
        self._rules[rule._key] = rule
        self._rules_by_places[rule._places] += 1
        self._places, self._reach = places, reach
        return rule


def _check_order(scope: Scope, matters: bool) -> None:
    if matters and isinstance(scope, set | frozenset) and len(scope) > 1:
        raise ModelError("the order of the scope matters here, and a set has none; give a list")


def _fresh_keys() -> int:
    """Where a model starts numbering its variables and rules, so that no other model's are taken for its own."""
    return int.from_bytes(os.urandom(11))
