cimport cython

from maxcsp._engines.engine cimport Engine
from maxcsp._local.evaluator cimport Evaluator, Var
from maxcsp._network.network cimport i64

cdef enum:
    STAGES = 3      # at which a move may be dropped before it is worked out whole
    MOST_KINDS = 24
    DRAWS = 256     # places in the table from which kinds of move are drawn
    OCTAVES = 64

cdef struct Kind:
    # A kind of move: how the first variable's value is drawn, and what is done next.
    int value, then
    double work, gain   # lately

cdef struct Extra:
    # What moves know of a variable, beside what the evaluator does.
    const double* unary     # its own
    const int* labels
    const int* by_label     # its value by label, from `first_label` on; NULL where they are too scattered
    i64 first_label, label_count
    const int* by_promise   # its values, the most promising first; NULL if all are alike
    const int** alike       # for each view: where each of the view's values starts, and then the values themselves
    int row_place, row_start, row_end   # in `row_variables`


@cython.final
cdef class Walk(Engine):
    cdef Evaluator now
    cdef Var* vars
    cdef Extra* extras
    cdef int* movers                # the variables that have a choice
    cdef Py_ssize_t mover_count
    cdef const double[::1] steering
    cdef double* first_weights      # by rule
    cdef int* promising
    cdef int* row_variables
    cdef bint has_views, has_rows, has_promise

    cdef Kind kinds[MOST_KINDS]
    cdef Py_ssize_t kind_count
    cdef unsigned char draws[DRAWS]
    cdef i64 next_review, next_pricing

    cdef public double temperature
    cdef public double focus, weight_gain, drift
    cdef readonly double violation_price
    cdef double hopes[STAGES]       # what the rest of `settle` may yet take off a move, at each stage of it
    cdef double reliefs[STAGES]     # and the most that it has lately
    cdef double rises[4 * OCTAVES]  # how often a move that broke no more was seen to cost this much, by quarter octaves
    cdef public i64 good_enough     # a proved bound: reaching it ends the search
    cdef readonly i64 least_broken  # of hard rules, so far. Until it is 0, `best` is where that was
    cdef public i64 broken_total, pricings  # broken rules, added up over the pricings
    cdef readonly i64 illegal_for   # pricings in a row at which some rule was broken
    cdef public bint checks         # for tests: count afresh after every move
    cdef readonly i64 faults
