/* The streams of _random.pxd, one in each lane of `words`. */
#include <math.h>
#include <string.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define APART static __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 2")
#define UNROLL_ALL _Pragma("GCC unroll 16")
#else
#define INLINE static inline
#define APART static
#define UNROLL
#define UNROLL_ALL
#endif

typedef struct { words a, b, c, d; } streams;

INLINE words hash(words number, uint32_t key)
{
    words x = w_add(w_mul(number, w_all(0x9E3779B9u)), w_all(key));
    x = w_mul(w_xor(x, w_right(x, 16)), w_all(0x7FEB352Du));
    x = w_mul(w_xor(x, w_right(x, 15)), w_all(0x846CA68Bu));
    return w_xor(x, w_right(x, 16));
}

INLINE streams start(const sb_plan *plan, words lanes, uint32_t first)
{
    words number = w_add(lanes, w_all(first));
    return (streams){hash(number, plan->key[0]), hash(number, plan->key[1]),
                     hash(number, plan->key[2]), hash(number, plan->key[3])};
}

INLINE words next_bits(streams *s)
{
    words bits = w_add(w_rotate(w_add(s->a, s->d), 7), s->a);
    words d = w_xor(s->d, s->b);
    *s = (streams){w_xor(s->a, d), w_xor3(s->b, s->c, s->a), w_xor3(s->c, s->a, w_left(s->b, 9)),
                   w_rotate(d, 11)};
    return bits;
}
