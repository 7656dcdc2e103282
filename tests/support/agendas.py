"""Small random models of tasks and wide numbers, and their checks against brute force.

A model is built by calls alone, so the same seed can be given to anything that has `Model`'s methods.
"""

import io
import itertools
import operator
import pickle
import random
import warnings
from unittest import mock

import switches

import maxcsp
from maxcsp import HARD
from maxcsp._model import domains
from maxcsp._terms import domain, operators, wide

MACHINES = ("lathe", "mill", "drill")
ORDERS = (operator.le, operator.le, operator.lt, operator.ge, operator.eq, operator.ne)


class Agenda:
    """`options` has, by name, every value of each variable and every placement of each task."""

    def __init__(self, model, seed, most=700, has_windows=True, count=None):
        self.model, self.rng, self.has_windows = model, random.Random(seed), has_windows
        self.tasks, self.options, self.numbers, self.switches, self.resources = [], {}, [], [], []
        rng = self.rng
        self.priorities = rng.choice(((0,), (0,), (0,), (0, 1)))
        for k in range(count or rng.randint(1, 4)):
            self.add_task(f"t{k}")
            if count is None and self.size() * 6 > most:
                break
        if self.size() * 2 <= most and rng.random() < 0.3:
            self.options["switch"] = [False, True]
            self.switches.append(model.add_variable("switch", [False, True]))
        if self.size() * 4 <= most and rng.random() < 0.4:
            self.options["n"] = values = rng.choice((range(-1, 3), range(0, 8, 2), [5, 0, 1, 3], range(3, -1, -1)))
            self.numbers.append(model.add_variable("n", values))
        for _ in range(rng.choice((0, 1, 1, 2))):
            self.add_resource()
        for _ in range(rng.randint(1, 4)):
            self.add_rule()

    def size(self):
        return max(1, len(list(itertools.islice(itertools.product(*self.options.values()), 10**4))))

    def add_task(self, name):
        rng, earliest = self.rng, self.rng.choice((0, 0, 1, 2))
        choices, latest = rng.sample(MACHINES, rng.choice((0, 0, 1, 2))), earliest + rng.randint(1, 4)
        lengths = {choice: rng.choice((0, 1, 1, 2, 2, 3)) for choice in choices or [None]}
        optional = rng.random() < 0.35
        places = [(start, start + n, on) for start in range(earliest, latest + 1) for on, n in lengths.items()]
        self.options[name] = places + [None] * optional
        window = {"earliest": earliest, "latest": latest if self.has_windows is True else self.has_windows}
        self.tasks.append(self.model.add_task(name, lengths if choices else lengths[None], optional=optional, **window))

    def how(self, hard=0.35):
        rng = self.rng
        how = {"weight": HARD if rng.random() < hard else rng.randint(1, 5), "priority": rng.choice(self.priorities)}
        return how | ({"when": self.condition(0)} if rng.random() < 0.15 else {})

    def add_resource(self):
        rng, model = self.rng, self.model
        tasks = rng.sample(self.tasks, rng.randint(max(1, len(self.tasks) - 1), len(self.tasks)))
        given = self.how(0.7)
        if rng.random() < 0.4 and (
            choices := sorted({at[2] for t in tasks for at in self.options[t.name] if at} - {None})
        ):
            given["on"] = rng.choice(choices)
        if rng.random() < 0.4:
            names = [task.name for task in tasks] + ["home"]
            gaps = {pair: rng.choice((0, 0, 1, 1, 3)) for pair in itertools.permutations(names, 2)}
            given |= {"gaps": lambda a, b: gaps[a, b]} | ({"home": "home"} if rng.random() < 0.5 else {})
        else:
            given["capacity"] = rng.choice((1, 1, 2, 3))
        if rng.random() < 0.4:
            given["sizes"] = [self.size_of(task) for task in tasks]
        if rng.random() < 0.3:
            given["hours"] = rng.choice(([(0, 7)], [(1, 9)], [(0, 3), (4, 8)], [(0, 2), (2, 6)], [(0, 4), (2, 7)]))
        self.resources.append(model.add_resource(tasks, **given))

    def size_of(self, task):
        rng, choices = self.rng, {at[2] for at in self.options[task.name] if at}
        if rng.random() < 0.4 and None not in choices:
            return self.model.element(task.on, {choice: rng.randint(0, 2) for choice in sorted(choices)})
        return self.switches[0] + 1 if self.switches and rng.random() < 0.3 else rng.choice((0, 1, 1, 2))

    def time(self):
        return getattr(self.rng.choice(self.tasks), self.rng.choice(("start", "end", "end")))

    def number(self, depth=2):
        rng, model = self.rng, self.model
        kind = rng.randrange(16 if depth else 4)
        if kind < 3:
            return self.time()
        if kind == 3:
            return rng.choice(
                [rng.choice(self.tasks).length, *self.numbers * 3, *[one.gaps for one in self.resources] * 2]
            )
        several = [self.number(depth - 1) for _ in range(rng.randint(2, 3))]
        a, b = several[:2]
        makers = [
            lambda: a - b,
            lambda: a + rng.randint(-2, 2),
            lambda: rng.choice((2, -1, 0.5)) * a + b,
            lambda: model.max(several),
            lambda: model.max(several, ignore=rng.choice(([], 2))),
            lambda: model.min(several),
            lambda: model.sum(several),
            lambda: abs(a - b),
            lambda: rng.choice((operator.floordiv, operator.mod))(a, rng.choice((2, 3, -2))),
            lambda: model.element(self.condition(0), {False: a, True: rng.choice((b, 1))}),
            lambda: a * (b if self.has_windows is True else self.condition(0)),
            lambda: rng.choice((model.distinct(several), model.count(several, rng.choice((2, {1, 3}))))),
        ]
        return makers[kind - 4]()

    def condition(self, depth=1):
        rng, task = self.rng, self.rng.choice(self.tasks)
        kind = rng.randrange(9 if depth else 6)
        if kind == 0:
            return rng.choice([task.present, *self.switches])
        if kind == 1:
            return task.on == rng.choice([at and at[2] for at in self.options[task.name]])
        if kind < 4:
            return task.end + rng.choice((0, 0, 1, -2)) <= rng.choice(self.tasks).start
        if kind < 6:
            return rng.choice(ORDERS)(self.number(depth), rng.choice((rng.randint(0, 6), self.number(0))))
        if kind == 6:
            return self.time().isin(rng.choice(([1, 2], range(2, 5), range(0, 9, 2))))
        return rng.choice((operator.and_, operator.or_))(self.condition(0), ~self.condition(0))

    def add_rule(self):
        rng, model = self.rng, self.model
        kind = rng.randrange(8)
        if kind < 3:
            model.add(self.condition(), **self.how())
        elif kind < 5:
            low = rng.randint(0, 6)
            ends = rng.choice(({"at_least": low}, {"at_most": low}, {"at_least": low, "at_most": low + 1}))
            model.add_range(self.number(), **ends, **self.how(0.2))
        elif kind == 5:
            model.add_cost(self.number() if self.has_windows is True else self.time(), **self.how(0))
        elif kind == 6:
            model.add_count([task.on for task in self.tasks], rng.choice(MACHINES), at_most=1, **self.how())
        else:
            model.add_all_different([task.start for task in self.tasks], **self.how())

    def everything(self):
        return [dict(zip(self.options, at, strict=True)) for at in itertools.product(*self.options.values())]


def _built(seed, **options):
    """With even the narrowest numbers told by their bounds, or compared so, as very wide ones are."""
    rng = random.Random(~seed)
    listed = rng.choice((1, 1024))
    with (
        warnings.catch_warnings(action="ignore"),
        mock.patch.object(domain, "WIDE", rng.choice((1, 32))),
        mock.patch.object(domains, "MOST_LISTED", listed),
        mock.patch.object(operators, "MOST_LISTED", listed),
        mock.patch.object(wide, "MOST_LISTED", listed),
    ):
        return Agenda(maxcsp.Model(), seed, **options), rng


def _ranked(case):
    """The costs by priority of the legal assignments, best first."""
    evaluations = map(case.model.evaluate, case.everything())
    return sorted([list(one.cost_by_priority.values()) for one in evaluations if one.feasible])


def check_solve(seed):
    """All together, and each of the provers alone."""
    with warnings.catch_warnings(action="ignore"):
        case, rng = _built(seed)
        model, ranked = rng.choice((lambda m: m, lambda m: pickle.loads(pickle.dumps(m))))(case.model), _ranked(case)
        hint = rng.choice((None, None, rng.choice(case.everything())))
        for alone in (switches.SUBSOLVERS, [rng.choice(("learning", "cores"))]):
            with switches.hurried(rng), switches.alone(*alone):
                result = maxcsp.solve(model, seed=seed, hint=hint, workers=rng.choice((1, 1, 2)))
            assert result.status == ("optimal" if ranked else "infeasible")
            if ranked:
                assert list(result.cost_by_priority.values()) == ranked[0]
                assert model.evaluate(pickle.loads(pickle.dumps(result)).to_dict()["assignment"]).cost == result.cost


def check_local(seed):
    """The task search claims no cost that the rules do not give, which `solve` checks, and so none below the best."""
    with warnings.catch_warnings(action="ignore"):
        case, rng = _built(seed)
        ranked, seen = _ranked(case), []
        with switches.hurried(rng, "local"), switches.alone(rng.choice(switches.TASK_SEARCHES), "lists"):
            maxcsp.solve(case.model, algorithm="local", seed=seed, node_limit=300, on_solution=seen.append)
    assert all(list(result.cost_by_priority.values()) >= ranked[0] for result in seen)


def check_solutions(seed):
    with warnings.catch_warnings(action="ignore"):
        case, _ = _built(seed, most=60)
        found = list(maxcsp.solutions(case.model))
        assert [list(one.cost_by_priority.values()) for one in found] == _ranked(case)
    assert len({tuple(one.assignment.values()) for one in found}) == len(found)


def check_conflict(seed):
    with warnings.catch_warnings(action="ignore"):
        case, _ = _built(seed, most=200)
        found = maxcsp.conflict(case.model)

        def can_hold(rules):
            model = case.model.copy()
            for rule in set(model.rules) - set(rules):
                model.remove(rule)
            return any(model.evaluate(at).feasible for at in case.everything())

        assert found.minimal and bool(found) != can_hold(case.model.rules)
        assert not found or (not can_hold(found.rules) and all(can_hold(set(found.rules) - {r}) for r in found.rules))


def check_horizon(seed):
    """Tasks with no latest start do as well as those with a generous one."""
    with warnings.catch_warnings(action="ignore"):
        results = []
        for latest in (None, 60):
            case, _ = _built(seed, has_windows=latest)
            results.append(maxcsp.solve(case.model, node_limit=3000))
    free, bounded = ([one.cost_by_priority.get(k, HARD if one.cost is None else 0) for k in (1, 0)] for one in results)
    assert results[0].status not in ("optimal", "infeasible") or free <= bounded


def check_file(seed):
    """It comes back from .json with the same costs, the same reports and the same optimum."""
    with warnings.catch_warnings(action="ignore"):
        case, rng = _built(seed, most=200)
        maxcsp.write(case.model, file := io.StringIO(), format="json")
        model = maxcsp.read(io.StringIO(file.getvalue()), format="json")
        everything = case.everything()
        for at in rng.sample(everything, min(10, len(everything))):
            assert str(model.evaluate(at)) == str(case.model.evaluate(at))
        assert maxcsp.solve(model).cost_by_priority == maxcsp.solve(case.model).cost_by_priority
    return file.getvalue()


CHECKS = [check_file, check_solve, check_local, check_solutions, check_conflict, check_horizon]
