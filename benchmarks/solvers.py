"""The solvers, each behind one function that the runner calls in a fresh process.

A solver is named by a string: `toulbar2`, `cpsat:workers=1`, `maxcsp:algorithm=rds,kernel=avx2`.
"""

from __future__ import annotations

import contextlib
import importlib
import importlib.util
import math
import pkgutil
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import maxcsp
from maxcsp._basics.tuning import TUNING
from maxcsp._engines import kernels

from .job import Job


def parse(solver: str) -> tuple[str, dict[str, Any]]:
    name, _, settings = solver.partition(":")
    pairs = [setting.partition("=") for setting in settings.split(",") if setting]
    if name not in _SOLVERS or not all(value for _, _, value in pairs):
        raise ValueError(f"{solver!r} is not NAME or NAME:OPTION=VALUE,... with a name among {', '.join(_SOLVERS)}")
    return name, {key: _setting(value) for key, _, value in pairs}


def _setting(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def is_peer(solver: str) -> bool:
    return not solver.startswith(("maxcsp", "ported"))


def prepare(solver: str) -> bool:
    """Import all that the solver needs, so that no solve pays for it. False if it cannot run here."""
    name, options = parse(solver)
    if name == "toulbar2-tree":
        return shutil.which("toulbar2") is not None
    if name == "maxcsp":
        _import_all(options.get("kernel", kernels.ACTIVE))
        has_dask = "dask" not in options or importlib.util.find_spec("distributed") is not None
        return has_dask and options.get("kernel", kernels.ACTIVE) in kernels.available()
    try:
        importlib.import_module("pytoulbar2" if name.startswith("toulbar2") else "benchmarks.cpsat")
    except ImportError:
        return False
    return True


def _import_all(kernel: str) -> None:
    """The kernels' folders are namespace packages, which a walk does not enter."""
    folders = Path(maxcsp.__file__).parent.glob(f"_kernels/{kernel}_*") if kernel in kernels.available() else ()
    packages = {"maxcsp.": maxcsp.__path__} | {f"maxcsp._kernels.{folder.name}.": [str(folder)] for folder in folders}
    for prefix, path in packages.items():
        for module in pkgutil.walk_packages(path, prefix):
            importlib.import_module(module.name)
    importlib.import_module("numpy.ma")  # which `np.unique` imports at its first call


def run(solver: str, job: Job) -> None:
    name, options = parse(solver)
    job.limit = min(job.limit, options.pop("time_limit", job.limit))
    _SOLVERS[name](job, **options)


def _maxcsp(job: Job, kernel: str | None = None, dask: int = 0, off: str = "", **options: Any) -> None:
    kernels.ACTIVE = kernel or kernels.ACTIVE
    model = job.problem.build()
    _warm_up()
    TUNING.off = frozenset(off.split("+"))
    if dask:
        options["workers"] = dask
    with _dask_executor(dask) if dask else contextlib.nullcontext() as executor:
        job.start()
        result = maxcsp.solve(model, time_limit=job.limit, seed=job.seed, executor=executor, **options)
        seconds = job.seconds()
    found = [(when, cost) for when, cost, _ in result.history if cost is not None]
    for when, cost in found:
        job.answer(when, cost)
    if result.indices is not None:
        job.answer(
            min(seconds, job.limit), result.cost, [*result.indices.tolist(), *map(result.__getitem__, model.tasks)]
        )
    job.finish(seconds, result.status in ("optimal", "infeasible"), result.bound)


def _warm_up() -> None:
    """Load our code into this process, with problems that have nothing to do with the one that is timed."""
    for shape in ((8, 4, 1, 0.5), (22, 4, 1, 0.5), (50, 4, 0.1, 0.6), (12, 30, 0.4, 0.9), (30, 3, 0.15, 0.6)):
        maxcsp.solve(maxcsp.generate.random_csp(*shape, seed=0), time_limit=0.03)


@contextlib.contextmanager
def _dask_executor(workers: int) -> Iterator[Executor]:
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        client.run(prepare, "maxcsp")
        yield client.get_executor()


def _toulbar2(job: Job) -> None:
    if job.trace:
        return _follow(job, _logging_script(job, None))
    import pytoulbar2

    network = pytoulbar2.CFN(seed=job.seed + 1)
    network.Read(_wcsp(job))
    job.start()
    found = network.Solve(timeLimit=math.ceil(job.limit))
    seconds = job.seconds()
    if found:
        job.answer(min(seconds, job.limit), found[1], list(found[0]))
    # Only its timer cuts a search short, and a search that ends may leave the dual bound behind.
    ended = seconds < 0.9 * job.limit
    job.finish(seconds, ended or (found is not None and found[1] == network.GetDDualBound()))


def _toulbar2_vns(job: Job) -> None:
    _follow(job, _logging_script(job, -4))


def _toulbar2_tree(job: Job, vac: int = 0) -> None:
    options = ["-B=1", "-O=-3", *["-A"] * vac, "-s", f"-timer={math.ceil(job.limit)}"]
    _follow(job, ["toulbar2", _wcsp(job), *options])


def _logging_script(job: Job, vns: int | None) -> list[str]:
    """pytoulbar2 has no callback, so it runs as a program whose log is followed."""
    script = (
        f"import pytoulbar2; network = pytoulbar2.CFN(vns={vns}, seed={job.seed + 1}, verbose=0); "
        f"network.Read({_wcsp(job)!r}); network.Solve(showSolutions=1, timeLimit={math.ceil(job.limit)})"
    )
    return [sys.executable, "-c", script]


def _follow(job: Job, command: list[str]) -> None:
    """Run toulbar2, timing its log from the line that ends reading."""
    cost, line = None, ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, cwd=job.scratch) as run:
        for line in run.stdout or ():
            if line.startswith("Read "):
                job.start()
            elif match := re.match(r"New solution: (\S+)", line):
                cost = float(match[1])
            elif cost is not None and re.fullmatch(r"[\d\s]+", line):
                job.answer(job.seconds(), cost, [int(index) for index in line.split()])
                cost = None
            elif line.startswith(("Optimum:", "No solution in")):
                return job.finish(job.seconds(), True)
    if not job.started:
        raise RuntimeError(f"toulbar2 did not read the problem: {line.strip()}")
    job.finish(job.seconds(), False)


def _wcsp(job: Job) -> str:
    """The problem as a file, written by the first solve that needs it."""
    path = job.problem.path or job.scratch / "problem.wcsp"
    if not path.exists():
        maxcsp.write(job.problem.build(), path)
    return str(path.resolve())


def _cpsat(job: Job, **options: Any) -> None:
    from . import cpsat

    cpsat.solve(job, **options)


_SOLVERS = {
    "maxcsp": _maxcsp,
    "toulbar2": _toulbar2,
    "toulbar2-vns": _toulbar2_vns,
    "toulbar2-tree": _toulbar2_tree,
    "cpsat": _cpsat,
}
