/* The operations on the compiler's own 128-bit vectors, which become SSE2 or NEON. */
#include <math.h>

#define LANES 2

typedef double real __attribute__((vector_size(16)));
typedef int64_t mask __attribute__((vector_size(16)));
typedef uint32_t words __attribute__((vector_size(16)));
typedef float singles __attribute__((vector_size(16)));
typedef int32_t flags __attribute__((vector_size(16)));

#define add(x, y) ((x) + (y))
#define sub(x, y) ((x) - (y))
#define mul(x, y) ((x) * (y))
#define quotient(x, y) ((x) / (y))
#define where(p, x) ((real)((p) & (mask)(x)))
#define less(x, y) ((mask)((x) < (y)))
#define lowest_bit __builtin_ctzll
#define lane_of(x, i) ((*(x))[i])

static inline real all(double x) { return (real){x, x}; }
static inline real square_root(real x) { return (real){sqrt(x[0]), sqrt(x[1])}; }
static inline real choose(mask p, real x, real y) { return (real)((p & (mask)x) | (~p & (mask)y)); }

#define w_add add
#define w_mul mul
#define w_xor(x, y) ((x) ^ (y))
#define w_xor3(x, y, z) ((x) ^ (y) ^ (z))
#define w_left(x, k) ((x) << (k))
#define w_right(x, k) ((x) >> (k))

static inline words w_all(uint32_t x) { return (words){x, x, x, x}; }
static inline words w_rotate(words x, int k) { return x << k | x >> (32 - k); }
static inline words counting(void) { return (words){0, 1, 2, 3}; }

static inline words w_scaled(words bits, uint64_t size)
{
    words scaled;
    for (int i = 0; i < 4; i++) scaled[i] = (uint32_t)((bits[i] * size) >> 32);
    return scaled;
}

static inline real look_up(const double *table, uint32_t size, const uint32_t *at)
{
    return (real){table[at[0]], table[at[1]]};
}

static inline void look_up_pairs(const double *table, size_t step, const uint32_t *rows, real *x,
                                 real *y)
{
    const double *first = table + step * rows[0], *second = table + step * rows[1];
    *x = (real){first[0], second[0]}, *y = (real){first[1], second[1]};
}

static inline singles s_look_up(const float *table, uint32_t size, const uint32_t *at)
{
    return (singles){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}

#define s_add add
#define s_sub sub
#define s_mul mul
#define s_quotient quotient
#define s_less(x, y) ((flags)((x) < (y)))
#define s_less_and(p, x, y) ((p) & s_less(x, y))
#define s_where(p, x) ((singles)((p) & (flags)(x)))
#define s_unless(p, q) ((p) & ~(q))

static inline singles s_all(float x) { return (singles){x, x, x, x}; }
static inline singles s_magnitude(singles x) { return (singles)((flags)x & INT32_MAX); }
static inline void s_store(float *to, singles x) { __builtin_memcpy(to, &x, sizeof x); }

static inline singles s_choose(flags p, singles x, singles y)
{
    return (singles)((p & (flags)x) | (~p & (flags)y));
}

static inline singles s_lesser_of(singles x, singles y) { return s_choose(s_less(x, y), x, y); }
static inline singles s_greater_of(singles x, singles y) { return s_choose(s_less(y, x), x, y); }

static inline singles shortened(real x, real y)
{
    typedef double both __attribute__((vector_size(32)));
    return __builtin_convertvector(((both){x[0], x[1], y[0], y[1]}), singles);
}

static inline singles s_square_root(singles x)
{
    return (singles){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])};
}

static inline unsigned s_bits(flags p)
{
#ifdef __SSE__
    return __builtin_ia32_movmskps((singles)p);
#else
    mask pairs = (mask)(p & (flags){1, 2, 4, 8});
    int64_t both = pairs[0] | pairs[1];
    return (unsigned)(both | both >> 32);
#endif
}
