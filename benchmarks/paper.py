"""The experiments of J. Larrosa and P. Meseguer, "Optimization-based Heuristics for Maximal Constraint
Satisfaction" (1995). The figures in `CLASSES` are theirs, from Tables 1 to 4.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import maxcsp
from maxcsp._engines import kernels

from . import plots, tables
from .problems import Problem, random_problem
from .session import Session, Skipped, isolated

HEURISTICS = {"LM": "largest_mean", "HW": "highest_weight", "LS": "lowest_support"}


class PaperClass(NamedTuple):
    table: int
    p1: float
    p2_low: float
    p2_high: float
    instances: int
    tests: tuple[int, int, int]
    """Mean consistency tests, in the order of `HEURISTICS`."""

    @property
    def name(self) -> str:
        return f"p1={self.p1} p2={self.p2_low}" + (f"-{self.p2_high}" if self.p2_high > self.p2_low else "")

    def problems(self, count: int) -> list[Problem]:
        """Its first instances. No two classes share a seed, so their samples are independent."""
        first = 1000 * CLASSES.index(self)
        return [random_problem((10, 10, self.p1, (self.p2_low, self.p2_high)), first + k) for k in range(count)]


CLASSES = [
    PaperClass(1, 0.6, 0.5, 0.5, 20, (14_591, 2_121, 4_072)),
    PaperClass(1, 0.6, 0.6, 0.6, 20, (79_472, 25_049, 36_208)),
    PaperClass(1, 0.6, 0.7, 0.7, 20, (283_185, 77_227, 105_257)),
    PaperClass(1, 0.6, 0.8, 0.8, 20, (870_141, 147_975, 236_862)),
    PaperClass(1, 0.6, 0.9, 0.9, 20, (3_797_692, 554_941, 801_161)),
    PaperClass(1, 0.8, 0.5, 0.5, 20, (111_042, 42_687, 47_815)),
    PaperClass(1, 0.8, 0.6, 0.6, 20, (512_095, 146_414, 190_075)),
    PaperClass(1, 0.8, 0.7, 0.7, 20, (1_019_514, 265_255, 441_612)),
    PaperClass(1, 0.8, 0.8, 0.8, 20, (3_065_557, 589_559, 1_040_506)),
    PaperClass(1, 0.8, 0.9, 0.9, 20, (7_951_244, 1_299_684, 2_244_457)),
    PaperClass(1, 1.0, 0.5, 0.5, 20, (351_871, 167_765, 200_840)),
    PaperClass(1, 1.0, 0.6, 0.6, 20, (973_165, 439_824, 903_770)),
    PaperClass(1, 1.0, 0.7, 0.7, 20, (2_155_926, 903_483, 2_011_695)),
    PaperClass(1, 1.0, 0.8, 0.8, 20, (5_783_030, 2_155_868, 5_053_403)),
    PaperClass(1, 1.0, 0.9, 0.9, 20, (19_247_830, 6_373_465, 15_943_989)),
    PaperClass(2, 0.6, 0.4, 0.6, 40, (28_155, 4_378, 3_542)),
    PaperClass(2, 0.6, 0.6, 0.8, 40, (394_793, 78_766, 73_881)),
    PaperClass(2, 0.6, 0.8, 1.0, 40, (7_657_250, 931_949, 739_405)),
    PaperClass(2, 0.8, 0.4, 0.6, 40, (128_683, 42_267, 40_224)),
    PaperClass(2, 0.8, 0.6, 0.8, 40, (1_126_827, 273_791, 270_861)),
    PaperClass(2, 0.8, 0.8, 1.0, 40, (14_736_931, 2_360_949, 2_703_723)),
    PaperClass(2, 1.0, 0.4, 0.6, 40, (431_766, 185_132, 174_265)),
    PaperClass(2, 1.0, 0.6, 0.8, 40, (2_337_982, 851_510, 1_114_632)),
    PaperClass(2, 1.0, 0.8, 1.0, 40, (31_427_200, 8_488_424, 15_318_073)),
    PaperClass(3, 0.6, 0.2, 0.6, 60, (2_832, 634, 606)),
    PaperClass(3, 0.6, 0.6, 1.0, 60, (2_565_439, 328_493, 237_123)),
    PaperClass(3, 0.8, 0.2, 0.6, 60, (21_078, 5_223, 4_562)),
    PaperClass(3, 0.8, 0.6, 1.0, 60, (5_750_927, 1_002_846, 1_038_177)),
    PaperClass(3, 1.0, 0.2, 0.6, 60, (101_440, 44_307, 38_178)),
    PaperClass(3, 1.0, 0.6, 1.0, 60, (9_897_304, 2_773_760, 4_019_892)),
    PaperClass(4, 0.6, 0.0, 1.0, 100, (688_492, 78_666, 42_969)),
    PaperClass(4, 0.8, 0.0, 1.0, 100, (1_477_590, 203_502, 141_404)),
    PaperClass(4, 1.0, 0.0, 1.0, 100, (1_629_693, 306_932, 255_381)),
]


def tests(session: Session) -> list[str]:
    """The paper's Tables 1 to 4, redone"""
    classes = [c for c in CLASSES if session.wanted(c.name)]
    if not classes:
        raise Skipped("--only matches no class")
    counts = [session.count(c.instances) for c in classes]
    ours = isolated(_mean_tests, classes, counts)
    theirs = np.array([c.tests for c in classes])
    points = {name: list(zip(theirs[:, h], ours[:, h], strict=True)) for h, name in enumerate(HEURISTICS.values())}
    lines = [
        [c.table, c.name, count, *(f"{x:,.0f}" for pair in zip(found, c.tests, strict=True) for x in pair)]
        for c, count, found in zip(classes, counts, ours, strict=True)
    ]
    return [
        f"Consistency tests of P-EFC3 on {sum(counts):,} instances with 10 variables and 10 values, beside those of "
        "Larrosa and Meseguer (1995). LM is largest mean, HW highest weight and LS lowest support. "
        "The first table divides sums of class means.",
        _summary(np.array([c.table for c in classes]), ours, theirs),
        plots.paper_tables(points, session.path(".png")),
        tables.table(["Table", "Class", "Instances", *(h + who for h in HEURISTICS for who in ("", ", paper"))], lines),
    ]


def _mean_tests(classes: Sequence[PaperClass], counts: Sequence[int]) -> np.ndarray:
    means = np.zeros((len(classes), len(HEURISTICS)))
    instances = [(k, problem) for k, c in enumerate(classes) for problem in c.problems(counts[k])]
    for k, problem in instances:
        model = problem.build()
        results = [maxcsp.solve(model, algorithm="pefc3", heuristic=name) for name in HEURISTICS.values()]
        if {(result.status, result.cost) for result in results} != {("optimal", results[0].cost)}:
            raise AssertionError(f"the heuristics disagree on {problem.name}: {results}")
        means[k] += [result.stats.consistency_tests / counts[k] for result in results]
    return means


def _summary(table_of: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> str:
    lines = []
    for table in np.unique(table_of):
        found, printed = (side[table_of == table].sum(axis=0) for side in (ours, theirs))
        ratios = [*(found / printed), found[1] / found[0], printed[1] / printed[0]]
        lines.append([table, *(f"{x:.2f}" for x in ratios), *(list(HEURISTICS)[s.argmin()] for s in (found, printed))])
    header = [*(f"{h} / paper's" for h in HEURISTICS), "HW / LM", "HW / LM, paper", "Fewest", "Fewest, paper"]
    return tables.table(["Table", *header], lines)


def speed(session: Session) -> list[str]:
    """The paper's classes: beside toulbar2, and kernel beside kernel"""
    instances = [(c, problem) for c in CLASSES for problem in c.problems(session.count(c.instances))]
    table_of = {problem.name: f"Table {c.table}" for c, problem in instances}
    paper = "maxcsp:algorithm=pefc3,kernel={}".format
    vectors = [paper(kernel) for kernel in kernels.available() if kernel != "plain"]
    rows = session.compare([p for _, p in instances], ["maxcsp", *vectors, paper("plain"), "toulbar2"])
    return [tables.proofs(rows, [(name, paper("plain")) for name in vectors], table_of.__getitem__)]
