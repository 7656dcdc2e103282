# Dead-end elimination (Desmet and others), for tiny domains: a value goes when another that is left is as cheap,
# whatever the free neighbours take. It reads the network's exact costs, and not the lanes.
#
# Of two values that tie, it matters which goes. So none goes at the root, nor before all of a subproblem's decisions
# are in: each subproblem then keeps an optimum of its own, whichever engine searches it.


cdef inline void drop_dominated(Trws self, const Arc* arc, Py_ssize_t c) noexcept nogil:
    """The arc's near end has settled on c."""
    cdef Var* var = &self.vars[arc.to]
    cdef Py_ssize_t i, j
    cdef const int32_t* extra
    row_add(var.extra, arc.gains + c * BLOCK, 1)
    self.work += 4 * var.count
    for i in range(var.count - 1 if self.entered else -1, -1, -1):
        extra = var.extra + var.live[i] * FEW
        for j in range(var.count):
            if j != i and extra[var.live[j]] >= 0:
                remove_value(self, var, i)
                self.sweeps = 0
                break


cdef int set_up_dominance(Trws self, int32_t* extras) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t x, a, b
    for x in range(self.n):
        self.vars[x].extra = extras + x * BLOCK
        for a in range(net.size[x]):
            for b in range(net.size[x]):
                self.vars[x].extra[a * FEW + b] = net.unary[net.offset[x] + a] - net.unary[net.offset[x] + b]
    self.gains = <int32_t*>self.allocate(2 * net.factors * net.max_size * BLOCK, sizeof(int32_t))
    return 0


cdef int32_t* set_up_gains(Trws self, Py_ssize_t f, Py_ssize_t side) noexcept:
    """For the arc that leaves this side of factor f. Its worst case goes into the far end's `extra`."""
    cdef Network net = self.net
    cdef Py_ssize_t a, b, c, x = net.scope[2 * f + side], y = net.scope[2 * f + 1 - side]
    cdef Py_ssize_t near = net.stride[2 * f + side], far = net.stride[2 * f + 1 - side]
    cdef int32_t* gains = self.gains + (2 * f + side) * net.max_size * BLOCK
    cdef const i64* cells = cells_of(net, f)
    cdef i64 least
    for a in range(net.size[y]):
        for b in range(net.size[y]):
            least = FORBIDDEN
            for c in range(net.size[x]):
                least = min(least, cells[c * near + a * far] - cells[c * near + b * far])
            for c in range(net.size[x]):
                gains[c * BLOCK + a * FEW + b] = net.weight[f] * (
                    cells[c * near + a * far] - cells[c * near + b * far] - least
                )
            self.vars[y].extra[a * FEW + b] += net.weight[f] * least
    return gains
