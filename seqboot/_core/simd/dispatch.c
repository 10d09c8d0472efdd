#include "kernels.h"

extern const sb_kernels sb_kernels_portable, sb_kernels_avx2, sb_kernels_avx512;

const sb_kernels *sb_available_kernels(int rank)
{
#ifdef SB_HAVE_AVX512
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && rank-- == 0)
        return &sb_kernels_avx512;
#endif
#ifdef SB_HAVE_AVX2
    if (__builtin_cpu_supports("avx2") && rank-- == 0) return &sb_kernels_avx2;
#endif
    return rank == 0 ? &sb_kernels_portable : NULL;
}
