# The primitives of across.h, which explains them.

from libc.stdint cimport uint32_t

from maxcsp._engines.vector cimport lane_t, vec
from maxcsp._network.network cimport i64

cdef extern from "across.h" nogil:
    uint32_t as_cell(i64 x)
    vec spread_cell(const uint32_t* p)
    vec parts_for(vec count)
    vec fractions(vec v, vec parts)
    void sum_rows(i64* totals, const lane_t* rows, i64 count)
    void pick_lanes(lane_t* to, const lane_t* source, i64 rows, const lane_t* lanes)
