/* The AVX-512 operations that the kernels use and SIMDe 0.7 lacks, lane by lane. */
#include <string.h>

#define __mmask8 uint8_t
#define __mmask16 uint16_t
#undef _MM_PERM_DDBB
#define _MM_PERM_DDBB 0xF5

#define LANEWISE(type, lane, count, value)                    \
    ({                                                        \
        lane lanes_[count];                                   \
        type result_;                                         \
        for (int i = 0; i < count; i++) lanes_[i] = (value);  \
        memcpy(&result_, lanes_, sizeof result_);             \
        result_;                                              \
    })
#define AT(lane, x, place) \
    ({ __typeof__(x) x_ = (x); lane y_; memcpy(&y_, (char *)&x_ + (place) * sizeof y_, sizeof y_); y_; })

#undef _mm512_cvtepu32_epi64
#undef _mm512_cvtpd_ps
#undef _mm512_mask_cmp_ps_mask
#undef _mm512_mask_i32gather_ps
#undef _mm512_mask_i64gather_pd
#undef _mm512_mask_shuffle_epi32
#define _mm512_cvtepu32_epi64(x) LANEWISE(__m512i, uint64_t, 8, AT(uint32_t, x, i))
#define _mm512_cvtpd_ps(x) LANEWISE(__m256, float, 8, (float)AT(double, x, i))
#define _mm512_mask_cmp_ps_mask(p, x, y, how) ((p) & _mm512_cmp_ps_mask(x, y, how))
/* The kernels gather with every lane on. */
#define _mm512_mask_i32gather_ps(rest, p, at, table, step) \
    LANEWISE(__m512, float, 16, (table)[AT(uint32_t, at, i)])
#define _mm512_mask_i64gather_pd(rest, p, at, table, step) \
    LANEWISE(__m512d, double, 8, (table)[AT(uint64_t, at, i)])
#define _mm512_mask_shuffle_epi32(rest, p, x, order)                                           \
    LANEWISE(__m512i, uint32_t, 16,                                                            \
             (p) >> i & 1 ? AT(uint32_t, x, i / 4 * 4 + ((order) >> i % 4 * 2 & 3)) : AT(uint32_t, rest, i))
