"""The generated schedules, by name. Seeds below 100 were used in tuning, and the published ones never."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from . import courses, jobs, loads, rotas, seating, sequences, sports, tasks
from .kind import Schedule

GENERATED: dict[str, Callable[[int], Schedule]] = {
    "rota-25x4": partial(rotas.generate, 25, 4, 3),
    "rota-80x4": partial(rotas.generate, 80, 4, 6),
    "rota-35x13": partial(rotas.generate, 35, 13, 4),
    "courses-60": partial(courses.generate, 60),
    "courses-120": partial(courses.generate, 120),
    "jobs-15x300": partial(jobs.generate, 15, 300),
    "cars-150": partial(sequences.Cars, 150),
    "machines-100x10": partial(loads.Loads, 100, 10, 0),
    "degree-66x12": partial(loads.Loads, 66, 12, 65),
    "seating-12": partial(seating.Seating, 12),
    "league-14": partial(sports.League, 14),
    "job-shop-10x10": partial(tasks.job_shop, 10, 10),
    "project-60": partial(tasks.project, 60),
}
