/* Primitives for vectors whose lanes are different nodes of a search. */
#ifndef MAXCSP_ACROSS_H
#define MAXCSP_ACROSS_H

#include "vector.h"

/* The engines' loops over values are unrolled only where their function is inlined with a constant size. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#if defined(X86_VECTORS) && VECTOR_BYTES == 32
#define X86_SHUFFLES
#endif

/* A cell is a number that all lanes share. It is stored over 32 bits, so that a load alone can spread it. */
PRIMITIVE uint32_t as_cell(int64_t x) { return (uint32_t)x * (UINT32_MAX / (uint32_t)(ulane_t)-1); }

PRIMITIVE vec spread_cell(const uint32_t *p) {
#ifdef X86_VECTORS
    return (vec)X86(set1_epi32)((int32_t)*p);
#else
    return splat((lane_t)*p);
#endif
}

/* Rows of 32 bytes, on every kernel. */
#define NO_LANE 0x80

/* Bit i is set if byte i of a is less than that of b. */
PRIMITIVE uint64_t bytes_below(const void *a, const void *b) {
    uint64_t bits = 0;
#if defined(X86_VECTORS) && LANE_BITS == 8
    for (int k = 0; k < 32; k += LANES) {
        vec limit = load((const lane_t *)b + k), least = lesser(load((const lane_t *)a + k), limit);
        bits |= (uint64_t)(uint32_t)X86(movemask_epi8)((native)(least != limit)) << k;
    }
#else
    EACH(32) bits |= (uint64_t)(((const uint8_t *)a)[i] < ((const uint8_t *)b)[i]) << i;
#endif
    return bits;
}

/* `pick_bytes`: in each row, byte i of `to` takes byte lanes[i] of `from`, unless that is NO_LANE. With `steps`, 16
 * for each row, it also adds step values[i], and stops at 255. `values` has NO_LANE where `lanes` does. */
#define PICKING void *to, const void *from, int64_t rows, const uint8_t *lanes, const void *steps, const uint8_t *values

static inline void pick_each_byte(PICKING) {
    EACH(32) {
        int lane = lanes[i], value = steps ? values[i] : 0;
        for (int64_t k = 0; lane != NO_LANE && k < rows; k++) {
            int sum = ((const uint8_t *)from)[32 * k + lane] + (steps ? ((const uint8_t *)steps)[16 * k + value] : 0);
            ((uint8_t *)to)[32 * k + i] = (uint8_t)(sum < 255 ? sum : 255);
        }
    }
}

#if defined(X86_SHUFFLES) && LANE_BITS == 8

PRIMITIVE void pick_bytes(PICKING) {
    vec index = load(lanes), stays = (vec)(index == NO_LANE);
    vec crosses = (vec)((index & 16) != (vec)(words){0, 0, 0x1010101010101010, 0x1010101010101010});
    native near = (native)(index | crosses), far = (native)(index | ~crosses);
    native step = (native)(steps ? load(values) : index);
    for (int64_t k = 0; k < rows; k++) {
        native v = (native)load((const lane_t *)from + 32 * k);
        v = _mm256_shuffle_epi8(v, near) | _mm256_shuffle_epi8(_mm256_permute2x128_si256(v, v, 1), far);
        if (steps) {
            native table = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)steps + k));
            v = _mm256_adds_epu8(v, _mm256_shuffle_epi8(table, step));
        }
        store((lane_t *)to + 32 * k, (load((lane_t *)to + 32 * k) & stays) | (vec)v);
    }
}

#elif !defined(PLAIN_C) && defined(__GNUC__) && LANE_BITS == 8 && (defined(__SSE2__) || defined(__aarch64__))

/* A shuffle gives 0 for an index with its top bit set. It is not in SSE2, so there the processor is asked. */
#ifdef __SSE2__
#include <tmmintrin.h>
#define SHUFFLED(v, index) (vec)_mm_shuffle_epi8((native)(v), (native)(index))
#define CAN_SHUFFLE __builtin_cpu_supports("ssse3")
#define WITH_SHUFFLES __attribute__((target("ssse3")))
#else
#include <arm_neon.h>
#define SHUFFLED(v, index) (vec)vqtbl1q_u8((uint8x16_t)(v), (uint8x16_t)(index))
#define CAN_SHUFFLE 1
#define WITH_SHUFFLES
#endif

WITH_SHUFFLES static void pick_halves(PICKING) {
    for (int half = 0; half < 32; half += 16) {
        vec index = load(lanes + half), stays = (vec)(index == NO_LANE), is_high = (vec)((index & 16) != 0);
        vec low = index | is_high, high = (index ^ 16) | ~is_high, step = steps ? load(values + half) : index;
        for (int64_t k = 0; k < rows; k++) {
            const lane_t *row = (const lane_t *)from + 32 * k;
            vec v = SHUFFLED(load(row), low) | SHUFFLED(load(row + 16), high);
            if (steps) v = add_capped(v, SHUFFLED(load((const lane_t *)steps + 16 * k), step));
            store((lane_t *)to + 32 * k + half, (load((lane_t *)to + 32 * k + half) & stays) | v);
        }
    }
}

#define pick_bytes (CAN_SHUFFLE ? pick_halves : pick_each_byte)
#else
#define pick_bytes pick_each_byte
#endif

#if LANE_BITS == 16 || LANE_BITS == 32

/* WHOLE / count, rounded down, for counts from 1 to WHOLE. A lane of 16 bits holds it without a sign. */
PRIMITIVE vec parts_for(vec count) {
    lane_t counts[LANES];
    ulane_t parts[LANES];
    store(counts, count);
    EACH(LANES) parts[i] = (ulane_t)(int32_t)((float)WHOLE / (float)counts[i]);
    return load((lane_t *)parts);
}

/* `fraction`, with a part for each lane. */
PRIMITIVE vec fractions(vec v, vec parts) {
#if defined(X86_VECTORS) && LANE_BITS == 16
    return (vec)X86(mulhi_epu16)((native)add(v, v), (native)parts);
#elif defined(X86_VECTORS)
    return (v >> 15) * parts + ((v & (WHOLE - 1)) * parts >> 15);
#else
    EACH(LANES) LANE(v, i) = (lane_t)((int64_t)LANE(v, i) * (ulane_t)LANE(parts, i) >> 15);
    return v;
#endif
}

/* The sum of each lane over up to 2^16 rows. */
PRIMITIVE void sum_rows(int64_t *totals, const lane_t *rows, int64_t count) {
#if LANE_BITS == 16
    int32_t sums[LANES] = {0};
#else
    int64_t sums[LANES] = {0};
#endif
    for (int64_t row = 0; row < count; row++) EACH(LANES) sums[i] += rows[row * LANES + i];
    EACH(LANES) totals[i] = sums[i];
}

/* In each row, lane i of `to` takes lane lanes[i] of `from`. It stays as it is where that is negative. */
static inline void pick_lanes(lane_t *to, const lane_t *from, int64_t rows, const lane_t *lanes) {
#ifdef X86_SHUFFLES
    vec index = load(lanes), stays = less(index, splat(0));
#if LANE_BITS == 16
    /* Bytes move only within a half, so each lane is taken from the row or from the row with its halves exchanged. */
    vec halves = {0, 0, 0, 0, 0, 0, 0, 0, 8, 8, 8, 8, 8, 8, 8, 8};
    vec bytes = (index & 7) * 0x202 + 0x100, crosses = (index & 8) != halves;
    native near = (native)(bytes | crosses | stays), far = (native)(bytes | ~crosses | stays);
#define PICKED(v) (vec)(_mm256_shuffle_epi8(v, near) | _mm256_shuffle_epi8(_mm256_permute2x128_si256(v, v, 1), far))
#else
#define PICKED(v) ((vec)_mm256_permutevar8x32_epi32(v, (native)index) & ~stays)
#endif
    if (any_lane(stays))
        for (int64_t k = 0; k < rows * LANES; k += LANES)
            store(to + k, (load(to + k) & stays) | PICKED((native)load(from + k)));
    else
        for (int64_t k = 0; k < rows * LANES; k += LANES) store(to + k, PICKED((native)load(from + k)));
#else
    EACH(LANES) {
        int lane = lanes[i];
        for (int64_t k = 0; lane >= 0 && k < rows * LANES; k += LANES) to[k + i] = from[k + lane];
    }
#endif
}

#endif

#endif
