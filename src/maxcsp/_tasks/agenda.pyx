"""Lays a layout out in memory, and judges the times of its nodes. `agenda.pxd` has the fields."""

cimport cython

import numpy as np

from maxcsp._lowering.forms import Maximum

from maxcsp._local.evaluator cimport Evaluator, Rule, outside
from maxcsp._network.network cimport FORBIDDEN, Network, i64


@cython.final
cdef class Agenda(Arena):
    def __init__(self, layout, Network net, seed, poll):
        self.memory.append(layout)
        self.evaluator, self.random_state, self.upper = Evaluator(net, poll), seed % 2**64, FORBIDDEN
        self.node_count, self.best = layout.size, np.zeros(net.n + layout.size, np.int64)
        self.violation = 1e300
        self.choices = <int*>self.allocate(net.n, sizeof(int))
        for x in np.asarray(self.evaluator.order[:self.evaluator.decisions]).tolist():
            self.choices[self.choice_count] = x
            self.choice_count += net.size[x] > 1
        set_up_resources(self, layout.outline)
        set_up_nodes(self, layout, poll)
        set_up_edges(self, layout, poll)
        set_up_sums(self, layout, poll)

    def take_solution(self):
        """The values of the network's variables and of the integers, if the best answer is new."""
        if not self.has_news:
            return None
        self.has_news, best = False, np.array(self.best)
        return best[:self.evaluator.net.n], best[self.evaluator.net.n + 1:]

    cdef void choose(self, int x, int a) noexcept nogil:
        if a != value_of(self, x):
            self.evaluator.assign(x, a)
            self.evaluator.settle()
            self.evaluator.commit()
            self.work += 60

    cdef Score judge(self, double violation) noexcept nogil:
        """`violation` is that of the resources. Computed nodes get their values here, but for the totals of gaps."""
        cdef Score score = Score(violation + broken_rules(self.evaluator), self.evaluator.cost)
        cdef const Node* node
        cdef const Edge* edge
        cdef const Sum* charge
        cdef i64 excess
        cdef int k
        for k in range(self.definition_count):
            work_out(self, &self.definitions[k])
        for k in range(1, self.node_count):
            node = &self.nodes[k]
            excess = max(node.start - last_open(node), next_open(node, max(node.start, node.low)) - node.start)
            score.violation += 1 + excess / self.unit if excess > 0 else 0
        for k in range(self.edge_count):
            edge = &self.edges[k]
            excess = self.nodes[edge.source].start + gap_of(edge) - self.nodes[edge.target].start
            if excess > 0 and edge.weight == FORBIDDEN and holds(edge.when):
                score.violation += 1 + excess / self.unit
        for k in range(self.charge_count):
            charge = &self.charges[k]
            excess = total_of(self, charge)
            if (excess := max(charge.low - excess, excess - charge.high)) <= 0 or not holds(charge.when):
                continue
            if charge.weight == FORBIDDEN:
                score.violation += 1 + excess / self.unit
            elif not score.violation or excess < FORBIDDEN // 2 // charge.weight:
                score.cost = min(score.cost + charge.weight * (1 if charge.once else excess), FORBIDDEN)
        self.work += 3 * self.node_count + 3 * self.edge_count + 8 * self.charge_count + self.evaluator.work
        self.evaluator.work = 0
        return score

    cdef void keep_if_best(self, Score score) noexcept nogil:
        cdef int k, count = self.evaluator.net.n
        if score.violation >= self.violation if score.violation else score.cost >= self.upper:
            return
        self.upper, self.violation, self.has_news = FORBIDDEN if score.violation else score.cost, score.violation, True
        for k in range(count):
            self.best[k] = value_of(self, k)
        for k in range(self.node_count):
            self.best[count + k] = self.nodes[k].start


cdef double broken_rules(Evaluator evaluator) noexcept nogil:
    cdef double violation = 0
    cdef const Rule* rule
    cdef Py_ssize_t k, sums = evaluator.net.factors
    for k in range(evaluator.broken_count):
        rule, violation = evaluator.broken[k], violation + 1
        if rule.late != NULL:
            violation += rule.late.violation * rule.weight
        elif sums <= rule - evaluator.rules < sums + evaluator.net.linears:
            violation += outside(rule, rule.state) * rule.weight
    return violation


cdef inline i64 total_of(Agenda self, const Sum* given) noexcept nogil:
    cdef i64 total = added_up(given.sizes, given.constant)
    cdef int k
    for k in range(given.count):
        total += given.factors[k].factor * self.nodes[given.factors[k].node].start
    return total


cdef inline void work_out(Agenda self, const Definition* definition) noexcept nogil:
    cdef i64 greatest = -FORBIDDEN
    cdef int k
    for k in range(definition.count):
        if holds(definition.inputs[k].when):
            greatest = max(greatest, definition.sign * total_of(self, &definition.inputs[k]))
    greatest = definition.sign * greatest - (definition.divisor - 1) * (greatest < 0)   # C rounds towards 0
    self.nodes[definition.node].start = greatest // definition.divisor
    self.work += 4 * definition.count


cdef Lookups lookups_of(Agenda self, pairs) except *:
    """For pairs of a variable and its cells."""
    cdef Lookup* first = <Lookup*>self.allocate(len(pairs), sizeof(Lookup)) if pairs else NULL
    cdef const i64[::1] cells
    cdef int k
    for k, (x, given) in enumerate(pairs):
        self.memory.append(cells := np.ascontiguousarray(given, np.int64))
        first[k] = Lookup(&self.evaluator.vars[<int>x].value, &cells[0])
    return Lookups(first, first + len(pairs))


cdef int set_up_resources(Agenda self, outline) except -1:
    cdef const i64[:, ::1] gaps
    cdef Resource* resource
    self.resources = <Resource*>self.allocate(len(outline.resources), sizeof(Resource))
    for given in outline.resources:
        resource, self.resource_count = &self.resources[self.resource_count], self.resource_count + 1
        resource.capacity, resource.room = given.capacity, len(given.uses)
        resource.opens = -FORBIDDEN if given.day[0] is None else given.day[0]
        resource.closes = FORBIDDEN if given.day[1] is None else given.day[1]
        if given.route is not None:
            gaps = given.route.gaps
            resource.gaps, resource.home, resource.total = &gaps[0, 0], gaps.shape[0] - 1, given.route.total + 1
    lengths = [use.length for given in outline.resources for use in given.uses]
    self.unit = max(1, sum(lengths) / max(1, len(lengths)))
    return 0


cdef int set_up_nodes(Agenda self, layout, poll) except -1:
    cdef Node* node
    cdef Use* uses = <Use*>self.allocate(sum(map(len, layout.uses)), sizeof(Use))
    cdef Window* windows = <Window*>self.allocate(sum(map(len, layout.windows)), sizeof(Window))
    cdef const i64[:, ::1] ranges
    self.nodes = <Node*>self.allocate(layout.size, sizeof(Node))
    for v, (low, high) in enumerate([(0, 0), *layout.outline.extents]):
        poll()
        node = &self.nodes[<int>v]
        node.start, node.hold, node.low, node.high = low, low, low, high
        node.is_computed = not v or v - 1 in layout.computed
        node.uses, node.use_count, node.choice = uses, len(layout.uses[v]), layout.choice_of(v)
        node.windows, node.window_count = windows, len(layout.windows[v])
        if node.choice >= 0 and self.evaluator.vars[node.choice].definition >= 0:
            node.choice = -1
        for r, use in layout.uses[v]:
            uses[0] = Use(use.offset, use.length, use.size, lookups_of(self, use.when), r, use.task)
            uses += 1
        for ranges, when in layout.windows[v]:
            windows.count, windows.when = ranges.shape[0], lookups_of(self, when)
            if windows.count:
                windows.ranges = &ranges[0, 0]
            windows += 1
    return 0


cdef int set_up_edges(Agenda self, layout, poll) except -1:
    cdef Edge* edge
    cdef Edge** places = <Edge**>self.allocate(2 * len(layout.edges), sizeof(Edge*))
    cdef Node* node
    cdef int k, side
    self.edges = <Edge*>self.allocate(len(layout.edges), sizeof(Edge))
    for source, target, gap, when, weight, once, leads in layout.edges:
        poll()
        edge, self.edge_count = &self.edges[self.edge_count], self.edge_count + 1
        edge.source, edge.target, edge.constant, edge.weight, edge.once = source, target, gap.constant, weight, once
        edge.sizes, edge.when, edge.leads = lookups_of(self, gap.sizes.items()), lookups_of(self, when), leads
        edge.pushes = not weight or (not self.nodes[edge.target].is_computed and can_hold(self, edge))
        self.nodes[edge.target].edge_count[0] += 1
        self.nodes[edge.source].edge_count[1] += 1
    for k in range(2 * self.node_count):
        node, side = &self.nodes[k >> 1], k & 1
        node.edges[side], places = places, places + node.edge_count[side]
        node.edge_count[side] = 0
    for k in range(2 * self.edge_count):
        edge, side = &self.edges[k >> 1], k & 1
        node = &self.nodes[edge.source if side else edge.target]
        node.edges[side][node.edge_count[side]] = edge
        node.edge_count[side] += 1
    return 0


cdef bint can_hold(Agenda self, const Edge* edge) noexcept:
    """A value that is paid for is a soft edge that holds only at the far end of its range."""
    return edge.weight == FORBIDDEN or self.nodes[edge.source].low + gap_of(edge) < self.nodes[edge.target].high


cdef int fill(Agenda self, Sum* given, form, when) except -1:
    given.constant, given.sizes = form.constant, lookups_of(self, form.sizes.items())
    given.when = lookups_of(self, when)
    given.factors = <Factor*>self.allocate(len(form.factors), sizeof(Factor))
    for integer, factor in form.factors.items():
        given.factors[given.count] = Factor(factor, integer + 1)
        given.count += 1
    return 0


cdef int set_up_sums(Agenda self, layout, poll) except -1:
    cdef Sum* charge
    cdef Definition* definition
    self.charges = <Sum*>self.allocate(len(layout.charges), sizeof(Sum))
    for form, low, high, weight, once, when in layout.charges:
        poll()
        charge, self.charge_count = &self.charges[self.charge_count], self.charge_count + 1
        charge.low, charge.high = -FORBIDDEN if low is None else low, FORBIDDEN if high is None else high
        charge.weight, charge.once = weight, once
        fill(self, charge, form, when)
    self.definitions = <Definition*>self.allocate(len(layout.computed), sizeof(Definition))
    for integer, given in sorted([pair for pair in layout.computed.items() if pair[1] is not None]):
        definition, self.definition_count = &self.definitions[self.definition_count], self.definition_count + 1
        if isinstance(given, Maximum):
            inputs, sign, divisor = given.inputs, given.sign, 1
        else:
            inputs, sign, divisor = [(given.form, ())], 1, given.divisor
        definition[0] = Definition(
            integer + 1, sign, len(inputs), divisor, <Sum*>self.allocate(len(inputs), sizeof(Sum))
        )
        for k, (form, when) in enumerate(inputs):
            fill(self, &definition.inputs[<int>k], form, when)
    return 0
