# The primitives of across.h, which explains them.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from maxcsp._engines.vector cimport lane_t, vec
from maxcsp._network.network cimport i64

cdef extern from "across.h" nogil:
    enum:
        NO_LANE

    uint32_t as_cell(i64 x)
    vec spread_cell(const uint32_t* p)
    uint64_t bytes_below(const void* a, const void* b)
    void pick_bytes(
        void* to, const void* source, i64 rows, const uint8_t* lanes, const void* steps, const uint8_t* values
    )
    vec parts_for(vec count)
    vec fractions(vec v, vec parts)
    void sum_rows(i64* totals, const lane_t* rows, i64 count)
    void pick_lanes(lane_t* to, const lane_t* source, i64 rows, const lane_t* lanes)
