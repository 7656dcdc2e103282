"""Seeded random CP-SAT models, over every kind of constraint and every pattern that recovery looks for."""

import functools
import io
import itertools
import multiprocessing
import random
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor

from ortools.sat.python import cp_model
from switches import tuned

import maxcsp
from maxcsp.cpsat import CpSolver, to_model


class Maker:
    def __init__(self, seed):
        self.random, self.model, self.costs = random.Random(seed), cp_model.CpModel(), []
        self.integers, self.booleans = [], []
        self.is_wide = self.random.random() < 0.15
        for _ in range(self.between(1, 4)):
            self.integers.append(self.integer())
        for _ in range(self.between(1, 5)):
            self.booleans.append(self.boolean())
        kinds = [name for name in dir(self) if name.startswith("add_")]
        for _ in range(self.between(1, 4)):
            getattr(self, self.random.choice(kinds))()
        self.aim()

    def between(self, low, high):
        return self.random.randint(low, high)

    def chance(self, share):
        return self.random.random() < share

    def boolean(self):
        return self.model.new_bool_var(self.random.choice(["", "b", f"b{self.between(0, 999)}"]))

    def integer(self, low=None, width=None):
        low = self.between(-4, 3) if low is None else low
        width = self.random.choice([0, 1, 2, 3, 5, 8, *[40, 3000] * self.is_wide]) if width is None else width
        ranges = [[low, low + width]]
        if width > 2 and self.chance(0.2):
            gap = self.between(low + 1, low + width - 1)
            ranges = [[low, gap - 1], [gap + 1, low + width]]
        return self.model.new_int_var_from_domain(cp_model.Domain.from_intervals(ranges), "x")

    def fresh(self, low=None, width=None):
        self.integers.append(self.integer(low, width))
        return self.integers[-1]

    def literal(self):
        chosen = self.random.choice(self.booleans)
        return ~chosen if self.chance(0.4) else chosen

    def literals(self, least=0, most=4):
        return [self.literal() for _ in range(self.between(least, most))]

    def affine(self):
        x = self.random.choice(self.integers + self.booleans[:1])
        return self.random.choice([x, x, x, -x, x + self.between(-2, 2), 2 * x - 1, self.between(-1, 3)])

    def linear(self):
        chosen = self.random.choices(self.integers + self.booleans, k=self.between(1, 4))
        return sum(self.random.choice([1, 1, -1, 2, -3]) * x for x in chosen) + self.between(-2, 2)

    def target(self):
        return self.fresh(self.between(-12, 0), self.between(8, 30)) if self.chance(0.7) else self.affine()

    def enforced(self, constraint, share=0.25):
        if self.chance(share):
            constraint.only_enforce_if(self.literals(1, 2))
        return constraint

    def pay(self, term):
        self.costs.append(self.random.choice([1, 1, 2, 5, 5, -1]) * term)

    def domain(self):
        ends = sorted(self.random.sample(range(-8, 12, 2), self.random.choice([2, 2, 4])))
        ends[-1] = self.random.choice([ends[-1], ends[-2], cp_model.INT_MAX])
        return cp_model.Domain.from_flat_intervals(ends)

    def add_linear(self):
        self.enforced(self.model.add_linear_expression_in_domain(self.linear(), self.domain()), 0.5)

    def add_logic(self):
        kind = self.random.choice(["bool_or", "bool_and", "at_most_one", "exactly_one", "bool_xor"])
        self.enforced(getattr(self.model, f"add_{kind}")(self.literals(self.chance(0.9))), 0.5)

    def add_extreme(self):
        add = self.random.choice([self.model.add_max_equality, self.model.add_min_equality])
        self.enforced(add(self.target(), [self.linear() for _ in range(self.between(1, 3))]))

    def add_product(self):
        factors = [self.affine() for _ in range(self.between(0, 3 - self.is_wide))]
        self.enforced(self.model.add_multiplication_equality(self.target(), factors))

    def add_division(self):
        divisor = self.random.choice([self.fresh(1), self.between(1, 4), -self.fresh(1), self.affine()])
        self.enforced(self.model.add_division_equality(self.target(), self.affine(), divisor))

    def add_modulo(self):
        divisor = self.random.choice([self.fresh(1), self.between(1, 4)])
        self.enforced(self.model.add_modulo_equality(self.target(), self.affine(), divisor))

    def add_all_different(self):
        self.enforced(self.model.add_all_different([self.affine() for _ in range(self.between(0, 4))]))

    def add_element(self):
        options = [self.affine() for _ in range(self.between(1, 4))]
        self.enforced(
            self.model.add_element(self.random.choice(self.integers) + self.between(0, 1), options, self.target())
        )

    def add_table(self):
        scope = [self.affine() for _ in range(self.between(1, 3))]
        rows = [[self.between(-2, 3) for _ in scope] for _ in range(self.between(0, 25))]
        add = self.random.choice([self.model.add_allowed_assignments, self.model.add_forbidden_assignments])
        self.enforced(add(scope, rows))

    def add_automaton(self):
        moves = [(a, v, self.between(0, 2)) for a in range(3) for v in range(-2, 4) if self.chance(0.7)] or [(0, 0, 0)]
        scope = [self.affine() for _ in range(self.between(1, 4))]
        self.enforced(self.model.add_automaton(scope, 0, self.random.sample(range(4), 2), moves))

    def add_inverse(self):
        size = self.between(1, 3)
        self.enforced(self.model.add_inverse(*[[self.fresh(-1, 3) for _ in range(size)] for _ in "ab"]))

    def interval(self):
        start = self.fresh(0, self.between(2, 7)) if self.chance(0.7) else self.affine()
        size = self.random.choice([self.between(0, 3), self.between(1, 3), self.fresh(0, 2), self.affine()])
        end = start + size if isinstance(size, int) else self.fresh(0, 9)
        self.pay(end)
        if self.chance(0.4):
            return self.model.new_optional_interval_var(start, size, end, self.literal(), "")
        return self.model.new_interval_var(start, size, end, "")

    def intervals(self):
        return [self.interval() for _ in range(self.between(1, 3))]

    def add_no_overlap(self):
        self.enforced(self.model.add_no_overlap(self.intervals()), 0.1)

    def add_boxes(self):
        across = self.intervals()
        self.enforced(self.model.add_no_overlap_2d(across, [self.interval() for _ in across]), 0.1)

    def add_cumulative(self):
        intervals = self.intervals()
        demands = [self.random.choice([self.between(0, 3), self.fresh(0, 2)]) for _ in intervals]
        capacity = self.random.choice([self.between(1, 4), self.fresh(0, 4)])
        self.pay(capacity)
        self.enforced(self.model.add_cumulative(intervals, demands, capacity), 0.1)

    def add_reservoir(self):
        times = [self.affine() for _ in range(self.between(1, 4))]
        changes, ends = [self.between(-3, 3) for _ in times], (self.between(-2, 0), self.between(0, 3))
        if self.chance(0.5):
            self.enforced(self.model.add_reservoir_constraint(times, changes, *ends), 0.1)
        else:
            self.model.add_reservoir_constraint_with_active(times, changes, [self.literal() for _ in times], *ends)

    def add_circuit(self):
        has_depot, size = self.chance(0.5), self.between(2, 4)
        pairs = [pair for pair in itertools.product(range(size), repeat=2) if pair != (0, 0) or not has_depot]
        arcs = [(*pair, self.literal() if self.chance(0.2) else self.boolean()) for pair in pairs if self.chance(0.8)]
        for _, _, literal in arcs:
            self.pay(literal)
        if arcs:
            self.enforced((self.model.add_multiple_circuit if has_depot else self.model.add_circuit)(arcs), 0.1)

    def add_tour(self):
        model, nodes, has_depot = self.model, range(1, self.between(3, 5)), self.chance(0.5)
        pairs = [pair for pair in itertools.permutations([0, *nodes], 2) if 0 in pair or self.chance(0.85)]
        arcs, gaps = {pair: self.boolean() for pair in pairs}, {pair: self.between(0, 4) for pair in pairs}
        loops = {node: self.random.choice([self.boolean(), self.literal()]) for node in nodes if self.chance(0.5)}
        listed = [(*pair, b) for pair, b in arcs.items()] + [(node, node, b) for node, b in loops.items()]
        (model.add_multiple_circuit if has_depot else model.add_circuit)(listed)
        crews = self.between(1, 2) if has_depot else 1
        if has_depot:
            model.add(sum(arcs[0, node] for node in nodes) <= crews)
        self.costs += [self.between(0, 9) * b for b in loops.values()]
        if self.chance(0.6):
            self.costs += [2 * gaps[pair] * b for pair, b in arcs.items()]
        if self.chance(0.7):
            starts = {
                node: model.new_int_var(low := self.between(0, 5), low + self.between(0, 9), "") for node in nodes
            }
            stays = {node: self.between(self.chance(0.9), 2) for node in nodes}
            for (a, b), literal in arcs.items():
                if b and self.chance(0.97):
                    model.add(starts[b] >= (starts[a] + stays[a] if a else 0) + gaps[a, b]).only_enforce_if(literal)
            if self.chance(0.5):
                spans = [
                    model.new_optional_fixed_size_interval_var(
                        starts[k], self.between(1, 2), ~loops[k] if k in loops else True, ""
                    )
                    for k in nodes
                ]
                model.add_cumulative(spans, [1] * len(spans), self.random.choice([crews, crews, 1]))
            self.pay(starts[1])

    def group(self):
        members = [self.boolean() for _ in range(self.between(2, 4))]
        self.booleans += members
        literals = [~b if self.chance(0.15) else b for b in members]
        way = self.between(0, 4)
        if way == 0:
            self.model.add_at_most_one(literals)
        elif way == 1:
            self.model.add_bool_or(literals)
            for a, b in itertools.combinations(literals, 2):
                self.model.add_implication(a, ~b)
        elif way == 2:
            self.booleans.append(self.boolean())
            self.model.add(sum(literals) == self.booleans[-1])
        else:
            self.model.add_exactly_one(literals)
        return literals

    def add_groups(self):
        for literal in self.group() + self.group():
            self.pay(literal)

    def add_few_of_many(self):
        members, sizes = [self.boolean() for _ in range(11)], self.random.choice([[1], [2], [2, 3]])
        need = self.between(1, 2) * sizes[0] + self.chance(0.2)
        self.model.add(sum(self.random.choice(sizes) * b for b in members) == need)
        self.booleans += members[:3]
        for b in members:
            self.pay(b)

    def add_cases(self):
        x, other = self.fresh(0, 6), self.random.choice([0, self.affine()])
        for literal in self.group():
            self.model.add(x == other + self.between(0, 4)).only_enforce_if(literal)
        self.pay(x)

    def add_unbounded(self):
        x = self.model.new_int_var(-(2**40), 2**40, "")
        self.model.add_linear_constraint(self.random.choice([1, 2, -3]) * x + self.linear(), -2, self.between(-2, 4))
        self.pay(x)

    def add_total(self):
        total = self.linear()
        self.model.add(self.target() == total)
        for k in range(8 * self.chance(0.2)):
            self.model.add(self.integers[-1] + self.literal() != k - 4).only_enforce_if(self.literal())
        self.pay(self.integers[-1])

    def add_reified(self):
        total, domain, b = self.linear(), self.domain(), self.boolean()
        self.model.add_linear_expression_in_domain(total, domain).only_enforce_if(b)
        if self.chance(0.8):
            outside = domain.complement() if self.chance(0.8) else self.domain()
            self.model.add_linear_expression_in_domain(total, outside).only_enforce_if(~b)
        self.booleans.append(b)
        self.pay(b)

    def add_gate(self):
        inputs, b = self.literals(1, 3), self.boolean()
        self.model.add_bool_and(inputs).only_enforce_if(b)
        if self.chance(0.7):
            self.model.add_bool_or([~x for x in inputs]).only_enforce_if(~b)
        self.booleans.append(b)
        self.pay(b)

    def add_slack(self):
        slack = self.integer(self.between(-1, 1), self.random.choice([1, 1, 3, 20]))
        total = self.linear()
        for _ in range(self.between(1, 3)):
            side, step = self.random.choice([total, -total, self.linear()]), self.random.choice([1, 1, 1, 2, -1])
            self.enforced(self.model.add(side <= step * slack + self.between(-2, 2)))
        self.integers += [slack] * self.chance(0.3)
        self.pay(slack)

    def add_quota(self):
        used, price = [self.boolean() for _ in range(3)], self.between(1, 3)
        for b in used:
            self.model.add_implication(self.literal(), b)
        self.model.add(sum(used) >= self.between(1, 3))
        self.model.add((total := self.integer(0, 3)) == sum(used))
        self.costs.append(price * self.random.choice([total, sum(used)]))

    def add_slack_pair(self):
        short, spare = (self.integer(self.between(0, 1), self.between(1, 6)) for _ in "ab")
        self.model.add(self.linear() + short - spare == self.between(-2, 4))
        self.pay(short), self.pay(spare)

    def add_flexible_tasks(self):
        model, machines, ends = self.model, [[], []], []
        for _ in range(self.between(2, 3)):
            start, size, end = (model.new_int_var(0, top, "") for top in (9, 4, self.random.choice([7, 40])))
            model.new_interval_var(start, size, end, "")
            picks = [self.boolean(), self.boolean()]
            (model.add_exactly_one if self.chance(0.9) else model.add_at_most_one)(picks)
            for pick in picks:
                length = self.between(1, 4)
                own = [model.new_int_var(self.between(0, 1), 8, "") for _ in "ab"] if self.chance(0.5) else [start, end]
                self.random.choice(machines).append(model.new_optional_interval_var(own[0], length, own[1], pick, ""))
                for a, b in ((start, own[0]), (size, length), (end, own[1])):
                    if a is not b and self.chance(0.9):
                        model.add(a == b).only_enforce_if(pick)
            if ends and self.chance(0.5):
                model.add(start >= ends[-1])
            ends.append(end)
        for own in machines:
            model.add_no_overlap(own)
        model.add_max_equality(last := model.new_int_var(0, 12, ""), ends)
        self.pay(last)

    def aim(self):
        total = sum(self.costs) + (self.linear() if self.chance(0.6) or not self.costs else 0)
        if self.chance(0.1):
            self.model.add_assumptions(self.literals(1, 3))
        if self.chance(0.2):
            for x in self.random.sample(self.integers + self.booleans, 2):
                self.model.add_hint(x, self.between(0, 1))
        if self.chance(0.85):
            total = total * self.random.choice([0.25, 1 / 3]) + 0.5 if self.chance(0.1) else total
            self.model.minimize(total) if self.chance(0.7) else self.model.maximize(-total)


class Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, most=10**9):
        super().__init__()
        self.seen, self.most = [], most

    def on_solution_callback(self):
        self.seen.append(tuple(self.response_proto.solution))
        if len(self.seen) >= self.most:
            self.stop_search()


def outcome(solver, model, listener=None, **parameters):
    for name, value in {"num_workers": 1, "max_time_in_seconds": 20, **parameters}.items():
        setattr(solver.parameters, name, value)
    status = solver.solve(model, listener)
    return status.name, round(solver.objective_value, 5) if status == cp_model.OPTIMAL else None


@functools.cache
def peers_process():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def solved_by_peer(text, parameters):
    model = cp_model.CpModel()
    model.proto.parse_text_format(text)
    return outcome(
        cp_model.CpSolver(),
        model,
        listener := Listener(100 if "enumerate_all_solutions" in parameters else 10**9),
        **parameters,
    ), listener.seen


def ask_peer(model, **parameters):
    """In a process of its own, since it aborts or hangs on a few of these odd models. Then it has no opinion."""
    try:
        return peers_process().submit(solved_by_peer, str(model.proto), parameters).result(40)
    except (BrokenProcessPool, TimeoutError):
        for process in list(peers_process()._processes.values()):
            process.kill()
        peers_process.cache_clear()
        return None, None


def peers_outcome(model, ours):
    """Its presolve has faults of its own here, so a difference is put to it again without."""
    theirs = ask_peer(model)[0]
    return theirs if theirs == ours else ask_peer(model, cp_model_presolve=False)[0] or ours


def is_better(model, cost, other):
    proto = model.proto
    is_a_gain = proto.objective.scaling_factor < 0 if proto.has_objective() else proto.floating_point_objective.maximize
    return cost > other if is_a_gain else cost < other


def check_solver(seed):
    model, solver = Maker(seed).model, CpSolver()
    with tuned(task_choices=0 if seed % 4 == 3 else 256):
        ours = outcome(solver, model)
    if ours != (theirs := peers_outcome(model, ours)):
        assert ours[0] == theirs[0] == "OPTIMAL" and is_better(model, ours[1], theirs[1]), (seed, ours, theirs)
        for k, value in enumerate(solver.response_proto.solution):  # it missed an answer, which it must accept
            model.add(model.get_int_var_from_proto_index(k) == value)
        assert peers_outcome(model, ours) == ours, seed
    if ours[0] == "INFEASIBLE" and len(model.proto.assumptions):
        core = solver.sufficient_assumptions_for_infeasibility()
        assert set(core) <= set(model.proto.assumptions), seed
        model.clear_assumptions()
        model.proto.assumptions.extend(core)
        assert peers_outcome(model, ours) == ours, seed


def check_listing(seed):
    model, ours = Maker(seed).model, Listener(100)
    model.clear_objective()
    status, theirs = ask_peer(model, enumerate_all_solutions=True, cp_model_presolve=False)
    if status is not None and len(theirs) < 100:
        assert outcome(CpSolver(), model, ours, enumerate_all_solutions=True) == status, seed
        assert sorted(ours.seen) == sorted(set(theirs)), seed


def check_model(seed):
    """Through a file, and then by the recovery that every model gets."""
    model = Maker(seed).model
    if model.validate():
        return
    maxcsp.write(own := to_model(model), file := io.StringIO(), format="json")
    with tuned(tiny_bits=0, least_recovered=0):
        result = maxcsp.solve(maxcsp.read(io.StringIO(file.getvalue())), time_limit=20)
        direct = maxcsp.solve(own, time_limit=20, on_solution=lambda _: None)  # so that every answer is checked
    assert (direct.status, direct.cost) == (result.status, result.cost), seed
    ours = result.status.name, None if result.cost is None else round(result.cost, 5)
    if ours != peers_outcome(model, ours):  # then it must be one that CP-SAT missed, and accepts
        assert ours == outcome(CpSolver(), model), (seed, ours)
        check_solver(seed)
