/* Walks a group for every t at once.
 *
 * A path goes on for t in (low, high), and each look narrows that range from both ends. What a
 * look cuts off is a segment. Nearly all segments plainly leave the path on the same side of the
 * observed root as their outer neighbour did; only the others are written.
 *
 * Looks are taken in tiles: vector code with no branches first, then scalar code that picks the
 * segments. One loop would put an unpredictable branch at the end of a long chain of latencies.
 */
#include <string.h>

#define TILE 32
#define BOTH_HALVES UNROLL for (int h = 0; h < 2; h++)

/* LANES paths at one look. */
typedef struct {
    real total, squares, cubes, low, high;
} step;

/* A bit for each lane, as [half][side]: its segment is not empty; is wholly above the observed
 * root; is wholly below it. */
typedef struct {
    unsigned char filled[2][2], over[2][2], under[2][2];
} marks;

INLINE void draw(const sb_plan *plan, int64_t draws, streams *s, step *now, const int order)
{
    do {
        words bits = next_bits(s);
        BOTH_HALVES {
            real x = look_up(plan->table, plan->table_size, bits, h), square = mul(x, x);
            now[h].total = add(now[h].total, x);
            if (order > 1) now[h].squares = add(now[h].squares, square);
            if (order > 2) now[h].cubes = add(now[h].cubes, mul(square, x));
        }
    } while (--draws);
}

INLINE void keep(step *to, const step *now, const int order)
{
    to->total = now->total, to->low = now->low, to->high = now->high;
    if (order > 1) to->squares = now->squares;
    if (order > 2) to->cubes = now->cubes;
}

INLINE void narrow(const sb_look *at, double offset, double centre, double slope, step *now,
                   marks *found, int h, const int order, const int corrected)
{
    real mean = mul(now->total, all(at->inverse_n)), effect = add(mean, all(offset));
    real rule_error = all(at->rule_factor), error = all(at->root_factor), skew = all(0.0);
    mask varied = less(all(0.0), all(1.0));
    if (order > 1) {
        real second = mul(all(at->n), now->squares);
        real spread = sub(second, mul(now->total, now->total)), root = square_root(spread);
        varied = less(mul(all(1e-12), second), spread); /* a path with no spread cannot stop */
        rule_error = mul(rule_error, root);
        error = mul(error, root);
        if (order > 2) { /* the third central moment over the second */
            real third = add(sub(now->cubes, mul(mul(all(3.0), mean), now->squares)),
                             mul(mul(all(2.0), now->total), mul(mean, mean)));
            skew = magnitude(quotient(mul(third, all(at->n)), spread));
        }
    }
    real top = sub(mul(all(at->upper), rule_error), effect);
    real bottom = sub(mul(all(at->lower), rule_error), effect);
    top = greater_of(lesser_of(top, now->high), now->low);
    if (order > 1) top = choose(varied, top, now->high);
    bottom = lesser_of(greater_of(bottom, now->low), top);
    if (order > 1) bottom = choose(varied, bottom, now->low);

    /* The path's root is above the observed one where t * rate exceeds this, plus its bias. */
    real rate = mul(all(slope), error), level = sub(mul(all(centre), rate), mean);
    UNROLL for (int side = 0; side < 2; side++) {
        real from = side ? top : now->low, to = side ? now->high : bottom;
        real most = level, least = level;
        if (corrected) {
            most = add(most, mul(all(at->bias_most[side]), error));
            least = add(least, mul(all(at->bias_least[side]), error));
        }
        if (order > 2) {
            real slack = mul(all(at->skew_most[side]), skew);
            most = add(most, slack);
            least = sub(least, slack);
        }
        found->filled[h][side] = bits_of(less(from, to));
        found->over[h][side] = bits_of(less(most, mul(from, rate)));
        found->under[h][side] = bits_of(less(mul(to, rate), least));
    }
    now->low = bottom;
    now->high = top;
}

INLINE uint32_t packed(const void *bytes)
{
    uint32_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

INLINE sb_segment *write_segments(sb_segment *out, unsigned chosen, const step *sums, int lane,
                                  int side, ptrdiff_t look, const real *low, const real *high,
                                  const int order)
{
    for (; chosen; chosen &= chosen - 1) {
        int i = lowest_bit(chosen);
        *out++ = (sb_segment){lane + i, side, look, lane_of(low, i), lane_of(high, i),
                              lane_of(&sums->total, i), order > 1 ? lane_of(&sums->squares, i) : 0,
                              order > 2 ? lane_of(&sums->cubes, i) : 0};
    }
    return out;
}

INLINE sb_segment *sweep_lanes(const sb_plan *plan, uint32_t first, int lane, double centre,
                               double slope, int every, sb_segment *out, const int order,
                               const int corrected)
{
    static const unsigned char upper_sides[2][2] = {{0, 0xFF}, {0, 0xFF}};
    step now[2], tile[TILE + 1][2]; /* entry 0 is the look before the tile */
    marks found[TILE];
    struct { unsigned char k, h, side, lanes; } chosen[4 * TILE + 1];
    const uint32_t trusted = every ? 0 : ~(uint32_t)0;
    /* Whether each lane's last segment was wholly above, or wholly below. */
    uint32_t above = packed(upper_sides), below = ~above;
    const ptrdiff_t last = plan->n_looks - 1;
    streams s = start(plan, lane_numbers(), first + lane);
    BOTH_HALVES now[h] = (step){all(0.0), all(0.0), all(0.0), all(-INFINITY), all(INFINITY)};
    for (ptrdiff_t done = 0; done < last; done += TILE) {
        const int count = last - done < TILE ? (int)(last - done) : TILE;
        BOTH_HALVES keep(&tile[0][h], &now[h], order);
        for (int k = 0; k < count; k++) {
            const sb_look *at = plan->looks + done + k;
            draw(plan, at->draws, &s, now, order);
            BOTH_HALVES {
                narrow(at, plan->offset, centre, slope, &now[h], &found[k], h, order, corrected);
                keep(&tile[k + 1][h], &now[h], order);
            }
        }
        int n_chosen = 0;
        for (int k = 0; k < count; k++) {
            const uint32_t filled = packed(found[k].filled), sure = filled & trusted;
            const uint32_t over = sure & packed(found[k].over), under = sure & packed(found[k].under);
            const uint32_t loud = filled & ~((over & above) | (under & below));
            unsigned char lanes[2][2];
            memcpy(lanes, &loud, sizeof loud);
            above = over | (above & ~filled);
            below = under | (below & ~filled);
            BOTH_HALVES {
                UNROLL for (int side = 0; side < 2; side++) {
                    chosen[n_chosen].k = k, chosen[n_chosen].h = h, chosen[n_chosen].side = side;
                    chosen[n_chosen].lanes = lanes[h][side];
                    n_chosen += lanes[h][side] != 0;
                }
            }
        }
        for (int i = 0; i < n_chosen; i++) {
            const int k = chosen[i].k, h = chosen[i].h, side = chosen[i].side;
            const step *before = &tile[k][h], *after = &tile[k + 1][h];
            out = write_segments(out, chosen[i].lanes, after, lane + h * LANES, side, done + k,
                                 side ? &after->high : &before->low,
                                 side ? &before->high : &after->low, order);
        }
    }
    draw(plan, plan->looks[last].draws, &s, now, order);
    BOTH_HALVES {
        step *end = &tile[0][h];
        keep(end, &now[h], order);
        out = write_segments(out, (1u << LANES) - 1, end, lane + h * LANES, 2, last, &end->low,
                             &end->high, order);
    }
    return out;
}

static ptrdiff_t sweep(const sb_plan *plan, uint32_t first, double centre, double slope,
                       int every, sb_segment *segments)
{
    sb_segment *out = segments;
#define SWEEP(order, corrected) \
    sweep_lanes(plan, first, lane, centre, slope, every, out, order, corrected)
    for (int lane = 0; lane < SB_GROUP; lane += 2 * LANES) {
        if (plan->order == 1) out = plan->corrected ? SWEEP(1, 1) : SWEEP(1, 0);
        else out = plan->order == 3 ? SWEEP(3, 1) : SWEEP(2, 0);
    }
    return out - segments;
}
