# Subgradient steps, each bent towards the one before. They are in floats, and only guide: `pack_all` rounds the prices.

cdef enum:
    NODE_STEPS = 30
    ROOT_STEPS = 5000
    ROOT_STALLS = 20    # steps with no gain, after which the root's reach is halved

cdef double ROOT_GAIN = 0.02                    # of the reach: less counts as no gain
cdef double BEND = 0.6                          # the part of the last direction that stays
cdef double WIDER = 1.1, NARROWER = 0.75        # a node's reach, after a step that gains and one that does not
cdef double NODE_REACH = 0.02, ROOT_REACH = 3e-4    # the least, as shares of the gap


cdef void step(Knapsacks self) noexcept nogil:
    """Pack the bins, and then make dearer the variables that none took, and cheaper those that several did."""
    cdef Py_ssize_t k, wrong = 0
    cdef Var* var
    cdef i64 total = pack_all(self, False)
    cdef double length, square = 0
    cdef double gain = total - self.node_best
    self.lower, self.node_best = max(self.lower, total), max(self.node_best, total)
    adjust_reach(self, gain)
    for k in range(self.free_count):
        var = &self.vars[self.free[k]]
        var.best_price = var.price if gain > 0 else var.best_price
        var.direction = 1 - var.takers + (BEND * var.direction if self.steps else 0)
        square += var.direction * var.direction
        wrong += var.takers != 1
    if not wrong:
        record(self)
        self.failed = not self.free_count
    length = (self.node_best + self.reach - total) / max(square, 1)
    for k in range(self.free_count):
        self.vars[self.free[k]].price += length * self.vars[self.free[k]].direction
    self.work += 30 + 8 * self.free_count
    self.steps += 1
    if self.ready:
        if not wrong or self.steps >= NODE_STEPS or self.reach < NODE_REACH * (self.goal - self.node_best):
            self.steps = -1
    elif not wrong or self.reach < ROOT_REACH * (self.goal - self.node_best) or self.steps > ROOT_STEPS:
        self.steps = -1


cdef inline void adjust_reach(Knapsacks self, double gain) noexcept nogil:
    cdef double gap = self.goal - self.node_best + 0.5 * self.scale
    if not self.steps:
        self.reach = 1.5 * gap if self.ready else gap / 4
    elif self.ready:
        self.reach = min(self.reach * (WIDER if gain > 0 else NARROWER), 2 * gap)
    else:
        self.stalls = 0 if gain > ROOT_GAIN * self.reach else self.stalls + 1
        if self.stalls >= ROOT_STALLS:
            self.reach, self.stalls = self.reach / 2, 0
        self.reach = min(self.reach, gap)
