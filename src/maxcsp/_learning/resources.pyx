"""Tasks that share a resource: timetabling, with reasons about one time each, overload checking and edge finding.

Only earliest starts are pushed. The latest are those of the same resource with time running backwards.
A soft resource only keeps its excess between what is certain and what is possible.
"""

cimport cython
from libc.stdlib cimport free

from maxcsp._learning.growth cimport Numbers, make_room, push_number
from maxcsp._learning.trail cimport (
    BUSY, FAILED, SETTLED, Event, Literal, Literals, Propagator, fail, is_false, is_true, literal_of, lower,
    negated, push, tighten, upper
)
from maxcsp._network.network cimport i64

cdef enum:
    LONGEST_REST = 32


@cython.final
cdef class Resources(Propagator):
    def __dealloc__(self):
        cdef int view
        for view in range(self.user_room):
            free(self.users[view].at)
        free(self.users)
        free(self.resources)
        free(self.tasks)
        free(self.steps)
        free(self.queue.at)
        free(self.reasons.at)

    cdef int add_views(self) except -1:
        return make_room(&self.users, &self.user_room, self.trail.view_count, sizeof(Numbers))

    cdef int add(self, list tasks, i64 capacity, bint has_profile, int energy, int excess) except -1:
        """Each task is a view, an offset, a length, a size and the literal that it is present.

        Lengths and sizes are positive. Unless it is soft, no size is too large. With `energy` 1 it checks for
        overload, and with 2 it finds edges too.
        """
        cdef int view, end = self.task_count + len(tasks)
        make_room(&self.resources, &self.room, self.count + 1, sizeof(Resource))
        make_room(&self.tasks, &self.task_room, end, sizeof(Task))
        make_room(&self.steps, &self.step_room, 2 * len(tasks) + 1, sizeof(Step))
        self.resources[self.count] = Resource(
            capacity, self.task_count, end, excess, has_profile, energy > 0, energy > 1, True, 0, 0
        )
        for view, offset, length, size, present in tasks:
            self.tasks[self.task_count] = Task(offset, length, size, 0, 0, literal_of(present), view, False, False)
            self.task_count += 1
            for watched in (view, view ^ 1, present[0], present[0] ^ 1 if excess else 0):
                if watched > 1:
                    push_number(&self.users[<int>watched], self.count)
        self.count += 1
        return push_number(&self.queue, self.count - 1)

    cdef int propagate(self) except -1 nogil:
        cdef const Numbers* users
        cdef Resource* resource
        cdef int k, count = self.trail.count
        while self.count and self.head < count:
            users, self.head = &self.users[self.trail.events[self.head].view], self.head + 1
            for k in range(users.count):
                if not self.resources[users.at[k]].is_queued:
                    self.resources[users.at[k]].is_queued = True
                    push_number(&self.queue, users.at[k])
        while self.queue.count:
            self.queue.count -= 1
            resource = &self.resources[self.queue.at[self.queue.count]]
            resource.is_queued = False
            if revise(self, resource) == FAILED:
                return FAILED
            if self.trail.count > count:
                return BUSY
        return SETTLED

    cdef void undo_to(self, int count) noexcept nogil:
        cdef int k
        if self.trail.failure.cause == self.number:
            self.reasons.count = min(self.reasons.count, self.trail.failure.source)
        for k in range(count, self.trail.count if self.reasons.count else 0):
            if self.trail.events[k].cause == self.number:
                self.reasons.count = self.trail.events[k].source
                break
        self.head = min(self.head, count)

    cdef int explain(self, const Event* event, int position, i64 bound, Literals* reason) except -1 nogil:
        cdef int k
        for k in range(event.source, event.note):
            push(reason, self.reasons.at[k])
        return 0


cdef int revise(Resources self, Resource* resource) except -1 nogil:
    """Energy only shows sooner what the rest would find, so its check rests more the longer it finds nothing."""
    cdef int count
    cdef bint checks = resource.has_energy and (resource.rest <= 0 or not self.trail.level_starts.count)
    resource.rest -= resource.rest > 0
    if resource.excess:
        look(self, resource)
        return FAILED if bound_excess(self, resource, True) == FAILED else bound_excess(self, resource, False)
    if checks or resource.has_profile:
        look(self, resource)
    if resource.has_profile and timetable(self, resource) == FAILED:
        return FAILED
    if checks:
        count = self.trail.count
        if check_energy(self, resource) == FAILED:
            resource.misses = 0
            return FAILED
        resource.misses = min(resource.misses + (self.trail.count == count), 16 * LONGEST_REST)
        resource.rest = resource.misses // 16
    return SETTLED


cdef void look(Resources self, const Resource* resource) noexcept nogil:
    cdef int j, k
    cdef Task task
    for k in range(resource.first, resource.end):
        task, j = self.tasks[k], k
        task.earliest = lower(self.trail, task.view) + task.offset
        task.latest = upper(self.trail, task.view) + task.offset
        task.is_present, task.is_absent = is_true(self.trail, task.present), is_false(self.trail, task.present)
        while j > resource.first and self.tasks[j - 1].earliest > task.earliest:
            self.tasks[j], j = self.tasks[j - 1], j - 1
        self.tasks[j] = task
        self.trail.work += 10 + 4 * (k - j)


cdef inline int starts_within(Resources self, const Task* task, i64 first, i64 last) except -1 nogil:
    """And is present."""
    if task.present.view:
        push(&self.reasons, task.present)
    push(&self.reasons, Literal(first - task.offset, task.view))
    return push(&self.reasons, Literal(task.offset - last, task.view ^ 1))


cdef int check_energy(Resources self, const Resource* resource) except -1 nogil:
    """It fails if the tasks that must lie in some window need more than it holds. The reason has the widest such.

    Of the tasks that start in the window and may end after it, it finds the edge of the one with the most energy.
    """
    cdef int k, last, first
    cdef i64 end, energy, room
    cdef const Task* task
    cdef const Task* other
    self.trail.work += 2 * <i64>(resource.end - resource.first) * (resource.end - resource.first)
    for last in range(resource.first, resource.end):
        if not self.tasks[last].is_present:
            continue
        end, energy, other = self.tasks[last].latest + self.tasks[last].length, 0, NULL
        for k in range(resource.end - 1, resource.first - 1, -1):
            task = &self.tasks[k]
            if not task.is_present or task.earliest >= end:
                continue
            if task.latest + task.length <= end:
                energy += task.size * task.length
            elif other == NULL or task.size * task.length > other.size * other.length:
                other = task
            room, first = resource.capacity * (end - task.earliest) - energy, self.reasons.count
            if room < 0:
                add_within(self, resource, k, end, task.earliest + (energy - 1) // resource.capacity)
                return fail(self.trail, self.number, first, self.reasons.count)
            if other != NULL and resource.has_edges and other.size * other.length > room:
                if push_edge(self, resource, other, k, end, room) == FAILED:
                    return FAILED
    return SETTLED


cdef int push_edge(
    Resources self, const Resource* resource, const Task* task, int k, i64 end, i64 room
) except -1 nogil:
    """The task does not fit in the room that is left from task k's earliest start to `end`, so it overhangs the end."""
    cdef Literal bound = Literal(end - room // task.size - task.offset, task.view)
    cdef int first = self.reasons.count
    if is_true(self.trail, bound):
        return SETTLED
    add_within(self, resource, k, end, end)
    push(&self.reasons, task.present)
    push(&self.reasons, Literal(self.tasks[k].earliest - task.offset, task.view))
    return tighten(self.trail, bound, self.number, first, self.reasons.count)


cdef int add_within(Resources self, const Resource* resource, int k, i64 end, i64 enough) except -1 nogil:
    """Add to the reason that the tasks from k on that end by `end` start no sooner than k, and end by `enough`."""
    cdef int j
    cdef const Task* task
    for j in range(k, resource.end):
        task = &self.tasks[j]
        if task.latest + task.length <= end and task.is_present:
            starts_within(self, task, self.tasks[k].earliest, enough - task.length)
    return 0


cdef int make_profile(Resources self, const Resource* resource, bint is_certain) noexcept nogil:
    """Of the parts of tasks that are certain, or else possible. Returns the number of steps; some may last no time."""
    cdef int k, count = 0
    cdef const Task* task
    for k in range(resource.first, resource.end):
        task = &self.tasks[k]
        if is_running(task, task.latest) if is_certain else not task.is_absent:
            insert(self, count, Step(task.latest if is_certain else task.earliest, task.size))
            insert(self, count + 1, Step((task.earliest if is_certain else task.latest) + task.length, -task.size))
            count += 2
    for k in range(1, count):
        self.steps[k].load += self.steps[k - 1].load
    return count


cdef inline void insert(Resources self, int at, Step step) noexcept nogil:
    while at and self.steps[at - 1].time > step.time:
        self.steps[at], at = self.steps[at - 1], at - 1
        self.trail.work += 2
    self.steps[at] = step


cdef int timetable(Resources self, const Resource* resource) except -1 nogil:
    cdef int j, k, first, count = make_profile(self, resource, True)
    cdef i64 begin, end, start, time
    cdef const Task* task
    for j in range(count - 1):
        begin, end = self.steps[j].time, self.steps[j + 1].time
        if begin == end or not self.steps[j].load:
            continue
        if self.steps[j].load > resource.capacity:
            first = self.reasons.count
            add_running(self, resource, NULL, begin + (end - begin) // 2, resource.capacity)
            return fail(self.trail, self.number, first, self.reasons.count)
        for k in range(resource.first, resource.end):
            task = &self.tasks[k]
            if task.earliest >= end:
                break
            self.trail.work += 3
            if self.steps[j].load + task.size <= resource.capacity or is_running(task, begin) or task.is_absent:
                continue
            if not task.is_present:
                if rule_out(self, resource, task, begin, end) == FAILED:
                    return FAILED
                continue
            while (start := lower(self.trail, task.view) + task.offset) < end and start + task.length > begin:
                time, first = min(end, start + task.length) - 1, self.reasons.count
                push(&self.reasons, task.present)
                push(&self.reasons, Literal(time + 1 - task.length - task.offset, task.view))
                add_running(self, resource, task, time, resource.capacity - task.size)
                if not tighten(
                    self.trail, Literal(time + 1 - task.offset, task.view), self.number, first, self.reasons.count
                ):
                    return FAILED
    return SETTLED


cdef int rule_out(Resources self, const Resource* resource, const Task* task, i64 begin, i64 end) except -1 nogil:
    """An optional task is absent if it would be sure to run in a stretch that has no room for it."""
    cdef i64 time = max(begin, task.latest)
    cdef int first = self.reasons.count
    if time >= min(end, task.earliest + task.length) or is_false(self.trail, task.present):
        return SETTLED
    push(&self.reasons, Literal(time + 1 - task.length - task.offset, task.view))
    push(&self.reasons, Literal(task.offset - time, task.view ^ 1))
    add_running(self, resource, task, time, resource.capacity - task.size)
    return tighten(self.trail, negated(task.present), self.number, first, self.reasons.count)


cdef int bound_excess(Resources self, const Resource* resource, bint from_below) except -1 nogil:
    """From above, only once every task is placed. The reason is where the tasks are that add to the overload."""
    cdef int j, k, count, first = self.reasons.count
    cdef i64 excess = 0
    cdef const Task* task
    for k in range(resource.first, resource.first if from_below else resource.end):
        task = &self.tasks[k]
        if not task.is_absent and not (task.is_present and task.earliest == task.latest):
            return SETTLED
    count = make_profile(self, resource, from_below)
    for j in range(count - 1):
        excess += max(self.steps[j].load - resource.capacity, 0) * (self.steps[j + 1].time - self.steps[j].time)
    cdef Literal bound = Literal(excess, resource.excess) if from_below else Literal(-excess, resource.excess ^ 1)
    if is_true(self.trail, bound):
        return SETTLED
    for k in range(resource.first, resource.end):
        task = &self.tasks[k]
        if not from_below and task.is_absent:
            push(&self.reasons, negated(task.present))
        elif not from_below or adds_to_overload(self, resource, task, count):
            starts_within(self, task, task.earliest, task.latest)
    return tighten(self.trail, bound, self.number, first, self.reasons.count)


cdef bint adds_to_overload(Resources self, const Resource* resource, const Task* task, int count) noexcept nogil:
    cdef int j
    self.trail.work += 2 * count
    for j in range(count - 1):
        if self.steps[j].load > resource.capacity and is_running(task, self.steps[j].time):
            return True
    return False


cdef inline bint is_running(const Task* task, i64 time) noexcept nogil:
    return task.is_present and task.latest <= time < task.earliest + task.length


cdef int add_running(Resources self, const Resource* resource, const Task* but, i64 time, i64 room) except -1 nogil:
    """Add to the reason that tasks run at this time, until they need more than `room`."""
    cdef const Task* task = &self.tasks[resource.first]
    while room >= 0:
        if task != but and is_running(task, time):
            starts_within(self, task, time + 1 - task.length, time)
            room -= task.size
        task += 1
        self.trail.work += 5
    return 0
