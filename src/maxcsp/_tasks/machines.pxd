# The disjunctive graph of a shop: each task's neighbours on its machine, beside the edges that lead to it.
#
# A head is a task's earliest start, and a tail the longest way from there to the end. Both are worked out along a
# topological order, which each move mends in place. Node 0 stands for no task. What the graph cannot say, it leaves
# out: its best state goes through the placer, which has the last word.

cimport cython

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Edge, Resource, Use
from maxcsp._tasks.placer cimport Placer

cdef extern from *:
    const i64 NEVER "(-(1LL << 58))"

cdef struct Arc:
    i64 gap                 # NEVER while its edge is not in force
    int other

cdef struct Task:
    i64 head, tail, length, release
    int before, after       # on its machine
    int place               # in the topological order
    int arc_count[2]
    Arc* arcs[2]            # in and out
    const Use* use          # NULL if it is on no machine
    const i64* gaps         # from it to the others of its machine, or NULL
    bint is_dragged

cdef struct Goal:
    # Its weight is paid for each unit by which the task's head is past the due time.
    const Edge* edge
    i64 due
    double weight
    int task


@cython.final
cdef class Machines(Arena):
    cdef Agenda agenda
    cdef Placer placer
    cdef Task* tasks
    cdef Edge** edges       # beside all the arcs
    cdef Arc* first_arc
    cdef int* order
    cdef int* spare
    cdef int* firsts        # by machine
    cdef Goal* goals
    cdef int count, goal_count
    cdef int first_moved, last_moved    # the places in the order that moves have touched since the heads were right
    cdef bint has_windows
    cdef double hardness    # what a unit of violation counts as

    cdef i64* best_heads
    cdef int* best_values
    cdef double best_cost
    cdef bint has_news

    cdef void load(self) noexcept nogil
    cdef bint move(self, int v, int a, int before) noexcept nogil
    cdef void find_heads(self) noexcept nogil
    cdef void find_tails(self) noexcept nogil
    cdef double cost(self) noexcept nogil
    cdef int critical_path(self, int v, int* path) noexcept nogil
    cdef void keep_if_best(self, double cost) noexcept nogil
    cdef void place_best(self) noexcept nogil
    cdef void report(self) noexcept nogil


cdef inline i64 lag(const Task* first, const Task* second) noexcept nogil:
    """From start to start, for neighbours on a machine. Either may be node 0."""
    return first.length if first.gaps == NULL or second.use == NULL else first.length + first.gaps[second.use.task]


cdef inline i64 head_by_edges(const Task* tasks, const Task* task) noexcept nogil:
    cdef i64 head = task.release
    cdef int k
    for k in range(task.arc_count[0]):
        head = max(head, tasks[task.arcs[0][k].other].head + task.arcs[0][k].gap)
    return head


cdef inline i64 tail_by_edges(const Task* tasks, const Task* task) noexcept nogil:
    cdef i64 tail = 0
    cdef int k
    for k in range(task.arc_count[1]):
        tail = max(tail, tasks[task.arcs[1][k].other].tail + task.arcs[1][k].gap)
    return tail


cdef inline const Use* use_at(Agenda agenda, int v, int a) noexcept nogil:
    """The one that this value of its choice puts in force, or NULL."""
    cdef int k
    for k in range(agenda.nodes[v].use_count):
        if agenda.nodes[v].uses[k].when.first.cells[a]:
            return &agenda.nodes[v].uses[k]
    return NULL


cdef inline void put_on(Task* task, const Use* use, const Resource* resources) noexcept nogil:
    task.use, task.length, task.gaps = use, 0 if use == NULL else use.length, NULL
    if use != NULL and resources[use.resource].gaps != NULL:
        task.gaps = resources[use.resource].gaps + use.task * (resources[use.resource].home + 1)
