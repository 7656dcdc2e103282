# What is known of each branch, by the values of its context. It is true whatever the bounds and the limit were, so it
# outlives both. A key names one case exactly, and a new entry pushes out whatever was in its place.


cdef inline Entry* entry_for(Andor self, uint64_t key) noexcept nogil:
    return <Entry*>&self.entries[0] + (key * 0x9E3779B97F4A7C15ULL >> 64 - self.memory_bits)


cdef inline i64 recall(Andor self, Node* node) noexcept nogil:
    """As in `Entry.known`."""
    cdef Py_ssize_t k
    cdef uint64_t key = node.first_key
    if not key:
        return 0
    for k in range(node.context_count):
        key += node.context[k].stride * self.values[node.context[k].variable]
    cdef const Entry* entry = entry_for(self, key)
    node.key = key
    self.work += node.context_count + (10 if self.memory_bits < 17 else 60)
    return entry.known if entry.key == key else 0


cdef inline void remember(Andor self, const Node* node) noexcept nogil:
    if node.first_key:
        entry_for(self, node.key)[0] = Entry(node.key, 2 * node.floor + (node.best >= 0))
        self.stored += 1


cdef inline bint is_full(Andor self) noexcept nogil:
    return self.stored >> self.memory_bits - 1 and self.memory_bits < MOST_MEMORY_BITS


cdef int grow_memory(Andor self) except -1:
    cdef i64[::1] old = self.entries
    cdef Py_ssize_t k
    self.entries = zeros(4 * old.shape[0])
    self.memory_bits += 2
    for k in range(0, old.shape[0], 2):
        if old[k]:
            entry_for(self, old[k])[0] = Entry(old[k], old[k + 1])
    self.work += 10 * old.shape[0]
    return 0
