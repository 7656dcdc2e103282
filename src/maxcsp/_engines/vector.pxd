# The primitives of vector.h, which explains them. `lane_t` is as wide as the build makes it.

from libc.stdint cimport int8_t, int32_t, uint64_t

from maxcsp._network.network cimport i64

cdef extern from "vector.h" nogil:
    ctypedef long lane_t
    ctypedef struct vec:
        pass
    ctypedef struct words:
        pass

    enum:
        LANE_BITS, LANES, WORDS, LANES_PER_WORD, BLOCK, WHOLE
    const i64 LANE_MAX

    vec load(const lane_t* p)
    void store(lane_t* p, vec v)
    vec splat(lane_t x)
    vec spread(const lane_t* p)
    vec add(vec a, vec b)
    vec add_capped(vec a, vec b)
    vec subtract(vec a, vec b)
    vec multiply(vec a, vec b)
    vec fraction(vec a, int part)
    vec both(vec a, vec b)
    vec either(vec a, vec b)
    vec less(vec a, vec b)
    vec choose(vec mask, vec a, vec b)
    vec lesser(vec a, vec b)
    uint64_t lanes_below(vec a, vec b)
    bint any_lane(vec v)
    lane_t least_lane(vec v)

    words load_words(const void* p)
    void store_words(i64* p, words w)
    words splat_word(i64 x)
    words add_words(words a, words b)
    words add_word_sums(words total, vec v)
    words pick_lane(words w, int k)
    i64 sum_of_words(words w)
    uint64_t words_below(words w, i64 limit)

    int least_of_rows(
        vec* out, Py_ssize_t lanes, const lane_t* table, size_t width, const int* rows, Py_ssize_t count,
        const lane_t* added, int sign
    )
    void row_add(int32_t* row, const int32_t* term, int32_t factor)
    void row_add_bytes(int32_t* row, const int8_t* term, int32_t origin, int32_t factor)
    void row_fold(int32_t* total, int32_t* most, const int32_t* a, const int32_t* b)


cdef inline lane_t capped(i64 cost) noexcept nogil:
    return <lane_t>min(cost, LANE_MAX)


cdef inline Py_ssize_t padded(Py_ssize_t lanes) noexcept nogil:
    """Rounded up to whole vectors."""
    return (lanes + LANES - 1) // LANES * LANES
