# What follows the sweeps of a round: the parts for the next, dominance, and the choice of how to branch.


cdef vec survey(Batched self, lane_t* sheet) noexcept nogil:
    """For each lane, the free variable whose tables to free variables weigh most, or -1."""
    cdef Py_ssize_t x, side
    cdef const Var* var
    cdef const Arc* arc
    cdef vec[2] neighbours
    cdef vec is_free, weight, is_better, most = splat(0), chosen = splat(-1)
    for x in range(self.n):
        var, weight = &self.vars[x], splat(1)
        arc = var.arcs[0]
        for side in range(2):
            neighbours[side] = splat(0)
            while arc != var.arcs[side + 1]:
                is_free = load(self.is_free + arc.to * LANES)
                neighbours[side] = add(neighbours[side], is_free)
                weight = add(weight, both(is_free, spread_cell(&arc.weight)))
                arc += 1
        neighbours[0] = subtract(splat(0), lesser(lesser(neighbours[0], neighbours[1]), splat(-1)))
        store(sheet + self.parts + x * LANES, parts_for(neighbours[0]))
        is_free = drop_dominated(self, sheet, var) if self.common_size == 2 else load(self.is_free + x * LANES)
        is_better = both(is_free, less(most, weight))
        most, chosen = choose(is_better, weight, most), choose(is_better, splat(x), chosen)
    return chosen


cdef inline vec drop_dominated(Batched self, lane_t* sheet, const Var* var) noexcept nogil:
    """Of two values, one goes if the other is as cheap whatever the neighbours take. Returns where both are left."""
    cdef const Arc* arc = var.arcs[0]
    cdef const lane_t* theirs
    cdef lane_t* mine = sheet + var.values
    cdef vec[2] extra, gone  # the least that each costs more than the other
    cdef vec first, second
    extra[1] = subtract(spread_cell(var.unary + 1), spread_cell(var.unary))
    extra[0] = subtract(splat(0), extra[1])
    while arc != var.arcs[2]:
        theirs = sheet + 2 * arc.to * LANES
        gone[0], gone[1] = load(theirs), load(theirs + LANES)
        first = subtract(spread_cell(arc.table + 1), spread_cell(arc.table))
        second = subtract(spread_cell(arc.table + 3), spread_cell(arc.table + 2))
        extra[0] = add(extra[0], lesser(subtract(gone[0], first), subtract(gone[1], second)))
        extra[1] = add(extra[1], lesser(add(gone[0], first), add(gone[1], second)))
        arc += 1
    cdef vec has_both = less(either(load(mine), load(mine + LANES)), splat(1))
    second = both(has_both, less(splat(-1), extra[1]))
    first = both(subtract(has_both, second), less(splat(-1), extra[0]))
    store(mine, either(load(mine), both(first, splat(GONE))))
    store(mine + LANES, either(load(mine + LANES), both(second, splat(GONE))))
    return subtract(has_both, either(first, second))


cdef inline uint32_t still_alike(uint32_t alike, uint32_t kept) noexcept nogil:
    """Once a variable keeps only these values: the larger of the two sets that this splits them into."""
    return alike & kept if count_bits(alike & kept) > count_bits(alike & ~kept) else alike & ~kept


cdef void branch(Batched self, Node node, Py_ssize_t x, const lane_t* lane, const lane_t* regrets) noexcept nogil:
    """The first child has the most promising of x's values, and the second has the rest.

    Of the values that are alike, one stands for all. Whatever the bounds have ruled out was no better than `upper`, so
    it cannot be the image of an assignment that is.
    """
    cdef const Var* var = &self.vars[x]
    cdef uint32_t left = values_left(var, lane), alike = node.alike, own = alike & left
    cdef Py_ssize_t a
    cdef i64 least
    left ^= own & (own - 1)
    cdef uint32_t rest = left
    regrets += var.values
    for _ in range((count_bits(left) + FIRST_CHILD - 1) // FIRST_CHILD):
        least = FORBIDDEN
        for a in range(var.size):
            least = min(least, <i64>regrets[a * LANES] * MOST_VALUES + a if rest >> a & 1 else FORBIDDEN)
        rest ^= <uint32_t>1 << (least & (MOST_VALUES - 1))
    node.variable, node.kept, node.alike = x, rest, alike & ~rest
    if rest:
        push(self, node)
    node.kept, node.alike = left ^ rest, alike & ~(left ^ rest)
    push(self, node)
