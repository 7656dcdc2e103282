"""The search: propagate, and then either learn from a conflict and jump back, or decide.

From Python, a literal is a pair of a view and a bound (see `trail.pxd`). Adding anything takes back every decision.
"""

cimport cython
from libc.stdlib cimport free

import numpy as np

from maxcsp._basics.tuning import TUNING

from maxcsp._learning.activity cimport Activity
from maxcsp._learning.analysis cimport Analysis
from maxcsp._learning.clauses cimport Clauses
from maxcsp._learning.differences cimport Differences
from maxcsp._learning.growth cimport push_number
from maxcsp._learning.linears cimport Linears
from maxcsp._learning.resources cimport Resources
from maxcsp._learning.trail cimport (
    BUSY, DECISION, FAILED, SETTLED, Literal, Literals, Propagator, Trail, is_false, literal_of, lower, push, tighten
)
from maxcsp._network.network cimport i64

cdef enum:
    PROPAGATORS = 4
    MOST_LEARNT_LITERALS = 1 << 23
    MOST_EVENTS = 1 << 21   # beyond a few for each view: sums can narrow wide variables in turn, by 1 at a time

cdef enum Outcome:
    IS_PAUSED, HAS_FOUND, HAS_REFUTED

PAUSED, FOUND, REFUTED = <int>IS_PAUSED, <int>HAS_FOUND, <int>HAS_REFUTED


@cython.final
cdef class Learner:
    cdef Trail trail
    cdef Activity activity
    cdef readonly Analysis analysis
    cdef Clauses clauses
    cdef Differences differences
    cdef Linears linears
    cdef Resources resources
    cdef Literals scratch, assumptions  # the assumptions are all taken at level 1
    cdef readonly bint is_refuted       # with no assumption
    cdef readonly i64 decisions
    cdef i64 restarts, restart_unit, next_restart, most_learnt

    def __init__(self):
        self.trail = Trail()
        self.clauses, self.differences = Clauses(self.trail, 0), Differences(self.trail, 1)
        self.linears, self.resources = Linears(self.trail, 2), Resources(self.trail, 3)
        self.activity = Activity(self.trail)
        propagators = [self.clauses, self.differences, self.linears, self.resources]    # the quickest first
        self.analysis = Analysis(self.trail, self.activity, propagators)
        self.restart_unit, self.most_learnt = TUNING.restart_conflicts, TUNING.learnt_clauses
        self.variable(0, 0)

    def __dealloc__(self):
        free(self.scratch.at)
        free(self.assumptions.at)

    @property
    def work(self):
        return self.trail.work

    @property
    def conflicts(self):
        return self.clauses.conflicts

    @property
    def propagations(self):
        return self.trail.propagations

    def variable(self, i64 low, i64 high):
        """Returns its view."""
        cdef int k, view
        undo_to(self, 0)
        view = self.trail.add_variable(low, high)
        self.activity.add_variable()
        for k in range(PROPAGATORS):
            (<Propagator>self.analysis.propagators[k]).add_views()
        self.trail.work += 1000
        return view

    def leave_to_the_end(self, int view):
        """For a variable that the others all but settle. This view of it then takes its least value."""
        self.activity.leave_to_the_end(view)

    def try_first(self, literal):
        self.activity.try_first(literal_of(literal))

    def clause(self, literals):
        undo_to(self, 0)
        self.scratch.count = 0
        for pair in literals:
            push(&self.scratch, literal_of(pair))
        self.trail.work += 700 + 100 * self.scratch.count
        self.is_refuted |= self.clauses.add(&self.scratch) == FAILED

    def difference(self, int source, int target, i64 gap, condition, int extra=0):
        """While the condition is true, the target is at least the source plus the gap plus the extra view."""
        undo_to(self, 0)
        self.trail.work += 1500
        self.is_refuted |= self.differences.add(source, target, gap, extra, literal_of(condition)) == FAILED

    def linear(self, list terms, i64 most):
        undo_to(self, 0)
        self.trail.work += 3000 + 1000 * len(terms)
        self.linears.add(terms, most)

    def resource(self, list tasks, i64 capacity, bint has_profile, int energy, int excess=0):
        undo_to(self, 0)
        self.trail.work += 1000 * len(tasks)
        self.resources.add(tasks, capacity, has_profile, energy, excess)

    def least(self, int view):
        """With no decision or assumption taken."""
        return self.trail.views[view].root

    def assume(self, literals):
        """In place of any before. No two contradict each other."""
        undo_to(self, 0)
        self.assumptions.count = 0
        for pair in literals:
            push(&self.assumptions, literal_of(pair))
        self.trail.work += 300 * self.assumptions.count

    def core(self):
        """After REFUTED: some of the assumptions that cannot all hold."""
        cdef const Literals* core = &self.analysis.clause
        return [] if self.is_refuted else [(core.at[k].view, core.at[k].bound) for k in range(core.count)]

    def values(self):
        """After FOUND: the value of each view."""
        cdef i64[::1] values = np.empty(self.trail.view_count, np.int64)
        cdef int view
        for view in range(self.trail.view_count):
            values[view] = lower(self.trail, view)
        return values.base

    def keep_phases(self):
        """After FOUND: search near this answer from now on."""
        cdef int x
        self.activity.saves_phases = False
        for x in range(self.trail.view_count // 2):
            self.activity.choices[x].phase = lower(self.trail, 2 * x)

    def run(self, i64 work, i64 conflicts):
        """For about so much work, or so many conflicts."""
        cdef int outcome
        with nogil:
            outcome = search(self, self.trail.work + work, self.clauses.conflicts + conflicts)
        return outcome


cdef int search(Learner self, i64 work_end, i64 conflict_end) except -1 nogil:
    cdef Literal decision
    cdef int state
    while not self.is_refuted:
        if self.trail.work >= work_end or self.clauses.conflicts >= conflict_end:
            return IS_PAUSED
        if (state := propagate(self, work_end)) == FAILED:
            if not learn(self):
                return HAS_REFUTED
        elif state == BUSY:
            if self.trail.count > MOST_EVENTS + 8 * self.trail.view_count:
                shorten_trail(self)
            return IS_PAUSED
        elif not self.trail.level_starts.count:
            if not leave_root(self):
                return HAS_REFUTED
        elif self.clauses.conflicts >= self.next_restart:
            self.restarts += 1
            self.next_restart = self.clauses.conflicts + self.restart_unit * luby(self.restarts)
            undo_to(self, 0 if is_crowded(self) else 1)
        elif self.activity.decide(&decision):
            push_number(&self.trail.level_starts, self.trail.count)
            tighten(self.trail, decision, DECISION, 0, 0)
            self.decisions += 1
        else:
            return HAS_FOUND
    return HAS_REFUTED


cdef inline int propagate(Learner self, i64 work_end) except -1 nogil:
    """After any new event it starts again from the quickest propagator. BUSY if the work ran out first."""
    cdef int state, count, k = 0
    while k < PROPAGATORS:
        count = self.trail.count
        if (state := (<Propagator>self.analysis.propagators[k]).propagate()) == FAILED:
            return FAILED
        self.trail.work += 5
        k = 0 if state == BUSY or (k and self.trail.count > count) else k + 1
        if not k and self.trail.work >= work_end:
            return BUSY
    return SETTLED


cdef int learn(Learner self) except -1 nogil:
    """False if the conflict rests on nothing but assumptions."""
    cdef int level = 0
    self.clauses.conflicts += 1
    if self.trail.level_starts.count:
        self.analysis.begin()
        level = self.analysis.level
    if level <= 1:
        self.is_refuted = not level
        if level:
            self.analysis.decisions()
        undo_to(self, 0)
        return False
    self.analysis.first_uip()
    undo_to(self, self.analysis.level)
    self.activity.decay()
    self.clauses.learn(&self.analysis.clause, self.analysis.glue)
    return True


cdef int leave_root(Learner self) except -1 nogil:
    """Take the assumptions. False if one is known to be false."""
    cdef int k
    for k in range(PROPAGATORS):
        (<Propagator>self.analysis.propagators[k]).head = 0
    self.trail.forget_root_events(self.trail.count)
    if is_crowded(self):
        self.clauses.forget_half()
        self.most_learnt += 1 + self.most_learnt // 20
    for k in range(self.assumptions.count):
        if is_false(self.trail, self.assumptions.at[k]):
            self.analysis.clause.count = 0
            push(&self.analysis.clause, self.assumptions.at[k])
            return False
    push_number(&self.trail.level_starts, 0)
    for k in range(self.assumptions.count):
        tighten(self.trail, self.assumptions.at[k], DECISION, 0, 0)
    return True


cdef int shorten_trail(Learner self) except -1 nogil:
    """Go back to the root, or if it is there, drop the events that every propagator has read."""
    cdef int k, first = self.trail.count
    if self.trail.level_starts.count:
        undo_to(self, 0)
        return 0
    self.is_refuted |= self.resources.propagate() == FAILED
    for k in range(PROPAGATORS):
        first = min(first, (<Propagator>self.analysis.propagators[k]).head)
    for k in range(PROPAGATORS):
        (<Propagator>self.analysis.propagators[k]).head = (<Propagator>self.analysis.propagators[k]).head - first
    self.trail.forget_root_events(first)
    return 0


cdef inline bint is_crowded(Learner self) noexcept nogil:
    return self.clauses.learnt_count > self.most_learnt or self.clauses.learnt_literals > MOST_LEARNT_LITERALS


cdef void undo_to(Learner self, int level) noexcept nogil:
    cdef int k
    if level < self.trail.level_starts.count:
        for k in range(PROPAGATORS):
            (<Propagator>self.analysis.propagators[k]).undo_to(self.trail.level_starts.at[level])
        self.activity.undo_to(self.trail.level_starts.at[level])
        self.trail.undo_to(level)


cdef i64 luby(i64 k) noexcept nogil:
    """1, 1, 2, 1, 1, 2, 4, and so on, from k = 1."""
    cdef i64 size = 1
    while size < k:
        size = 2 * size + 1
    return (size + 1) // 2 if size == k else luby(k - size // 2)
