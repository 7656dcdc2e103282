"""Every technique, behind the scheduler's one interface. A new one is a file here, and a line in `AUTO`."""

from __future__ import annotations

from .._scheduler.scheduler import Kind
from . import annealing, buckets, matching, neighbourhoods, prices, probing, provers, relaxed

AUTO: tuple[Kind, ...] = (
    buckets.NarrowBuckets,
    annealing.Annealing,
    matching.Matching,
    *provers.PROVERS,
    buckets.Buckets,
    relaxed.TablesAlone,
    neighbourhoods.Repacking,
    prices.Prices,
    neighbourhoods.Rediving,
    probing.ObjectiveProbing,
)

BY_ALGORITHM: dict[str, tuple[Kind, ...]] = {
    "auto": AUTO,
    "pefc3": (provers.Pefc3,),
    "rds": (annealing.Annealing, provers.RussianDolls),
    "edac": (annealing.Annealing, provers.Edac),
    "local": (annealing.Annealing, neighbourhoods.Repacking),
}

BEFORE_PRESOLVE: tuple[Kind, ...] = (provers.TinyDolls, buckets.TinyBuckets)
"""These mostly prove a tiny or narrow network in less time than presolve would take."""
