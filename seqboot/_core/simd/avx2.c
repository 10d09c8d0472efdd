/* The kernels for AVX2. */
#include <immintrin.h>

#include "kernels.h"

#define LANES 4
#define KERNELS sb_kernels_avx2
#define NAME "avx2"

typedef __m256d real;
typedef __m256d mask;
typedef __m256i words;

#define all _mm256_set1_pd
#define add _mm256_add_pd
#define sub _mm256_sub_pd
#define mul _mm256_mul_pd
#define quotient _mm256_div_pd
#define square_root _mm256_sqrt_pd
#define where _mm256_and_pd
#define less(x, y) _mm256_cmp_pd(x, y, _CMP_LT_OQ)
#define choose(p, x, y) _mm256_blendv_pd(y, x, p)
#define lowest_bit __builtin_ctzll
#define lane_of(x, i) ((*(x))[i])

#define w_all(x) _mm256_set1_epi32((int)(x))
#define w_add _mm256_add_epi32
#define w_mul _mm256_mullo_epi32
#define w_xor _mm256_xor_si256
#define w_xor3(x, y, z) w_xor(w_xor(x, y), z)
#define w_left _mm256_slli_epi32
#define w_right _mm256_srli_epi32
#define w_rotate(x, k) _mm256_or_si256(w_left(x, k), w_right(x, 32 - (k)))

static inline words w_scaled(words bits, uint32_t size)
{
    words even = _mm256_srli_epi64(_mm256_mul_epu32(bits, w_all(size)), 32);
    words odd = _mm256_mul_epu32(_mm256_srli_epi64(bits, 32), w_all(size));
    return _mm256_blend_epi32(even, odd, 0xAA);
}

/* Gathers are slower than plain loads on many processors. */
static inline real look_up(const double *table, uint32_t size, const uint32_t *at)
{
#define ENTRY(i) _mm256_broadcast_sd(table + at[i])
    return _mm256_blend_pd(_mm256_blend_pd(ENTRY(0), ENTRY(1), 2),
                           _mm256_blend_pd(ENTRY(2), ENTRY(3), 8), 12);
}

static inline void look_up_pairs(const double *table, size_t step, const uint32_t *rows, real *x,
                                 real *y)
{
    real even = _mm256_loadu2_m128d(table + step * rows[2], table + step * rows[0]);
    real odd = _mm256_loadu2_m128d(table + step * rows[3], table + step * rows[1]);
    *x = _mm256_unpacklo_pd(even, odd), *y = _mm256_unpackhi_pd(even, odd);
}

typedef __m256 singles;
typedef __m256 flags;

#define s_all _mm256_set1_ps
#define s_add _mm256_add_ps
#define s_sub _mm256_sub_ps
#define s_mul _mm256_mul_ps
#define s_quotient _mm256_div_ps
#define s_square_root _mm256_sqrt_ps
#define s_lesser_of _mm256_min_ps
#define s_greater_of _mm256_max_ps
#define shortened(x, y) _mm256_set_m128(_mm256_cvtpd_ps(y), _mm256_cvtpd_ps(x))
#define s_store _mm256_storeu_ps
#define s_less(x, y) _mm256_cmp_ps(x, y, _CMP_LT_OQ)
#define s_magnitude(x) _mm256_andnot_ps(s_all(-0.0f), x)
#define s_less_and(p, x, y) _mm256_and_ps(p, s_less(x, y))
#define s_unless(p, q) _mm256_andnot_ps(q, p)
#define s_choose(p, x, y) _mm256_blendv_ps(y, x, p)
#define s_where _mm256_and_ps
#define s_bits _mm256_movemask_ps
#define counting() _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)

static inline singles s_look_up(const float *table, uint32_t size, const uint32_t *at)
{
#define SINGLE(i) _mm256_broadcast_ss(table + at[i])
#define PAIR(i) _mm256_blend_ps(SINGLE(2 * i), SINGLE(2 * i + 1), 0xAA)
    return _mm256_blend_ps(_mm256_blend_ps(PAIR(0), PAIR(1), 0xCC),
                           _mm256_blend_ps(PAIR(2), PAIR(3), 0xCC), 0xF0);
}

#include "kernel_body.h"
