"""What every task search has: an agenda and a placer of its own, a first answer, and turns of counted work."""

from maxcsp._network.network cimport FORBIDDEN, i64
from maxcsp._tasks.agenda cimport Agenda, Edge, Node, gap_of, holds, last_open
from maxcsp._tasks.placer cimport Placer


cdef class Searcher(Arena):
    def __init__(self, Agenda agenda, layout):
        self.agenda, self.placer = agenda, Placer(agenda)

    def start(self):
        """From the most urgent first, each with the choice that suits it best when its turn comes."""
        with nogil:
            self.placer.place(False)
            order_by_urgency(self)
            self.score = self.placer.place(True)
            self.begin()

    def adopt(self, const i64[::1] values, const i64[::1] times, late):
        """Go on from these values of the first variables and of the first integers. `late` nodes are held to them."""
        cdef Agenda agenda = self.agenda
        cdef int k
        for k in range(agenda.choice_count):
            if agenda.choices[k] < values.shape[0]:
                agenda.choose(agenda.choices[k], values[agenda.choices[k]])
        for k in range(times.shape[0]):
            agenda.nodes[k + 1].start = times[k]
        for k in late:
            agenda.nodes[k].hold = times[k - 1] if k <= times.shape[0] else agenda.nodes[k].low
        for k in range(times.shape[0] + 1, agenda.node_count):
            agenda.nodes[k].start = FORBIDDEN
        with nogil:
            self.placer.sort_by_start()
            self.score = self.placer.place(False)
            self.begin()

    def run(self, i64 work, i64 steps):
        cdef i64 work_end = self.agenda.work + work, step_end = self.steps + steps
        with nogil:
            while self.agenda.work < work_end and self.steps < step_end:
                self.step()
                self.steps += 1
                self.agenda.work += 20
            self.pause()

    cdef void begin(self) noexcept nogil:
        """The placer has just placed what it is to go on from."""

    cdef void step(self) noexcept nogil:
        pass

    cdef void pause(self) noexcept nogil:
        """The agenda should now have its best answer."""


cdef void order_by_urgency(Searcher self) noexcept nogil:
    """By the latest start that its windows, its deadlines and its edges leave each."""
    cdef Node* nodes = self.agenda.nodes
    cdef Node* node
    cdef const Edge* edge
    cdef int j, k
    for k in range(self.placer.count - 1, -1, -1):
        node = &nodes[self.placer.order[k]]
        node.start = last_open(node) - node.length
        for j in range(node.edge_count[1]):
            edge = node.edges[1][j]
            if holds(edge.when) and (edge.leads and edge.pushes or not edge.target):
                node.start = min(node.start, nodes[edge.target].start - gap_of(edge))
    self.placer.sort_by_start()
