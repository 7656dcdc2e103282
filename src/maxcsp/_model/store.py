"""What a model holds, and how rules and terms get into it. A call that fails leaves it as it was."""

from __future__ import annotations

import copy
import itertools
import math
import os
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from numbers import Integral, Number
from typing import Any, TypeVar

import numpy as np

from .._basics.clock import LATEST_TIME, Clock, Timing
from .._basics.costs import LARGEST_TOTAL, MOST_PLACES, TOO_LARGE
from .._basics.data import is_frame, unspent
from .._basics.errors import ModelError
from .._basics.limits import Limits
from .._basics.table import Table
from .._rules.conditional import When
from .._rules.rule import Rule
from .._rules.table import CONSTRAINT, COST
from .._terms.conditions import as_condition, conjunction, constant, presence
from .._terms.context import Context
from .._terms.domain import Domain, Span
from .._terms.names import Names
from .._terms.quantity import Quantity, Term, Variable, default_name, inputs_first
from .._terms.task import Facet, Task, lengths_by_choice, starts_between
from .._terms.values import Doubt, settle, troubling
from .._terms.vast import is_too_wide
from .._terms.wide import Integer
from . import assignments
from .domains import checked_values, shared_domain

Scope = Iterable[Variable | Term | Hashable]
Condition = Variable | Term | bool
Parts = tuple[Quantity, ...]
_T = TypeVar("_T", Rule, Term)
_Self = TypeVar("_Self", bound="Store")

_ORDERED = frozenset({"runs", "sequence", "derived", CONSTRAINT, COST})
_FINEST_UNITS = [10 ** (MOST_PLACES - places) for places in range(MOST_PLACES + 1)]  # in one unit of so many places


class Store:
    def __init__(self, maximize: bool, decimals: int | None, limits: Limits | None, clock: Clock) -> None:
        self._maximize = bool(maximize)
        self._decimals = None if decimals is None else int(decimals)
        self._limits = limits or Limits()
        self._variables: list[Variable] = []
        self._tasks: list[Task] = []  # each has two of the variables
        self._total_length = 0
        self._is_listable = True  # whether a network can be made of it
        self._widest_term = 0  # in values, of those that are wide
        self._names = Names()
        self._domains: dict[Hashable, Domain] = {}
        self._labels: dict[Hashable, int] = {}
        self._value_count = self._listed_count = 0
        self._terms: dict[Quantity, None] = {}  # each after its inputs, and before the rules: pickling never goes deep
        self._rules: dict[int, Rule] = {}
        self._doubts: dict[Rule | Term, tuple[Doubt, ...]] = {}
        self._context = Context(self._limits, self._maximize, self._decimals, self._labels, self._names, clock)
        self._rules_by_places = [0] * (MOST_PLACES + 1)
        self._places = 0  # the most decimal places of any rule
        self._reaches: dict[int, tuple[int, int]] = {}  # by priority: how many rules, and the sum of their reaches
        self._limit: Fraction | None = None  # from a file: a total this bad or worse is forbidden
        self._next_key = _fresh_keys()

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _next_key=_fresh_keys())

    @property
    def _reach(self) -> int:
        """The most that the rules can add or take away, times 10**MOST_PLACES."""
        return sum(reach for _, reach in self._reaches.values())

    def _priorities(self) -> tuple[int, ...]:
        return tuple(sorted(self._reaches, reverse=True)) or (0,)

    def _key(self) -> int:
        self._next_key += 1
        return self._next_key

    def _scaled_limit(self) -> int | None:
        if self._limit is None:
            return None
        scaled = self._limit * 10**self._places
        return int(math.floor(scaled) if self._maximize else math.ceil(scaled))

    def _domain(self, values: Iterable[Hashable]) -> Domain:
        given = checked_values(values, self._limits, self._listed_count)
        return shared_domain(given, not isinstance(values, set | frozenset), self._domains, self._labels, self._limits)

    def _check_name(self, name: Hashable, count: int) -> None:
        """For something that takes so many variables."""
        if isinstance(name, Quantity | Task):
            raise ModelError("a variable, a term or a task cannot be a name")
        try:
            taken = self._names.exact.get(name)
        except TypeError:
            raise ModelError("the name is not hashable") from None
        if taken is not None:
            raise ModelError(f"the model has a {type(taken).__name__.lower()} of that name already")
        self._limits._check("variables", len(self._variables) + count, "number of variables")

    def _new_variable(self, name: Hashable, domain: Domain) -> Variable:
        self._variables.append(variable := Variable(name, domain, len(self._variables), self._key()))
        self._names.add(variable)
        self._value_count += domain.size
        self._listed_count += len(domain.labels)
        self._is_listable &= not is_too_wide(variable) and self._value_count <= self._limits.values
        return variable

    def _new_task(self, name: Hashable, length: Any, on: Any, earliest: Any, latest: Any, optional: Any) -> Task:
        self._check_name(name, 2)
        if not isinstance(optional, bool | np.bool_):
            raise ModelError(f"optional must be True or False, not {optional!r}; a rule may speak of task.present")
        (choices, given), clock = lengths_by_choice(length, on), self._context.clock
        lengths = [clock.steps(one, "the length", False) for one in given]
        if min(lengths) < 0:
            raise ModelError("a length cannot be negative")
        if self._total_length + max(lengths) >= LATEST_TIME:
            raise ModelError("the lengths add up to 2^31 steps or more; use a coarser unit, or Model(time_step=...)")
        starts = starts_between(earliest, latest, clock)
        for time in (*given, earliest, latest):
            clock = clock.having(time)
        values = [True, False] if choices is None else [*choices, None]
        domain = Domain(values[: len(lengths) + bool(optional)])
        if len(domain.positions) < len(domain.values):
            raise ModelError("a choice is repeated")
        key = (Task, *map(repr, domain.values), *domain.values)
        if key not in self._domains:
            self._domains[key], domain.labels = domain, domain.labelled(self._labels)
        span = self._domains.setdefault((Task, starts), Span(starts, self._limits, Timing(clock.step, 1)))
        start = self._new_variable(Facet(name, "start"), span)
        choice = self._new_variable(Facet(name, "present" if choices is None else "on"), self._domains[key])
        self._tasks.append(task := Task(start, choice, lengths, choices is not None))
        self._names.add(task)
        self._context.clock, self._total_length = clock, self._total_length + max(lengths)
        return task

    def _own_tasks(self, tasks: Iterable[Task | Hashable]) -> list[Task]:
        if isinstance(tasks, Task | str | Mapping) or not isinstance(tasks, Iterable):
            raise ModelError(
                f"expected a list of tasks, not {type(tasks).__name__ if isinstance(tasks, Mapping) else tasks!r}"
            )
        found = []
        for given in unspent(tasks, "the list of tasks"):
            task = self._names.exact.get(given._name) if isinstance(given, Task) else self._names.find(given)
            if not isinstance(task, Task) or (isinstance(given, Task) and not task._is(given)):
                raise ModelError(f"{given!r} is not a task of this model; for plain variables there is add_no_overlap")
            found.append(task)
        if len(set(map(id, found))) < len(found):
            raise ModelError(f"task {Counter(found).most_common(1)[0][0]._name!r} is in the list twice")
        return found

    def _settle_doubts(self, warns: bool = False) -> None:
        """Of the values that rules speak of and no variable had, now that all the variables are there."""
        doubts = troubling(dict.fromkeys(itertools.chain(*self._doubts.values())), self._labels, self._domains.values())
        if not doubts:
            return
        in_use: set[Rule | Term] = set(self._rules.values())
        if not in_use.issuperset(self._doubts):
            in_use.update(inputs_first(part for rule in self._rules.values() for part in rule._scope))
        owned = [
            (f"{'rule' if isinstance(owner, Rule) else 'term'} {owner.name!r}", doubt)
            for owner, own in self._doubts.items()
            for doubt in own
            if doubt in doubts and owner in in_use
        ]
        settle(owned, self._labels, self._domains.values(), warns)

    def _variable(self, key: Variable | Hashable) -> Variable:
        return assignments.variable_of(self._names, key)

    def _positions(self, assignment: Any, what: str) -> dict[int, int]:
        """Variable index to value index, for a partial assignment."""
        return assignments.strictly(self._names, self._context.clock, assignment, what)

    def _quantity(self, key: Quantity | Hashable) -> Quantity:
        if not isinstance(key, Term):
            if isinstance(key, list | set):
                raise ModelError("expected one variable or term, not several; Model.sum makes a term of several")
            if isinstance(key, Number) and self._names.find(key) is None:
                raise ModelError(
                    f"unknown variable {key!r}: in a scope a plain value names a variable. "
                    f"For a constant, write a term that has its value, as in model.max([x, 0 * x + {key!r}])"
                )
            return assignments.variable_of(self._names, key)
        if (key := key._resolved()) not in self._terms:
            own = self._variables
            for term in inputs_first([key], self._terms):
                for part in term._inputs:
                    if type(part) is Variable and not (part._index < len(own) and own[part._index]._is(part)):
                        raise ModelError(f"term {key._name!r} belongs to another model, as its {part._name!r} does")
                self._terms[term] = None
                if term._is_wide:
                    self._is_listable &= not (isinstance(term, Integer) and is_too_wide(term))
                    self._widest_term = max(self._widest_term, term._high - term._low + 1)
                for time in term._timing.given if term._timing is not None else ():
                    self._context.clock = self._context.clock.having(time)
                if term._doubts:
                    self._doubts[term] = term._doubts
        return key

    def _operand(self, given: Any) -> Any:
        """Where a term can stand, a number is a constant. Any other plain value names a variable.

        A number that names one too could mean either. But 0 is also what Python makes of an empty sum.
        """
        if not isinstance(given, Number | np.bool_):
            return given
        if given != 0 and self._names.find(given) is not None:
            raise ModelError(f"{given!r} is both a number and a variable's name; give the variable itself")
        return constant(given)

    def _scope(self, scope: Scope, repeats: bool = False, ordered: bool = False) -> Parts:
        if isinstance(scope, Term):
            raise ModelError(f"the scope must be a list; a condition such as {scope._name!r} goes to model.add")
        if isinstance(scope, Task):
            raise ModelError("the scope must be a list of variables or terms, such as [task.on]")
        if isinstance(scope, str) or not hasattr(scope, "__iter__"):
            raise ModelError(f"the scope must be a list of variables, such as [{scope!r}]")
        if type(scope) not in (list, tuple):
            check_order(scope, ordered)
            if is_frame(scope) or (isinstance(scope, Mapping) and any(isinstance(x, Quantity) for x in scope.values())):
                raise ModelError(f"the scope must be a list of variables, not a {type(scope).__name__} that holds them")
            scope = unspent(scope, "the scope")
        own, count, terms = self._variables, len(self._variables), self._terms
        parts = tuple(
            [
                part
                if (type(part) is Variable and part._index < count and own[part._index] is part)
                or (isinstance(part, Term) and part in terms)
                else self._quantity(part)
                for part in scope
            ]
        )
        if not repeats and len(set(map(id, parts))) < len(parts):
            raise ModelError(f"variable {Counter(parts).most_common(1)[0][0]._name!r} is in the scope twice")
        return parts

    def _made(
        self, what: str, kind: str, scope: Scope, name: str | None, make: Callable[[Parts], _T], repeats: bool = False
    ) -> _T:
        """A rule or a term over `scope`, or an error that names it."""
        parts, terms, doubts, clock = None, len(self._terms), self._context.values.doubts, self._context.clock
        try:
            if name is not None and not isinstance(name, str):
                raise ModelError(f"a {what}'s name must be a string")
            parts = self._scope(scope, repeats, kind in _ORDERED)
            made = make(parts)
            if doubts:
                self._doubts[made] = tuple(doubts.values())
                if isinstance(made, Term):
                    made._doubts = self._doubts[made]
            return made
        except BaseException as error:
            self._context.clock = clock
            while len(self._terms) > terms:
                self._doubts.pop(self._terms.popitem()[0], None)  # type: ignore[call-overload]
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
        self,
        kind: str,
        scope: Scope,
        name: str | None,
        make: Callable[[Parts], Rule],
        repeats: bool = False,
        when: Condition = True,
        priority: int = 0,
    ) -> Rule:
        def made(parts: Parts) -> Rule:
            if type(priority) is not int and (not isinstance(priority, Integral) or isinstance(priority, bool)):
                raise ModelError(f"priority must be a whole number, not {priority!r}")
            rule, given = make(parts), None if when is True else self._quantity(as_condition(when))
            conditions = [presence(part) for part in parts if part._is_voidable] if rule._is_strict else []
            if conditions or given is not None:
                rule = When(rule, conjunction(conditions + [given] * (given is not None)), given)  # type: ignore[list-item]
            return self._add(rule, name, int(priority))

        return self._made("rule", kind, scope, name, made, repeats)

    def _term(self, kind: str, scope: Scope, name: str | None, make: Callable[[Parts], Term]) -> Term:
        def made(parts: Parts) -> Term:
            term = make(parts)
            term._given_name = name
            self._quantity(term)
            return term

        return self._made("term", kind, scope, name, made, True)

    def _add(self, rule: Rule, name: str | None, priority: int = 0, key: int | None = None) -> Rule:
        places = self._places if self._places > rule._places else rule._places
        count, reach = self._reaches.get(priority, (0, 0))
        reach += rule._reach() * _FINEST_UNITS[rule._places]
        most = reach if places == self._places else max([reach, *[other for _, other in self._reaches.values()]])
        if most >= LARGEST_TOTAL * _FINEST_UNITS[places]:
            raise ModelError(TOO_LARGE)
        if (table := _table_of(rule)) is not None:
            self._context.tables.use(table)
        rule._name, rule._key, rule._priority = name, key or self._key(), priority
        self._rules[rule._key] = rule
        self._rules_by_places[rule._places] += 1
        self._places, self._reaches[priority] = places, (count + 1, reach)
        return rule

    def _remove(self, key: int) -> None:
        rule = self._rules.pop(key)
        self._doubts.pop(rule, None)
        if (table := _table_of(rule)) is not None:
            self._context.tables.release(table)
        count, reach = self._reaches.pop(rule._priority)
        if count > 1:
            self._reaches[rule._priority] = count - 1, reach - rule._reach() * _FINEST_UNITS[rule._places]
        self._rules_by_places[rule._places] -= 1
        self._places = max((places for places, count in enumerate(self._rules_by_places) if count), default=0)

    def _copy(self: _Self) -> _Self:
        twin = object.__new__(type(self))
        twin.__setstate__({k: v.copy() if isinstance(v, list | dict) else v for k, v in self.__dict__.items()})
        twin._names = copy.copy(self._names)
        twin._context = Context(
            self._limits, self._maximize, self._decimals, twin._labels, twin._names, self._context.clock
        )
        for rule in self._rules.values():
            if (table := _table_of(rule)) is not None:
                twin._context.tables.use(table)
        return twin

    def _remainder(self: _Self, rules: Iterable[Rule], variables: set[int]) -> _Self:
        """A copy for the search, without these rules. Only these variables keep their values, and their places."""
        nothing = (twin := self._copy())._domain([0])
        for rule in rules:
            twin._remove(rule._key)
        kept = twin._variables[: max(variables, default=-1) + 1]
        twin._variables = [x if x._index in variables else Variable(x._name, nothing, x._index, x._key) for x in kept]
        twin._value_count = sum([x._size for x in twin._variables])
        twin._is_listable = not any(map(is_too_wide, twin._variables)) and twin._value_count <= self._limits.values
        twin._terms, twin._doubts, twin._widest_term, twin._decimals = {}, {}, 0, None
        twin._context = Context(self._limits, self._maximize, None, twin._labels, twin._names, self._context.clock)
        for part in [part for rule in twin._rules.values() for part in rule._scope if isinstance(part, Term)]:
            twin._quantity(part)
        return twin


def _table_of(rule: Rule) -> Table | None:
    return rule.inner._table if type(rule) is When else rule._table


def check_order(scope: Scope, matters: bool) -> None:
    if matters and isinstance(scope, set | frozenset) and len(scope) > 1:
        raise ModelError("the order of the scope matters here, and a set has none; give a list")


def _fresh_keys() -> int:
    """Where a model starts numbering its variables and rules, so that no other model's are taken for its own."""
    return int.from_bytes(os.urandom(11))
