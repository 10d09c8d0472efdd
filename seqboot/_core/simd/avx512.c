/* The kernels for AVX-512 (F and DQ). */
#include <immintrin.h>

#include "kernels.h"

#define LANES 8
#define KERNELS sb_kernels_avx512
#define NAME "avx512"

typedef __m512d real;
typedef __mmask8 mask;
typedef __m512i words;

#define all _mm512_set1_pd
#define add _mm512_add_pd
#define sub _mm512_sub_pd
#define mul _mm512_mul_pd
#define quotient _mm512_div_pd
#define square_root _mm512_sqrt_pd
#define where _mm512_maskz_mov_pd
#define less(x, y) _mm512_cmp_pd_mask(x, y, _CMP_LT_OQ)
#define choose(p, x, y) _mm512_mask_blend_pd(p, y, x)
#define lowest_bit __builtin_ctzll
#define lane_of(x, i) ((*(x))[i])

#define w_all(x) _mm512_set1_epi32((int)(x))
#define w_add _mm512_add_epi32
#define w_mul _mm512_mullo_epi32
#define w_xor _mm512_xor_si512
#define w_xor3(x, y, z) _mm512_ternarylogic_epi32(x, y, z, 0x96)
#define w_left _mm512_slli_epi32
#define w_right _mm512_srli_epi32
#define w_rotate _mm512_rol_epi32

static inline words w_scaled(words bits, uint32_t size)
{
    words even = _mm512_mul_epu32(bits, w_all(size));
    words odd = _mm512_mul_epu32(_mm512_srli_epi64(bits, 32), w_all(size));
    return _mm512_mask_shuffle_epi32(odd, 0x5555, even, _MM_PERM_DDBB);
}

static inline real one_of_16(const double *table, words index)
{
    return _mm512_permutex2var_pd(_mm512_loadu_pd(table), index, _mm512_loadu_pd(table + 8));
}

static inline real one_of_32(const double *table, words index)
{
    mask later = _mm512_test_epi64_mask(index, _mm512_set1_epi64(16));
    return choose(later, one_of_16(table + 16, index), one_of_16(table, index));
}

/* For a small table, permutations are quicker than a gather. */
static inline real look_up(const double *table, uint32_t size, const uint32_t *at)
{
    words index = _mm512_cvtepu32_epi64(_mm256_loadu_si256((const __m256i *)at));
    if (size <= 16) return one_of_16(table, index);
    if (size <= 32) return one_of_32(table, index);
    if (size > 80) return _mm512_mask_i64gather_pd(all(0.0), 0xFF, index, table, 8);
    mask later = _mm512_test_epi64_mask(index, _mm512_set1_epi64(32));
    real x = one_of_32(table, index);
    x = choose(later, size <= 48 ? one_of_16(table + 32, index) : one_of_32(table + 32, index), x);
    if (size <= 64) return x;
    later = _mm512_test_epi64_mask(index, _mm512_set1_epi64(64));
    return choose(later, one_of_16(table + 64, index), x);
}

static inline real four_pairs(const double *table, size_t step, const uint32_t *rows)
{
    real x = _mm512_castpd128_pd512(_mm_loadu_pd(table + step * rows[0]));
    x = _mm512_insertf64x2(x, _mm_loadu_pd(table + step * rows[2]), 1);
    x = _mm512_insertf64x2(x, _mm_loadu_pd(table + step * rows[4]), 2);
    return _mm512_insertf64x2(x, _mm_loadu_pd(table + step * rows[6]), 3);
}

static inline void look_up_pairs(const double *table, size_t step, const uint32_t *rows, real *x,
                                 real *y)
{
    real even = four_pairs(table, step, rows), odd = four_pairs(table, step, rows + 1);
    *x = _mm512_unpacklo_pd(even, odd), *y = _mm512_unpackhi_pd(even, odd);
}

typedef __m512 singles;
typedef __mmask16 flags;

#define s_all _mm512_set1_ps
#define s_add _mm512_add_ps
#define s_sub _mm512_sub_ps
#define s_mul _mm512_mul_ps
#define s_quotient _mm512_div_ps
#define s_square_root _mm512_sqrt_ps
#define s_lesser_of _mm512_min_ps
#define s_greater_of _mm512_max_ps
#define shortened(x, y) \
    _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(x)), _mm512_cvtpd_ps(y), 1)
#define s_store _mm512_storeu_ps
#define s_less(x, y) _mm512_cmp_ps_mask(x, y, _CMP_LT_OQ)
#define s_magnitude _mm512_abs_ps
#define s_less_and(p, x, y) _mm512_mask_cmp_ps_mask(p, x, y, _CMP_LT_OQ)
#define s_unless(p, q) ((flags)((p) & ~(q)))
#define s_choose(p, x, y) _mm512_mask_blend_ps(p, y, x)
#define s_where _mm512_maskz_mov_ps
#define s_bits(p) (p)
#define counting() _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)

static inline singles s_one_of_32(const float *table, words index)
{
    return _mm512_permutex2var_ps(_mm512_loadu_ps(table), index, _mm512_loadu_ps(table + 16));
}

static inline singles s_look_up(const float *table, uint32_t size, const uint32_t *at)
{
    words index = _mm512_loadu_si512(at);
    if (size > SB_SMALL_TABLE)
        return _mm512_mask_i32gather_ps(s_all(0.0f), 0xFFFF, index, table, 4);
    singles x = s_one_of_32(table, index);
    if (size <= 32) return x;
    flags later = _mm512_test_epi32_mask(index, w_all(32));
    x = s_choose(later, s_one_of_32(table + 32, index), x);
    if (size <= 64) return x;
    singles y = s_one_of_32(table + 64, index);
    if (size > 96) y = s_choose(later, s_one_of_32(table + 96, index), y);
    return s_choose(_mm512_test_epi32_mask(index, w_all(64)), y, x);
}

#include "kernel_body.h"
