# Rewrites the factors. Those that come to have one scope are added up as they are copied, and those that shared tables
# and change alike still share one. Fresh memory costs more than any of this, so no table is made only to be copied.


@cython.final
@cython.no_gc
cdef class Tables:
    cdef Substitution step
    cdef Network net
    cdef Builder builder

    # The factors with new scope s are factor[k], from k = last[s] back along `earlier` until -1.
    cdef Memo scopes
    cdef Buffer last, factor, earlier

    # A recipe has, for each factor of a sum: its table, first cell and weight, and a pattern and an axis a variable.
    cdef Memo recipes
    cdef list made          # by recipe; None for a table of zeros
    cdef Buffer taken       # by recipe: what levelling took off every cell
    cdef Buffer recipe, steps
    cdef Costs blank        # the last table that came out as zeros, to be filled again

    def __init__(self, Substitution step, Builder builder, Py_ssize_t expected):
        self.step, self.net, self.builder = step, step.source, builder
        self.scopes, self.recipes, self.made = Memo(expected), Memo(), []
        self.last, self.factor, self.earlier, self.taken, self.recipe, self.steps = [
            Buffer.__new__(Buffer) for _ in range(6)
        ]

    cdef int take(self, Py_ssize_t f) except -1:
        cdef i64[32] scope
        cdef Py_ssize_t k, x, arity = 0
        self.builder.note_work(20)
        for k in range(self.net.start[f], self.net.start[f + 1]):
            if (x := self.step.leader[self.net.scope[k]]) >= 0:
                arity = insert(scope, arity, self.step.renamed[x])
        if arity == 0:
            self.builder.add_constant(times(cells_of(self.net, f)[self.first_cell(f)], self.net.weight[f]))
            return 0
        if arity == 1:
            return self.fold(f, scope[0])
        if (k := self.scopes.number(scope, arity)) == self.last.length:
            self.last.push(-1)
        self.earlier.push(self.last.data[k])
        self.last.data[k] = self.factor.length
        return self.factor.push(f)

    cdef i64 first_cell(self, Py_ssize_t f) noexcept:
        """What the fixed variables add to the place of each cell."""
        cdef Py_ssize_t k
        cdef i64 cell = 0
        for k in range(self.net.start[f], self.net.start[f + 1]):
            if self.step.leader[self.net.scope[k]] < 0:
                cell += self.net.stride[k] * self.step.value[self.net.scope[k]]
        return cell

    cdef int fold(self, Py_ssize_t f, i64 y) except -1:
        cdef Py_ssize_t a, size = self.builder.size.data[y]
        cdef const i64* cells = cells_of(self.net, f) + self.first_cell(f)
        cdef i64* unary = self.builder.unary.data + self.builder.offset.data[y]
        cdef const i64* steps = self.find_steps(f, &y, [0, size], 1)
        for a in range(size):
            unary[a] = plus(unary[a], times(cells[steps[a]], self.net.weight[f]))
        return 0

    cdef int add_all(self) except -1:
        cdef Py_ssize_t s, k
        for s in range(self.scopes.count):
            k = self.last.data[s]
            if self.earlier.data[k] < 0 and self.stays(self.factor.data[k], key_of(self.scopes, s)):
                self.builder.add_factor(
                    key_of(self.scopes, s), key_length(self.scopes, s), self.costs_of(self.factor.data[k]),
                    self.net.weight[self.factor.data[k]]
                )
            else:
                self.add_sum(k, key_of(self.scopes, s), key_length(self.scopes, s))
        return 0

    cdef inline Costs costs_of(self, Py_ssize_t f):
        return <Costs>self.net.tables[self.net.table[f]]

    cdef bint stays(self, Py_ssize_t f, const i64* scope) noexcept:
        cdef Py_ssize_t k, x
        for k in range(arity_of(self.net, f)):
            x = self.net.scope[self.net.start[f] + k]
            if self.step.leader[x] != x or self.step.pattern[x] >= 0 or self.step.renamed[x] != scope[k]:
                return False
        return not (self.step.levels and self.costs_of(f).low)

    cdef int add_sum(self, Py_ssize_t last, const i64* scope, Py_ssize_t arity) except -1:
        """The weights' common factor stays a weight, so that like sums share one table."""
        cdef Py_ssize_t j, x, f, k = last
        cdef i64 weight = 0
        while k >= 0:
            f, k = self.factor.data[k], self.earlier.data[k]
            weight = common_divisor(weight, self.net.weight[f] if self.costs_of(f).high else 0)
        k, weight, self.recipe.length = last, weight or 1, 0
        while k >= 0:
            f, k = self.factor.data[k], self.earlier.data[k]
            self.recipe.push(self.net.table[f])
            self.recipe.push(self.first_cell(f))
            self.recipe.push(self.net.weight[f] // weight if self.costs_of(f).high else 0)
            for j in range(self.net.start[f], self.net.start[f + 1]):
                x = self.net.scope[j]
                self.recipe.push(self.step.pattern[x] * 64 + self.axis_of(x, scope) + 1)
        if (k := self.recipes.number(self.recipe.data, self.recipe.length)) == len(self.made):
            self.make(last, scope, arity, weight)
        self.builder.add_constant(self.taken.data[k] * weight)
        return 0 if self.made[k] is None else self.builder.add_factor(scope, arity, <Costs>self.made[k], weight)

    cdef inline Py_ssize_t axis_of(self, Py_ssize_t x, const i64* scope) noexcept:
        """-1 if it is fixed."""
        cdef Py_ssize_t axis = 0
        if self.step.leader[x] < 0:
            return -1
        while scope[axis] != self.step.renamed[self.step.leader[x]]:
            axis += 1
        return axis

    cdef int make(self, Py_ssize_t last, const i64* scope, Py_ssize_t arity, i64 weight) except -1:
        cdef Py_ssize_t f, k
        cdef i64[33] first
        first[0] = 0
        for k in range(arity):
            first[k + 1] = first[k] + self.builder.size.data[scope[k]]
        cdef Costs costs = self.blank
        if costs is None or not has_shape(costs, first, arity):
            costs = blank_costs(tuple([first[k + 1] - first[k] for k in range(arity)]))
        cdef i64* cells = <i64*>costs.cells
        k = last
        while k >= 0:
            f, k = self.factor.data[k], self.earlier.data[k]
            add_cells(
                cells, cells_of(self.net, f) + self.first_cell(f), self.net.weight[f] // weight,
                self.find_steps(f, scope, first, arity), first, arity
            )
            self.builder.note_work(costs.length)
        sealed(costs)
        self.taken.push(level(costs) if self.step.levels else 0)
        self.blank = None if costs.high or costs.hard else costs
        self.made.append(costs if self.blank is None else None)
        return 0

    cdef const i64* find_steps(self, Py_ssize_t f, const i64* scope, const i64* first, Py_ssize_t arity) except NULL:
        """At first[axis] + a: what value a on that axis adds to the place of a cell of factor f."""
        cdef Py_ssize_t k, a, x, axis
        while self.steps.capacity < first[arity]:
            self.steps.grow()
        cdef i64* steps = self.steps.data
        for k in range(first[arity]):
            steps[k] = 0
        for k in range(self.net.start[f], self.net.start[f + 1]):
            x = self.net.scope[k]
            if (axis := self.axis_of(x, scope)) >= 0:
                for a in range(first[axis + 1] - first[axis]):
                    steps[first[axis] + a] += self.net.stride[k] * self.step.value_for(x, a)
        return steps


cdef bint has_shape(Costs costs, const i64* first, Py_ssize_t arity) except -1:
    cdef Py_ssize_t k
    if len(costs.shape) != arity:
        return False
    for k in range(arity):
        if <i64>costs.shape[k] != first[k + 1] - first[k]:
            return False
    return True


cdef inline Py_ssize_t insert(i64* scope, Py_ssize_t arity, i64 y) noexcept:
    """Put y in a rising list unless it is there, and return the list's length."""
    cdef Py_ssize_t k, place = 0
    while place < arity and scope[place] < y:
        place += 1
    if place < arity and scope[place] == y:
        return arity
    for k in range(arity, place, -1):
        scope[k] = scope[k - 1]
    scope[place] = y
    return arity + 1


cdef i64* add_cells(
    i64* out, const i64* cells, i64 weight, const i64* steps, const i64* first, Py_ssize_t arity
) noexcept:
    """Add, in row-major order, the cell at each sum of one step an axis. There are two axes or more."""
    cdef Py_ssize_t j, k, columns = first[2] - first[1]
    cdef const i64* across = steps + first[1]
    cdef const i64* row
    cdef i64 cell
    for j in range(first[0], first[1]):
        row = cells + steps[j]
        if arity > 2:
            out = add_cells(out, row, weight, steps, first + 1, arity - 1)
            continue
        for k in range(columns):
            cell = row[across[k]]
            out[k] = plus(out[k], (cell & ~FORBIDDEN) * weight + (cell & FORBIDDEN))
        out += columns
    return out
