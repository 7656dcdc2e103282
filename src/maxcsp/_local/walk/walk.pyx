"""Annealing over the evaluator, for every kind of rule. The caller sets the temperature.

It learns three things from the run: which kinds of move pay for their work, what each hard rule must cost to be kept,
and how bad a move can look before its dear part and still be taken.
"""

cimport cython
from libc.math cimport INFINITY, log2, sqrt
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

from maxcsp._network.measures import largest_cost

from maxcsp._local.walk.catalogue import moves_for

from cpython.ref cimport PyObject

from maxcsp._basics.tuning cimport PROBE_MASK, REVIEW_WORK
from maxcsp._engines.engine cimport Engine, has_budget, random_bits
from maxcsp._local.evaluator cimport AUTOMATON, Evaluator, Rule
from maxcsp._local.thresholds cimport minus_log
from maxcsp._local.walk.chooser cimport Chooser, any_value, below, rise_of
from maxcsp._local.walk.moves cimport Move
from maxcsp._local.weights cimport raised
from maxcsp._network.network cimport FORBIDDEN, Network, i64


@cython.final
cdef class Walk(Engine):
    def __init__(self, Network net, i64 upper, seed, poll):
        cdef Py_ssize_t x
        Engine.__init__(self, net, upper, seed)
        self.now, self.good_enough, self.least_broken = Evaluator(net, poll), net.floor, FORBIDDEN
        self.chooser = Chooser(self.now, random_bits(self), poll)
        self.unaries = <const double**>self.allocate(net.n, sizeof(double*))
        for x in range(net.n):
            self.unaries[x] = self.now.vars[x].unary
        self.is_held = <char*>self.allocate(net.n, 1)
        self.first_weights = <double*>self.allocate(self.now.rule_count, sizeof(double))
        for x in range(self.now.rule_count):
            self.first_weights[x] = self.now.rules[x].weight
        self.chooser.violation_price = largest_cost(net)
        for x in range(STAGES):
            self.hopes[x] = self.chooser.violation_price
        self.guide(np.asarray(net.unary).astype(float), poll)

    @property
    def violation_price(self):
        return self.chooser.violation_price

    def start(self, const i64[::1] values):
        """Begin again from these values, with a promising one wherever there is a -1."""
        cdef i64[::1] full = np.array(values)
        cdef const int* by_promise
        cdef Py_ssize_t x
        for x in range(self.net.n):
            if full[x] < 0:
                by_promise = self.chooser.extras[x].by_promise
                full[x] = by_promise[0] if by_promise else any_value(self.chooser, x, -1)
        self.now.start(full)
        self.idle, self.illegal_for = False, 0

    def guide(self, costs, poll):
        """Take values to be promising by these costs, one a literal."""
        self.chooser.rank_values(costs, poll)
        choose_moves(self)

    def steer(self, const double[::1] costs):
        """Judge moves as if these were the unary costs, until they are None. What an answer costs does not change."""
        cdef Py_ssize_t x
        self.steering = costs
        for x in range(self.net.n):
            self.now.vars[x].unary = self.unaries[x] if costs is None else &costs[self.net.offset[x]]
        self.work += self.net.unary.shape[0]

    def follow_rows(self, rows):
        """Let moves run along these lists of variables."""
        self.chooser.follow_rows(rows)
        choose_moves(self)

    def is_feasible(self):
        return self.now.broken_count == 0

    def typical_rise(self, double share):
        """What this share of the moves that went uphill, and broke no more, cost at most; 0 if none did."""
        cdef double total = sum(self.rises), seen = 0
        for k in range(4 * OCTAVES if total else 0):
            seen += self.rises[k]
            if seen >= share * total:
                return 2 ** (k / 4.0)
        return 0.0

    def forget_rises(self):
        memset(self.rises, 0, sizeof(self.rises))

    def values(self):
        """Where it is now, whatever that breaks."""
        return np.array([self.now.vars[x].kept for x in range(self.net.n)], np.int64)

    def culprits(self):
        """A variable that may mend it, for most of the broken rules."""
        found = [culprit(self, self.now.broken[k]) for k in range(self.now.broken_count)]
        return np.array([x for x in found if x >= 0], np.int64)

    def nearest(self):
        """Until it has had an answer: where it broke the fewest hard rules."""
        return np.array(self.best[:self.net.n]) if self.least_broken < FORBIDDEN else self.values()

    def start_afresh(self, values):
        """From an answer, with the first price of violation, and half of what it had learnt of the hard rules."""
        self.chooser.violation_price = largest_cost(self.net)
        self.level_weights(0.5)
        self.start(values)

    def level_weights(self, double power):
        """Forget this much of what it has learnt of the hard rules: none with 1, and all with 0."""
        cdef Py_ssize_t k
        for k in range(self.now.rule_count):
            if self.now.rules[k].is_hard or self.now.rules[k].kind == AUTOMATON:
                self.now.rules[k].weight *= (self.now.rules[k].weight / self.first_weights[k]) ** (power - 1)
        self.work += 20 * self.now.rule_count

    cdef void search(self) noexcept nogil:
        cdef PyObject* move
        cdef uint64_t bits
        cdef Py_ssize_t x
        note_best(self)
        self.idle |= self.chooser.mover_count == 0
        while has_budget(self) and not self.idle:
            bits, self.now.work = random_bits(self), 30
            move = self.kinds[self.draws[bits & (DRAWS - 1)]]
            x = first_variable(self, (bits >> 17) & 0x7FFF)
            if (<Move>move).propose(x):
                try_move(self, <Move>move, x, self.temperature * minus_log(bits >> 32), (bits >> 12) & PROBE_MASK == 0)
            else:
                self.now.undo()
            (<Move>move).charge(self.now.work)
            self.work += self.now.work
            self.nodes += 1
            if self.checks:
                self.faults += not self.now.agrees_with_a_fresh_count()
            if self.nodes >= self.next_pricing:
                price_violation(self)
            if self.work >= self.next_review:
                review_moves(self)


cdef inline bint is_over(Walk self) noexcept nogil:
    return self.now.broken_count > self.tolerance * self.held_count


cdef inline Py_ssize_t first_variable(Walk self, uint32_t chance) noexcept nogil:
    """While hard rules are broken, mostly one that may mend one."""
    cdef Py_ssize_t x
    if self.now.broken_count and chance < 0x8000 * self.focus:
        x = culprit(self, self.now.broken[below(self.chooser, self.now.broken_count)])
        if x >= 0 and self.now.vars[x].size > 1:
            return x
    return self.chooser.movers[below(self.chooser, self.chooser.mover_count)]


cdef inline Py_ssize_t culprit(Walk self, const Rule* rule) noexcept nogil:
    cdef bint is_overloaded = rule.late == NULL and rule.state > rule.high
    return self.chooser.decision_behind(self.chooser.member_of(rule, 1 if is_overloaded else -1))


cdef inline void try_move(Walk self, Move move, Py_ssize_t x, double threshold, bint is_probe) noexcept nogil:
    cdef double[STAGES] excesses
    cdef Py_ssize_t stages = 0
    cdef bint is_unsettled = True
    while is_unsettled and stages < STAGES:
        excesses[stages] = rise_of(self.chooser) - threshold
        if excesses[stages] > self.hopes[stages] and not is_probe:
            self.now.undo()
            return
        stages, is_unsettled = stages + 1, self.now.settle_some()
    if is_unsettled:
        self.now.settle()
    cdef double rise = rise_of(self.chooser)
    if is_probe:
        learn_from_probe(self, excesses, stages, rise - threshold)
        if self.now.rise[1] > 1e-12 and <PyObject*>move == self.kinds[0]:
            self.held_count, self.is_held[x] = self.held_count + (not self.is_held[x]), True
    if rise > threshold:
        self.now.undo()
        return
    move.accept(rise)
    self.now.commit()
    note_best(self)


cdef inline void note_best(Walk self) noexcept nogil:
    self.illegal_for *= self.now.broken_count > 0
    if self.now.broken_count < self.least_broken:
        self.least_broken = self.now.broken_count
        self.now.save(&self.best[0])
    if self.now.cost < self.upper and not self.now.broken_count:
        self.now.save(&self.best[0])
        self.upper, self.improved, self.idle = self.now.cost, True, self.now.cost <= self.good_enough


cdef int choose_moves(Walk self) except -1:
    self.moves = moves_for(self.net, self.chooser)[:MOST_MOVES]
    for k, move in enumerate(self.moves):
        self.kinds[k], self.kind_count = <PyObject*>move, k + 1
    review_moves(self)
    return 0


cdef void review_moves(Walk self) noexcept nogil:
    """Share the work by what each kind of move has lately gained for it.

    The root keeps a kind whose moves are rare, and may matter most, from being crowded out.
    """
    cdef Py_ssize_t k, used = 0
    cdef double[MOST_MOVES] shares
    cdef double merits = 0, total = 0, due = 0
    cdef PyObject* move
    for k in range(self.kind_count):
        shares[k] = sqrt(((<Move>self.kinds[k]).gain + 1) / ((<Move>self.kinds[k]).work + 1e5))
        merits += shares[k]
    for k in range(self.kind_count):
        move = self.kinds[k]
        shares[k] = (shares[k] / merits + 0.01) * ((<Move>move).tries + 1) / ((<Move>move).work + 200)
        total += shares[k]
        (<Move>move).fade()
    for k in range(self.kind_count):
        due += 1 + (DRAWS - self.kind_count) * shares[k] / total
        while used < DRAWS and used < due + 0.5:
            self.draws[used], used = k, used + 1
    self.next_review = self.work + REVIEW_WORK


cdef inline void learn_from_probe(Walk self, const double* excesses, Py_ssize_t stages, double last) noexcept nogil:
    """A hope settles where it drops about one in twenty of the moves that would be taken, whose `last` excess is none.

    But those can be rare, so it is also kept to the most that the rest of any move has lately taken off.
    """
    cdef Py_ssize_t k
    for k in range(stages):
        if last <= 0 and excesses[k] > self.hopes[k]:
            self.hopes[k] += min(excesses[k] - self.hopes[k], 0.2 * self.hopes[k] + self.temperature + 0.1)
        elif last <= 0 or self.hopes[k] > self.reliefs[k]:
            self.hopes[k] = max(0.99 * self.hopes[k], 1e-6)
        self.reliefs[k] = max(0.999 * self.reliefs[k], excesses[k] - last, 1e-6)
    if self.now.rise[0] >= 1 and self.now.rise[1] <= 1e-12:
        self.rises[min(<int>(4 * log2(self.now.rise[0]) + 0.5), 4 * OCTAVES - 1)] += 1


cdef void price_violation(Walk self) noexcept nogil:
    """Each broken rule gets dearer. All of them get dearer while too many are broken, and cheaper while not."""
    cdef Py_ssize_t k
    cdef Rule* rule
    cdef double heaviest = 0
    for k in range(self.now.broken_count):
        rule = self.now.broken[k]
        rule.weight = raised(rule.weight, 0, self.weight_gain, INFINITY)
        heaviest = max(heaviest, rule.weight)
    cdef double price = self.chooser.violation_price * (1 + self.drift if is_over(self) else 1 - self.drift)
    self.chooser.violation_price = min(max(price, 1e-9), 1e20)
    if heaviest > 1e4:
        even_out(self, heaviest / 1e2)
    self.broken_total, self.pricings = self.broken_total + self.now.broken_count, self.pricings + 1
    self.illegal_for += is_over(self)
    self.next_pricing = self.nodes + 20 + self.chooser.mover_count
    self.work += self.now.broken_count


cdef void even_out(Walk self, double factor) noexcept nogil:
    """Move a factor from the weights into the price. No weight falls so far that it is lost beside the others."""
    cdef Py_ssize_t k
    cdef Rule* rule
    for k in range(self.now.rule_count):
        rule = &self.now.rules[k]
        if rule.is_hard or rule.kind == AUTOMATON:
            rule.weight = max(rule.weight / factor, 1e-4)
    self.chooser.violation_price *= factor
    self.work += self.now.rule_count
