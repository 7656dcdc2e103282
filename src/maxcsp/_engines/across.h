/* Primitives for vectors whose lanes are different nodes of a search. Lanes have 16 or 32 bits. */
#ifndef MAXCSP_ACROSS_H
#define MAXCSP_ACROSS_H

#include "vector.h"

#if defined(X86_VECTORS) && VECTOR_BYTES == 32
#define X86_SHUFFLES
#endif

/* A cell is a number that all lanes share. It is stored over 32 bits, so that a load alone can spread it. */
PRIMITIVE uint32_t as_cell(int64_t x) { return (uint32_t)x * (LANE_BITS == 16 ? 0x10001u : 1u); }

PRIMITIVE vec spread_cell(const uint32_t *p) {
#ifdef X86_VECTORS
    return (vec)X86(set1_epi32)((int32_t)*p);
#else
    return splat((lane_t)*p);
#endif
}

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
