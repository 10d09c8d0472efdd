/* The kernels, written once. The including file defines, for its instruction set:
 *
 *   LANES          doubles in a `real`; a `words` holds twice as many 32-bit words
 *   real, mask     vectors of doubles and of conditions, with the operations used below
 *   words          with `lane_numbers` and `look_up` agreeing on which word serves which lane
 *   KERNELS, NAME  what to export
 */
#include <math.h>

#if defined(__GNUC__)
#define INLINE static inline __attribute__((always_inline))
#define BOTH_HALVES _Pragma("GCC unroll 2") for (int h = 0; h < 2; h++)
#else
#define INLINE static inline
#define BOTH_HALVES for (int h = 0; h < 2; h++)
#endif

/* Twice LANES paths. The streams are those of _random.pxd. */
typedef struct {
    words a, b, c, d;
    real total[2], squares[2], cubes[2];
} paths;

INLINE words hash(words number, uint32_t key)
{
    words x = w_add(w_mul(number, w_all(0x9E3779B9u)), w_all(key));
    x = w_mul(w_xor(x, w_right(x, 16)), w_all(0x7FEB352Du));
    x = w_mul(w_xor(x, w_right(x, 15)), w_all(0x846CA68Bu));
    return w_xor(x, w_right(x, 16));
}

INLINE void start(paths *p, const sb_plan *plan, uint32_t first)
{
    words number = w_add(lane_numbers(), w_all(first));
    p->a = hash(number, plan->key[0]);
    p->b = hash(number, plan->key[1]);
    p->c = hash(number, plan->key[2]);
    p->d = hash(number, plan->key[3]);
    BOTH_HALVES p->total[h] = p->squares[h] = p->cubes[h] = all(0.0);
}

INLINE void advance(paths *p, const sb_plan *plan, int64_t draws, const int order)
{
    do {
        words bits = w_add(w_rotate(w_add(p->a, p->d), 7), p->a);
        words c = w_xor(p->c, p->a), d = w_xor(p->d, p->b);
        p->c = w_xor(c, w_left(p->b, 9));
        p->a = w_xor(p->a, d);
        p->b = w_xor(p->b, c);
        p->d = w_rotate(d, 11);
        BOTH_HALVES {
            real x = look_up(plan->table, plan->table_size, bits, h), square = mul(x, x);
            p->total[h] = add(p->total[h], x);
            if (order > 1) p->squares[h] = add(p->squares[h], square);
            if (order > 2) p->cubes[h] = add(p->cubes[h], mul(square, x));
        }
    } while (--draws);
}

/* n^2 times the variance; `varied` is false where that is only rounding error. */
INLINE real spread_of(const paths *p, int h, double n, mask *varied)
{
    real second = mul(all(n), p->squares[h]);
    real spread = sub(second, mul(p->total[h], p->total[h]));
    *varied = less(mul(all(1e-12), second), spread);
    return spread;
}

INLINE void walk_lanes(const sb_plan *plan, uint32_t first, int lane, double t, sb_stops *stops,
                       const int order)
{
    paths p;
    mask going[2];
    real look[2], total[2], squares[2], cubes[2];
    start(&p, plan, first + lane);
    BOTH_HALVES {
        going[h] = less(all(0.0), all(1.0));
        look[h] = all(-1.0);
        total[h] = squares[h] = cubes[h] = all(0.0);
    }
    const double drift = t + plan->offset;
    for (const sb_look *at = plan->looks, *end = at + plan->n_looks; at < end; at++) {
        advance(&p, plan, at->draws, order);
        BOTH_HALVES {
            look[h] = choose(going[h], add(look[h], all(1.0)), look[h]);
            total[h] = choose(going[h], p.total[h], total[h]);
            if (order > 1) squares[h] = choose(going[h], p.squares[h], squares[h]);
            if (order > 2) cubes[h] = choose(going[h], p.cubes[h], cubes[h]);
            real sum = add(p.total[h], all(at->n * drift));
            real lower = all(at->lower_limit), upper = all(at->upper_limit);
            if (order == 1) {
                going[h] = both(going[h], both(less(lower, sum), less(sum, upper)));
            } else { /* squares that keep their sign: no square root is needed */
                mask varied;
                real spread = spread_of(&p, h, at->n, &varied);
                sum = mul(sum, magnitude(sum));
                mask inside = both(less(mul(lower, spread), sum), less(sum, mul(upper, spread)));
                going[h] = unless(going[h], unless(varied, inside));
            }
        }
        if (!(bits_of(going[0]) | bits_of(going[1]))) break;
    }
    BOTH_HALVES {
        store(stops->look + lane + h * LANES, look[h]);
        store(stops->total + lane + h * LANES, total[h]);
        store(stops->squares + lane + h * LANES, squares[h]);
        store(stops->cubes + lane + h * LANES, cubes[h]);
    }
}

static void walk(const sb_plan *plan, uint32_t first, double t, sb_stops *stops)
{
    for (int lane = 0; lane < SB_GROUP; lane += 2 * LANES) {
        if (plan->order == 1) walk_lanes(plan, first, lane, t, stops, 1);
        else if (plan->order == 2) walk_lanes(plan, first, lane, t, stops, 2);
        else walk_lanes(plan, first, lane, t, stops, 3);
    }
}

INLINE sb_segment *write_segments(sb_segment *out, unsigned chosen, const paths *p, int h,
                                  int lane, int side, ptrdiff_t look, real low, real high)
{
    double v[5][LANES];
    store(v[0], low);
    store(v[1], high);
    store(v[2], p->total[h]);
    store(v[3], p->squares[h]);
    store(v[4], p->cubes[h]);
    for (; chosen; chosen &= chosen - 1) {
        int i = lowest_bit(chosen);
        *out++ = (sb_segment){lane + h * LANES + i, side, look,
                              v[0][i], v[1][i], v[2][i], v[3][i], v[4][i]};
    }
    return out;
}

/* A path goes on for t in (low, high), and each look narrows that range from both ends. What a
 * look cuts off is a segment. Nearly all segments plainly leave the path on the same side of the
 * observed root as their outer neighbour did; only the others are written. */
INLINE sb_segment *sweep_lanes(const sb_plan *plan, uint32_t first, int lane, double centre,
                               double slope, int every, sb_segment *out, const int order)
{
    paths p;
    real low[2], high[2];
    mask above[2][2], below[2][2]; /* [half][side]: the last segment was wholly above, or below */
    const mask none = less(all(1.0), all(0.0)), each = less(all(0.0), all(1.0));
    const ptrdiff_t last = plan->n_looks - 1;
    start(&p, plan, first + lane);
    BOTH_HALVES {
        low[h] = all(-INFINITY);
        high[h] = all(INFINITY);
        above[h][0] = below[h][1] = none;
        above[h][1] = below[h][0] = each;
    }
    for (ptrdiff_t k = 0; k < last; k++) {
        const sb_look *at = plan->looks + k;
        advance(&p, plan, at->draws, order);
        BOTH_HALVES {
            real mean = mul(p.total[h], all(at->inverse_n)), effect = add(mean, all(plan->offset));
            real rule_error = all(at->rule_factor), error = all(at->root_factor), skew = all(0.0);
            mask varied = each;
            if (order > 1) {
                real spread = spread_of(&p, h, at->n, &varied), root = square_root(spread);
                rule_error = mul(rule_error, root);
                error = mul(error, root);
                if (order > 2) { /* the third central moment over the second */
                    real third = add(sub(p.cubes[h], mul(mul(all(3.0), mean), p.squares[h])),
                                     mul(mul(all(2.0), p.total[h]), mul(mean, mean)));
                    skew = magnitude(quotient(mul(third, all(at->n)), spread));
                }
            }
            real top = sub(mul(all(at->upper), rule_error), effect);
            real bottom = sub(mul(all(at->lower), rule_error), effect);
            top = greater_of(lesser_of(top, high[h]), low[h]);
            if (order > 1) top = choose(varied, top, high[h]);
            bottom = lesser_of(greater_of(bottom, low[h]), top);
            if (order > 1) bottom = choose(varied, bottom, low[h]);

            real rate = mul(all(slope), error), base = sub(mean, mul(all(centre), rate));
#if defined(__GNUC__)
            _Pragma("GCC unroll 2")
#endif
            for (int side = 0; side < 2; side++) {
                real from = side ? top : low[h], to = side ? high[h] : bottom;
                real most = mul(all(at->bias_most[side]), error);
                real least = mul(all(at->bias_least[side]), error);
                if (order > 2) {
                    real slack = mul(all(at->skew_most[side]), skew);
                    most = add(most, slack);
                    least = sub(least, slack);
                }
                mask filled = less(from, to);
                mask over = less(most, add(base, mul(from, rate)));
                mask under = less(add(base, mul(to, rate)), least);
                mask quiet = either(both(over, above[h][side]), both(under, below[h][side]));
                unsigned chosen = bits_of(every ? filled : unless(filled, quiet));
                if (chosen) { /* a quiet segment would leave these two masks as they are */
                    above[h][side] = either(both(filled, over), unless(above[h][side], filled));
                    below[h][side] = either(both(filled, under), unless(below[h][side], filled));
                    out = write_segments(out, chosen, &p, h, lane, side, k, from, to);
                }
            }
            low[h] = bottom;
            high[h] = top;
        }
    }
    advance(&p, plan, plan->looks[last].draws, order);
    BOTH_HALVES out = write_segments(out, (1u << LANES) - 1, &p, h, lane, 2, last, low[h], high[h]);
    return out;
}

static ptrdiff_t sweep(const sb_plan *plan, uint32_t first, double centre, double slope,
                       int every, sb_segment *segments)
{
    sb_segment *out = segments;
    for (int lane = 0; lane < SB_GROUP; lane += 2 * LANES) {
        if (plan->order == 1) out = sweep_lanes(plan, first, lane, centre, slope, every, out, 1);
        else if (plan->order == 2) out = sweep_lanes(plan, first, lane, centre, slope, every, out, 2);
        else out = sweep_lanes(plan, first, lane, centre, slope, every, out, 3);
    }
    return out - segments;
}

const sb_kernels KERNELS = {NAME, walk, sweep};
