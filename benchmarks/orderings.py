"""The paper's ideas, tried in the other engines. Everything is counted, not timed, so any machine gives the same."""

from __future__ import annotations

from statistics import fmean, geometric_mean

import numpy as np

import maxcsp
from maxcsp import labeling
from maxcsp._exact import recipes, setups
from maxcsp._search.problem import Problem
from maxcsp.generate import random_csp

from .session import Session
from .tables import figure, table

_DENSE = [(13, 8, 1, 0.7), (16, 6, 0.7, (0, 1)), (18, 4, 1, 0.5)]
_SPARSE = [(20, 8, 0.25, 0.8), (40, 5, 0.1, 0.7), (25, 6, 0.25, (0.3, 1))]
_ORDERS = ["highest_weight", "lowest_support"]


def orderings(session: Session) -> list[str]:
    """The paper's orderings and relaxation labelling in the other engines"""
    dense, sparse = (
        [random_csp(*c, seed=s) for c in kind for s in range(session.count(5))] for kind in (_DENSE, _SPARSE)
    )
    lines = [
        [f"`{name}`", len(models), *(figure(geometric_mean(_work_ratio(name, o, m) for m in models)) for o in _ORDERS)]
        for name, models in (("rds", dense), ("edac", sparse))
    ]
    excess = np.array([_excess(model) for model in dense])
    starts = ["Relaxation labelling, rounded", "Local search from there", "Local search from a greedy start"]
    return [
        "Work to prove a known optimum, as a multiple of the work with the engine's own ordering (geometric mean). "
        "`rds` has dense problems and takes its fixed order from the gradient at the root; `edac` has sparse ones.",
        table(["Engine", "Problems", *(f"`{order}`" for order in _ORDERS)], lines),
        "Broken rules above the optimum on the dense problems (mean). Local search has 5,000 moves.",
        table(["First answer", "Excess"], [[start, f"{fmean(excess[:, k]):.2f}"] for k, start in enumerate(starts)]),
    ]


def _no_poll() -> None:
    pass


def _work_ratio(name: str, order: str, model: maxcsp.Model) -> float:
    problem = Problem(model, None)
    view = problem.flatten(_no_poll)
    upper = int(maxcsp.solve(model).cost) - problem.shift
    if name == "edac":
        own, other = (setups.edac(view.copy(), upper, heuristic, _no_poll) for heuristic in ("auto", order))
    else:
        own = setups.rds(view, upper, _no_poll)
        r, p = labeling.compatibility(model), labeling.uniform(model)
        key = -labeling.relaxation_step(r, p).max(1) if order == "highest_weight" else labeling.gradient(r, p).sum(1)
        other = recipes.rds(own.network, upper, np.argsort(key))
    engines = [recipe.build(upper, 0, None, _no_poll) for recipe in (own, other)]
    for engine in engines:
        engine.run(10**15)
    return engines[1].work / engines[0].work


def _excess(model: maxcsp.Model) -> list[float]:
    r, p = labeling.compatibility(model), labeling.uniform(model)
    for _ in range(100):
        p = labeling.relaxation_step(r, p)
    start = dict(zip(model.variables, labeling.round_labeling(r, p).argmax(1).tolist(), strict=True))
    searched = [maxcsp.solve(model, algorithm="local", node_limit=5000, hint=hint).cost for hint in (start, None)]
    return [cost - maxcsp.solve(model).cost for cost in (model.evaluate(start).cost, *searched)]
