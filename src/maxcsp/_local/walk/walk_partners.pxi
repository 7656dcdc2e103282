# Who else a move should take in: a variable of a rule, and behind a term, one of the decisions that it follows from.


cdef inline Py_ssize_t member_of(Walk self, const Rule* rule, int holds) noexcept nogil:
    """A variable of the rule, or -1. In a sum: with `holds` 1 one that adds to it, with -1 any."""
    cdef Py_ssize_t first, end, k = rule - self.now.rules
    if k < self.net.factors:
        return self.net.scope[self.net.start[k] + random_below(self, self.net.start[k + 1] - self.net.start[k])]
    k -= self.net.factors
    if k < self.net.linears:
        if holds > 0:
            end = self.now.holders[k].count
            return self.now.holders[k].all[random_below(self, end)].variable if end else -1
        first, end = self.net.first_entry[k], self.net.first_entry[k + 1]
        return self.net.entry_variable[first + random_below(self, end - first)]
    k -= self.net.linears
    if k < self.net.automata:
        first = self.net.first_step[k]
        return self.net.step_variable[first + costly_step(self, rule)]
    return k - self.net.automata


cdef inline Py_ssize_t costly_step(Walk self, const Rule* rule) noexcept nogil:
    """At or just before a step that costs, or the end."""
    cdef Py_ssize_t j = random_below(self, rule.late.count), start = j
    while j + 1 < rule.late.count and not rule.late.steps[j].cost:
        j += 1
    self.now.work += j - start
    return max(j - small_number(self, 7), 0)


cdef inline Py_ssize_t decision_behind(Walk self, Py_ssize_t x) noexcept nogil:
    """-1 if the draws go nowhere."""
    cdef const Rule* rule
    cdef Py_ssize_t tries = 16
    while x >= 0 and self.vars[x].definition >= 0 and tries:
        rule, tries = &self.now.rules[self.vars[x].definition], tries - 1
        if rule.late.level < 0:
            x = self.net.scope[self.net.start[self.vars[x].definition]]
        else:
            x = member_of(self, rule, 1 if random_below(self, 4) else -1)
    return x if x >= 0 and self.vars[x].definition < 0 else -1


cdef inline Py_ssize_t culprit(Walk self, const Rule* rule) noexcept nogil:
    """A decision that may mend a broken rule."""
    return decision_behind(self, member_of(self, rule, 1 if rule.late == NULL and rule.state > rule.high else -1))


cdef inline const Rule* newly_broken(Walk self, Py_ssize_t first) noexcept nogil:
    """A hard rule that the move has made worse, from place `first` of its log on; or NULL.

    The earliest is the likeliest: that is a rule on the variable itself before one on a view of it.
    """
    cdef const Rule* rule
    cdef const Rule* found = NULL
    cdef Py_ssize_t k
    cdef bint worse
    for k in range(first, self.now.logged):
        rule = self.now.log[k]
        if rule.kind == TABLE:
            worse = rule.cells[rule.state] == FORBIDDEN and rule.state != rule.kept
        else:
            worse = outside(rule, rule.state) > outside(rule, rule.kept)
        if worse:
            found = rule
            if self.has_views or random_bits(self) & 1:
                break
    self.now.work += self.now.logged - first
    return found


cdef inline Py_ssize_t unmoved_in(Walk self, const Rule* rule, Py_ssize_t x) noexcept nogil:
    """One that could make up for what x has done to the rule. If x has left a gap, best one that holds x's value."""
    cdef Py_ssize_t y, found = -1
    cdef bint is_short = rule.kind != TABLE and rule.state < rule.low
    for _ in range(6):
        y = decision_behind(self, member_of(self, rule, -1 if is_short else 1))
        self.now.work += 10
        if y >= 0 and not self.vars[y].is_changed and self.vars[y].size > 1:
            found = y
            if not is_short or self.extras[y].labels[self.vars[y].value] == self.extras[x].labels[self.vars[x].value]:
                break
    return found


cdef inline Py_ssize_t mate(Walk self, Py_ssize_t x, Py_ssize_t a) noexcept nogil:
    """One that adds to a sum that x would add to with value a; failing that, one in a sum that x is leaving."""
    cdef const Var* var = &self.vars[x]
    cdef const Links* links = links_of(self.now, var, a)
    cdef Py_ssize_t k, holds = 1
    if not link_count(links) and var.view_count:
        k = random_below(self, var.view_count)
        return mate(self, var.views[k].output, var.views[k].values[a])
    if not link_count(links):
        links, holds = links_of(self.now, var, var.value), -1
    if not link_count(links):
        links = var.links
    if not link_count(links):
        return -1
    self.now.work += 15
    return decision_behind(self, member_of(self, any_rule(self, links), holds))


cdef inline const Rule* any_rule(Walk self, const Links* links) noexcept nogil:
    return link_at(links, 0)[random_below(self, link_count(links))].rule
