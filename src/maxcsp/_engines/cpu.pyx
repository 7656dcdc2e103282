"""Which kernels this processor can run. The features are those that CMakeLists.txt builds each kernel with."""

cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    #define HAS(feature) __builtin_cpu_supports(feature)
    #else
    #define HAS(feature) 0
    #endif
    #define RUNS_AVX2 (HAS("avx2") && HAS("bmi") && HAS("bmi2") && HAS("popcnt"))
    #define RUNS_AVX512 (RUNS_AVX2 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512vl") && HAS("avx512dq"))
    """
    const bint RUNS_AVX2, RUNS_AVX512


def runs(str kernel):
    return RUNS_AVX512 if kernel == "avx512" else RUNS_AVX2 if kernel == "avx2" else True
