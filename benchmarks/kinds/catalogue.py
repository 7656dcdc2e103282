"""The generated schedules, by name. Seeds below 100 were used in tuning, and the published ones never."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from . import courses, jobs, loads, mixes, rotas, seating, sequences, sports, tasks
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

MIXES: dict[str, Callable[[int], Schedule]] = {
    "shop-30x20": partial(mixes.shop, 30, 20),
    "flexible-shop-30x15": partial(mixes.shop, 30, 15, choices=3),
    "shop-with-short-waits": partial(mixes.shop, 15, 8, most_wait=20),
    "shop-with-changeovers": mixes.with_changeovers,
    "shop-with-hours": mixes.with_hours,
    "shop-with-crews": mixes.with_crews,
    "shop-with-loads": mixes.with_loads,
    "just-in-time": mixes.just_in_time,
    "orders-to-accept": mixes.orders_to_accept,
    "deliveries": mixes.deliveries,
}

SMALL_SHOPS: dict[str, Callable[[int], Schedule]] = {
    "job-shop-12x12": partial(tasks.job_shop, 12, 12),
    "job-shop-14x14": partial(tasks.job_shop, 14, 14),
    "project-30": partial(tasks.project, 30),
}
