# What the walk learns as it goes.

cdef enum:
    LEAST_DRAWS = 4


cdef void choose_kinds(Walk self) noexcept:
    """Those that the network's rules give a meaning."""
    cdef int way
    self.kind_count = 0
    for way in range(NO_VALUE):
        if way == ANY or (self.net.max_size > 8, self.has_views, self.has_promise)[way - 1]:
            add_kind(self, way, ALONE)
            if self.net.hard:
                add_kind(self, way, SWAP)
            if self.net.linears and way != SAME_VIEW:
                add_kind(self, way, TRADE)
    if self.net.hard:
        add_kind(self, ANY, CHAIN)
        add_kind(self, PROMISING, EJECT)
    if self.net.terms and self.net.linears:
        add_kind(self, ANY, FOLLOW)
        add_kind(self, ANY, SCATTER)
    if self.has_rows:
        add_kind(self, ANY, FILL)
        add_kind(self, ANY, TRADE_BLOCK)
        add_kind(self, NO_VALUE, ROTATE)
        add_kind(self, NO_VALUE, REVERSE)
    review_kinds(self)


cdef void add_kind(Walk self, int value, int then) noexcept:
    self.kinds[self.kind_count] = Kind(value, then, 0, 0)
    self.kind_count += 1


cdef inline double merit_of(const Kind* kind) noexcept nogil:
    """The root keeps a kind whose moves are rare, and may matter most, from being crowded out."""
    return sqrt((kind.gain + 1) / (kind.work + 1000))


cdef void review_kinds(Walk self) noexcept nogil:
    """Share the draws by what each kind has lately gained for its work."""
    cdef Py_ssize_t k, used = 0
    cdef double total = 0, due = 0
    for k in range(self.kind_count):
        total += merit_of(&self.kinds[k])
    for k in range(self.kind_count):
        due += LEAST_DRAWS + (DRAWS - LEAST_DRAWS * self.kind_count) * merit_of(&self.kinds[k]) / total
        while used < DRAWS and used < due + 0.5:
            self.draws[used], used = k, used + 1
        self.kinds[k].gain *= 0.95
        self.kinds[k].work *= 0.95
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
    cdef bint is_over = self.now.broken_count > 0
    for k in range(self.now.broken_count):
        rule = self.now.broken[k]
        rule.weight *= 1 + self.weight_gain
        heaviest = max(heaviest, rule.weight)
    self.violation_price = min(max(self.violation_price * (1 + self.drift if is_over else 1 - self.drift), 1e-9), 1e20)
    if heaviest > 1e4:
        even_out(self, heaviest / 1e2)
    self.broken_total, self.pricings = self.broken_total + self.now.broken_count, self.pricings + 1
    self.illegal_for += is_over
    self.next_pricing = self.nodes + 20 + self.mover_count
    self.work += self.now.broken_count


cdef void even_out(Walk self, double factor) noexcept nogil:
    """Move a factor from the weights into the price. No weight falls so far that it is lost beside the others."""
    cdef Py_ssize_t k
    cdef Rule* rule
    for k in range(self.now.rule_count):
        rule = &self.now.rules[k]
        if rule.is_hard or rule.kind == AUTOMATON:
            rule.weight = max(rule.weight / factor, 1e-4)
    self.violation_price *= factor
    self.work += self.now.rule_count
