"""Every technique, behind the scheduler's one interface. A new one is a file here, and a line in `AUTO`."""

from __future__ import annotations

from .._scheduler.scheduler import Kind
from . import (
    annealing,
    buckets,
    closing,
    learning,
    matching,
    neighbourhoods,
    prices,
    provers,
    relaxed,
    tasks,
)

AUTO: tuple[Kind, ...] = (
    buckets.NarrowBuckets,
    annealing.Annealing,
    matching.Matching,
    *provers.PROVERS,
    buckets.Buckets,
    relaxed.TablesAlone,
    neighbourhoods.Repacking,
    closing.ClosingValues,
    prices.Prices,
    neighbourhoods.Rediving,
    learning.Learning,
    learning.CoreGuided,
)

BY_ALGORITHM: dict[str, tuple[Kind, ...]] = {
    "auto": AUTO,
    "pefc3": (provers.Pefc3,),
    "rds": (annealing.Annealing, provers.RussianDolls),
    "edac": (annealing.Annealing, provers.Edac),
    "learning": (learning.Learning, learning.CoreGuided),
    "local": (annealing.Annealing, neighbourhoods.Repacking, closing.ClosingValues),
}

TASK_SEARCHES: tuple[Kind, ...] = (tasks.Tabu, tasks.Lateness, tasks.Routes, tasks.Breeding, tasks.Lists)

ON_OUTLINES: dict[str, tuple[Kind, ...]] = {
    "auto": (*TASK_SEARCHES, learning.Learning, learning.CoreGuided),
    "local": (*TASK_SEARCHES, learning.FirstAnswer),
    "learning": (learning.Learning, learning.CoreGuided),
}

BEFORE_PRESOLVE: tuple[Kind, ...] = (provers.TinyDolls, buckets.TinyBuckets)
"""These mostly prove a tiny or narrow network in less time than presolve would take."""
