# Slice sampling (Neal): draw a threshold, and take any value that it admits. A few vector compares try all of a
# variable's values, so a frozen variable is cheap to visit, and it is visited far more often than one that moves at
# every visit. That matters where weights differ: the strong variables freeze first, and they decide the cost. While
# they do, a far weaker one would be only noise to them, so it sleeps: it has no value, and takes nobody's time.
#
# Its speed is that of memory, so it has a compact state of its own. Hard rules are only prices here, and no total is
# kept: what it ends with is a start for `Pairs`.

cdef struct Kind:
    # A table as an `Arc` has it, and the kind of the arc that leads back.
    const lane_t* paid
    const lane_t* violation
    i64 high
    int width, back
    bint diagonal

cdef struct Link:
    int other, kind
    lane_t weight, constraint_weight

cdef struct Spin:
    # A variable. They are numbered in the order in which they wake, and so are the far ends of each one's links.
    Link* links
    uint64_t allowed
    int degree              # of its links, those to variables that are awake
    int source              # its number in the network
    int domain              # equal for equal lists of values
    float visits, moves     # lately
    float claim             # to visits
    char is_in_linear, is_suspect


@cython.final
cdef class Slices:
    cdef Pairs pairs                # whose tables, loads, random numbers and count of work it uses
    cdef Py_ssize_t n, width
    cdef Py_ssize_t awake, wanted
    cdef Spin* spins
    cdef Kind* kinds
    cdef lane_t* rows               # what each value would cost, constraint weights included
    cdef unsigned char* value
    cdef int* suspects              # variables that may be in a broken hard rule
    cdef Py_ssize_t suspect_count
    cdef int* turns                 # each variable, as many times as it deserves visits
    cdef uint64_t turn_count
    cdef i64 visits_left
    cdef const i64[::1] given       # by number in the network: the value to wake with, or -1 for the cheapest
    cdef readonly object strengths  # in falling order, and infinite for those that may not sleep

    def __init__(self, Pairs pairs, poll):
        """A linear constraint's lower end cannot be judged while its variables sleep, so those do not."""
        net, self.pairs, self.n, self.width = pairs.net, pairs, pairs.n, padded(pairs.net.max_size)
        strengths = spreads(net)
        is_needed = np.zeros(self.n, bool)
        is_needed[np.asarray(net.entry_variable)[np.asarray(net.low)[net.entry_linear] > 0]] = True
        order = np.lexsort((-strengths, ~is_needed))
        self.strengths = np.where(is_needed, np.inf, strengths)[order]
        self.rows = <lane_t*>pairs.allocate(self.n * self.width, sizeof(lane_t))
        self.value = <unsigned char*>pairs.allocate(self.n, 1)
        self.suspects = <int*>pairs.allocate(self.n + 1, sizeof(int))
        self.turns = <int*>pairs.allocate((TURNS_EACH + 1) * self.n, sizeof(int))
        self.set_up_spins(order)
        self.set_up_links(np.argsort(order), poll)

    cdef int set_up_spins(self, const i64[::1] order) except -1:
        cdef Network net = self.pairs.net
        cdef Link* free = <Link*>self.pairs.allocate(self.pairs.vars[self.n - 1].end_arc, sizeof(Link))
        cdef const i64[::1] domains = domain_numbers(net)
        cdef Py_ssize_t x, a
        cdef Spin* spin
        self.spins = <Spin*>self.pairs.allocate(self.n, sizeof(Spin))
        for x in range(self.n):
            spin = &self.spins[x]
            spin.links, spin.source, spin.domain = free, order[x], domains[order[x]]
            spin.is_in_linear = is_in_linear(net, spin.source)
            free += all_links(self, spin)
            for a in range(net.size[spin.source]):
                spin.allowed |= <uint64_t>(net.unary[net.offset[spin.source] + a] < FORBIDDEN) << a
        return 0

    cdef int set_up_links(self, const i64[::1] number, poll) except -1:
        cdef Py_ssize_t x, k
        cdef const Var* var
        cdef const Arc* arc
        cdef const Arc* back
        cdef Spin* spin
        cdef i64 high
        cdef dict known = {}
        self.kinds = <Kind*>self.pairs.allocate(2 * len(self.pairs.net.tables), sizeof(Kind))
        for x in range(self.n):
            var = &self.pairs.vars[self.spins[x].source]
            for k in range(var.first_arc, var.end_arc):
                back = &self.pairs.arcs[k]
                arc, spin = &self.pairs.arcs[back.twin], &self.spins[number[back.other]]
                kind = known.setdefault((<size_t>arc.paid, <size_t>arc.violation), len(known))
                back_kind = known.setdefault((<size_t>back.paid, <size_t>back.violation), len(known))
                high = self.pairs.arc_high[k] // arc.weight
                self.kinds[<Py_ssize_t>kind] = Kind(arc.paid, arc.violation, high, var.width, back_kind, arc.diagonal)
                spin.links[spin.degree] = Link(x, kind, arc.weight, 0)
                spin.degree += 1
            if x & 63 == 63:
                poll()
        return 0

    def begin(self, given):
        """Put all to sleep, and have the work of `Pairs` go to slices until `end`. An answer may be `given`."""
        cdef Py_ssize_t x
        self.given = filled(self.n, -1) if given is None else given
        for x in range(self.n):
            self.spins[x].degree = self.spins[x].is_suspect = 0
            self.spins[x].visits = self.spins[x].moves = 0
        self.awake, self.wanted, self.suspect_count, self.visits_left = 0, 1, 0, 0
        self.pairs.load[:] = 0
        self.pairs.linear_weight[:] = 1
        self.pairs.sampler, self.pairs.idle = self, False

    def end(self):
        """`Pairs` goes on from these values, and keeps hard rules again."""
        cdef i64[::1] values = filled(self.n, -1)
        cdef Py_ssize_t x
        for x in range(self.awake):
            values[self.spins[x].source] = self.value[x]
        self.pairs.sampler = None
        reset_weights(self.pairs)
        self.pairs.start(values)

    def wake(self, Py_ssize_t count):
        """Have at least so many variables take part."""
        self.wanted = max(self.wanted, min(count, self.n))

    def tighten(self, double step, double growth, bint urgent):
        """As `Pairs.tighten`. If it is `urgent`, the variables answer at once. Returns whether any rule is broken."""
        cdef Pairs pairs = self.pairs
        cdef Py_ssize_t t, k = 0, kept = 0
        cdef i64 more = <i64>min(step + 1, BANNED)
        cdef bint is_broken = False
        while k < self.suspect_count:
            if press_links(self, self.suspects[k], more, growth):
                self.suspects[k], self.suspects[kept] = self.suspects[kept], self.suspects[k]
                kept += 1
            k += 1
        for k in range(kept, self.suspect_count):
            self.spins[self.suspects[k]].is_suspect = False
        self.suspect_count = kept
        for t in range(pairs.net.linears):
            if pairs.net.penalty[t] == FORBIDDEN and excess(pairs.net, t, pairs.load[t]):
                pairs.linear_weight[t] = raised(pairs.linear_weight[t], more, growth, pairs.most_linear_weight)
                is_broken = True
        pairs.work += 2 * pairs.net.linears
        for k in range(kept if urgent else 0):
            sample_slice(self, self.suspects[k], pairs.temperature * minus_log(<uint32_t>random_bits(pairs)))
        return is_broken or kept > 0


cdef inline Py_ssize_t all_links(Slices self, const Spin* spin) noexcept nogil:
    return self.pairs.vars[spin.source].end_arc - self.pairs.vars[spin.source].first_arc


cdef void sample_slices(Slices self) noexcept nogil:
    cdef Py_ssize_t x
    cdef uint64_t bits
    cdef double threshold
    while self.awake < self.wanted and has_budget(self.pairs):
        wake_next(self)
    while has_budget(self.pairs):
        if self.visits_left <= 0:
            share_turns(self)
        bits = random_bits(self.pairs)
        x = self.turns[((bits >> 32) * self.turn_count) >> 32]
        threshold = self.pairs.temperature * minus_log(<uint32_t>bits)
        self.visits_left -= 1
        self.pairs.nodes += 1
        if bits & 255 < EXCHANGES:
            exchange(self, x, threshold)
        else:
            sample_slice(self, x, threshold)


cdef void wake_next(Slices self) noexcept nogil:
    """A constraint weight starts where breaking the pair is dearer than any way of keeping it."""
    cdef Py_ssize_t k, a, x = self.awake
    cdef Spin* spin = &self.spins[x]
    cdef const Var* var = &self.pairs.vars[spin.source]
    cdef lane_t* row = self.rows + x * self.width
    cdef Link* link
    cdef const Kind* back
    for a in range(var.size):
        row[a] = self.pairs.net.unary[self.pairs.net.offset[spin.source] + a] & ~FORBIDDEN
    while spin.degree < all_links(self, spin) and spin.links[spin.degree].other < x:
        link, spin.degree = spin.links + spin.degree, spin.degree + 1
        back, k = &self.kinds[self.kinds[link.kind].back], self.value[link.other] * var.width
        link.constraint_weight = min(1 + 3 * back.high * link.weight // 2, self.pairs.most_weight)
        self.spins[link.other].links[self.spins[link.other].degree].constraint_weight = link.constraint_weight
        self.spins[link.other].degree += 1
        if back.paid != NULL:
            add_rows(row, back.paid + k, NULL, var.width, link.weight)
        if back.violation != NULL:
            add_rows(row, back.violation + k, NULL, var.width, link.constraint_weight)
    a = lowest_bit(spin.allowed)
    for k in range(var.size):
        a = k if spin.allowed >> k & 1 and row[k] < row[a] else a
    if self.given[spin.source] >= 0:
        a = self.given[spin.source]
    shift_loads(self.pairs, self.pairs.net.offset[spin.source] + a, 1)
    forget_move(self.pairs)
    set_spin(self, x, -1, a)
    self.awake += 1
    self.visits_left -= 10 * VISITS_A_TURN * TURNS_EACH
    self.pairs.work += 50 + spin.degree * (6 + var.size // 8)


cdef inline void sample_slice(Slices self, Py_ssize_t x, double threshold) noexcept nogil:
    cdef Spin* spin = &self.spins[x]
    cdef const lane_t* row = self.rows + x * self.width
    cdef Py_ssize_t a, k = 0, before = self.value[x]
    cdef vec most = splat(min(row[before] + <i64>min(threshold, LANE_MAX), 2 * LANE_MAX))
    cdef uint64_t admitted, refused = 0
    while k < self.width:
        refused |= lanes_below(most, load(row + k)) << k
        k += LANES
    admitted = spin.allowed & ~refused
    self.pairs.work += 8 + self.pairs.net.max_size // 8
    spin.visits += 1
    if not admitted & (admitted - 1):
        return
    for k in range(random_below(self.pairs, count_bits(admitted))):
        admitted &= admitted - 1
    a = lowest_bit(admitted)
    if a != before:
        spin.moves += 1
        if not spin.is_in_linear or linears_agree(self, x, a, -1, -1):
            set_spin(self, x, before, a)


cdef inline void exchange(Slices self, Py_ssize_t x, double threshold) noexcept nogil:
    """Trade values with a neighbour, more often a strong one. Two that keep each other off a value can so pass."""
    cdef Spin* spin = &self.spins[x]
    cdef uint64_t bits = random_bits(self.pairs)
    self.pairs.work += 15
    if not spin.degree:
        return
    cdef const Link* link = spin.links + (((((bits >> 32) * <uint32_t>bits) >> 32) * spin.degree) >> 32)
    cdef const Spin* other = &self.spins[link.other]
    cdef const Kind* kind = &self.kinds[link.kind]
    cdef Py_ssize_t y = link.other, mine = self.value[x], theirs = self.value[y], a = theirs, b = mine
    if spin.domain != other.domain:
        a = place_of(&self.pairs.vars[spin.source], self.pairs.vars[other.source].labels[theirs])
        b = place_of(&self.pairs.vars[other.source], self.pairs.vars[spin.source].labels[mine])
    if a < 0 or b < 0 or a == mine or not spin.allowed >> a & other.allowed >> b & 1:
        return
    cdef const lane_t* row = self.rows + x * self.width
    cdef const lane_t* far = self.rows + y * self.width
    cdef i64 rise = <i64>row[a] - row[mine] + far[b] - far[theirs]
    if kind.paid != NULL:
        rise += link.weight * crossed(kind.paid + a * kind.width, kind.paid + mine * kind.width, b, theirs)
    if kind.violation != NULL:
        rise += link.constraint_weight * crossed(
            kind.violation + a * kind.width, kind.violation + mine * kind.width, b, theirs
        )
    if rise <= threshold and (not (spin.is_in_linear or other.is_in_linear) or linears_agree(self, x, a, y, b)):
        spin.moves += 2
        set_spin(self, x, mine, a)
        set_spin(self, y, theirs, b)


cdef bint linears_agree(Slices self, Py_ssize_t x, Py_ssize_t a, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
    """They have a say of their own on x taking a, and y taking b unless it is -1. If they agree, their loads move."""
    move_loads(self, x, a, 1)
    move_loads(self, y, b, 1)
    cdef i64 rise = self.pairs.rise + self.pairs.violation_rise
    cdef bint agree = rise <= 0 or rise <= self.pairs.temperature * minus_log(<uint32_t>random_bits(self.pairs))
    if not agree:
        move_loads(self, x, a, -1)
        move_loads(self, y, b, -1)
    forget_move(self.pairs)
    return agree


cdef inline void move_loads(Slices self, Py_ssize_t x, Py_ssize_t a, i64 sign) noexcept nogil:
    if x >= 0:
        shift_loads(self.pairs, self.pairs.net.offset[self.spins[x].source] + self.value[x], -sign)
        shift_loads(self.pairs, self.pairs.net.offset[self.spins[x].source] + a, sign)


cdef void set_spin(Slices self, Py_ssize_t x, Py_ssize_t before, Py_ssize_t a) noexcept nogil:
    """Change its value, from -1 if it had none. Links of one kind share the work on their table."""
    cdef const Link* link = self.spins[x].links
    cdef const Link* end = link + self.spins[x].degree
    cdef const Kind* kind
    cdef const unsigned char* value = self.value
    cdef const lane_t* violation
    cdef lane_t* row
    cdef lane_t* rows = self.rows
    cdef lane_t[64 + 16] change
    cdef int[64] lanes
    cdef Py_ssize_t number, vectors, width = self.width
    cdef bint clashes = False
    self.pairs.work += 20 + self.spins[x].degree * (2 + self.pairs.net.max_size // 16)
    while link < end:
        number, kind = link.kind, &self.kinds[link.kind]
        vectors = find_change(kind.paid, kind.width, before, a, change, lanes) if kind.paid != NULL else 0
        self.pairs.work += 4
        if kind.diagonal and before >= 0:
            while link < end and link.kind == number:
                row = rows + link.other * width
                add_change(row, change, lanes, vectors, link.weight)
                row[a] += link.constraint_weight
                row[before] -= link.constraint_weight
                clashes |= value[link.other] == a
                link += 1
            continue
        row = rows + link.other * width
        add_change(row, change, lanes, vectors, link.weight)
        if kind.violation != NULL:
            violation = kind.violation + a * kind.width
            add_rows(
                row, violation, kind.violation + before * kind.width if before >= 0 else NULL, kind.width,
                link.constraint_weight
            )
            clashes |= violation[value[link.other]]
        link += 1
    self.value[x] = a
    if clashes:
        note_suspect(self, x)


cdef inline void note_suspect(Slices self, Py_ssize_t x) noexcept nogil:
    self.suspects[self.suspect_count] = x
    self.suspect_count += not self.spins[x].is_suspect
    self.spins[x].is_suspect = True


cdef bint press_links(Slices self, Py_ssize_t x, i64 more, double growth) noexcept nogil:
    """Raise its own end of each broken pair; the far end becomes a suspect, and does the same. False if none is."""
    cdef Py_ssize_t k
    cdef Link* link
    cdef const Kind* kind
    cdef const Kind* back
    cdef const lane_t* violation
    cdef i64 step
    cdef bint is_broken = False
    for k in range(self.spins[x].degree):
        link = self.spins[x].links + k
        kind = &self.kinds[link.kind]
        if kind.violation != NULL and kind.violation[self.value[x] * kind.width + self.value[link.other]]:
            back, is_broken = &self.kinds[kind.back], True
            step = raised(<i64>link.constraint_weight, more, growth, self.pairs.most_weight) - link.constraint_weight
            link.constraint_weight += step
            violation = back.violation + self.value[link.other] * back.width
            add_rows(self.rows + x * self.width, violation, NULL, back.width, step)
            note_suspect(self, link.other)
    self.pairs.work += 20 + self.spins[x].degree
    return is_broken


cdef void share_turns(Slices self) noexcept nogil:
    """Fill `turns`, from which visits are drawn: more for many neighbours, and fewer where visits take much work."""
    cdef Py_ssize_t x
    cdef double total = 0
    cdef Spin* spin
    for x in range(self.awake):
        spin = &self.spins[x]
        spin.claim = pow(25 + (10 + spin.degree) * (spin.moves + 0.02) / (spin.visits + 0.1), -0.8)
        spin.claim *= 10 + all_links(self, spin)
        spin.moves, spin.visits, total = spin.moves / 2, spin.visits / 2, total + spin.claim
    self.turn_count = 0
    for x in range(self.awake):
        for _ in range(1 + <Py_ssize_t>((TURNS_EACH - 1) * self.awake * self.spins[x].claim / total)):
            self.turns[self.turn_count] = x
            self.turn_count += 1
    self.visits_left = VISITS_A_TURN * self.turn_count
    self.pairs.work += 80 * self.awake
