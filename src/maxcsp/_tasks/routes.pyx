"""Ruin and recreate, for tasks with gaps between them or that may be left out.

Strings of stops near one task are taken out, and whatever fits is put back. Each route knows every stop's earliest
and latest start, so a place is checked in constant time. Edges between tasks are only judged.
"""

cimport cython

from libc.stdlib cimport qsort
from libc.string cimport memcpy, memmove

from maxcsp._basics.tuning cimport BLINK, LONGEST_STRING, MEAN_RUIN
from maxcsp._local.evaluator cimport HARD_LINKS, LATE_LINKS, Link, Links, link_at, links_of, outside
from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport (
    Agenda, Edge, Node, Resource, Score, Use, below, gap_between, gap_of, holds, last_open, next_open, size_of,
    uniform, use_in_force, value_of
)
from maxcsp._tasks.searcher cimport Searcher, accepts

cdef struct Way:
    # One value of a task's choice, with what goes by it.
    const Use* use      # NULL if it is then on no route
    i64 earliest, latest, due
    double lateness     # the weight of a unit past `due`
    int node, value

cdef struct Stop:
    const Way* way
    i64 earliest, latest, length
    int task

cdef struct Route:
    const Resource* resource
    Stop* stops
    Stop* kept
    double weight       # of a unit of its gaps
    int count, kept_count
    bint is_changed

cdef struct Visit:
    const Way* ways
    const Way* way      # NULL while it is nowhere
    const Way* kept
    int way_count
    bint is_ruined

cdef struct Ranked:
    double key
    int node

cdef struct Offer:
    double price
    const Way* way
    int at


@cython.final
cdef class RuinAndRecreate(Searcher):
    cdef Route* routes
    cdef Visit* visits          # by node
    cdef int* tasks             # the nodes that have uses
    cdef Ranked* ranked
    cdef int task_count, ranked_count, homeless
    cdef double cost, hardness, thrift
    cdef bint is_whole          # whether all routes are open to those that were left out

    def __init__(self, Agenda agenda, layout):
        cdef int k, v
        Searcher.__init__(self, agenda, layout)
        self.routes = <Route*>self.allocate(agenda.resource_count, sizeof(Route))
        self.visits = <Visit*>self.allocate(agenda.node_count, sizeof(Visit))
        self.tasks = <int*>self.allocate(agenda.node_count, sizeof(int))
        self.ranked = <Ranked*>self.allocate(agenda.node_count, sizeof(Ranked))
        for k in range(agenda.resource_count):
            self.routes[k].resource = &agenda.resources[k]
            self.routes[k].stops = <Stop*>self.allocate(2 * agenda.resources[k].room + 2, sizeof(Stop))
            self.routes[k].kept = self.routes[k].stops + agenda.resources[k].room + 1
            self.routes[k].weight = weight_of(agenda, agenda.resources[k].total)
        for v in range(agenda.node_count):
            if agenda.nodes[v].use_count:
                self.tasks[self.task_count], self.task_count = v, self.task_count + 1
                set_up_ways(self, v)
        self.thrift = 0.01 * max(self.hardness / self.task_count, 1) / agenda.unit
        dearest = max([self.routes[k].weight for k in range(agenda.resource_count)])
        self.hardness += 1 + agenda.unit * self.task_count * dearest

    cdef void begin(self) noexcept nogil:
        """The stops that are in time stay, in the placer's order."""
        cdef Visit* visit
        cdef Route* route
        cdef int k, v
        self.placer.sort_by_start()
        for k in range(self.agenda.resource_count):
            self.routes[k].count = 0
        self.ranked_count = 0
        for k in range(self.placer.count):
            v = self.placer.order[k]
            visit = &self.visits[v]
            if visit.way_count:
                visit.kept = visit.way = way_in_agenda(self, v)
                if visit.way.use != NULL:
                    route = &self.routes[visit.way.use.resource]
                    if start_at(self, route, visit.way, route.count) > latest_at(route, visit.way, route.count):
                        lift(self, v)
                    else:
                        insert(self, route, visit.way, route.count)
        self.is_whole, self.cost = True, 1e300
        rebuild(self)
        self.is_whole = False

    cdef void step(self) noexcept nogil:
        self.ranked_count = 0
        ruin(self)
        rebuild(self)


cdef double weight_of(Agenda agenda, int v) noexcept:
    cdef const Node* node = &agenda.nodes[v]
    cdef int k
    weights = [node.edges[1][k].weight for k in range(node.edge_count[1] * (v > 0))]
    return sum([weight for weight in weights if weight < FORBIDDEN])


cdef int set_up_ways(RuinAndRecreate self, int v) except -1:
    cdef Agenda agenda = self.agenda
    cdef const Node* node = &agenda.nodes[v]
    cdef int a, k, count = 1 if node.choice < 0 else size_of(agenda, node.choice)
    cdef Way* ways = <Way*>self.allocate(count, sizeof(Way))
    cdef const Edge* edge
    self.visits[v].ways, self.visits[v].way_count = ways, count
    for a in range(count):
        if node.choice >= 0:
            agenda.choose(node.choice, a)
        ways[a] = Way(use_in_force(node), node.low, last_open(node), FORBIDDEN, 0, v, a)
        for k in range(node.edge_count[0]):
            if not (edge := node.edges[0][k]).source and edge.pushes and holds(edge.when):
                ways[a].earliest = max(ways[a].earliest, gap_of(edge))
        for k in range(node.edge_count[1]):
            if (edge := node.edges[1][k]).target or not holds(edge.when):
                continue
            if edge.weight == FORBIDDEN:
                ways[a].latest = min(ways[a].latest, -gap_of(edge))
            else:
                ways[a].due, ways[a].lateness = min(ways[a].due, -gap_of(edge)), ways[a].lateness + edge.weight
    if node.choice >= 0:
        self.hardness += max([agenda.evaluator.vars[node.choice].unary[a] for a in range(count)])
    return 0


cdef inline i64 leg(const Route* route, const Stop* stop, int task) noexcept nogil:
    return stop.length + gap_between(route.resource, stop.task, task)


cdef inline i64 start_at(RuinAndRecreate self, const Route* route, const Way* way, int at) noexcept nogil:
    cdef const Resource* resource = route.resource
    cdef i64 time = resource.opens + gap_between(resource, resource.home, way.use.task)
    if at:
        time = route.stops[at - 1].earliest + leg(route, &route.stops[at - 1], way.use.task)
    return max(time, way.earliest)


cdef inline i64 latest_at(const Route* route, const Way* way, int at) noexcept nogil:
    """Of a task that comes just before this place."""
    cdef const Resource* resource = route.resource
    cdef i64 time = resource.closes if at == route.count else route.stops[at].latest
    cdef int following = resource.home if at == route.count else route.stops[at].task
    return min(way.latest, time - way.use.length - gap_between(resource, way.use.task, following))


cdef bint time_route(RuinAndRecreate self, Route* route) noexcept nogil:
    """False if a stop is too late, as one can be when a short cut has been taken out."""
    cdef bint is_in_time = True
    cdef int k
    for k in range(route.count):
        route.stops[k].earliest = next_open(
            &self.agenda.nodes[route.stops[k].way.node], start_at(self, route, route.stops[k].way, k)
        )
    for k in range(route.count - 1, -1, -1):
        route.stops[k].latest = latest_at(route, route.stops[k].way, k + 1)
        is_in_time &= route.stops[k].earliest <= route.stops[k].latest
    self.agenda.work += 12 * route.count
    return is_in_time


cdef void insert(RuinAndRecreate self, Route* route, const Way* way, int at) noexcept nogil:
    memmove(route.stops + at + 1, route.stops + at, (route.count - at) * sizeof(Stop))
    route.stops[at] = Stop(way, 0, 0, way.use.length, way.use.task)
    route.count, route.is_changed = route.count + 1, True
    time_route(self, route)


cdef inline double shift_sums(RuinAndRecreate self, const Way* way, int sign, bint is_probe) noexcept nogil:
    """What a way adds to the cost by its own price and its sums, whose loads it changes unless this is a probe."""
    cdef int x = self.agenda.nodes[way.node].choice
    if x < 0:
        return 0
    cdef const Links* links = links_of(self.agenda.evaluator, &self.agenda.evaluator.vars[x], way.value)
    cdef const Link* link = link_at(links, HARD_LINKS)
    cdef double rise = self.agenda.evaluator.vars[x].unary[way.value]
    cdef i64 excess
    if self.agenda.evaluator.net.unary[self.agenda.evaluator.net.offset[x] + way.value] == FORBIDDEN:
        rise += self.hardness
    while link < link_at(links, LATE_LINKS):
        excess = outside(link.rule, link.rule.state + link.size) - outside(link.rule, link.rule.state)
        rise += link.rule.weight * excess * (self.hardness if link.rule.is_hard else 1)
        link.rule.state += 0 if is_probe else sign * link.size
        link += 1
    return rise


cdef void lift(RuinAndRecreate self, int v) noexcept nogil:
    """Out of its sums, to be put back."""
    cdef Visit* visit = &self.visits[v]
    shift_sums(self, way_in_agenda(self, v), -1, False)
    visit.way, visit.is_ruined = NULL, True
    self.ranked[self.ranked_count].node, self.ranked_count = v, self.ranked_count + 1


cdef inline const Way* way_in_agenda(RuinAndRecreate self, int v) noexcept nogil:
    cdef int choice = self.agenda.nodes[v].choice
    return self.visits[v].ways + (0 if choice < 0 else value_of(self.agenda, choice))


cdef void ruin(RuinAndRecreate self) noexcept nogil:
    """A string from each of a few routes, at the stop that is nearest to one task, in gaps and in time."""
    cdef int k, first, length, v = self.tasks[below(self.agenda, self.task_count)], stops = 0, used = 0
    cdef Route* route
    for k in range(self.agenda.resource_count):
        stops, used = stops + self.routes[k].count, used + (self.routes[k].count > 0)
    cdef int longest = max(1, min(LONGEST_STRING, stops // max(used, 1)))
    cdef double patience = uniform(self.agenda) * below(self.agenda, 2)
    for _ in range(1 + below(self.agenda, max(1, 4 * MEAN_RUIN // (1 + longest) - 1))):
        if (route := nearest_stop(self, v, patience, &first)) == NULL:
            return
        length = 1 + below(self.agenda, min(longest, route.count))
        first = min(max(first - below(self.agenda, length), 0), route.count - length)
        for k in range(first, first + length):
            lift(self, route.stops[k].way.node)
        route.count, route.is_changed = route.count - length, True
        memmove(route.stops + first, route.stops + first + length, (route.count - first) * sizeof(Stop))
        time_route(self, route)


cdef Route* nearest_stop(RuinAndRecreate self, int v, double patience, int* at) noexcept nogil:
    """Among the routes that the task can be on and that are not yet changed. A unit of time counts as `patience`."""
    cdef const Visit* visit = &self.visits[v]
    cdef const Way* way
    cdef Route* route
    cdef Route* best = NULL
    cdef double distance, least = 1e300
    cdef int a, k
    cdef i64 time = self.agenda.nodes[v].start
    if visit.kept == NULL or visit.kept.use == NULL:
        time = visit.ways.earliest + <i64>(
            uniform(self.agenda) * min(visit.ways.latest - visit.ways.earliest, self.agenda.unit * self.task_count)
        )
    for a in range(visit.way_count):
        if (way := &visit.ways[a]).use == NULL or (route := &self.routes[way.use.resource]).is_changed:
            continue
        for k in range(route.count):
            distance = gap_between(route.resource, way.use.task, route.stops[k].task)
            distance += abs(route.stops[k].earliest - time) * (1 if route.resource.gaps == NULL else patience)
            if distance < least:
                best, least, at[0] = route, distance, k
        self.agenda.work += 3 * route.count
    return best


cdef void rebuild(RuinAndRecreate self) noexcept nogil:
    """Put back those that were taken out and those that were left out, in one of several orders; then keep or undo."""
    cdef int k, v, order = below(self.agenda, 4)
    cdef Visit* visit
    for k in range(self.task_count):
        visit, v = &self.visits[self.tasks[k]], self.tasks[k]
        if not visit.is_ruined and (visit.way == NULL or visit.way.use == NULL):
            lift(self, v)
            visit.is_ruined = self.is_whole
    for k in range(self.ranked_count):
        self.ranked[k].key = urgency(self, self.ranked[k].node, order)
    qsort(self.ranked, self.ranked_count, sizeof(Ranked), by_key)
    self.homeless = 0
    for k in range(self.ranked_count):
        put_back(self, self.ranked[k].node)
    self.agenda.work += 2 * self.task_count + 120 * self.ranked_count
    cdef double cost = judge(self)
    if cost > self.cost + self.hardness / 2 or not accepts(self, cost - self.cost):
        settle(self, False)
    else:
        self.cost = cost
        settle(self, True)


cdef double urgency(RuinAndRecreate self, int v, int order) noexcept nogil:
    """Lower goes first: at random; by what leaving it out costs, or that for its length; or by its window."""
    cdef const Visit* visit = &self.visits[v]
    cdef const Way* last = &visit.ways[visit.way_count - 1]
    cdef double luck = uniform(self.agenda)
    if not order:
        return luck
    if order == 3 or last.use != NULL or visit.ways.use == NULL:
        if order > 1:
            return (min(visit.ways.latest, visit.ways.due) - visit.ways.earliest + 1) * (1 + luck)
        return -visit.ways.use.length * luck if visit.ways.use != NULL else luck
    cdef double room = 1 if order == 1 else visit.ways.use.length + self.agenda.unit / 2
    return -shift_sums(self, last, 0, True) * (1 + luck) / room


cdef int by_key(const void* a, const void* b) noexcept nogil:
    return ((<const Ranked*>a).key > (<const Ranked*>b).key) - ((<const Ranked*>a).key < (<const Ranked*>b).key)


cdef void put_back(RuinAndRecreate self, int v) noexcept nogil:
    """In its cheapest place. One that was left out already can only have found room on a route that has changed."""
    cdef Visit* visit = &self.visits[v]
    cdef Offer best = Offer(1e300, NULL, 0)
    cdef const Way* way
    cdef int a
    for a in range(visit.way_count):
        if (way := &visit.ways[a]).use == NULL:
            make_offer(&best, Offer(shift_sums(self, way, 0, True), way, 0))
        elif visit.is_ruined or self.routes[way.use.resource].is_changed:
            find_place(self, &self.routes[way.use.resource], way, &best)
    visit.way, visit.is_ruined, self.homeless = best.way, False, self.homeless + (best.way == NULL)
    shift_sums(self, way_in_agenda(self, v) if best.way == NULL else best.way, 1, False)
    if best.way != NULL and best.way.use != NULL:
        insert(self, &self.routes[best.way.use.resource], best.way, best.at)


cdef inline void make_offer(Offer* best, Offer offer) noexcept nogil:
    if offer.price < best.price:
        best[0] = offer


cdef inline void find_place(RuinAndRecreate self, const Route* route, const Way* way, Offer* best) noexcept nogil:
    cdef const Resource* resource = route.resource
    cdef Offer own = Offer(1e300, way, 0)
    cdef int at, before, after, first = 0, task = way.use.task
    cdef i64 start, detour
    while first < route.count and route.stops[first].latest < way.earliest + way.use.length:
        first += 1
    for at in range(first, route.count + 1):
        if at and route.stops[at - 1].earliest > way.latest:
            break
        self.agenda.work += 5
        if (start := start_at(self, route, way, at)) > latest_at(route, way, at) or not below(self.agenda, BLINK):
            continue
        before = route.stops[at - 1].task if at else resource.home
        after = route.stops[at].task if at < route.count else resource.home
        detour = gap_between(resource, before, task) + gap_between(resource, task, after)
        detour -= gap_between(resource, before, after)
        own.at = at if price_of(self, route, way, at, start, detour, &own.price) else own.at
    self.agenda.work += 10 + first
    if own.price < 1e300:
        own.price += shift_sums(self, way, 0, True)
        make_offer(best, own)


cdef inline bint price_of(
    RuinAndRecreate self, const Route* route, const Way* way, int at, i64 start, i64 detour, double* least
) noexcept nogil:
    """Its detour, and the lateness that it adds, its own and that of those after it. True if that is the least."""
    cdef double price = (route.weight + 0.01 * self.thrift) * detour + way.lateness * max(start - way.due, 0)
    cdef Stop previous = Stop(way, start, 0, way.use.length, way.use.task)
    cdef const Stop* stop = route.stops + at
    while way.lateness and stop < route.stops + route.count and price < least[0]:
        if (start := previous.earliest + leg(route, &previous, stop.task)) <= stop.earliest:
            break
        price += stop.way.lateness * max(start - max(stop.way.due, stop.earliest), 0)
        previous, stop = Stop(stop.way, start, 0, stop.length, stop.task), stop + 1
        self.agenda.work += 5
    least[0], start = min(least[0], price), price < least[0]
    return start


cdef double judge(RuinAndRecreate self) noexcept nogil:
    """By the whole agenda, and then by the gaps, since shorter routes leave room for more."""
    cdef double violation = self.homeless, driven = 0
    cdef const Way* way
    cdef int k
    for k in range(self.ranked_count):
        if (way := self.visits[self.ranked[k].node].way) != NULL:
            shift_sums(self, way, -1, False)
            shift_sums(self, way_in_agenda(self, way.node), 1, False)
    for k in range(self.ranked_count):
        if (way := self.visits[self.ranked[k].node].way) != NULL:
            take(self, way)
    for k in range(self.agenda.resource_count):
        if self.routes[k].is_changed:
            violation += not time_route(self, &self.routes[k])
            publish(self, &self.routes[k])
        driven += self.agenda.nodes[self.routes[k].resource.total].start
    cdef Score score = self.agenda.judge(violation)
    if not violation and not score.violation and score.cost < self.agenda.upper:
        self.placer.sort_by_start()
        self.placer.place(False)
        for k in range(self.agenda.resource_count):
            publish(self, &self.routes[k])
    return score.cost + self.hardness * score.violation + self.thrift * driven


cdef inline void take(RuinAndRecreate self, const Way* way) noexcept nogil:
    self.agenda.nodes[way.node].start = way.earliest
    if self.agenda.nodes[way.node].choice >= 0:
        self.agenda.choose(self.agenda.nodes[way.node].choice, way.value)


cdef void publish(RuinAndRecreate self, const Route* route) noexcept nogil:
    """Its times, and the total of its gaps."""
    cdef int k, task = route.resource.home
    cdef i64 total = 0
    for k in range(route.count):
        self.agenda.nodes[route.stops[k].way.node].start = route.stops[k].earliest
        total, task = total + gap_between(route.resource, task, route.stops[k].task), route.stops[k].task
    self.agenda.nodes[route.resource.total].start = total + gap_between(route.resource, task, route.resource.home)


cdef void settle(RuinAndRecreate self, bint keeps) noexcept nogil:
    cdef Visit* visit
    cdef Route* route
    cdef int k
    for k in range(self.ranked_count):
        visit = &self.visits[self.ranked[k].node]
        visit.way = visit.kept = visit.way if keeps else visit.kept
        if not keeps and visit.way != NULL:
            take(self, visit.way)
    for k in range(self.agenda.resource_count):
        route = &self.routes[k]
        if keeps and (route.is_changed or self.is_whole):
            route.kept_count = route.count
            memcpy(route.kept, route.stops, route.count * sizeof(Stop))
        elif route.is_changed:
            route.count = route.kept_count
            memcpy(route.stops, route.kept, route.count * sizeof(Stop))
        if route.is_changed and not keeps:
            publish(self, route)
        route.is_changed = False
