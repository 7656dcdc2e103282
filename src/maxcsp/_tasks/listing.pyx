"""Annealing on the list itself, which takes every model: each move is placed afresh, and judged whole."""

cimport cython
from libc.math cimport exp, log
from libc.string cimport memcpy, memmove

from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport Agenda, Edge, Node, Score, below, gap_of, holds, size_of, uniform, value_of
from maxcsp._tasks.searcher cimport Searcher, accepts_score

cdef enum:
    SHIFT, CHOOSE, TRADE, WISH, HOLD, MOVES

cdef struct Change:
    int variable, value


@cython.final
cdef class ListAnnealer(Searcher):
    cdef int* kept_order
    cdef i64* kept_starts
    cdef int* owners            # by variable: a node whose choice it is, or 0
    cdef Edge** wishes
    cdef int* late              # the nodes that it may pay to hold back
    cdef int wish_count, late_count
    cdef double shares[MOVES]   # each move's chance, by what it can change and by how often it has lately been taken
    cdef double sizes[MOVES]
    # The move.
    cdef Change changes[2]
    cdef Edge* wish
    cdef Node* held
    cdef i64 kept_hold

    def __init__(self, Agenda agenda, layout):
        cdef int k
        Searcher.__init__(self, agenda, layout)
        self.kept_order = <int*>self.allocate(agenda.node_count, sizeof(int))
        self.kept_starts = <i64*>self.allocate(agenda.node_count, sizeof(i64))
        self.owners = <int*>self.allocate(agenda.evaluator.net.n + 1, sizeof(int)) + 1
        self.wishes = <Edge**>self.allocate(agenda.edge_count, sizeof(Edge*))
        self.late, self.late_count = <int*>self.allocate(len(layout.late), sizeof(int)), len(layout.late)
        for k in range(self.late_count):
            self.late[k] = layout.late[k]
        for k in range(agenda.node_count):
            self.owners[agenda.nodes[k].choice] = k
        for k in range(agenda.edge_count):
            self.wishes[self.wish_count] = &agenda.edges[k]
            self.wish_count += agenda.edges[k].pushes and 0 < agenda.edges[k].weight < FORBIDDEN
        self.sizes = [
            self.placer.count, agenda.choice_count, agenda.choice_count // 2, self.wish_count, self.late_count
        ]
        for k in range(MOVES):
            self.shares[k] = 1

    cdef void begin(self) noexcept nogil:
        cdef int v
        self.placer.sort_by_start()
        memcpy(self.kept_order, self.placer.order, self.placer.count * sizeof(int))
        for v in range(self.agenda.node_count):
            self.kept_starts[v] = self.agenda.nodes[v].start

    cdef void step(self) noexcept nogil:
        cdef int move = pick_move(self)
        self.changes[0].variable = self.changes[1].variable = -1
        self.wish, self.held = NULL, NULL
        if move == SHIFT:
            shift(self, below(self.agenda, self.placer.count))
        elif move == WISH:
            self.wish = self.wishes[below(self.agenda, self.wish_count)]
            self.wish.pushes = not self.wish.pushes
        elif move == HOLD:
            hold(self, self.late[below(self.agenda, self.late_count)])
        else:
            change_choice(self, move == TRADE)
        cdef Score score = self.placer.place(False)
        cdef bint is_taken = accepts_score(self, score)
        cdef bint is_news = is_taken and (score.cost != self.score.cost or score.violation != self.score.violation)
        self.shares[move] += 0.002 * (is_news + 0.01 - self.shares[move])
        if is_taken:
            self.score = score
            self.begin()
        else:
            undo(self)


cdef int pick_move(ListAnnealer self) noexcept nogil:
    cdef int move
    cdef double total = 0
    for move in range(MOVES):
        total += self.shares[move] * self.sizes[move]
    total *= uniform(self.agenda)
    for move in range(MOVES - 1, 0, -1):
        if (total := total - self.shares[move] * self.sizes[move]) < 0:
            return move
    return SHIFT


cdef inline i64 distance(ListAnnealer self, double most) noexcept nogil:
    """From 1 up, with each power of ten as likely as the next."""
    return <i64>exp(uniform(self.agenda) * log(max(most, 1) + 1))


cdef void shift(ListAnnealer self, int at) noexcept nogil:
    """To another place in the list; or at times, in exchange for the one that is there."""
    cdef int* order = self.placer.order
    cdef int v = order[at], count = self.placer.count
    cdef int to = min(max(at + distance(self, count) * (2 * below(self.agenda, 2) - 1), 0), count - 1)
    if not below(self.agenda, 4):
        order[at] = order[to]
    elif to > at:
        memmove(order + at, order + at + 1, (to - at) * sizeof(int))
    else:
        memmove(order + to + 1, order + to, (at - to) * sizeof(int))
    order[to] = v


cdef void change_choice(ListAnnealer self, bint trades) noexcept nogil:
    """In a trade, another variable takes the value that the first has left, or failing that any."""
    cdef int k, x, left = 0, taken = -1
    for k in range(1 + trades):
        x = self.agenda.choices[below(self.agenda, self.agenda.choice_count)]
        for _ in range(8 * k):
            if value_of(self.agenda, x) == taken and x != self.changes[0].variable:
                break
            x = self.agenda.choices[below(self.agenda, self.agenda.choice_count)]
        self.changes[k] = Change(x, value_of(self.agenda, x))
        if not k or left >= size_of(self.agenda, x) or left == self.changes[k].value or not below(self.agenda, 4):
            left = self.changes[k].value + 1 + below(self.agenda, size_of(self.agenda, x) - 1)
            left %= size_of(self.agenda, x)
        self.agenda.choose(x, left)
        left, taken = self.changes[k].value, left
        if self.owners[x] and below(self.agenda, 2):
            shift(self, place_of(self, self.owners[x]))


cdef int place_of(ListAnnealer self, int v) noexcept nogil:
    cdef int at = 0
    while self.placer.order[at] != v:
        at += 1
    return at


cdef void hold(ListAnnealer self, int v) noexcept nogil:
    """Free it; or hold it a little earlier or later, or as late as its edges out let it be."""
    cdef Node* node = &self.agenda.nodes[v]
    cdef int k, way = below(self.agenda, 5)
    cdef i64 time = self.kept_starts[v] + distance(self, 4 * self.agenda.unit) * (1 if way > 2 else -1)
    self.held, self.kept_hold = node, node.hold
    if way == 1:
        time = node.high
        for k in range(node.edge_count[1]):
            if holds(node.edges[1][k].when):
                time = min(time, self.kept_starts[node.edges[1][k].target] - gap_of(node.edges[1][k]))
    node.hold = time if way and node.low < time < node.high + (way > 1) else node.low


cdef void undo(ListAnnealer self) noexcept nogil:
    cdef int k
    memcpy(self.placer.order, self.kept_order, self.placer.count * sizeof(int))
    for k in range(1, -1, -1):
        if self.changes[k].variable >= 0:
            self.agenda.choose(self.changes[k].variable, self.changes[k].value)
    if self.wish != NULL:
        self.wish.pushes = not self.wish.pushes
    if self.held != NULL:
        self.held.hold = self.kept_hold
