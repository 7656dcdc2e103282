# What moves know of the variables beside what the evaluator does, and how they draw values and partners.

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.arena cimport Arena
from maxcsp._engines.engine cimport next_random
from maxcsp._local.evaluator cimport Evaluator, Links, Rule, Var, link_at, link_count
from maxcsp._network.network cimport Network, i64

# Ways to draw a variable's next value: any, one near the present, one that keeps a view as it is, one that stays in a
# sum, or a promising one.
cpdef enum:
    ANY, NEAR, SAME_VIEW, SAME_SUM, PROMISING

cdef struct Extra:
    const int* labels
    const int* by_label     # its value by label, from `first_label` on; NULL where they are too scattered
    i64 first_label, label_count
    const int* by_promise   # its values, the most promising first; NULL if all are alike
    const int** alike       # for each view: where each of the view's values starts, and then the values themselves
    int main_view           # the one that has the most hard rules, or -1 if none has any
    int face                # that view's variable; or with none, this variable
    int decision            # the variable that it is the face of, or -1
    int row_place, row_start, row_end   # in `row_variables`


@cython.final
cdef class Chooser(Arena):
    cdef Network net
    cdef Evaluator now
    cdef Var* vars
    cdef Extra* extras
    cdef int* movers                # the variables that have a choice
    cdef Py_ssize_t mover_count
    cdef int* promising
    cdef int* row_variables
    cdef readonly bint has_views, has_rows, has_promise, has_hard_sums, has_sums_of_values
    cdef uint64_t random_state
    cdef double violation_price

    cdef Py_ssize_t draw_value(self, Py_ssize_t x, int way) noexcept nogil
    cdef Py_ssize_t member_of(self, const Rule* rule, int holds) noexcept nogil
    cdef Py_ssize_t decision_behind(self, Py_ssize_t x) noexcept nogil
    cdef const Rule* newly_broken(self) noexcept nogil
    cdef Py_ssize_t unmoved_in(self, const Rule* rule, Py_ssize_t x) noexcept nogil
    cdef Py_ssize_t mate(self, Py_ssize_t x, Py_ssize_t a) noexcept nogil
    cdef void take_best(self, Py_ssize_t y) noexcept nogil
    cdef bint exchange(self, Py_ssize_t x, Py_ssize_t y) noexcept nogil


cdef inline Py_ssize_t below(Chooser self, Py_ssize_t count) noexcept nogil:
    return ((next_random(&self.random_state) >> 32) * <uint64_t>count) >> 32


cdef inline Py_ssize_t small_number(Chooser self, Py_ssize_t most) noexcept nogil:
    """From 0 to `most`, with each octave about as likely as the next."""
    cdef Py_ssize_t octaves = 1
    while most >> octaves:
        octaves += 1
    return below(self, min(most + 1, <Py_ssize_t>2 << below(self, octaves)))


cdef inline Py_ssize_t any_value(Chooser self, Py_ssize_t x, Py_ssize_t but) noexcept nogil:
    cdef Py_ssize_t a = below(self, self.vars[x].size - (but >= 0))
    return a + (0 <= but <= a)


cdef inline const Rule* any_rule(Chooser self, const Links* links) noexcept nogil:
    return link_at(links, 0)[below(self, link_count(links))].rule


cdef inline double rise_of(Chooser self) noexcept nogil:
    return self.now.rise[0] + self.violation_price * self.now.rise[1]


cdef inline int label_of(Chooser self, Py_ssize_t x) noexcept nogil:
    return self.extras[x].labels[self.vars[x].value]


cdef inline Py_ssize_t value_like(Chooser self, Py_ssize_t x, Py_ssize_t y, Py_ssize_t b) noexcept nogil:
    """The value of x that equals value b of y, or -1."""
    if self.extras[x].labels == self.extras[y].labels and self.vars[x].size == self.vars[y].size:
        return b
    return value_labelled(self, x, self.extras[y].labels[b])


cdef inline Py_ssize_t value_labelled(Chooser self, Py_ssize_t x, i64 label) noexcept nogil:
    cdef const Extra* extra = &self.extras[x]
    cdef i64 a = label - extra.first_label
    if extra.by_label != NULL:
        return extra.by_label[a] if 0 <= a < extra.label_count else -1
    a = self.vars[x].size - 1
    while a >= 0 and extra.labels[a] != label:
        a -= 1
    self.now.work += self.vars[x].size - a
    return a
