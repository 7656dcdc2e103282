# Subgradient steps, each bent towards the one before. They are in floats, and only guide: `pack_all` rounds the prices.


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
    if not wrong or self.steps >= (NODE_STEPS if self.ready else ROOT_STEPS):
        self.steps = -1
    elif self.reach < LEAST_REACH * (self.goal - self.node_best):
        self.steps = -1


cdef inline void adjust_reach(Knapsacks self, double gain) noexcept nogil:
    cdef double gap = self.goal - self.node_best + 0.5 * self.scale
    if not self.steps:
        self.reach = 1.5 * gap if self.ready else gap / 4
    else:
        self.reach = min(self.reach * (WIDER if gain > 0 else NARROWER), 2 * gap)
