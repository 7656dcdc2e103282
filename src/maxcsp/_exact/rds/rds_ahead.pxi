# A batch's look ahead: for each child and each later variable, the least of a count plus a cell of their table.
#
# `reads` has this for four children at a time, and in that for each later variable: the place of a row, a number of
# steps, and a cell a child for each step, to add to the rows from that place on. A variable with no table has one step,
# on a row that holds the least of its counts.


cdef inline Py_ssize_t words_of_reads(Rds self, Py_ssize_t v) noexcept nogil:
    cdef Py_ssize_t size = self.levels[v].size
    return (self.rows - self.batches[v + 1].first_row) * size + 2 * (self.n - 1 - v) * ((size + 3) // 4)


cdef inline const lane_t* steps_to(Rds self, Py_ssize_t v, Py_ssize_t w) noexcept nogil:
    return self.batches[v].step + (self.batches[w].first_row - self.batches[v + 1].first_row) * MOST_BATCH_VALUES


cdef inline lane_t* rows_ahead(Rds self, Py_ssize_t v, Py_ssize_t w) noexcept nogil:
    """The counts of level w in the batch of v. The next level's are a copy, with its doll's excess added."""
    if w == v + 1:
        return self.spare + self.n * BATCH
    return self.batches[v].counts + (self.batches[w].first_row - self.batches[v].first_row) * BATCH


cdef bint is_apart(Rds self, Py_ssize_t v, Py_ssize_t w) noexcept nogil:
    cdef const lane_t* step = steps_to(self, v, w)
    cdef Py_ssize_t k
    cdef lane_t most = 0
    for k in range(self.levels[w].size * MOST_BATCH_VALUES):
        most = max(most, step[k])
    return not most


cdef void plan_reads(Rds self, Py_ssize_t v) noexcept nogil:
    cdef Batch* batch = &self.batches[v]
    cdef Py_ssize_t a, b, w, first, count, steps, size = self.levels[v].size
    cdef uint32_t* reads = batch.reads
    cdef const lane_t* step
    batch.read_count = 0
    for w in range(v + 1, self.n):
        batch.is_apart[w] = is_apart(self, v, w)
        batch.read_count += self.levels[w].size * batch.is_apart[w]
    for first in range(0, size, 4):
        count = min(size - first, 4)
        for w in range(v + 1, self.n):
            steps, step = 1 if batch.is_apart[w] else self.levels[w].size, steps_to(self, v, w) + first
            reads[0] = (self.spare + w * BATCH if batch.is_apart[w] else rows_ahead(self, v, w)) - batch.counts
            reads[1] = steps
            for b in range(steps):
                for a in range(count):
                    reads[2 + b * count + a] = as_cell(step[b * MOST_BATCH_VALUES + a])
            reads += 2 + steps * count
            batch.read_count += steps * count


cdef inline void fill_spare(Rds self, Py_ssize_t v, Py_ssize_t lane) noexcept nogil:
    cdef const Batch* batch = &self.batches[v]
    cdef const lane_t* counts = batch.counts + self.levels[v].size * BATCH + lane
    cdef lane_t* copy = rows_ahead(self, v, v + 1) + lane
    cdef Py_ssize_t b, w
    cdef vec least
    for b in range(self.levels[v + 1].size):
        store(copy + b * BATCH, add_capped(load(counts + b * BATCH), spread_cell(batch.excess + b)))
    for w in range(v + 1, self.n):
        if batch.is_apart[w]:
            counts = rows_ahead(self, v, w) + lane
            least = load(counts)
            for b in range(1, self.levels[w].size):
                least = lesser(least, load(counts + b * BATCH))
            store(self.spare + w * BATCH + lane, least)


cdef inline const uint32_t* add_up(
    Rds self, Py_ssize_t v, Py_ssize_t first, Py_ssize_t count, Py_ssize_t lane, const uint32_t* reads
) noexcept nogil:
    """Fill `sums` for up to four values from the `first`, and one vector of the nodes. Returns the next reads."""
    cdef const Batch* batch = &self.batches[v]
    cdef Py_ssize_t a, _w
    cdef const lane_t* counts = batch.counts + lane
    cdef const lane_t* row
    cdef const uint32_t* end
    cdef vec[4] total, least
    for a in range(count):
        total[a] = add_capped(load(counts + (first + a) * BATCH), spread_cell(batch.entry + first + a))
    for _w in range(v + 1, self.n):
        row, end = counts + reads[0], reads + 2 + reads[1] * count
        for a in range(count):
            least[a] = add_capped(load(row), spread_cell(reads + 2 + a))
        row, reads = row + BATCH, reads + 2 + count
        while reads != end:
            for a in range(count):
                least[a] = lesser(least[a], add_capped(load(row), spread_cell(reads + a)))
            row, reads = row + BATCH, reads + count
        for a in range(count):
            total[a] = add_capped(total[a], least[a])
    for a in range(count):
        store(batch.sums + (first + a) * BATCH + lane, lesser(total[a], splat(LANE_MAX - 1)))
    return reads


cdef inline void look_ahead(Rds self, Py_ssize_t v) noexcept nogil:
    """Fill `sums`."""
    cdef Py_ssize_t a, k, size = self.levels[v].size
    cdef const uint32_t* reads
    for k in range(BATCH // LANES):
        if v < self.n - 1:
            fill_spare(self, v, k * LANES)
        reads = self.batches[v].reads
        for a in range(size // 4):
            reads = add_up(self, v, 4 * a, 4, k * LANES, reads)
        if size % 4 == 3:
            add_up(self, v, size - 3, 3, k * LANES, reads)
        elif size % 4 == 2:
            add_up(self, v, size - 2, 2, k * LANES, reads)
        elif size % 4 == 1:
            add_up(self, v, size - 1, 1, k * LANES, reads)
