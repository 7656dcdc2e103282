"""Tasks with one or more of the things that real work has: choices, lags, gaps, hours, due times and loads."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass, field, replace
from typing import Any

import maxcsp

from .kind import Reader, above


@dataclass
class Job:
    lengths: dict[int, int]  # by machine
    earliest: int = 0
    latest: int | None = None
    due: int | None = None
    rates: tuple[int, int] = (0, 1)  # for each unit by which its end is early, and late
    worth: int | None = None  # what leaving it out costs, if it may be
    load: int = 0
    crew: int = 0


@dataclass
class Mix:
    jobs: list[Job]
    machines: int
    horizon: int  # for CP-SAT alone
    lags: list[tuple[int, int, int | None]] = field(default_factory=list)  # the most time from an end to a start
    gaps: list[list[int]] | None = None  # with home last
    hours: list[tuple[int, int]] | None = None
    most_load: int | None = None  # on one machine
    crews: int | None = None
    pays: str = "finish"  # or "gaps", or "dues" alone

    def model(self) -> maxcsp.Model:
        model, gaps = maxcsp.Model(), self.gaps
        tasks = [
            model.add_task(k, job.lengths, earliest=job.earliest, latest=job.latest, optional=job.worth is not None)
            for k, job in enumerate(self.jobs)
        ]
        for a, b, most in self.lags:
            model.add_range(tasks[b].start - tasks[a].end, at_least=0, at_most=most)
        travel = {} if gaps is None else {"gaps": lambda a, b: gaps[a][b], "home": -1}
        for m in range(self.machines):
            resource = model.add_resource(tasks, on=m, hours=self.hours, **travel)
            if self.pays == "gaps":
                model.add_cost(resource.gaps)
            if self.most_load is not None:
                model.add_count([t.on for t in tasks], m, sizes=[job.load for job in self.jobs], at_most=self.most_load)
        if self.crews is not None:
            model.add_resource(tasks, capacity=self.crews, sizes=[job.crew for job in self.jobs])
        for job, task in zip(self.jobs, tasks, strict=True):
            if job.worth is not None:
                model.add(task.present, weight=job.worth)
            if job.due is not None:
                model.add_range(task.end, at_most=job.due, weight=job.rates[1])
                model.add_range(task.end, at_least=job.due, weight=job.rates[0])
        if self.pays == "finish":
            model.add_cost(model.max([task.end for task in tasks]))
        return model

    def program(self, cp: Any) -> Reader:
        starts = [cp.new_int_var(job.earliest, job.latest or self.horizon, "") for job in self.jobs]
        picks = [{m: cp.new_bool_var("") for m in job.lengths} for job in self.jobs]
        ends, costs = [], []
        for job, start, pick in zip(self.jobs, starts, picks, strict=True):
            ends.append(start + sum([job.lengths[m] * flag for m, flag in pick.items()]))
            cp.add_exactly_one([*pick.values(), absent := cp.new_bool_var("")])
            cp.add(absent == 0) if job.worth is None else costs.append(job.worth * absent)
            if job.due is not None:
                for rate, off in zip(job.rates, (job.due - ends[-1], ends[-1] - job.due), strict=True):
                    costs.append(rate * above(cp, off - 2 * self.horizon * absent, 2 * self.horizon))
        for a, b, most in self.lags:
            cp.add_linear_constraint(starts[b] - ends[a], 0, self.horizon if most is None else most)
        spans = {
            (k, m): cp.new_optional_fixed_size_interval_var(starts[k], self.jobs[k].lengths[m], flag, "")
            for k, pick in enumerate(picks)
            for m, flag in pick.items()
        }
        for m in range(self.machines):
            own = {k: pick[m] for k, pick in enumerate(picks) if m in pick}
            shut = itertools.pairwise([(0, 0), *self.hours, (2 * self.horizon, 0)]) if self.hours else ()
            closed = [cp.new_fixed_size_interval_var(a[1], b[0] - a[1], "") for a, b in shut if b[0] > a[1]]
            cp.add_no_overlap([spans[k, m] for k in own] + closed)
            if self.most_load is not None:
                cp.add(sum([self.jobs[k].load * flag for k, flag in own.items()]) <= self.most_load)
            if self.gaps is not None:
                costs.append((self.pays == "gaps") * self._route(cp, m, own, starts))
        if self.crews is not None:
            cp.add_cumulative(spans.values(), [self.jobs[k].crew for k, _ in spans], self.crews)
        if self.pays == "finish":
            cp.add_max_equality(finish := cp.new_int_var(0, self.horizon, ""), ends)
            costs.append(finish)
        cp.minimize(sum(costs))

        def placements(found: Any) -> list[Any]:
            ons = [next((m for m, flag in pick.items() if found.value(flag)), None) for pick in picks]
            times = zip(map(found.value, starts), map(found.value, ends), ons, strict=True)
            return [None if at[2] is None else at for at in times]

        return placements

    def _route(self, cp: Any, m: int, own: dict[int, Any], starts: list[Any]) -> Any:
        """Returns the total of its gaps."""
        assert self.gaps is not None
        arcs = {pair: cp.new_bool_var("") for pair in itertools.permutations([-1, *own], 2)}
        loops = [(0, 0, cp.new_bool_var("")), *[(k + 1, k + 1, ~flag) for k, flag in own.items()]]
        cp.add_circuit([(a + 1, b + 1, flag) for (a, b), flag in arcs.items()] + loops)
        for flag in own.values():
            cp.add_implication(flag, ~loops[0][2])
        for (a, b), flag in arcs.items():
            ready = self.gaps[a][b] + (0 if a < 0 else starts[a] + self.jobs[a].lengths[m])
            if b >= 0 or self.hours:
                cp.add(ready <= (starts[b] if b >= 0 else self.hours[-1][1])).only_enforce_if(flag)  # type: ignore[index]
        return sum([self.gaps[a][b] * flag for (a, b), flag in arcs.items()])


def shop(jobs: int, machines: int, seed: int, choices: int = 1, most_wait: int | None = None) -> Mix:
    rng, steps = random.Random(seed), []
    for _ in range(jobs):
        for m in rng.sample(range(machines), machines):
            steps.append(Job({own: rng.randint(10, 60) for own in {m, *rng.sample(range(machines), choices - 1)}}))
    lags = [(k, k + 1, most_wait) for k in range(len(steps)) if (k + 1) % machines]
    return Mix(steps, machines, 60 * len(steps), lags)


def _distances(count: int, seed: int, scale: int) -> list[list[int]]:
    rng = random.Random(~seed)
    spots = [(rng.random(), rng.random()) for _ in range(count)] + [(0.5, 0.5)]
    return [[math.ceil(scale * math.dist(a, b)) for b in spots] for a in spots]


def with_changeovers(seed: int) -> Mix:
    return replace(shop(15, 8, seed), gaps=_distances(120, seed, 30))


def with_hours(seed: int) -> Mix:
    return replace(shop(20, 10, seed, 2), hours=[(240 * day, 240 * day + 160) for day in range(60)])


def with_crews(seed: int) -> Mix:
    mix, rng = shop(15, 10, seed, 2), random.Random(seed)
    for job in mix.jobs:
        job.crew = rng.randint(0, 2)
    return replace(mix, crews=6)


def with_loads(seed: int) -> Mix:
    mix, rng = shop(20, 10, seed, 3), random.Random(seed)
    for job in mix.jobs:
        job.load = rng.randint(1, 9)
    return replace(mix, most_load=sum([job.load for job in mix.jobs]) * 103 // 1000)


def just_in_time(seed: int) -> Mix:
    """Being early costs too."""
    rng = random.Random(seed)
    jobs = [
        Job({m: rng.randint(10, 40) for m in range(3)}, rates=(rng.randint(1, 3), rng.randint(2, 6))) for _ in range(80)
    ]
    return Mix([replace(job, due=rng.randint(50, 700)) for job in jobs], 3, 3500, pays="dues")


def orders_to_accept(seed: int) -> Mix:
    rng, jobs = random.Random(seed), []
    for _ in range(100):
        start, lengths = rng.randrange(500), {m: rng.randint(10, 40) for m in range(2)}
        jobs.append(Job(lengths, start, start + 120, start + 70, (0, 1), rng.randint(20, 100)))
    return Mix(jobs, 2, 1000, gaps=_distances(100, seed, 15), pays="dues")


def deliveries(seed: int) -> Mix:
    rng, jobs = random.Random(seed), []
    for _ in range(80):
        start = rng.randrange(80, 700)
        jobs.append(Job(dict.fromkeys(range(8), 10), start, start + 150, load=rng.randint(5, 25)))
    return Mix(jobs, 8, 1000, gaps=_distances(80, seed, 100), hours=[(0, 1000)], most_load=180, pays="gaps")
