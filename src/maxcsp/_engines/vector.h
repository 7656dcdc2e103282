/* The vector primitives under every engine.
 *
 * The build sets LANE_BITS (8, 16, 32 or 64) and VECTOR_BYTES (16, 32 or 64). The primitives are written with
 * compiler vector extensions, which become SSE2 or NEON, with an x86 instruction wherever the compiler would not
 * find it. PLAIN_C, or a compiler without the extensions, gives one loop a primitive instead.
 *
 * A `vec` holds lanes; `words` are the same bytes as 64-bit integers. Lanes of 8 bits are unsigned, the others
 * signed. LANE_MAX is where `add_capped` stops: two such lanes can be added without overflow, or saturate.
 */
#ifndef MAXCSP_VECTOR_H
#define MAXCSP_VECTOR_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if LANE_BITS == 8
typedef uint8_t lane_t;
typedef uint8_t ulane_t;
#define LANE_MAX ((int64_t)255)
#elif LANE_BITS == 16
typedef int16_t lane_t;
typedef uint16_t ulane_t;
#define LANE_MAX ((int64_t)32767)
#elif LANE_BITS == 32
typedef int32_t lane_t;
typedef uint32_t ulane_t;
#define LANE_MAX (((int64_t)1 << 30) - 1)
#else
typedef int64_t lane_t;
typedef uint64_t ulane_t;
#define LANE_MAX ((int64_t)1 << 60)
#endif

#define LANES (VECTOR_BYTES * 8 / LANE_BITS)
#define WORDS (VECTOR_BYTES / 8)
#define LANES_PER_WORD (64 / LANE_BITS)
#define EACH(count) for (int i = 0; i < (count); i++)

#if defined(PLAIN_C) || !defined(__GNUC__)

#define PRIMITIVE static inline
typedef struct { lane_t lane[LANES]; } vec;
typedef struct { int64_t word[WORDS]; } words;
#define LANE(v, i) ((v).lane[i])
#define WORD(w, i) ((w).word[i])
#define LANEWISE(expression) { vec r; EACH(LANES) LANE(r, i) = (lane_t)(expression); return r; }
#define WORDWISE(expression) { words r; EACH(WORDS) WORD(r, i) = (int64_t)(expression); return r; }

PRIMITIVE vec splat(lane_t x) LANEWISE(x)
PRIMITIVE vec add(vec a, vec b) LANEWISE((ulane_t)LANE(a, i) + (ulane_t)LANE(b, i))
PRIMITIVE vec subtract(vec a, vec b) LANEWISE((ulane_t)LANE(a, i) - (ulane_t)LANE(b, i))
PRIMITIVE vec multiply(vec a, vec b) LANEWISE((uint64_t)LANE(a, i) * (uint64_t)LANE(b, i))
PRIMITIVE vec both(vec a, vec b) LANEWISE(LANE(a, i) & LANE(b, i))
PRIMITIVE vec either(vec a, vec b) LANEWISE(LANE(a, i) | LANE(b, i))
PRIMITIVE vec less(vec a, vec b) LANEWISE(LANE(a, i) < LANE(b, i) ? -1 : 0)
PRIMITIVE vec choose(vec mask, vec a, vec b) LANEWISE(LANE(mask, i) ? LANE(a, i) : LANE(b, i))
PRIMITIVE vec lesser(vec a, vec b) LANEWISE(LANE(a, i) < LANE(b, i) ? LANE(a, i) : LANE(b, i))
PRIMITIVE words splat_word(int64_t x) WORDWISE(x)
PRIMITIVE words add_words(words a, words b) WORDWISE(WORD(a, i) + WORD(b, i))
PRIMITIVE words as_words(vec v) { words w; memcpy(&w, &v, sizeof w); return w; }
PRIMITIVE vec as_lanes(words w) { vec v; memcpy(&v, &w, sizeof v); return v; }
PRIMITIVE words pick_lane(words w, int k) WORDWISE((ulane_t)((uint64_t)WORD(w, i) >> k * LANE_BITS))

#else

#define PRIMITIVE static inline __attribute__((always_inline))
typedef lane_t vec __attribute__((vector_size(VECTOR_BYTES)));
typedef ulane_t uvec __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t words __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t uwords __attribute__((vector_size(VECTOR_BYTES)));
#define LANE(v, i) ((v)[i])
#define WORD(w, i) ((w)[i])

#ifdef __SSE2__
#define X86_VECTORS
#if VECTOR_BYTES == 64
#include <immintrin.h>
#define X86(name) _mm512_##name
typedef __m512i native;
#elif VECTOR_BYTES == 32
#include <immintrin.h>
#define X86(name) _mm256_##name
typedef __m256i native;
#elif defined(__SSE4_1__)
#include <smmintrin.h>
#define X86(name) _mm_##name
typedef __m128i native;
#else
#include <emmintrin.h>
#define X86(name) _mm_##name
typedef __m128i native;
#endif
#endif

PRIMITIVE vec splat(lane_t x) { return (vec){0} + x; }
PRIMITIVE vec add(vec a, vec b) { return (vec)((uvec)a + (uvec)b); }
PRIMITIVE vec subtract(vec a, vec b) { return (vec)((uvec)a - (uvec)b); }
PRIMITIVE vec multiply(vec a, vec b) { return (vec)((uvec)a * (uvec)b); }
PRIMITIVE vec both(vec a, vec b) { return a & b; }
PRIMITIVE vec either(vec a, vec b) { return a | b; }
PRIMITIVE vec less(vec a, vec b) { return (vec)(a < b); }
PRIMITIVE vec choose(vec mask, vec a, vec b) { return (a & mask) | (b & ~mask); }
PRIMITIVE words splat_word(int64_t x) { return (words){0} + x; }
PRIMITIVE words add_words(words a, words b) { return a + b; }
PRIMITIVE words as_words(vec v) { return (words)v; }
PRIMITIVE vec as_lanes(words w) { return (vec)w; }
PRIMITIVE words pick_lane(words w, int k) { return (words)((uwords)w >> k * LANE_BITS & (uint64_t)(ulane_t)-1); }

PRIMITIVE vec lesser(vec a, vec b) {
#if defined(X86_VECTORS) && LANE_BITS == 8
    return (vec)X86(min_epu8)((native)a, (native)b);
#elif defined(X86_VECTORS) && LANE_BITS == 16
    return (vec)X86(min_epi16)((native)a, (native)b);
#elif defined(__SSE4_1__) && LANE_BITS == 32
    return (vec)X86(min_epi32)((native)a, (native)b);
#else
    return choose(less(a, b), a, b);
#endif
}

#endif

PRIMITIVE vec load(const lane_t *p) { vec v; memcpy(&v, p, sizeof v); return v; }
PRIMITIVE void store(lane_t *p, vec v) { memcpy(p, &v, sizeof v); }
PRIMITIVE words load_words(const void *p) { words w; memcpy(&w, p, sizeof w); return w; }
PRIMITIVE void store_words(int64_t *p, words w) { memcpy(p, &w, sizeof w); }

/* The word at p, in every word of a vector. */
PRIMITIVE vec spread(const lane_t *p) { int64_t x; memcpy(&x, p, 8); return as_lanes(splat_word(x)); }

/* min(a + b, LANE_MAX), for lanes from 0 to LANE_MAX. */
PRIMITIVE vec add_capped(vec a, vec b) {
#if defined(X86_VECTORS) && LANE_BITS == 8
    return (vec)X86(adds_epu8)((native)a, (native)b);
#elif defined(X86_VECTORS) && LANE_BITS == 16
    return (vec)X86(adds_epi16)((native)a, (native)b);
#else
    return add(a, lesser(b, subtract(splat(LANE_MAX), a)));
#endif
}

/* v * part / WHOLE, rounded down, for lanes that are not negative and a part from 0 to WHOLE. */
#define WHOLE 32768

PRIMITIVE vec fraction(vec v, int part) {
#if defined(X86_VECTORS) && LANE_BITS == 16
    return (vec)X86(mulhi_epu16)((native)add(v, v), (native)splat((lane_t)part));
#elif defined(X86_VECTORS) && LANE_BITS >= 32
    return (v >> 15) * part + ((v & (WHOLE - 1)) * part >> 15);
#else
    EACH(LANES) LANE(v, i) = (lane_t)((LANE(v, i) >> 15) * part + ((LANE(v, i) & (WHOLE - 1)) * part >> 15));
    return v;
#endif
}

/* Adds the lanes of each word of v, none of them negative, to that word of total. It stops at 2^60. */
PRIMITIVE words add_word_sums(words total, vec v) {
#if LANE_BITS == 64
    return as_words(add_capped(as_lanes(total), v));
#elif defined(X86_VECTORS) && LANE_BITS == 8
    return total + (words)X86(sad_epu8)((native)v, (native)splat(0));
#elif defined(X86_VECTORS) && LANE_BITS == 16
    uwords pairs = (uwords)X86(madd_epi16)((native)v, (native)splat(1));
    return total + (words)((pairs >> 32) + (pairs & 0xFFFFFFFFu));
#else
    EACH(LANES_PER_WORD) total = add_words(total, pick_lane(as_words(v), i));
    return total;
#endif
}

PRIMITIVE int64_t sum_of_words(words w) {
    int64_t sum = 0;
    EACH(WORDS) sum += WORD(w, i);
    return sum;
}

/* Bit i is set if word i is less than limit. The difference must not overflow. */
PRIMITIVE uint64_t words_below(words w, int64_t limit) {
#if defined(X86_VECTORS) && VECTOR_BYTES == 64
    return _mm512_cmplt_epi64_mask((native)w, (native)splat_word(limit));
#elif defined(X86_VECTORS) && VECTOR_BYTES == 32
    return (uint64_t)_mm256_movemask_pd((__m256d)(w - limit));
#elif defined(X86_VECTORS)
    return (uint64_t)_mm_movemask_pd((__m128d)(w - limit));
#else
    uint64_t bits = 0;
    EACH(WORDS) bits |= (uint64_t)(WORD(w, i) < limit) << i;
    return bits;
#endif
}

/* Bit i is set if lane i of a is less than that of b. */
PRIMITIVE uint64_t lanes_below(vec a, vec b) {
#if defined(X86_VECTORS) && LANE_BITS == 32 && VECTOR_BYTES == 64
    return _mm512_cmplt_epi32_mask((native)a, (native)b);
#elif defined(X86_VECTORS) && LANE_BITS == 32 && VECTOR_BYTES == 32
    return (uint64_t)_mm256_movemask_ps((__m256)less(a, b));
#elif defined(X86_VECTORS) && LANE_BITS == 32
    return (uint64_t)_mm_movemask_ps((__m128)less(a, b));
#else
    uint64_t bits = 0;
    EACH(LANES) bits |= (uint64_t)(LANE(a, i) < LANE(b, i)) << i;
    return bits;
#endif
}

/* Whether any lane is not zero. */
PRIMITIVE int any_lane(vec v) {
#if defined(X86_VECTORS) && VECTOR_BYTES == 32
    return !_mm256_testz_si256((native)v, (native)v);
#elif defined(X86_VECTORS) && VECTOR_BYTES == 16
    return _mm_movemask_epi8(_mm_cmpeq_epi8((native)v, _mm_setzero_si128())) != 0xFFFF;
#else
    int64_t bits = 0;
    EACH(WORDS) bits |= WORD(as_words(v), i);
    return bits != 0;
#endif
}

/* The least lane, none of them being negative. */
PRIMITIVE lane_t least_lane(vec v) {
#if defined(X86_VECTORS) && VECTOR_BYTES == 32 && LANE_BITS == 16
    __m128i half = _mm_min_epi16(_mm256_castsi256_si128((native)v), _mm256_extracti128_si256((native)v, 1));
    return (lane_t)_mm_cvtsi128_si32(_mm_minpos_epu16(half));
#elif defined(X86_VECTORS) && defined(__SSE4_1__) && VECTOR_BYTES == 16 && LANE_BITS == 8
    return (lane_t)_mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu8((native)v, _mm_srli_epi16((native)v, 8))));
#elif defined(X86_VECTORS) && VECTOR_BYTES <= 32 && LANE_BITS <= 32
#if VECTOR_BYTES == 32
    v = lesser(v, (vec)_mm256_permute2x128_si256((native)v, (native)v, 1));
#endif
    v = lesser(v, (vec)X86(shuffle_epi32)((native)v, 0x4E));
    for (int shift = 32; shift >= LANE_BITS; shift /= 2) v = lesser(v, (vec)((uwords)v >> shift));
    return LANE(v, 0);
#else
    lane_t least = LANE(v, 0);
    EACH(LANES) least = LANE(v, i) < least ? LANE(v, i) : least;
    return least;
#endif
}

/* For one to four vectors of `out`, the least of table[a * width + .] + sign * added[a] over the `count` rows a listed.
 * Sharing each row's address and addend among several vectors is twice as fast as one vector at a time. */
PRIMITIVE void least_of_vectors(vec *out, int vectors, const lane_t *table, size_t width, const int *rows,
                                ptrdiff_t count, const lane_t *added, int sign) {
    vec least[4];
#define ROW(k) (sign > 0 ? add(load(row + (k) * LANES), addend) : subtract(load(row + (k) * LANES), addend))
#define EACH_VECTOR(step) { step(0); if (vectors > 1) step(1); if (vectors > 2) step(2); if (vectors > 3) step(3); }
#define START(k) least[k] = ROW(k)
#define LOWER(k) least[k] = lesser(least[k], ROW(k))
#define WRITE(k) out[k] = least[k]
    const lane_t *row = table + rows[0] * width;
    vec addend = splat(added[rows[0]]);
    EACH_VECTOR(START)
    for (ptrdiff_t j = 1; j < count; j++) {
        row = table + rows[j] * width;
        addend = splat(added[rows[j]]);
        EACH_VECTOR(LOWER)
    }
    EACH_VECTOR(WRITE)
#undef ROW
#undef EACH_VECTOR
#undef START
#undef LOWER
#undef WRITE
}

/* The same for the first few of the vectors that `lanes` fill. Returns how many. */
PRIMITIVE int least_of_rows(vec *out, ptrdiff_t lanes, const lane_t *table, size_t width, const int *rows,
                            ptrdiff_t count, const lane_t *added, int sign) {
    if (lanes <= LANES) return least_of_vectors(out, 1, table, width, rows, count, added, sign), 1;
    if (lanes == 2 * LANES) return least_of_vectors(out, 2, table, width, rows, count, added, sign), 2;
    if (lanes == 4 * LANES || lanes > 6 * LANES)
        return least_of_vectors(out, 4, table, width, rows, count, added, sign), 4;
    return least_of_vectors(out, 3, table, width, rows, count, added, sign), 3;
}

/* Rows of BLOCK 32-bit integers, for the gradient. These loops have the shape that compilers vectorise. */
#define BLOCK 16

PRIMITIVE void row_add(int32_t *restrict row, const int32_t *restrict term, int32_t factor) {
    EACH(BLOCK) row[i] = (int32_t)((uint32_t)row[i] + (uint32_t)factor * (uint32_t)term[i]);
}

/* row += factor * (term - origin) */
PRIMITIVE void row_add_bytes(int32_t *restrict row, const int8_t *restrict term, int32_t origin, int32_t factor) {
    EACH(BLOCK) row[i] = (int32_t)((uint32_t)row[i] + (uint32_t)factor * (uint32_t)(term[i] - origin));
}

/* Folds a + b into a running sum and a running maximum. */
PRIMITIVE void row_fold(int32_t *restrict sum, int32_t *restrict most, const int32_t *restrict a,
                        const int32_t *restrict b) {
    EACH(BLOCK) {
        int32_t term = (int32_t)((uint32_t)a[i] + (uint32_t)b[i]);
        sum[i] = (int32_t)((uint32_t)sum[i] + (uint32_t)term);
        most[i] = term > most[i] ? term : most[i];
    }
}

#endif
