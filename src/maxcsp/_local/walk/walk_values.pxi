# Ways to draw a variable's next value: any, one near the present, one that keeps a view as it is, or a promising one.

cdef enum:
    LABELS_A_VALUE = 16     # a variable with more scattered labels is searched for one


cdef inline Py_ssize_t any_value(Walk self, Py_ssize_t x, Py_ssize_t but) noexcept nogil:
    cdef Py_ssize_t a = random_below(self, self.vars[x].size - (but >= 0))
    return a + (0 <= but <= a)


cdef inline Py_ssize_t small_number(Walk self, Py_ssize_t most) noexcept nogil:
    """From 0 to `most`, with each octave about as likely as the next."""
    cdef Py_ssize_t octaves = 1
    while most >> octaves:
        octaves += 1
    return random_below(self, min(most + 1, <Py_ssize_t>2 << random_below(self, octaves)))


cdef inline Py_ssize_t draw_value(Walk self, Py_ssize_t x, int way) noexcept nogil:
    """It may be the present one. x has two values or more."""
    cdef const Var* var = &self.vars[x]
    cdef const int* alike
    cdef Py_ssize_t k, a
    if way == NEAR:
        k = 1 + small_number(self, var.size >> 3)
        return min(max(var.value + (k if random_bits(self) & 1 else -k), 0), var.size - 1)
    if way == SAME_VIEW and var.view_count:
        k = random_below(self, var.view_count)
        alike, a = self.extras[x].alike[k], var.views[k].values[var.value]
        return alike[alike[a] + random_below(self, alike[a + 1] - alike[a])]
    if way == PROMISING and self.extras[x].by_promise != NULL:
        k = small_number(self, var.size - 2 >> 1)
        a = self.extras[x].by_promise[k]
        return a if a != var.value else self.extras[x].by_promise[k + 1]
    return any_value(self, x, var.value)


cdef inline Py_ssize_t value_like(Walk self, Py_ssize_t x, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
    """The value of x that equals value b of y, or -1."""
    cdef const Extra* extra = &self.extras[x]
    if extra.labels == self.extras[y].labels and self.vars[x].size == self.vars[y].size:
        return b
    cdef i64 a, label = self.extras[y].labels[b]
    if extra.by_label != NULL:
        a = label - extra.first_label
        return extra.by_label[a] if 0 <= a < extra.label_count else -1
    a = self.vars[x].size - 1
    while a >= 0 and extra.labels[a] != label:
        a -= 1
    self.now.work += self.vars[x].size - a
    return a


cdef int set_up_labels(Walk self, poll) except -1:
    cdef Network net = self.net
    cdef Py_ssize_t k, x, a
    cdef Extra* extra
    cdef int* by_label
    cdef dict firsts = {}
    cdef InternPool intern_pool = InternPool(net.n, sizeof(int) * net.unary.shape[0])
    self.memory.append(intern_pool)
    for x in range(net.n):
        for a in range(net.size[x]):
            (<int*>intern_pool.free)[a] = net.label[net.offset[x] + a]
        self.extras[x].labels = <const int*>intern_pool.keep(sizeof(int) * net.size[x])
    for k in range(self.mover_count):
        x = self.movers[k]
        extra = &self.extras[x]
        a = firsts.setdefault((<size_t>extra.labels, net.size[x]), x)
        if a != x:
            extra.by_label, extra.first_label = self.extras[a].by_label, self.extras[a].first_label
            extra.label_count = self.extras[a].label_count
            continue
        poll()
        labels = [extra.labels[a] for a in range(net.size[x])]
        extra.first_label, extra.label_count = min(labels), max(labels) - min(labels) + 1
        if extra.label_count <= LABELS_A_VALUE * net.size[x]:
            extra.by_label = by_label = <int*>self.allocate(extra.label_count, sizeof(int))
            for a in range(extra.label_count):
                by_label[a] = -1
            for a in range(net.size[x]):
                by_label[extra.labels[a] - extra.first_label] = a
    return 0


cdef int set_up_views(Walk self, poll) except -1:
    cdef Py_ssize_t k, j, x
    cdef const Var* var
    cdef const int[::1] alike
    cdef dict known = {}
    for k in range(self.mover_count):
        x = self.movers[k]
        var = &self.vars[x]
        if var.view_count:
            self.has_views, self.extras[x].alike = True, <const int**>self.allocate(var.view_count, sizeof(int*))
        for j in range(var.view_count):
            if (key := <size_t>var.views[j].values) not in known:
                poll()
                seen = np.array([var.views[j].values[a] for a in range(var.size)])
                counts = np.bincount(seen, minlength=self.vars[var.views[j].output].size)
                starts = np.cumsum([len(counts) + 1, *counts])
                known[key] = np.concatenate([starts, np.argsort(seen, kind="stable")]).astype(np.intc)
                self.memory.append(known[key])
            alike = known[key]
            self.extras[x].alike[j] = &alike[0]
    return 0


cdef int rank_values(Walk self, const double[::1] costs, poll) except -1:
    """Ties fall differently for each variable."""
    cdef Py_ssize_t k, x, a, first, size
    cdef const i64[::1] order
    self.has_promise = False
    for k in range(self.mover_count):
        x = self.movers[k]
        first, size, self.extras[x].by_promise = self.net.offset[x], self.net.size[x], NULL
        for a in range(1, size):
            if costs[first + a] != costs[first]:
                order = np.lexsort(([random_below(self, size) for _ in range(size)], costs[first:first + size]))
                for a in range(size):
                    self.promising[first + a] = order[a]
                self.extras[x].by_promise, self.has_promise = self.promising + first, True
                poll()
                break
    return 0
