# A batch's look ahead: for each child and each later variable, the least of a count plus a cell of their table.
#
# Many tables have one charge: each cell is that, or free. The least is then that of the counts of the free cells,
# or the ceiling: the least of all counts, plus the charge. Where few cells are free, only those are read.
#
# `reads` has this for four children at a time, and in that for each later variable: the place of a row, a number of
# steps, and a word a child for each step. Those are cells, for the rows from that place on. If the number has
# FREE_CELLS added, they are the places of rows, and the first place was the ceiling's.

cdef enum:
    FREE_CELLS = 1 << 8
    EVERY_CELL = -1     # in the place of a charge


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


cdef inline int most_free(const uint16_t* free, Py_ssize_t count) noexcept nogil:
    cdef int a, most = 0
    for a in range(count):
        most = max(most, count_bits(free[a]))
    return most


cdef int charge_of(Rds self, Py_ssize_t v, Py_ssize_t w, uint16_t* free) noexcept nogil:
    """EVERY_CELL unless the table has one, and that spares reads. Bit b of `free[a]` says that the cell is 0."""
    cdef const lane_t* step = steps_to(self, v, w)
    cdef Py_ssize_t a, b, size = self.levels[v].size, rows = self.levels[w].size, reads = rows + size
    cdef lane_t[MOST_BATCH_VALUES] most, least  # the latter less one, so that 0 wraps round and is passed over
    cdef lane_t charge = 0, lowest = LANE_MAX
    for a in range(MOST_BATCH_VALUES):
        most[a], least[a], free[a] = 0, LANE_MAX, 0
    for b in range(rows):
        for a in range(MOST_BATCH_VALUES):
            most[a], least[a] = max(most[a], step[a]), min(least[a], <lane_t>(step[a] - 1))
            free[a] |= (step[a] == 0) << b
        step += MOST_BATCH_VALUES
    for a in range(size):
        charge, lowest = max(charge, most[a]), min(lowest, least[a])
    if not charge:
        memset(free, 0, MOST_BATCH_VALUES * sizeof(uint16_t))
    elif lowest != charge - 1:
        return EVERY_CELL
    for a in range(0, size, 4):
        reads += min(size - a, 4) * most_free(free + a, min(size - a, 4))
    if reads >= size * rows:
        return EVERY_CELL
    return charge


cdef void plan_reads(Rds self, Py_ssize_t v) noexcept nogil:
    cdef Batch* batch = &self.batches[v]
    cdef uint16_t[MOST_BATCH_LEVELS][MOST_BATCH_VALUES] free
    cdef Py_ssize_t a, b, w, first, count, steps, size = self.levels[v].size
    cdef uint32_t* reads = batch.reads
    cdef uint32_t place, rest
    cdef const lane_t* step
    batch.read_count = 0
    for w in range(v + 1, self.n):
        batch.charges[w] = charge_of(self, v, w, free[w])
        batch.read_count += 0 if batch.charges[w] == EVERY_CELL else self.levels[w].size + size
    for first in range(0, size, 4):
        count = min(size - first, 4)
        for w in range(v + 1, self.n):
            place = rows_ahead(self, v, w) - batch.counts
            if batch.charges[w] == EVERY_CELL:
                steps, step = self.levels[w].size, steps_to(self, v, w) + first
                reads[0], reads[1] = place, steps
                for b in range(steps):
                    for a in range(count):
                        reads[2 + b * count + a] = as_cell(step[b * MOST_BATCH_VALUES + a])
            else:
                steps = most_free(free[w] + first, count)
                reads[0], reads[1] = self.spare + w * BATCH - batch.counts, steps + FREE_CELLS
                for a in range(count):
                    rest = free[w][first + a]
                    for b in range(steps):
                        reads[2 + b * count + a] = place + lowest_bit(rest) * BATCH if rest else reads[0]
                        rest &= rest - 1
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
        if batch.charges[w] != EVERY_CELL:
            counts = rows_ahead(self, v, w) + lane
            least = load(counts)
            for b in range(1, self.levels[w].size):
                least = lesser(least, load(counts + b * BATCH))
            store(self.spare + w * BATCH + lane, add_capped(least, splat(batch.charges[w])))


cdef inline const uint32_t* add_up(
    Rds self, Py_ssize_t v, Py_ssize_t first, Py_ssize_t count, Py_ssize_t lane, const uint32_t* reads
) noexcept nogil:
    """Fill `sums` for up to four values from the `first`, and one vector of the nodes. Returns the next reads."""
    cdef const Batch* batch = &self.batches[v]
    cdef Py_ssize_t a, _w
    cdef const lane_t* counts = batch.counts + lane
    cdef const lane_t* row
    cdef const uint32_t* end
    cdef size_t steps
    cdef vec[4] total, least
    for a in range(count):
        total[a] = add_capped(load(counts + (first + a) * BATCH), spread_cell(batch.entry + first + a))
    for _w in range(v + 1, self.n):
        row, steps = counts + reads[0], reads[1]
        reads += 2
        end = reads + steps % FREE_CELLS * count
        if steps >= FREE_CELLS:
            for a in range(count):
                least[a] = load(row)
            while reads != end:
                for a in range(count):
                    least[a] = lesser(least[a], load(counts + reads[a]))
                reads += count
        else:
            for a in range(count):
                least[a] = add_capped(load(row), spread_cell(reads + a))
            row, reads = row + BATCH, reads + count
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
