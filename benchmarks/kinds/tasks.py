"""Tasks with precedences on shared resources: a job shop, and a project. The last finish is paid."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import Any

import maxcsp

from .kind import Reader


@dataclass
class Tasks:
    lengths: list[int]
    pairs: list[tuple[int, int]]  # the first ends before the second starts
    resources: list[tuple[int, dict[int, int]]]  # the capacity, and what each task takes
    horizon: int

    def model(self) -> maxcsp.Model:
        model, lengths = maxcsp.Model(), self.lengths
        starts = [model.add_variable(task, range(self.horizon - length + 1)) for task, length in enumerate(lengths)]
        for first, second in self.pairs:
            model.add_range(starts[second] - starts[first], at_least=lengths[first])
        for capacity, takes in self.resources:
            model.add_no_overlap(list(takes), [lengths[k] for k in takes], capacity=capacity, sizes=[*takes.values()])
        last = sorted(set(range(len(lengths))) - {first for first, _ in self.pairs})
        model.add_range(model.max([starts[task] + lengths[task] for task in last]), at_most=0, weight=1)
        return model

    def program(self, cp: Any) -> Reader:
        lengths, end = self.lengths, cp.new_int_var(0, self.horizon, "")
        starts = [cp.new_int_var(0, self.horizon - length, "") for length in lengths]
        spans = [cp.new_fixed_size_interval_var(*task, "") for task in zip(starts, lengths, strict=True)]
        for first, second in self.pairs:
            cp.add(starts[second] >= starts[first] + lengths[first])
        for capacity, takes in self.resources:
            if capacity == 1:
                cp.add_no_overlap([spans[task] for task in takes])
            else:
                cp.add_cumulative([spans[task] for task in takes], [*takes.values()], capacity)
        cp.add_max_equality(end, [span.end_expr() for span in spans])
        cp.minimize(end)
        return lambda found: [found.value(start) for start in starts]


def job_shop(jobs: int, machines: int, seed: int) -> Tasks:
    rng, count = random.Random(seed), jobs * machines
    lengths = [rng.randint(1, 20) for _ in range(count)]
    machine_of = [machine for _ in range(jobs) for machine in rng.sample(range(machines), machines)]
    resources = [(1, {task: 1 for task in range(count) if machine_of[task] == own}) for own in range(machines)]
    pairs = [(task, task + 1) for task in range(count) if (task + 1) % machines]
    return Tasks(lengths, pairs, resources, 15 * (jobs + machines))


def project(tasks: int, seed: int) -> Tasks:
    rng = random.Random(seed)
    lengths = [rng.randint(1, 10) for _ in range(tasks)]
    pairs = {(rng.randrange(max(0, task - 20), task), task) for task in range(4, tasks) for _ in range(2)}
    takes = [{task: rng.randint(1, 10) for task in range(tasks) if rng.random() < 0.7} for _ in range(4)]
    return Tasks(lengths, sorted(pairs), [(rng.randint(18, 26), own) for own in takes], sum(lengths) * 2 // 3)
