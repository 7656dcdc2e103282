"""XCSP3's objectives."""

from __future__ import annotations

from .._source import quoted
from ..xcsp import expressions
from ..xcsp.expressions import Expression
from ..xcsp.terms import call, summands
from .counting import weighted
from .fields import Fields

_KINDS = ("expression", "sum", "product", "minimum", "maximum", "nValues")


def add_objective(given: Fields) -> None:
    """Each term of a sum gets a small table of its own."""
    terms = given.terms
    for factor, summand in summands(_objective(given)):
        if not terms.fits(summand, min(given.source.limits.table_cells, 1 << 22)):
            summand = terms.listed([summand])[0]
        given.problem.add_cost(call("mul", factor, summand), given.name)


def _objective(given: Fields) -> Expression:
    if (kind := given.element.attributes.get("type", "expression")) not in _KINDS:
        raise given.source.error(f"an objective of type {quoted(kind)} is not supported; {', '.join(_KINDS)} are")
    if kind == "expression":
        given.expect("function")
        return given.terms.resolved(expressions.parse(given.source, given.text("function")))
    given.expect("list", "coeffs")
    items, model = weighted(given), given.builder.model
    if kind in ("sum", "product"):
        return call("add" if kind == "sum" else "mul", *(items or [int(kind == "product")]))
    return {"minimum": model.min, "maximum": model.max, "nValues": model.distinct}[kind](given.terms.listed(items))
