"""Seeded random models that mix every rule and term, each with a plain meaning written apart from the library."""

import itertools
import math
import operator
import random
import warnings
from collections import Counter
from fractions import Fraction

import maxcsp
from maxcsp import HARD

TERMS, RULES = {}, {}


def kind(registry):
    return lambda make: registry.setdefault(make.__name__, make)


def exact(number):
    return Fraction(str(number)) if isinstance(number, float) else number


class Mixed:
    """`meaning[q]` gives a quantity's value, and `charges[rule]` a rule's cost, from the variables' values.

    A void term means None. With `priorities`, each rule gets one of them.
    """

    def __init__(self, seed, rules=None, most=300, count=None, priorities=(0,)):
        self.rng = rng = random.Random(seed)
        self.sign = rng.choice((1, 1, 1, -1))
        self.model = maxcsp.Model(maximize=self.sign < 0)
        self.hardness, self.scale = rng.choice((0, 0.15, 0.4)), rng.choice((1, 1, 1, 1000, 10**7))
        self.meaning, self.charges, self.priority, self.variables = {}, {}, {}, []
        widest = rng.choice((2, 3, 3, 4, 9))
        while len(self.variables) < 9:
            values = rng.sample(range(widest + 1), rng.choice((widest, rng.randint(1, widest))))
            if self.variables and len(values) * math.prod(len(v.values) for v in self.variables) > most:
                break
            self.variables.append(self.model.add_variable(f"v{len(self.variables)}", values))
            self.meaning[self.variables[-1]] = operator.itemgetter(len(self.variables) - 1)
        with warnings.catch_warnings(action="ignore"):  # of values that no variable has
            for _ in range(rng.choice((0, 1, 3, 6))):
                term, meaning = rng.choice(list(TERMS.values()))(self)
                if len(term.values) <= 40 and all(abs(value) < 10**4 for value in term.values):
                    self.meaning[term] = meaning
            for _ in range(count or rng.randint(1, 7)):
                when, holds = self.condition() if rng.random() < 0.25 else (True, lambda at: True)
                self.how = {"when": when, "priority": rng.choice(priorities)}
                rule, charge = RULES[rng.choice(rules or list(RULES))](self)
                self.charges[rule] = lambda at, charge=charge, holds=holds: charge(at) if holds(at) else 0
                self.priority[rule] = self.how["priority"]

    def one(self):
        (part,), _ = self.scope(1, 1)
        return part, self.meaning[part]

    def condition(self):
        return self.rng.choice((comparison, comparison, logic, member))(self)

    def scope(self, least, most, repeats=False, cells=10**9):
        pool, size = list(self.meaning), self.rng.randint(least, most)
        scope = self.rng.choices(pool, k=size) if repeats else self.rng.sample(pool, min(size, len(pool)))
        while math.prod(len(part.values) for part in scope) > cells:
            scope.pop()
        return scope, lambda at: tuple(self.meaning[part](at) for part in scope)

    def some(self, scope):
        """One value or several, as an argument and as a set."""
        pool = sorted({0, 1, *(value for part in scope for value in part.values)})
        values = self.rng.sample(pool, self.rng.choice((1, 1, 2)))
        return self.rng.choice((set(values), values, values[0] if len(values) == 1 else values)), set(
            map(exact, values)
        )

    def weight(self):
        """The argument, and what an amount costs with it."""
        hard = self.rng.random() < self.hardness
        weight = HARD if hard else self.rng.choice((0, 1, 1, 2, 7, 0.5)) * self.scale
        return weight, lambda amount: (HARD if amount else 0) if hard else amount * exact(weight)

    def score(self, at, rules=None):
        """Signed so that less is better."""
        return sum(self.charges[rule](at) for rule in (self.charges if rules is None else rules))

    def by_priority(self, at):
        """The scores, from the highest priority down."""
        levels = sorted(set(self.priority.values()), reverse=True)
        return [self.score(at, [rule for rule in self.charges if self.priority[rule] == one]) for one in levels]

    def everything(self):
        return itertools.product(*[variable.values for variable in self.variables])

    def ranked(self, fixed=None):
        kept = [(self.variables.index(variable), value) for variable, value in (fixed or {}).items()]
        scores = [self.score(at) for at in self.everything() if all(at[i] == value for i, value in kept)]
        return sorted(score for score in scores if score < HARD)

    def check(self, result, fixed=None, proved=True):
        best = next(iter(self.ranked(fixed)), HARD)
        if result.cost is not None:
            at = tuple(result[variable] for variable in self.variables)
            assert self.sign * result.cost == float(self.score(at))
            assert all(exact(result[part]) == meaning(at) for part, meaning in self.meaning.items())
            assert all(result[variable] == value for variable, value in (fixed or {}).items())
        assert all(self.sign * point.bound <= float(best) for point in result.history)
        if proved or result.status in ("optimal", "infeasible"):
            assert result.status == ("optimal" if best < HARD else "infeasible")
            assert self.sign * result.bound == float(best)


def outside(number, low, high):
    return max(0, 0 if low is None else exact(low) - number, 0 if high is None else number - exact(high))


def strictly(function, values, otherwise=None):
    return lambda at: otherwise if None in (own := values(at)) else function(*own)


def present(values, ignored=()):
    return [value for value in values if value is not None and value not in ignored]


@kind(TERMS)
def derive(case):
    scope, values = case.scope(1, 3, True, 500)
    results, shift = case.rng.randint(1, 4), case.rng.randint(0, 9)

    def function(*given):
        return int(sum((k + shift) * exact(value) for k, value in enumerate(given)) * 7 // 3) % results

    return case.model.derive(scope, function), strictly(function, values)


@kind(TERMS)
def plain_sum(case):
    scope, values = case.scope(0, 4, True)
    return case.model.sum(scope), lambda at: sum(present(values(at)))


@kind(TERMS)
def sized_sum(case):
    scope, values = case.scope(1, 5, True)
    sizes = {value: case.rng.choice((0, 1, 3, -2, 1.5)) for value in range(4)}
    term = case.model.sum(scope, case.rng.choice((sizes, lambda value: sizes.get(value, 0))))
    return term, lambda at: sum(exact(sizes.get(value, 0)) for value in values(at))


@kind(TERMS)
def arithmetic(case):
    (a, b), values = case.scope(2, 2, True)
    factor = case.rng.choice((0, 2, -3))
    combine = case.rng.choice(
        (operator.add, operator.sub, lambda a, b: factor * a - (b - 2), lambda a, b: -a + b * factor + (1 - a))
    )
    return combine(a, b), strictly(combine, values)


@kind(TERMS)
def nonlinear(case):
    (a, b), values = case.scope(2, 2, True)
    divisor = case.rng.choice((2, 3, -2, Fraction(3, 2)))
    combine = case.rng.choice((operator.mul, lambda a, b: abs(a - b), lambda a, b: a // divisor + b**2 % divisor))
    return combine(a, b), strictly(combine, values)


@kind(TERMS)
def comparison(case):
    compare = getattr(operator, case.rng.choice(("eq", "ne", "lt", "le", "gt", "ge")))
    if case.rng.random() < 0.4:
        (a, b), values = case.scope(2, 2, True)
        return compare(a, b), strictly(compare, values)
    term, meaning = case.rng.choice((Mixed.one, Mixed.one, plain_sum, sized_sum, count, arithmetic))(case)
    end = case.rng.choice(term.values or [0]) + case.rng.choice((0, 0, 0, 0.5, -1))
    return compare(term, end), strictly(lambda value: compare(value, exact(end)), lambda at: [meaning(at)])


@kind(TERMS)
def member(case):
    part, meaning = case.one()
    wanted = case.some([part])[1]
    return part.isin(map(float, wanted)), strictly(wanted.__contains__, lambda at: [meaning(at)])


@kind(TERMS)
def logic(case):
    kind = case.rng.choice(("any", "all", "not"))
    parts = [
        case.rng.choice((comparison, member, comparison, logic))(case)
        for _ in range(case.rng.randint(kind == "not", 3))
    ]
    if kind == "not":
        return ~parts[0][0], strictly(operator.not_, lambda at: [parts[0][1](at)])

    def meaning(at):
        truths = present([own(at) for _, own in parts])
        return None if parts and not truths else {"any": any, "all": all}[kind](truths)

    if len(parts) == 2:
        return {"any": operator.or_, "all": operator.and_}[kind](parts[0][0], parts[1][0]), meaning
    return getattr(case.model, kind)(term for term, _ in parts), meaning


@kind(TERMS)
def element(case):
    """Its index is None for some values."""
    (part, meaning), modulus = case.one(), case.rng.randint(1, 4)

    def place(value):
        return None if value is None or int(2 * value) % 5 == 4 else int(value) % modulus

    constant = case.rng.random() < 0.3
    options = [(k, lambda at, k=k: k) if constant or case.rng.random() < 0.2 else case.one() for k in range(modulus)]
    given = [option for option, _ in options]
    term = case.model.element(case.model.derive([part], place), case.rng.choice((given, dict(enumerate(given)))))
    return term, strictly(
        lambda value: value, lambda at: [None if (k := place(meaning(at))) is None else options[k][1](at)]
    )


@kind(TERMS)
def count(case):
    scope, values = case.scope(0, 5, True)
    argument, wanted = case.some(scope)
    return case.model.count(scope, argument), lambda at: sum(value in wanted for value in values(at))


@kind(TERMS)
def distinct(case):
    scope, values = case.scope(0, 5, True)
    argument, ignored = case.some(scope) if case.rng.random() < 0.4 else ([], ())
    return case.model.distinct(scope, ignore=argument), lambda at: len(set(present(values(at), ignored)))


@kind(TERMS)
def extreme(case):
    scope, values = case.scope(1, 5, True)
    pick = case.rng.choice((min, max))
    argument, ignored = case.some(scope) if case.rng.random() < 0.4 else ([], ())
    term = getattr(case.model, pick.__name__)(scope, ignore=argument)
    return term, lambda at: pick(present(values(at), ignored), default=None)


@kind(RULES)
def holds(case):
    (condition, meaning), (weight, pay) = case.condition(), case.weight()
    rule = case.model.add(condition, weight=weight, **case.how)
    return rule, strictly(lambda truth: pay(not truth), lambda at: [meaning(at)], 0)


@kind(RULES)
def objective(case):
    (term, meaning), weight = case.rng.choice(list(TERMS.values()))(case), case.rng.choice((0, 1, 3, -1, 0.5))
    rule = case.model.add_cost(term, weight=weight, **case.how)
    return rule, strictly(lambda value: case.sign * exact(weight) * value, lambda at: [meaning(at)], 0)


@kind(RULES)
def cost(case):
    scope, values = case.scope(0, 3, cells=400)
    rows = itertools.product(*[map(exact, part.values) for part in scope])
    table = {row: HARD if case.rng.random() < case.hardness / 4 else case.rng.randint(-2, 6) for row in rows}
    weight = case.rng.choice((0, 1, 1, 3, -1)) * case.scale
    rule = case.model.add_cost(scope, lambda *row: table[tuple(map(exact, row))], weight=weight, **case.how)
    return rule, strictly(lambda *row: HARD if table[row] == HARD else case.sign * weight * table[row], values, 0)


@kind(RULES)
def listed(case):
    scope, values = case.scope(1, 7)
    allowed, (weight, pay) = case.rng.random() < 0.5, case.weight()
    rows = [tuple(case.rng.choice(part.values or [0]) for part in scope) for _ in range(case.rng.choice((0, 1, 3, 20)))]
    if case.rng.random() < 0.15:
        weight, pay = -3, lambda amount: -3 * amount
    rule = case.model.add_constraint(scope, **{"allowed" if allowed else "forbidden": rows}, weight=weight, **case.how)
    known = {tuple(map(exact, row)) for row in rows}
    return rule, strictly(lambda *row: pay((row in known) != allowed), values, 0)


@kind(RULES)
def all_different(case):
    (scope, values), (weight, pay) = case.scope(0, 5), case.weight()
    argument, ignored = case.some(scope) if case.rng.random() < 0.3 else ([], ())
    rule = case.model.add_all_different(scope, ignore=argument, weight=weight, **case.how)
    return rule, lambda at: pay(sum(a == b for a, b in itertools.combinations(present(values(at), ignored), 2)))


@kind(RULES)
def counted(case):
    (scope, values), (weight, pay) = case.scope(0, 6), case.weight()
    argument, wanted = case.some(scope)
    sizes = [case.rng.choice((0, 1, 2, 3, 2.5)) for _ in scope] if case.rng.random() < 0.4 else None
    low = case.rng.choice((0, 0, 1, 2, 1.5))
    high = case.rng.choice((None, low, low + 1))
    rule = case.model.add_count(scope, argument, at_least=low, at_most=high, sizes=sizes, weight=weight, **case.how)

    def charge(at):
        held = [
            exact(size) for size, value in zip(sizes or [1] * len(scope), values(at), strict=True) if value in wanted
        ]
        return pay(outside(sum(held), low, high))

    return rule, charge


@kind(RULES)
def ranged(case):
    term, meaning = case.rng.choice(list(TERMS.values()))(case)
    weight, pay = case.weight()
    low = case.rng.choice(term.values or [0]) + case.rng.choice((0, 0, 0.5, -1))
    low, high = case.rng.choice(((low, None), (None, low), (low, low), (low, low + 1.25)))
    rule = case.model.add_range(term, at_least=low, at_most=high, weight=weight, **case.how)
    return rule, strictly(lambda value: pay(outside(value, low, high)), lambda at: [meaning(at)], 0)


@kind(RULES)
def runs(case):
    (scope, values), (weight, pay) = case.scope(0, 8, case.rng.random() < 0.3), case.weight()
    argument, wanted = case.some(scope)
    low, (first, last) = case.rng.choice((0, 2, 2, 3, 11)), [case.rng.random() < 0.5 for _ in range(2)]
    high, cyclic = case.rng.choice((None, low, low + 1)), case.rng.random() < 0.25
    before = [] if cyclic else case.rng.choices([*map(float, wanted)] * 3 + [1], k=case.rng.choice((0, 0, 1, 4)))
    shape = {"open_ends": first if first == last else (first, last), "before": before, "cyclic": cyclic}
    rule = case.model.add_runs(scope, argument, at_least=low, at_most=high, weight=weight, **shape, **case.how)

    def charge(at):
        """The past is in capitals."""
        text = "".join("X" if value in wanted else " " for value in before)
        runs = (text + "".join("x" if value in wanted else " " for value in values(at))).split(" ")
        free = () if cyclic else [0] * first + [len(runs) - 1] * last
        if cyclic and len(runs) > 1:
            runs = [runs[-1] + runs[0], *runs[1:-1]]
        short = sum(
            outside(len(run), low, None) for k, run in enumerate(runs) if run and k not in free and k >= text.count(" ")
        )
        return pay(short + sum(min(outside(len(run), None, high), run.count("x")) for run in runs))

    return rule, charge


@kind(RULES)
def sequence(case):
    (scope, values), rng = case.scope(0, 7, case.rng.random() < 0.3), case.rng
    states, letters = "abcd"[: rng.randint(1, 4)], sorted({0, *(value for part in scope for value in part.values)})
    pairs = [(s, v) for s in states for v in letters if v == 0 or rng.random() > case.hardness / 2]
    moves = {pair: rng.choice(states) for pair in pairs}
    costs = {pair: rng.choice((1, 2, -1, 0.5)) * case.scale for pair in pairs if rng.random() < 0.5}
    accept = rng.choice((None, None, rng.sample(states, rng.randint(1, len(states)))))

    def charge(*row):
        state, total = "a", 0
        for value in map(float, row):
            if (state, value) not in moves:
                return HARD
            state, total = moves[state, value], total + exact(costs.get((state, value), 0))
        return case.sign * total if accept is None or state in accept else HARD

    return case.model.add_sequence(scope, moves, start="a", accept=accept, costs=costs, **case.how), strictly(
        charge, values, 0
    )


@kind(RULES)
def keep(case):
    earlier = {
        k: case.rng.choice((*v.values, *v.values, 99)) for k, v in enumerate(case.variables) if case.rng.random() < 0.5
    }
    weight, pay = case.weight()
    rule = case.model.add_keep(
        {"gone": 1} | {f"v{k}": value for k, value in earlier.items()}, weight=weight, **case.how
    )
    return rule, lambda at: pay(sum(at[k] != value for k, value in earlier.items()))


@kind(RULES)
def no_overlap(case):
    whole = [
        part
        for part in case.meaning
        if all(type(value) is int for value in part.values) and not part._resolved()._is_voidable
    ]
    starts, (weight, pay) = case.rng.choices(whole, k=case.rng.randint(0, 5)), case.weight()
    lengths, capacity = [case.rng.randint(0, 4) for _ in starts], case.rng.choice((0, 1, 1, 1, 2, 2.5))
    sizes = [case.rng.choice((0, 1, 2, 0.5)) for _ in starts] if case.rng.random() < 0.5 else None
    if (
        natural := [part for part in whole if min(part.values) >= 0 and max(part.values) < 9]
    ) and case.rng.random() < 0.4:
        lengths = [case.rng.choice((length, case.rng.choice(natural))) for length in lengths]
        sizes, capacity = [case.rng.choice((1, 2, case.rng.choice(natural))) for _ in starts], int(capacity)

    def charge(at):
        load = Counter()
        for task in zip(starts, lengths, sizes or [1] * len(starts), strict=True):
            first, length, size = [x if isinstance(x, int | float) else int(case.meaning[x](at)) for x in task]
            load.update(dict.fromkeys(range(first, first + length), exact(size)))
        return pay(sum(outside(used, None, capacity) for used in load.values()))

    return case.model.add_no_overlap(starts, lengths, capacity=capacity, sizes=sizes, weight=weight, **case.how), charge
