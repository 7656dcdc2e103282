# Costs are kept in two parts: what is paid, and the violation, which counts broken hard rules by their constraint
# weights. For binary tables each variable keeps a row of both, a lane a value: what it would pay beside its neighbours'
# current values. The rows change only when a move is accepted. Other rules are evaluated as moves are tried.

cimport cython
from libc.stdint cimport uint64_t

from maxcsp._engines.engine cimport Engine
from maxcsp._engines.vector cimport lane_t
from maxcsp._local.chain cimport Chain
from maxcsp._network.network cimport i64

cdef struct Arc:
    const lane_t* paid      # a row for each of my values, a lane for each of theirs; NULL if all zero
    const lane_t* violation      # the same, 1 where forbidden
    lane_t weight, constraint_weight
    int other, twin
    bint diagonal           # `violation` is the identity matrix

cdef struct Tie:
    # All that a move needs of an arc with the common table and a `diagonal`, in a third of the memory.
    lane_t* row             # the other variable's `paid`
    lane_t weight, constraint_weight

cdef struct Span:
    # A variable's neighbours among 64 consecutive variables.
    uint64_t neighbours
    uint64_t rivals         # those that may not take the same value as it
    int word, first_arc

cdef struct Var:
    lane_t* paid
    lane_t* violation
    const i64* labels
    int value, size, width
    int target              # its value in the move being tried
    int first_arc, end_arc, first_span, end_span
    bint is_tied            # all its arcs are ties
    bint has_rivals, has_others, is_in_linear, is_listed, is_dirty


@cython.final
cdef class Pairs(Engine):
    cdef Py_ssize_t n, words
    cdef Var* vars
    cdef Arc* arcs
    cdef Tie* ties                  # beside `arcs`
    cdef Span* spans
    cdef uint64_t* takers           # for each label, the set of variables that have it; NULL without chains
    cdef Py_ssize_t labels

    cdef i64[::1] cell, table_weight      # by factor, for those of three or more variables
    cdef i64[::1] first_wide, wide_factor, wide_stride  # each variable's such factors
    cdef i64[::1] load, linear_weight
    # The entries of a linear constraint that hold are the first holding[t] of its part of `holder`.
    cdef i64[::1] holder, holder_place, holding
    cdef i64 most_weight, most_linear_weight
    cdef i64[::1] arc_high          # the most that each arc charges, short of forbidding
    cdef bint loose                 # hard rules may break, and a constraint weight is what that costs
    cdef double growth

    cdef readonly i64 cost, violation
    cdef public double temperature, uphill_share
    cdef readonly double dearest    # of single costs
    cdef double hottest, batch
    cdef double uphill, due         # the uphill moves that the current batch has had, and should have had
    cdef public i64 good_enough     # a proved bound: reaching it ends the search

    cdef object sampler             # the `Slices` that its work goes to, or None

    # The table that most arcs share, if one does. Its change is worked out once a move, and only where it is not zero.
    cdef const lane_t* common
    cdef lane_t* common_change
    cdef int* common_lanes

    # The move being tried: its variables, of which the first `joined` are counted in its change of cost and violation.
    cdef Chain move
    cdef Py_ssize_t joined
    cdef uint64_t* in_sums
    cdef i64 rise, violation_rise
    cdef double threshold, give_up

    cdef Py_ssize_t placed, next_variable
    cdef i64[::1] given, placing_order
    cdef int* suspects              # variables that may be in a broken hard rule
    cdef Py_ssize_t suspect_count
    cdef int* dirty                 # variables that may differ from `best`
    cdef Py_ssize_t dirty_count
