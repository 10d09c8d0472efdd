/* The kernels in plain C, for any processor and compiler. */
#include <math.h>

#include "kernels.h"

#define LANES 1
#define KERNELS sb_kernels_portable
#define NAME "portable"

typedef double real;
typedef unsigned mask;
typedef struct { uint32_t first, second; } words;

#define all(x) (x)
#define add(x, y) ((x) + (y))
#define sub(x, y) ((x) - (y))
#define mul(x, y) ((x) * (y))
#define quotient(x, y) ((x) / (y))
#define square_root sqrt
#define magnitude fabs
#define less(x, y) ((mask)((x) < (y)))
#define both(p, q) ((p) & (q))
#define either(p, q) ((p) | (q))
#define unless(p, q) ((p) & ~(q))
#define choose(p, x, y) ((p) ? (x) : (y))
#define bits_of(p) (p)
#define lowest_bit(bits) 0
#define store(to, x) (*(to) = (x))

static inline real lesser_of(real x, real y) { return x < y ? x : y; }
static inline real greater_of(real x, real y) { return x > y ? x : y; }

static inline words w_all(uint32_t x) { return (words){x, x}; }
static inline words w_add(words x, words y) { return (words){x.first + y.first, x.second + y.second}; }
static inline words w_mul(words x, words y) { return (words){x.first * y.first, x.second * y.second}; }
static inline words w_xor(words x, words y) { return (words){x.first ^ y.first, x.second ^ y.second}; }
static inline words w_left(words x, int k) { return (words){x.first << k, x.second << k}; }
static inline words w_right(words x, int k) { return (words){x.first >> k, x.second >> k}; }
static inline words w_rotate(words x, int k) { return w_xor(w_left(x, k), w_right(x, 32 - k)); }
static inline words lane_numbers(void) { return (words){0, 1}; }

static inline real look_up(const double *table, uint32_t size, words bits, int half)
{
    return table[((uint64_t)(half ? bits.second : bits.first) * size) >> 32];
}

#include "kernel_body.h"
