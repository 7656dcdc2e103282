"""A `CpModelProto` as plain data. It is read once, since every look at the proto is slow."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any, NamedTuple

from .._basics.types import Poll
from .._recovery.rows import Expression, combined, single


class Statement(NamedTuple):
    kind: str  # the name of its field in `ConstraintProto`
    fields: Any
    when: tuple[int, ...]
    name: str | None


class Goal(NamedTuple):
    """`scale * (the sum + offset)` is reported, and the sum is made least. Its factors may be floats."""

    terms: dict[int, Any]
    offset: float
    scale: float
    domain: list[int]

    def value(self, values: Sequence[int]) -> float:
        return float(self.scale * (sum([k * values[x] for x, k in self.terms.items()]) + self.offset))


def _listed(field: Any) -> tuple[Any, ...]:
    """Several times as fast as iterating over it, which ends in an exception of C++."""
    return tuple(map(field.__getitem__, range(size))) if (size := len(field)) else ()


def _sum(references: Any, factors: Any, offset: int = 0) -> Expression:
    """A negative reference is to the negation of a variable."""
    references, factors = _listed(references), _listed(factors)
    terms = dict(zip(references, factors, strict=True))
    if len(terms) == len(references) and min(terms, default=0) >= 0 and 0 not in terms.values():
        return Expression(terms, offset)
    return combined([(_reference(x), k) for x, k in zip(references, factors, strict=True)], offset)


def _reference(x: int) -> Expression:
    return single(x) if x >= 0 else Expression({~x: -1})


def _expression(own: Any) -> Expression:
    return _sum(own.vars, own.coeffs, own.offset)


def _expressions(many: Any) -> list[Expression]:
    return list(map(_expression, _listed(many)))


def _scope(own: Any) -> list[Expression]:
    """Files of earlier versions have variables where there are now expressions."""
    return _expressions(own.exprs) or list(map(_reference, own.vars))


def _element(own: Any) -> Any:
    if len(own.exprs):
        return _expression(own.linear_target), _expression(own.linear_index), _scope(own)
    return _reference(own.target), _reference(own.index), _scope(own)


def _table(own: Any) -> Any:
    scope, values = _scope(own), list(own.values)
    return scope, list(zip(*[iter(values)] * len(scope), strict=True)), own.negated


def _automaton(own: Any) -> Any:
    moves = zip(own.transition_tail, own.transition_label, own.transition_head, strict=True)
    return _scope(own), own.starting_state, list(own.final_states), {(tail, label): head for tail, label, head in moves}


def _reservoir(own: Any) -> Any:
    times = _expressions(own.time_exprs)
    guards = [(literal,) for literal in own.active_literals] or [()] * len(times)
    return list(zip(times, _expressions(own.level_changes), guards, strict=True)), own.min_level, own.max_level


def _literals(own: Any) -> tuple[int, ...]:
    return _listed(own.literals)


def _arguments(own: Any) -> Any:
    return _expression(own.target), _expressions(own.exprs)


def _arcs(own: Any) -> Any:
    return list(zip(own.tails, own.heads, own.literals, strict=True))


_READERS: dict[str, Callable[[Any], Any]] = {  # the commonest first
    "linear": lambda own: (_sum(own.vars, own.coeffs), _listed(own.domain)),
    **dict.fromkeys(["bool_or", "at_most_one", "exactly_one", "bool_and", "bool_xor"], _literals),
    "interval": lambda own: tuple(map(_expression, [own.start, own.size, own.end])),
    **dict.fromkeys(["lin_max", "int_prod", "int_div", "int_mod"], _arguments),
    "all_diff": lambda own: _expressions(own.exprs),
    "element": _element,
    "table": _table,
    "automaton": _automaton,
    "inverse": lambda own: (list(map(_reference, own.f_direct)), list(map(_reference, own.f_inverse))),
    "no_overlap": lambda own: list(own.intervals),
    "no_overlap_2d": lambda own: list(zip(own.x_intervals, own.y_intervals, strict=True)),
    "cumulative": lambda own: (
        list(zip(own.intervals, _expressions(own.demands), strict=True)),
        _expression(own.capacity),
    ),
    "reservoir": _reservoir,
    "circuit": _arcs,
    "routes": _arcs,
}


_TESTS = [(kind, methodcaller(f"has_{kind}")) for kind in _READERS]


def _kind_of(constraint: Any) -> str:
    for kind, has_it in _TESTS:
        if has_it(constraint):
            return kind
    return ""


class Statements:
    """A constraint with no kind says nothing, and stays in the list, since intervals go by their places in it."""

    def __init__(self, proto: Any, poll: Poll) -> None:
        self.name: str = proto.name
        self.names: list[str] = []
        self.domains: list[tuple[int, ...]] = []
        for variable in proto.variables:
            self.names.append(variable.name)
            self.domains.append(_listed(variable.domain))
        self.constraints: list[Statement] = []
        for own in proto.constraints:
            poll()
            kind = _kind_of(own)
            fields = _READERS[kind](getattr(own, kind)) if kind else None
            self.constraints.append(Statement(kind, fields, _listed(own.enforcement_literal), own.name or None))
        self.assumptions: list[int] = list(proto.assumptions)
        self.hint: dict[int, int] = {}
        if proto.has_solution_hint():
            pairs = zip(proto.solution_hint.vars, proto.solution_hint.values, strict=True)
            self.hint = dict([(x, value) if x >= 0 else (~x, -value) for x, value in pairs])
        self.goal = _goal(proto)


def _goal(proto: Any) -> Goal | None:
    if proto.has_objective():
        own = proto.objective
        return Goal(_sum(own.vars, own.coeffs).terms, own.offset, own.scaling_factor or 1, list(own.domain))
    if proto.has_floating_point_objective():
        own = proto.floating_point_objective
        sign = -1 if own.maximize else 1
        return Goal(_sum(own.vars, own.coeffs).times(sign).terms, sign * own.offset, sign, [])
    return None
