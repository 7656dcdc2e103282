# What a resource holds while tasks are placed on it one by one: a profile of loads, or with gaps a list of stops.

from libc.string cimport memmove

from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport Resource, Use, gap_between

cdef struct Step:
    i64 time
    i64 load                # from this time on; or for a stop, its length
    int task                # of a stop

cdef struct Timeline:
    # A profile's first and last steps are at either end of time.
    const Resource* resource
    Step* steps
    int count


cdef inline void clear(Timeline* line) noexcept nogil:
    line.steps[0], line.steps[1] = Step(-2 * FORBIDDEN, 0, 0), Step(2 * FORBIDDEN, 0, 0)
    line.count = 2 if line.resource.gaps == NULL else 0


cdef inline int steps_until(const Timeline* line, i64 time) noexcept nogil:
    """How many begin no later."""
    cdef int half, first = 0, count = line.count
    while count:
        half = count >> 1
        if line.steps[first + half].time <= time:
            first, count = first + half + 1, count - half - 1
        else:
            count = half
    return first


cdef inline void open_up(Timeline* line, int at, Step step) noexcept nogil:
    memmove(line.steps + at + 1, line.steps + at, (line.count - at) * sizeof(Step))
    line.steps[at], line.count = step, line.count + 1


cdef inline void close_up(Timeline* line, int at) noexcept nogil:
    line.count -= 1
    memmove(line.steps + at, line.steps + at + 1, (line.count - at) * sizeof(Step))


cdef inline bint comes_after(Step a, Step b) noexcept nogil:
    return a.load > b.load or (a.load == b.load and a.task > b.task)


cdef inline i64 leg(const Resource* resource, Step first, Step second) noexcept nogil:
    """The least time between their starts. Of two that start together, the shorter and then the earlier task leads."""
    return max(first.load + gap_between(resource, first.task, second.task), <i64>comes_after(first, second))


cdef inline i64 first_stop(const Timeline* line, const Use* use, i64 time, i64* work) noexcept nogil:
    cdef const Resource* resource = line.resource
    cdef Step stop = Step(0, use.length, use.task)
    cdef int at = steps_until(line, time - 1)
    while True:
        if at:
            stop.time = max(time, line.steps[at - 1].time + leg(resource, line.steps[at - 1], stop))
        else:
            stop.time = max(time, resource.opens + gap_between(resource, resource.home, use.task))
        work[0] += 8
        if at == line.count or stop.time + leg(resource, stop, line.steps[at]) <= line.steps[at].time:
            return stop.time
        at += 1


cdef inline i64 first_fit(const Timeline* line, const Use* use, i64 time, i64* work) noexcept nogil:
    """The first start from this one on. A size that is too large has room anywhere."""
    if line.resource.gaps != NULL:
        return first_stop(line, use, time, work)
    cdef const Step* step = line.steps + steps_until(line, time) - 1
    cdef const Step* first = step
    cdef i64 room = line.resource.capacity - use.size
    while room >= 0 and step.time < time + use.length:
        step += 1
        if (step - 1).load > room:
            time = step.time
    work[0] += 15 + 2 * (step - first)
    return time


cdef inline void change_stops(Timeline* line, Step stop, int at, int sign) noexcept nogil:
    """`at` is the last one that starts no later."""
    while at >= 0 and line.steps[at].time == stop.time and comes_after(line.steps[at], stop):
        at -= 1
    if sign > 0:
        open_up(line, at + 1, stop)
    else:
        close_up(line, at)


cdef inline void change_load(Timeline* line, const Use* use, i64 time, int sign) noexcept nogil:
    """Put a use on at a start that fits, or with a sign of -1 take it off."""
    cdef int last, first = steps_until(line, time) - 1
    cdef i64 end = time + use.length
    if line.resource.gaps != NULL:
        change_stops(line, Step(time, use.length, use.task), first, sign)
        return
    if line.steps[first].time < time:
        first += 1
        open_up(line, first, Step(time, line.steps[first - 1].load, 0))
    last = first
    while line.steps[last].time < end:
        line.steps[last].load += sign * use.size
        last += 1
    if line.steps[last].time > end:
        open_up(line, last, Step(end, line.steps[last - 1].load - sign * use.size, 0))
    elif line.steps[last].load == line.steps[last - 1].load:
        close_up(line, last)
    if line.steps[first].load == line.steps[first - 1].load:
        close_up(line, first)
