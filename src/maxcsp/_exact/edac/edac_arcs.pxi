# Soft arc consistency on tables of two variables. Finding the supports of all of a variable's values is one
# vector add and one vector min for each value of the other.


cdef inline vec row_of(const Edge* edge, const lane_t* row) noexcept nogil:
    if edge.scale == 1:
        return load(row)
    return lesser(multiply(lesser(load(row), splat(edge.cap)), splat(edge.scale)), splat(DEAD))


cdef inline vec cheapest(
    const Edge* edge, const lane_t* table, Py_ssize_t width, const Var* source, const lane_t* discount
) noexcept nogil:
    """For one vector of the target's values, the least of table(b, .) - discount[b] over the source's values."""
    cdef Py_ssize_t i, b = source.live[0]
    cdef vec least = subtract(row_of(edge, table + b * width), splat(discount[b]))
    for i in range(1, source.count):
        b = source.live[i]
        least = lesser(least, subtract(row_of(edge, table + b * width), splat(discount[b])))
    return least


cdef inline void offer_unary(const Var* var, const lane_t* moved, lane_t* discount) noexcept nogil:
    """What `moved` would be with all of the variable's unary cost put back in the table; -DEAD for dead values."""
    cdef Py_ssize_t k = 0
    cdef vec unary, depth
    while k < var.width:
        unary = load(var.unary + k)
        depth = choose(is_alive(unary), lesser(subtract(unary, load(moved + k)), splat(DEAD)), splat(DEAD))
        store(discount + k, subtract(splat(0), depth))
        k += LANES


cdef inline bint project(
    Edac self, Edge* edge, const lane_t* table, const Var* source, const lane_t* discount, Var* target, lane_t* moved
) noexcept nogil:
    """Set the target's `moved` row so that each of its values has a support. True if any unary cost rose."""
    cdef Py_ssize_t i, vectors, k = 0
    cdef vec unary, rise, risen = splat(0)
    cdef vec[4] least
    self.work += 10 + source.count * (1 + target.size // 16)
    while k < target.width:
        if edge.scale == 1:
            vectors = least_of_rows(
                least, target.width - k, table + k, target.width, source.live, source.count, discount, -1
            )
        else:
            least[0], vectors = cheapest(edge, table + k, target.width, source, discount), 1
        for i in range(vectors):
            unary = load(target.unary + k)
            rise = both(subtract(least[i], load(moved + k)), is_alive(unary))
            if any_lane(rise):
                trail_edge(self, edge)
                trail_unary(self, target)
                store(moved + k, add(load(moved + k), rise))
                store(target.unary + k, raised_by(unary, rise))
                risen = either(risen, less(splat(0), rise))
            k += LANES
    return any_lane(risen)


cdef inline bint give_full_supports(Edac self, Py_ssize_t x, const Arc* arc) noexcept nogil:
    """Give each value at the arc's far end a support that has no unary cost either. True if its costs rose.

    Projecting back afterwards takes from x just the unary cost that those supports needed.
    """
    cdef Var* var = &self.vars[x]
    offer_unary(var, arc.mine, self.scratch)
    if not project(self, arc.edge, arc.table, var, self.scratch, arc.to, arc.theirs):
        return False
    if project(self, arc.edge, arc.back, arc.to, arc.theirs, var, arc.mine):
        after_rise(self, x)
    return True


cdef inline void support_later(Edac self, Py_ssize_t x) noexcept nogil:
    """Arc consistency, after x lost values. With one value left, x empties all its tables and is settled."""
    cdef Var* var = &self.vars[x]
    cdef const Arc* arc = var.arcs if var.count == 1 else var.later
    if var.settled:
        return
    while arc < var.end:
        if not arc.to.settled and project(self, arc.edge, arc.table, var, arc.mine, arc.to, arc.theirs):
            after_rise(self, arc.to - self.vars)
            if self.failed:
                return
        arc += 1
    if var.count == 1:
        self.settled_trail[self.settled_count] = x
        self.settled_count += 1
        set_settled(var, True)


cdef inline void support_earlier(Edac self, Py_ssize_t x) noexcept nogil:
    """Directional arc consistency, after x lost values or its costs rose."""
    cdef Var* var = &self.vars[x]
    cdef const Arc* arc = var.arcs
    if var.settled:
        return
    while arc < var.later:
        if not arc.to.settled and give_full_supports(self, x, arc):
            after_rise(self, arc.to - self.vars)
            if self.failed:
                return
        arc += 1
    push(&self.doubted, x)
    while arc < var.end:
        push(&self.doubted, arc.to - self.vars)
        arc += 1
    self.work += 10 + 2 * (var.end - var.arcs)


cdef inline bint is_fully_supported(Edac self, const Var* var, Py_ssize_t a) noexcept nogil:
    """Later variables need no look: directional arc consistency gives every value a full support there."""
    cdef const Arc* arc = var.arcs
    cdef Py_ssize_t k
    cdef vec unary, cost, found
    if var.unary[a]:
        return False
    while arc < var.later:
        if not arc.to.settled:
            k, found = 0, splat(0)
            while k < arc.to.width:
                unary = load(arc.to.unary + k)
                cost = add(row_of(arc.edge, arc.table + a * arc.to.width + k), subtract(unary, load(arc.theirs + k)))
                found = either(found, both(is_alive(unary), less(cost, splat(arc.mine[a] + 1))))
                k += LANES
            self.work += 6
            if not any_lane(found):
                return False
        arc += 1
    return True


cdef inline void find_existential_support(Edac self, Py_ssize_t x) noexcept nogil:
    """If no value of x is free of cost and fully supported everywhere, draw its neighbours' costs into `lower`."""
    cdef Var* var = &self.vars[x]
    cdef lane_t* total = self.scratch + self.widest
    cdef const Arc* arc = var.arcs
    cdef Py_ssize_t k
    cdef vec rise
    self.work += 5
    if var.settled or is_fully_supported(self, var, var.support):
        return
    memcpy(total, var.unary, var.width * sizeof(lane_t))
    while arc < var.later:
        if not arc.to.settled:
            offer_unary(arc.to, arc.theirs, self.scratch)
            k = 0
            while k < var.width:
                rise = cheapest(arc.edge, arc.back + k, var.width, arc.to, self.scratch)
                store(total + k, either(load(total + k), subtract(rise, load(arc.mine + k))))
                k += LANES
            self.work += 10 + arc.to.count * (1 + var.size // 16)
        arc += 1
    for k in range(var.count):
        if total[var.live[k]] == 0:
            var.support = var.live[k]
            return
    arc = var.arcs
    while arc < var.later and not self.failed:
        if not arc.to.settled:
            give_full_supports(self, arc.to - self.vars, arc.twin)
        arc += 1
    if not self.failed:
        after_rise(self, x)
