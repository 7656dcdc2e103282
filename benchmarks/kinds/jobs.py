"""Generalised assignment: each job goes to one agent, at a cost, and takes some of that agent's capacity."""

from __future__ import annotations

import random
from dataclasses import dataclass
from typing import Any

import maxcsp

from .kind import Reader, choice, chosen


@dataclass
class Jobs:
    costs: list[list[int]]  # by agent, then by job
    sizes: list[list[int]]
    capacities: list[int]

    def model(self) -> maxcsp.Model:
        model, agents = maxcsp.Model(), range(len(self.capacities))
        for job, costs in enumerate(zip(*self.costs, strict=True)):
            model.add_cost([model.add_variable(job, agents)], costs)
        for agent in agents:
            model.add_count(model.variables, agent, sizes=self.sizes[agent], at_most=self.capacities[agent])
        return model

    def program(self, cp: Any) -> Reader:
        jobs = [choice(cp, range(len(self.capacities))) for _ in self.costs[0]]
        for agent, capacity in enumerate(self.capacities):
            cp.add(sum(size * job[agent] for size, job in zip(self.sizes[agent], jobs, strict=True)) <= capacity)
        cp.minimize(sum(self.costs[agent][k] * flag for k, job in enumerate(jobs) for agent, flag in job.items()))
        return chosen(jobs)


def generate(agents: int, jobs: int, seed: int) -> Jobs:
    """Chu and Beasley's hardest type, in which cheap jobs are large."""
    rng = random.Random(seed)
    sizes = [[rng.randint(1, 100) for _ in range(jobs)] for _ in range(agents)]
    costs = [[111 - size + rng.randint(-10, 10) for size in row] for row in sizes]
    return Jobs(costs, sizes, [int(0.8 * sum(row) / agents) for row in sizes])
