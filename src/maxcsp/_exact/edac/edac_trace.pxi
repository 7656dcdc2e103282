# For `conflict`: which rule ruled out values of which variable, on the way to a failure at the root.


cdef void note_event(Edac self, Py_ssize_t x) noexcept nogil:
    """With x of -1, the rule failed by itself."""
    cdef Event event = Event(x, self.revising, -1)
    if self.revising < 0 and self.last_edge != NULL:
        event.other = self.last_edge.ends[self.last_edge.ends[0] == self.vars + x] - self.vars
    if self.event_count < self.most_events:
        self.events[self.event_count] = event
    self.event_count += 1


cdef list trace_root(Edac self, i64 work, poll):
    cdef i64 end = self.work + work
    self.most_events = 4 * self.net.unary.shape[0]
    self.events = <Event*>self.allocate(self.most_events, sizeof(Event))
    self.revising = -1
    while not self.failed and self.work < end:
        poll()
        self.make_room()
        self.work_limit, self.changes_used = self.work + 2_000_000, 0
        if move_costs(self):
            break
    if self.revising >= 0:
        note_event(self, -1)
    if not self.failed or self.event_count > self.most_events:
        return []
    return [(event.variable, event.rule, event.other) for event in self.events[:self.event_count]]
