/* The operations in plain C, for a compiler with no vector types. */
#include <math.h>

#define LANES 1

typedef double real;
typedef unsigned mask;
typedef struct { uint32_t first, second; } words;

#define all(x) (x)
#define add(x, y) ((x) + (y))
#define sub(x, y) ((x) - (y))
#define mul(x, y) ((x) * (y))
#define quotient(x, y) ((x) / (y))
#define square_root sqrt
#define where(p, x) ((p) ? (x) : 0.0)
#define less(x, y) ((mask)((x) < (y)))
#define s_less_and(p, x, y) ((p) & s_less(x, y))
#define s_unless(p, q) ((p) & ~(q))
#define choose(p, x, y) ((p) ? (x) : (y))
#define lane_of(x, i) ((i) ? (x)->second : (x)->first)

static inline int lowest_bit(uint64_t bits)
{
    int i = 0;
    while (!(bits >> i & 1)) i++;
    return i;
}

static inline words w_all(uint32_t x) { return (words){x, x}; }
static inline words w_add(words x, words y)
{
    return (words){x.first + y.first, x.second + y.second};
}
static inline words w_mul(words x, words y)
{
    return (words){x.first * y.first, x.second * y.second};
}
static inline words w_xor(words x, words y)
{
    return (words){x.first ^ y.first, x.second ^ y.second};
}
static inline words w_xor3(words x, words y, words z) { return w_xor(w_xor(x, y), z); }
static inline words w_left(words x, int k) { return (words){x.first << k, x.second << k}; }
static inline words w_right(words x, int k) { return (words){x.first >> k, x.second >> k}; }
static inline words w_rotate(words x, int k) { return w_xor(w_left(x, k), w_right(x, 32 - k)); }
static inline words counting(void) { return (words){0, 1}; }

static inline words w_scaled(words bits, uint64_t size)
{
    return (words){(uint32_t)((bits.first * size) >> 32), (uint32_t)((bits.second * size) >> 32)};
}

#define look_up(table, size, at) ((table)[*(at)])

static inline void look_up_pairs(const double *table, size_t step, const uint32_t *rows, real *x,
                                 real *y)
{
    *x = table[step * rows[0]], *y = table[step * rows[0] + 1];
}

typedef struct { float first, second; } singles;
typedef unsigned flags;

#define LANEWISE(name, operator)                                     \
    static inline singles name(singles x, singles y)                 \
    {                                                                \
        return (singles){x.first operator y.first, x.second operator y.second}; \
    }
LANEWISE(s_add, +)
LANEWISE(s_sub, -)
LANEWISE(s_mul, *)
LANEWISE(s_quotient, /)

#define s_bits(p) (p)
#define s_where(p, x) s_choose(p, x, s_all(0.0f))
#define s_lesser_of(x, y) s_choose(s_less(x, y), x, y)
#define s_greater_of(x, y) s_choose(s_less(y, x), x, y)

static inline singles s_all(float x) { return (singles){x, x}; }
static inline singles shortened(real x, real y) { return (singles){(float)x, (float)y}; }
static inline singles s_magnitude(singles x) { return (singles){fabsf(x.first), fabsf(x.second)}; }
static inline singles s_square_root(singles x)
{
    return (singles){sqrtf(x.first), sqrtf(x.second)};
}
static inline flags s_less(singles x, singles y)
{
    return (x.first < y.first) | (x.second < y.second) << 1;
}
static inline void s_store(float *to, singles x) { to[0] = x.first, to[1] = x.second; }

static inline singles s_choose(flags p, singles x, singles y)
{
    return (singles){p & 1 ? x.first : y.first, p & 2 ? x.second : y.second};
}

static inline singles s_look_up(const float *table, uint32_t size, const uint32_t *at)
{
    return (singles){table[at[0]], table[at[1]]};
}
