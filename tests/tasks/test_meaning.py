"""Tasks and wide numbers against brute force, on seeded random models."""

import importlib.util
import warnings
from pathlib import Path

import agendas
import pytest

import maxcsp

MEANING = Path(__file__).parents[3] / "shared" / "meaning.py"


@pytest.mark.parametrize("check", agendas.CHECKS)
def test_against_brute_force(check):
    for seed in range(60):
        check(seed)


def check_meaning(seed):
    spec = importlib.util.spec_from_file_location("meaning", MEANING)
    spec.loader.exec_module(meaning := importlib.util.module_from_spec(spec))
    with warnings.catch_warnings(action="ignore"):
        ours, theirs = (agendas.Agenda(model, seed, most=150) for model in (maxcsp.Model(), meaning.Model()))
        for at in ours.everything():
            evaluation, paid = ours.model.evaluate(at), theirs.model.cost(at)
            assert evaluation.feasible == (paid is not None)
            assert paid is None or all(cost == paid[one] for one, cost in evaluation.cost_by_priority.items())
            assert evaluation.feasible or str(evaluation)


@pytest.mark.skipif(not MEANING.exists(), reason="needs ../shared/meaning.py")
def test_every_assignment_costs_what_the_plain_meaning_says():
    for seed in range(100):
        check_meaning(seed)
