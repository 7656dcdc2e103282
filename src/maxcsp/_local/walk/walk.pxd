cimport cython
from cpython.ref cimport PyObject

from maxcsp._engines.engine cimport Engine
from maxcsp._local.evaluator cimport Evaluator
from maxcsp._local.walk.chooser cimport Chooser
from maxcsp._network.network cimport i64

cdef enum:
    STAGES = 3      # at which a move may be dropped before it is worked out whole
    MOST_MOVES = 32
    DRAWS = 4096    # places in the table from which kinds of move are drawn
    OCTAVES = 64


@cython.final
cdef class Walk(Engine):
    cdef Evaluator now
    cdef Chooser chooser
    cdef const double** unaries     # by variable: its own costs, while the walk is steered by others
    cdef const double[::1] steering
    cdef double* first_weights      # by rule

    cdef readonly list moves
    cdef PyObject* kinds[MOST_MOVES]    # the same, for use without the GIL
    cdef Py_ssize_t kind_count
    cdef unsigned char draws[DRAWS]
    cdef i64 next_review, next_pricing

    cdef public double temperature
    cdef public double focus, weight_gain, drift
    cdef public double tolerance    # broken rules for each held variable, with no more of which violation gets cheaper
    cdef char* is_held              # by variable: whether a change of it alone has been seen to break a hard rule
    cdef Py_ssize_t held_count
    cdef double hopes[STAGES]       # what the rest of `settle` may yet take off a move, at each stage of it
    cdef double reliefs[STAGES]     # and the most that it has lately
    cdef double rises[4 * OCTAVES]  # how often a move that broke no more was seen to cost this much, by quarter octaves
    cdef public i64 good_enough     # a proved bound: reaching it ends the search
    cdef readonly i64 least_broken  # of hard rules, so far. Until it is 0, `best` is where that was
    cdef public i64 broken_total, pricings  # broken rules, added up over the pricings
    cdef readonly i64 illegal_for   # pricings in a row at which too many rules were broken
    cdef public bint checks         # for tests: count afresh after every move
    cdef readonly i64 faults
