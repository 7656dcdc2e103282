"""Sets the private switches and the tuned numbers, for as long as a `with` block lasts."""

from unittest import mock

from maxcsp._basics.tuning import TUNING
from maxcsp._subsolvers import AUTO, ON_OUTLINES

SUBSOLVERS = frozenset(kind.name for kind in (*AUTO, *ON_OUTLINES["auto"]))
TASK_SEARCHES = [kind.name for kind in ON_OUTLINES["local"] if not kind.proves]
PROVERS = sorted({kind.name for kind in AUTO if kind.proves})


def without(*names):
    return mock.patch.object(TUNING, "off", TUNING.off | set(names))


def tuned(**numbers):
    return mock.patch.multiple(TUNING, **numbers)


def alone(*names):
    """No other subsolver runs. Local search above all would hide a prover that prunes too much."""
    return without(*SUBSOLVERS.difference(names))


def hurried(rng, algorithm="auto"):
    """Turns so short, and starts so early, that threads and every subsolver get to run on a tiny model."""
    off = rng.choice(((), ("buckets",), ("buckets", "rds"), ("buckets", "local"), ("buckets", "rds", "local")))
    off += ("closing", "repacking") * ("local" in off and algorithm != "local")  # they wait for its first answer
    return mock.patch.multiple(
        TUNING,
        off=TUNING.off | (set(off) - {algorithm}),
        turn=rng.choice(((100, 300), (200, 20_000))),
        first_turn=200,
        tiny_bits=rng.choice((0, 42)),
        opening=rng.choice((0, 4)),
        effort_a_value=rng.choice((6, 600)),
        fair_try=rng.choice((1, 10**8)),
        rival_weight=rng.choice((0.02, 1)),
        prices_start=0,
        set_up_an_entry=0,
        least_recovered=0,
        least_view_values=rng.choice((2, 8)),
        task_patience=rng.choice((1, 300)),
        work_an_entry=rng.choice((0, 150, 10**5)),
        restart_conflicts=rng.choice((1, 50)),
        learnt_clauses=rng.choice((2, 3000)),
        automaton_work=rng.choice((1, 60, TUNING.automaton_work)),
    )
