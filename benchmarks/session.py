"""What every suite is given: the command's options, a way to compare solvers, and a section to write."""

from __future__ import annotations

import argparse
import importlib.metadata
import multiprocessing
import os
import platform
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import maxcsp
from maxcsp._engines import kernels

from . import problems, runner, solvers, tables
from .problems import Problem
from .runner import Row

T = TypeVar("T")


class Skipped(Exception):
    """The suite has nothing to run here. The message says why."""


@dataclass
class Session:
    """One run of one suite."""

    name: str
    options: argparse.Namespace
    rows: list[Row] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def path(self, suffix: str) -> Path:
        return self.options.out / f"{self.name}{suffix}"

    def raw(self, suite: str) -> Path:
        return self.options.out / "raw" / f"{suite}.jsonl"

    def limit(self, default: float) -> float:
        return self.options.time_limit or default

    def count(self, default: int) -> int:
        return self.options.count or default

    def folder(self, name: str) -> list[Problem]:
        return problems.folder(self.options.instances, name)

    def wanted(self, name: str) -> bool:
        return re.search(self.options.only, name) is not None

    def usable(self, names: Sequence[str]) -> list[str]:
        """The solvers that the options allow and that can run here."""
        names = [name for name in names if not (self.options.no_peers and solvers.is_peer(name))]
        self.left_out += [name for name in names if not solvers.prepare(name)]
        return [name for name in names if name not in self.left_out]

    def compare(
        self,
        among: Sequence[Problem],
        names: Sequence[str],
        *,
        limit: float = 30,
        seeds: int = 1,
        trace: bool = False,
    ) -> list[Row]:
        """Run the solvers on the problems. The options override the suite's choices."""
        among = [problem for problem in among if self.wanted(problem.name)]
        names = self.usable(self.options.solvers or names)
        if not among or not names:
            raise Skipped("no problem: see --instances and --only" if names else "none of its solvers can run here")
        raw = self.raw(self.name)
        saved = [row for row in runner.load(raw) if self.options.reuse_peers and solvers.is_peer(row.solver)]
        run = runner.Runner(self.limit(limit), raw, self.options.seeds or seeds, self.options.repeats, trace, saved)
        self.rows = run.compare(among, names)
        return self.rows

    def section(self, title: str, parts: Sequence[str], command: str) -> str:
        left_out = ", ".join(f"`{name}`" for name in self.left_out)
        ending = [tables.notes(self.rows), left_out and f"Not available on this machine: {left_out}."]
        origin = f"Made by `{command}`, with maxcsp {maxcsp.__version__}, on {_machine()}."
        return "\n\n".join(filter(None, [f"## {title}", *parts, *ending, origin])) + "\n"


def write_section(page: Path, titles: Sequence[str], section: str) -> None:
    """Put a section in its place among the page's others, which are in the order of `titles`."""
    old = re.split(r"^(?=## )", page.read_text("utf-8"), flags=re.MULTILINE)[1:] if page.exists() else []
    by_title = {text.partition("\n")[0].removeprefix("## "): text.strip() for text in (*old, section)}
    head = f"# {page.stem.capitalize()}: results\n\nLast written with {_software()}."
    page.write_text("\n\n".join([head, *(by_title[title] for title in titles if title in by_title)]) + "\n", "utf-8")


def isolated(function: Callable[..., T], *arguments: object) -> T:
    """The function's value, from a new interpreter: its memory is its own, and this process stays unused."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores"


def _software() -> str:
    installed = {package.name.lower(): package.version for package in importlib.metadata.distributions()}
    versions = [f"{name} {installed[name]}" for name in ("numpy", "pytoulbar2", "ortools") if name in installed]
    return ", ".join(
        [f"the kernel {kernels.ACTIVE}", platform.system(), f"Python {platform.python_version()}", *versions]
    )
