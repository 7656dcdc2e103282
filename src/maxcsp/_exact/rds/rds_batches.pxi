# The search of a large tree, 32 nodes of one level at a time: each byte of a row is one node. A node then costs less
# than one mispredicted branch. It takes over from the depth-first search, whose order finds good answers sooner.
#
# A level's batch is filled with children from the level above, over as many of its batches as that takes. It is then
# expanded, and hands its own children down before it is filled again.


cdef int lay_out_batches(Rds self) except -1:
    cdef Py_ssize_t v, rows, cells = 0, lanes = 0
    cdef Batch* batch
    self.batches = <Batch*>self.allocate(self.n + 1, sizeof(Batch))
    for v in range(self.n):
        self.batches[v + 1].first_row = self.batches[v].first_row + self.levels[v].size
    self.rows = self.batches[self.n].first_row
    for v in range(self.n):
        rows = self.rows - self.batches[v + 1].first_row
        cells += words_of_reads(self, v)
        lanes += BATCH * (rows + 2 * self.levels[v].size + v) + (rows + 1) // 2 * 2 * MOST_BATCH_VALUES
    cdef uint32_t* free_cells = <uint32_t*>self.allocate(cells, sizeof(uint32_t))
    cdef lane_t* free = <lane_t*>self.allocate(lanes + BATCH * (self.n + MOST_BATCH_VALUES), sizeof(lane_t))
    cdef char* pairs = <char*>self.allocate(self.n * self.n, 1)
    self.spare = free + lanes
    cdef uint16_t* codes = <uint16_t*>self.allocate(self.rows * BATCH + 8 * self.n, sizeof(uint16_t))
    for v in range(self.n):
        batch, rows = &self.batches[v], self.rows - self.batches[v + 1].first_row
        batch.reads, free_cells = free_cells, free_cells + words_of_reads(self, v)
        batch.is_apart = pairs + v * self.n
        batch.sums, batch.counts = free, free + BATCH * self.levels[v].size
        batch.values = batch.counts + BATCH * (self.levels[v].size + rows)
        batch.step, batch.children = batch.values + BATCH * v, codes + batch.first_row * BATCH + 8 * v
        free = batch.step + (rows + 1) // 2 * 2 * MOST_BATCH_VALUES
    return 0


cdef void copy_tables(Rds self, Py_ssize_t v) noexcept nogil:
    cdef Batch* batch = &self.batches[v]
    cdef Level* level = &self.levels[v]
    cdef Py_ssize_t a, b, w, row = 0
    batch.base, batch.has_tables = MOST_DISTANCE, True
    for a in range(level.size):
        batch.base = min(batch.base, level.entry[a])
    for a in range(level.size):
        batch.unary[a] = min(level.unary[a], MOST_DISTANCE)
        batch.entry[a] = as_cell(capped(level.entry[a] - batch.base))
    for w in range(v + 1, self.n):
        for b in range(self.levels[w].size):
            for a in range(level.size):
                batch.step[row * MOST_BATCH_VALUES + a] = step_of(self, level, a)[count_place(self, w, b)]
            row += 1
    plan_reads(self, v)
    self.work += 2 * row * level.size


cdef void start_batches(Rds self) noexcept nogil:
    """Each node on the depth-first branch becomes a batch of one, with the children that it has left."""
    cdef Py_ssize_t a, v, w
    cdef Batch* batch
    cdef const Level* level
    self.in_batches, self.until_flush = True, BATCHES_A_FLUSH
    for v in range(self.root, self.n):
        batch, level = &self.batches[v], &self.levels[v]
        batch.count = batch.left = batch.total = batch.width = 0
        if not batch.has_tables:
            copy_tables(self, v)
        if v > self.depth:
            continue
        batch.distance[0], batch.width = min(level.distance, MOST_DISTANCE), 1
        for w in range(self.root, v):
            batch.values[w * BATCH] = self.levels[w].value
        for w in range(v, self.n if level.open else 0):
            for a in range(self.levels[w].size):
                batch.counts[(self.batches[w].first_row - batch.first_row + a) * BATCH] = level.state[
                    count_place(self, w, a)
                ]
        for a in range(level.size):
            batch.sums[a * BATCH] = capped(max(level.bound[a] - batch.distance[0] - batch.base, 0))
            batch.children[batch.left] = a * BATCH
            batch.total += level.bound[a] < self.goal
            batch.left += level.open >> a & (level.bound[a] < self.goal)
        self.work += self.rows - batch.first_row


cdef bint search_batches(Rds self) noexcept nogil:
    """As `search_on`. Deep levels fill slowly, so now and then they are flushed, for the answers they hold."""
    cdef Py_ssize_t w, v = self.depth
    cdef Batch* batches = self.batches
    while has_budget(self):
        if batches[v].left and v == self.n - 1:
            take_answers(self)
        elif batches[v].left:
            hand_down(self, v)
            if batches[v + 1].count == BATCH:
                v += 1
                expand(self, v)
        elif v > self.root and self.until_flush > 0:
            v -= 1
        else:
            w = v + 1
            while w < self.n and not batches[w].count:
                w += 1
            if w < self.n:
                v = w
                expand(self, v)
            elif v == self.root:
                return True
            else:
                self.until_flush = BATCHES_A_FLUSH
    self.depth = v
    return False


cdef inline void hand_down(Rds self, Py_ssize_t v) noexcept nogil:
    """As many children as the next batch has room for."""
    cdef Batch* batch = &self.batches[v]
    cdef Batch* below = batch + 1
    cdef uint8_t[BATCH] parents, values
    cdef Py_ssize_t k, first = below.count, rows = self.rows - below.first_row
    cdef Py_ssize_t end = first + min(batch.left, BATCH - first, self.node_limit - self.nodes)
    cdef const uint16_t* children = batch.children + batch.left - end
    cdef const lane_t* counts = batch.counts
    cdef const lane_t* sums = batch.sums
    cdef lane_t* taken = below.values + v * BATCH
    cdef size_t child
    cdef int32_t distance
    memset(parents, NO_LANE, BATCH)
    memset(values, NO_LANE, BATCH)
    for k in range(first, end):
        child = children[k]
        parents[k], values[k], taken[k] = child % BATCH, child // BATCH, child // BATCH
        distance = batch.distance[child % BATCH]
        below.distance[k] = distance + counts[child] + batch.unary[child // BATCH]
        below.bound[k] = distance + batch.base + sums[child]
    pick_bytes(below.counts, counts + (below.first_row - batch.first_row) * BATCH, rows, parents, batch.step, values)
    k = self.root * BATCH
    pick_bytes(below.values + k, batch.values + k, v - self.root, parents, NULL, NULL)
    batch.left, below.count = batch.left - (end - first), end
    self.nodes += end - first
    self.work += 30 + 2 * (end - first) + rows + v - self.root


cdef inline bint find_room(const Batch* batch, i64 goal, lane_t* room) noexcept nogil:
    """For each node, what a child's sum must be below. False if that is more than a lane holds."""
    cdef Py_ssize_t k
    cdef int32_t left, most = 0, start = max(min(goal, MOST_DISTANCE) - batch.base, 0)
    for k in range(BATCH):
        left = max(start - batch.distance[k], 0)
        room[k], most = min(left, <int32_t>LANE_MAX), max(most, left)
    return most <= LANE_MAX


cdef void move_least_counts(Rds self, Py_ssize_t v) noexcept nogil:
    """From each variable into the distance, so that the sums are small again."""
    cdef Batch* batch = &self.batches[v]
    cdef lane_t* counts = batch.counts
    cdef lane_t[BATCH] least
    cdef Py_ssize_t w, b, k
    for w in range(v, self.n):
        memcpy(least, counts, BATCH)
        for b in range(1, self.levels[w].size):
            for k in range(BATCH):
                least[k] = min(least[k], counts[b * BATCH + k])
        for b in range(self.levels[w].size):
            for k in range(BATCH):
                counts[k] -= least[k]
            counts += BATCH
        for k in range(BATCH):
            batch.distance[k] += least[k]
    self.work += self.rows - batch.first_row


cdef void expand(Rds self, Py_ssize_t v) noexcept nogil:
    """List the children that may beat the goal."""
    cdef Batch* batch = &self.batches[v]
    cdef lane_t[BATCH] room
    cdef Py_ssize_t a, k, left = 0, size = self.levels[v].size
    cdef uint64_t survivors
    cdef uint16_t* children
    for k in range(batch.count, BATCH):
        batch.distance[k] = MOST_DISTANCE
    if not find_room(batch, self.goal, room):
        move_least_counts(self, v)
        find_room(batch, self.goal, room)
    look_ahead(self, v)
    for a in range(size):
        survivors, children = bytes_below(batch.sums + a * BATCH, room), batch.children + left
        left += count_bits(survivors)
        while True:  # eight at a time, whatever their number, which spares a branch that cannot be predicted
            for k in range(8):
                children[k] = a * BATCH + lowest_bit(survivors | <uint64_t>1 << BATCH)
                survivors &= survivors - 1
            children += 8
            if not survivors:
                break
    batch.left, batch.total, batch.width, batch.count = left, left, batch.count, 0
    self.until_flush -= 1
    self.work += 40 + 5 * size + (size * size + batch.read_count) // 5


cdef void take_answers(Rds self) noexcept nogil:
    """The children of the last level."""
    cdef Batch* batch = &self.batches[self.n - 1]
    cdef Py_ssize_t v, child
    cdef i64 cost
    while batch.left:
        batch.left -= 1
        child = batch.children[batch.left]
        cost = batch.distance[child % BATCH] + batch.counts[child] + batch.unary[child // BATCH]
        if cost < self.goal:
            for v in range(self.root, self.n - 1):
                self.levels[v].value = batch.values[v * BATCH + child % BATCH]
            self.levels[self.n - 1].value = child // BATCH
            self.goal = record(self, cost)
        self.work += 3


cdef int list_batches(Rds self, list found, bint bounds_only) except -1:
    """The open subproblems, deepest first: the children that are left, and the nodes that wait in a batch."""
    cdef Py_ssize_t v, k, child
    cdef const Batch* batch
    cdef i64 bound
    for v in range(self.n - 1, -1, -1):
        batch = &self.batches[v]
        for k in range(batch.left):
            child = batch.children[k]
            bound = batch.distance[child % BATCH] + batch.base + batch.sums[child]
            list_node(self, found, bounds_only, v, child % BATCH, child // BATCH, bound)
        for k in range(batch.count):
            list_node(self, found, bounds_only, v, k, -1, batch.bound[k])
    return 0


cdef int list_node(
    Rds self, list found, bint bounds_only, Py_ssize_t v, Py_ssize_t lane, Py_ssize_t value, i64 bound
) except -1:
    """A lane of level v's batch, or its child with this value."""
    cdef Py_ssize_t w, length = v + (value >= 0)
    bound = max(bound_of(self, bound), self.subproblem_bound)
    if bound >= self.upper:
        return 0
    if bounds_only:
        found.append(bound)
        return 0
    for w in range(length):
        set_decision(self, w, w, EQUAL, self.batches[v].values[w * BATCH + lane] if w < v else value)
    return self.add_current(found, (<char*>&self.path[0])[:3 * length * sizeof(i64)], length, bound)


cdef double share_of_batches(Rds self) noexcept:
    """That are done. A batch is taken to come from the last children of one above."""
    cdef double done = 0, share = 1
    cdef Py_ssize_t v, waiting
    cdef const Batch* batch
    for v in range(self.depth + 1):
        batch = &self.batches[v]
        if not batch.total:
            break
        waiting = min(batch[1].count or batch[1].width * (v < self.depth), batch.total - batch.left)
        done += share * (batch.total - batch.left - waiting) / batch.total
        share *= <double>waiting / batch.total
    return done
