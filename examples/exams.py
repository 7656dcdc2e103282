"""Timetable exams so that no student sits two at once, and few sit two close together.

    python examples/exams.py hec-s-92.stu 18

Each line of the file lists one student's exams, as in the Toronto set of Carter, Laporte and Lee (1996).
With no file, the enrolments are generated.
"""

import argparse
import itertools
import random
from collections import Counter
from pathlib import Path

import numpy as np
from reading import text_of

import maxcsp

Enrolments = list[list[int]]


def read_enrolments(path: Path) -> Enrolments:
    return [[int(exam) for exam in line.split()] for line in text_of(path).splitlines() if line.strip()]


def generate_enrolments(exams: int = 120, students: int = 600, seed: int = 0) -> Enrolments:
    """Each student sits four exams out of fifty in neighbouring subjects."""
    rng = random.Random(seed)
    starts = [rng.randrange(exams) for _ in range(students)]
    return [[1 + (start + step) % exams for step in rng.sample(range(min(exams, 50)), 4)] for start in starts]


def build_model(enrolments: Enrolments, periods: int) -> maxcsp.Model:
    model = maxcsp.Model("exams")
    for exam in sorted({exam for student in enrolments for exam in student}):
        model.add_variable(exam, range(1, periods + 1))

    # What one student suffers: 16 for exams in adjacent periods, halving down to 1 for five apart.
    apart = np.abs(np.subtract.outer(range(periods), range(periods)))
    closeness = np.where(apart <= 5, 2.0 ** (5 - apart), 0)
    np.fill_diagonal(closeness, maxcsp.HARD)

    shared = Counter(pair for student in enrolments for pair in itertools.combinations(sorted(set(student)), 2))
    for pair, students in shared.items():
        model.add_cost(pair, closeness, weight=students)
    return model


def show(result: maxcsp.Result, periods: int, students: int) -> None:
    if result.assignment is None or result.cost is None:
        print(result)
        return
    for period in range(1, periods + 1):
        print(f"period {period:2}:", *(exam for exam, when in result.assignment.items() if when == period))
    print(f"\ncost {result.cost}, or {result.cost / max(students, 1):.2f} a student ({result.status})")
    print("worst-hit pairs:")
    for pair in result.violations[:5]:
        print("  exams {} and {}, in periods {} and {}:".format(*pair.scope, *pair.values), pair.cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", type=Path, help="a .stu file")
    parser.add_argument("periods", nargs="?", type=int, default=24)
    parser.add_argument("--time-limit", type=float, default=10, help="seconds (default: 10)")
    args = parser.parse_args()
    try:
        enrolments = read_enrolments(args.file) if args.file else generate_enrolments()
        result = maxcsp.solve(build_model(enrolments, args.periods), time_limit=args.time_limit)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    show(result, args.periods, len(enrolments))


if __name__ == "__main__":
    main()
