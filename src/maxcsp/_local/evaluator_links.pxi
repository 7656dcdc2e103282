# The lists of links from each variable and each value to the rules that it takes part in.
#
# A sum with a negative factor has an entry for nearly every value. So a link has what its value adds beyond the usual
# size among its variable's values, and most values need none.

cdef struct Usual:
    # By linear constraint, for the variable in hand.
    i64 size, votes
    Py_ssize_t literal      # the last that has been linked to it, plus 1


cdef inline int part_of(const Rule* rule) noexcept:
    return LATE_LINKS if rule.late != NULL else HARD_LINKS if rule.is_hard else SOFT_LINKS


@cython.final
cdef class Linker(Arena):
    """It is needed only while an evaluator is set up."""

    cdef Evaluator now
    cdef Network net
    cdef Rule* rules
    cdef InternPool lists
    cdef Usual* usual
    cdef Buffer dense       # the linear constraints in which the variable in hand has a usual size

    def __init__(self, Evaluator now):
        cdef Network net = now.net
        cdef Py_ssize_t heads = net.unary.shape[0] + net.n
        cdef Py_ssize_t links = net.entry_size.shape[0] + net.scope.shape[0] + net.step_variable.shape[0] + net.n
        self.now, self.net, self.rules, self.dense = now, net, now.rules, Buffer()
        self.lists = InternPool(heads, (heads + links) * sizeof(Link))
        self.usual = <Usual*>self.allocate(net.linears, sizeof(Usual))

    cdef int link_all(self, poll) except -1:
        cdef Py_ssize_t x
        self.now.memory.append(self.lists)
        self.now.lists = <const Links*>self.lists.first
        for x in range(self.net.n):
            self.link(x)
            if x & 63 == 63 or self.net.size[x] > 255:
                poll()
        return 0

    cdef int link(self, Py_ssize_t x) except -1:
        cdef InternPool pool = self.now.intern_pool
        cdef Py_ssize_t a, k, t
        self.find_usual_sizes(x)
        self.now.vars[x].links = self.list_links(x, -1)
        for a in range(self.net.size[x]):
            (<int*>pool.free)[a] = self.list_links(x, a) - self.now.lists
        self.now.vars[x].literal_links = <const int*>pool.keep(sizeof(int) * self.net.size[x])
        for k in range(self.dense.length):
            t = self.dense.data[k]
            self.rules[self.net.factors + t].state += self.usual[t].size
            self.usual[t].size = 0
        return 0

    cdef inline bint is_linked(self, Py_ssize_t x, Py_ssize_t t) noexcept:
        cdef const Rule* rule = &self.rules[self.net.factors + t]
        return self.net.group[t] != IMPLIED and (rule.late == NULL or rule.late.output != x)

    cdef int find_usual_sizes(self, Py_ssize_t x) except -1:
        """List the sums in which most of its values have one size, by Boyer and Moore's vote. In the others it is 0."""
        cdef Network net = self.net
        cdef Py_ssize_t k, t, first = net.first_mention[net.offset[x]], end = net.first_mention[net.offset[x + 1]]
        cdef Usual* own
        for k in range(first, end):
            own = &self.usual[net.entry_linear[net.mention[k]]]
            own.size = own.size if own.votes else net.entry_size[net.mention[k]]
            own.votes += 1 if own.size == net.entry_size[net.mention[k]] else -1
        for k in range(first, end):
            self.usual[net.entry_linear[net.mention[k]]].votes = 0
        for k in range(first, end):
            own = &self.usual[net.entry_linear[net.mention[k]]]
            own.votes += own.size == net.entry_size[net.mention[k]]
        self.dense.length = 0
        for k in range(first, end):
            t = net.entry_linear[net.mention[k]]
            if 2 * self.usual[t].votes > net.size[x] + 1 and self.is_linked(x, t):
                self.dense.push(t)
            elif self.usual[t].votes:
                self.usual[t].size = 0
            self.usual[t].votes = 0
        return 0

    cdef const Links* list_links(self, Py_ssize_t x, Py_ssize_t a) noexcept:
        """Those of a value; with -1, those of the variable."""
        cdef Links* head = <Links*>self.lists.free
        cdef int part
        head.first[0] = 1
        for part in range(PARTS):
            head.first[part + 1] = (
                self.link_variable(x, part, <Link*>head, head.first[part]) if a < 0
                else self.link_value(x, a, part, <Link*>head, head.first[part])
            )
        return <const Links*>self.lists.keep(head.first[PARTS] * sizeof(Link))

    cdef Py_ssize_t link_value(self, Py_ssize_t x, Py_ssize_t a, int part, Link* links, Py_ssize_t used) noexcept:
        cdef Network net = self.net
        cdef Py_ssize_t k, t, literal = net.offset[x] + a
        cdef i64 size
        for k in range(net.first_mention[literal], net.first_mention[literal + 1]):
            t = net.entry_linear[net.mention[k]]
            size, self.usual[t].literal = net.entry_size[net.mention[k]] - self.usual[t].size, literal + 1
            if size and part_of(&self.rules[net.factors + t]) == part and self.is_linked(x, t):
                links[used], used = Link(&self.rules[net.factors + t], size), used + 1
        for k in range(self.dense.length):
            t = self.dense.data[k]
            if self.usual[t].literal != literal + 1 and part_of(&self.rules[net.factors + t]) == part:
                links[used], used = Link(&self.rules[net.factors + t], -self.usual[t].size), used + 1
        return used

    cdef Py_ssize_t link_variable(self, Py_ssize_t x, int part, Link* links, Py_ssize_t used) noexcept:
        cdef Network net = self.net
        cdef Py_ssize_t k, j
        cdef i64 stride
        cdef Rule* rule = &self.rules[self.now.rule_count - net.n + x]
        if part == HARD_LINKS and rule.is_hard:
            links[used], used = Link(rule, 1), used + 1
        for k in range(net.first_incident[x], net.first_incident[x + 1]):
            rule = &self.rules[net.incident[k]]
            if rule.kind == CASES:
                if part == LATE_LINKS and rule == rule.late.rule and x == rule.late.selector:
                    links[used], used = Link(rule, 1), used + 1
            elif part_of(rule) == part and (rule.late == NULL or (rule.late.output != x and rule.late.level >= 0)):
                stride = stride_in(net, net.incident[k], x)
                if rule.late != NULL and x < rule.late.output:  # a function's state leaves its output out
                    stride //= net.size[rule.late.output]
                links[used], used = Link(rule, stride), used + 1
        for k in range(net.first_reading[x], net.first_reading[x + 1] if part == LATE_LINKS else 0):
            j = net.step_automaton[net.reading[k]]
            rule = &self.rules[net.factors + net.linears + j]
            links[used], used = Link(rule, net.reading[k] - net.first_step[j]), used + 1
        return used
