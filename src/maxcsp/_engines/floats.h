/* Soft minima over blocks of eight floats. Compilers do not vectorise these by themselves. */
#ifndef MAXCSP_FLOATS_H
#define MAXCSP_FLOATS_H

#include <math.h>

#define FLOATS 8

/* least = min(least, costs + price), less bend * (reach - their distance)^2 where they are within reach. */
#ifdef __SSE2__
#include <emmintrin.h>

static inline void blend_four(float *least, const float *costs, float price, float reach, float bend) {
    __m128 one = _mm_loadu_ps(least), other = _mm_add_ps(_mm_loadu_ps(costs), _mm_set1_ps(price));
    __m128 low = _mm_min_ps(one, other), apart = _mm_sub_ps(_mm_max_ps(one, other), low);
    __m128 near = _mm_max_ps(_mm_sub_ps(_mm_set1_ps(reach), apart), _mm_setzero_ps());
    _mm_storeu_ps(least, _mm_sub_ps(low, _mm_mul_ps(_mm_mul_ps(near, near), _mm_set1_ps(bend))));
}
#else
static inline void blend_four(float *least, const float *costs, float price, float reach, float bend) {
    for (int i = 0; i < 4; i++) {
        float other = costs[i] + price, near = reach - fabsf(other - least[i]);
        least[i] = (other < least[i] ? other : least[i]) - (near > 0 ? near * near * bend : 0);
    }
}
#endif

static inline void blend(float *least, const float *costs, float price, float reach, float bend) {
    blend_four(least, costs, price, reach, bend);
    blend_four(least + 4, costs + 4, price, reach, bend);
}

#endif
