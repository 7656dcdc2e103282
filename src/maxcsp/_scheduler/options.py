"""Checks the options of a search, and that the engine asked for can take the model."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._basics.errors import ModelError
from .._rules.rule import Rule

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .._model.model import Model

HEURISTICS_OF = {
    "auto": ("highest_weight", "lowest_support", "largest_mean", "weighted_degree"),
    "pefc3": ("highest_weight", "lowest_support", "largest_mean"),
    "rds": (),
    "edac": ("weighted_degree", "highest_weight", "lowest_support"),
    "learning": (),
    "local": (),
}
MOST_WORKERS = 1024
CGROUP = Path("/sys/fs/cgroup")
_QUOTAS = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))  # in versions 2 and 1


class Options(NamedTuple):
    algorithm: str = "auto"
    heuristic: str = "auto"
    seed: int = 0
    workers: int = 1
    executor: Executor | None = None


def checked_options(model: Model, algorithm: str, heuristic: str, seed: int, workers: int, executor: Any) -> Options:
    _check_choice("algorithm", algorithm, HEURISTICS_OF)
    _check_choice("heuristic", heuristic, ("auto", *HEURISTICS_OF["auto"]))
    if heuristic != "auto" and heuristic not in HEURISTICS_OF[algorithm]:
        valid = ", ".join(("auto", *HEURISTICS_OF[algorithm]))
        raise ModelError(f"algorithm {algorithm!r} has no heuristic {heuristic!r}; it takes {valid}")
    if not _is_whole(seed):
        raise ModelError(f"seed must be a whole number, not {seed!r}")
    if not _is_whole(workers) or not (1 <= workers <= MOST_WORKERS or workers == -1):
        raise ModelError(f"workers must be from 1 to {MOST_WORKERS}, or -1 for every core, not {workers!r}")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ModelError(f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}")
    if executor is not None and callable(getattr(executor, "get_executor", None)):
        executor = executor.get_executor()  # a Dask client, whose own futures are of another kind
    if algorithm == "auto" and heuristic != "auto":
        algorithm = _engine_for(heuristic, model)
    if algorithm in ("pefc3", "rds", "edac") and not model._is_listable:
        raise ModelError(
            f"algorithm {algorithm!r} lists every value, and so takes no tasks and no range that is too wide for that; "
            "use algorithm 'auto', 'learning' or 'local', with no heuristic"
        )
    if algorithm in ("pefc3", "rds") and (rule := _beyond_pairs(model)) is not None:
        named = f" (the only one with heuristic {heuristic!r})" if heuristic == "largest_mean" else ""
        raise ModelError(
            f"algorithm {algorithm!r}{named} takes rules of one or two variables and all-different rules, "
            f"but rule {rule.name!r} {rule._beyond_pairs()}; use algorithm 'auto' or 'edac'"
        )
    return Options(algorithm, heuristic, int(seed), cores() if workers == -1 else int(workers), executor)


def check_limits(time_limit: Any, node_limit: Any = None, stop: Any = None) -> None:
    if time_limit is not None and (isinstance(time_limit, bool) or not isinstance(time_limit, Real) or time_limit < 0):
        raise ModelError(f"time_limit must be None or a number of seconds from 0 up, not {time_limit!r}")
    if time_limit is not None and time_limit != time_limit:
        raise ModelError("time_limit must be None or a number of seconds from 0 up, not NaN")
    if node_limit is not None and not (_is_whole(node_limit) and node_limit >= 0):
        raise ModelError(f"node_limit must be None or a whole number from 0 up, not {node_limit!r}")
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise ModelError(f"stop must be a threading.Event, not {stop!r}")


def cores() -> int:
    """Those that this process may run on, and no more than its container's quota pays for."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for names in _QUOTAS:
        with contextlib.suppress(OSError, ValueError):
            quota, period = map(int, " ".join([(CGROUP / name).read_text() for name in names]).split())
            count = min(count, -(-quota // period)) if quota > 0 < period else count
    return count


def _is_whole(number: Any) -> bool:
    return type(number) is int or (isinstance(number, Integral) and not isinstance(number, bool))


def _check_choice(option: str, given: Any, valid: Iterable[str]) -> None:
    if not isinstance(given, str) or given not in valid:
        raise ModelError(f"unknown {option} {given!r}; choose from {', '.join(valid)}")


def _beyond_pairs(model: Model) -> Rule | None:
    return next((rule for rule in model._rules.values() if rule._beyond_pairs()), None)


def _engine_for(heuristic: str, model: Model) -> str:
    """The paper's engine where it is at home, or has no rival."""
    n = len(model._variables)
    at_home = n <= 12 or (n <= 50 and 4 * len(model._rules) >= n * n)
    if heuristic not in HEURISTICS_OF["edac"]:
        return "pefc3"
    return "pefc3" if heuristic in HEURISTICS_OF["pefc3"] and at_home and _beyond_pairs(model) is None else "edac"
