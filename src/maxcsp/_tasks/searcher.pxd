from libc.math cimport log

from maxcsp._engines.arena cimport Arena
from maxcsp._network.network cimport i64
from maxcsp._tasks.agenda cimport Agenda, Score, uniform
from maxcsp._tasks.placer cimport Placer


cdef class Searcher(Arena):
    cdef readonly Agenda agenda
    cdef Placer placer
    cdef readonly i64 steps
    cdef public double heat     # the temperature, as a share of `typical_rise`
    cdef double typical_rise    # about the median of the uphill moves that it has tried
    cdef Score score            # of where it stands

    cdef void begin(self) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef void pause(self) noexcept nogil


cdef inline bint accepts(Searcher self, double rise) noexcept nogil:
    """By the Metropolis rule."""
    if rise <= 0:
        return True
    if not self.typical_rise:
        self.typical_rise = rise
    self.typical_rise *= 1.002 if rise > self.typical_rise else 1 / 1.002
    return rise < -self.heat * self.typical_rise * log(uniform(self.agenda))


cdef inline bint accepts_score(Searcher self, Score score) noexcept nogil:
    """Violation comes first, and once there is none there never is again."""
    if score.violation == self.score.violation:
        return accepts(self, score.cost - self.score.cost)
    return score.violation < self.score.violation - (0.2 * log(uniform(self.agenda)) if self.score.violation else 0)
