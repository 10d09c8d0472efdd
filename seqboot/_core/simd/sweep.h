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
#define AHEAD 3 /* looks by which draws and square roots run ahead of their use */
#define BOTH_HALVES UNROLL for (int h = 0; h < 2; h++)

/* LANES paths at one look. */
typedef struct {
    real total, squares, cubes, low, high;
    real root; /* of n^2 times the variance */
    real skew; /* the third central moment over the second */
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

/* Keep the sums at a look, with what takes long to compute from them. */
INLINE void keep(step *to, const step *now, const sb_look *at, const int order)
{
    to->total = now->total;
    if (order == 1) return;
    real second = mul(all(at->n), now->squares), spread = sub(second, mul(now->total, now->total));
    spread = choose(less(mul(all(1e-12), second), spread), spread, all(0.0)); /* else rounding */
    to->root = square_root(spread);
    if (order == 2) return;
    real mean = mul(now->total, all(at->inverse_n));
    real third = add(sub(now->cubes, mul(mul(all(3.0), mean), now->squares)),
                     mul(mul(all(2.0), now->total), mul(mean, mean)));
    to->skew = quotient(mul(third, all(at->n)), spread);
}

/* Cut the segments of the look `here` off the range in `now`. */
INLINE void narrow(const sb_look *at, double offset, double centre, double slope, step *now,
                   step *here, marks *found, int h, const int order, const int corrected)
{
    real mean = mul(here->total, all(at->inverse_n)), effect = add(mean, all(offset));
    real rule_error = all(at->rule_factor), error = all(at->root_factor);
    mask varied = less(all(0.0), order > 1 ? here->root : all(1.0)); /* else it cannot stop */
    if (order > 1) rule_error = mul(rule_error, here->root), error = mul(error, here->root);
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
            real slack = mul(all(at->skew_most[side]), magnitude(here->skew));
            most = add(most, slack);
            least = sub(least, slack);
        }
        found->filled[h][side] = bits_of(less(from, to));
        found->over[h][side] = bits_of(less(most, mul(from, rate)));
        found->under[h][side] = bits_of(less(mul(to, rate), least));
    }
    here->low = now->low = bottom;
    here->high = now->high = top;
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
                              lane_of(&sums->total, i), order > 1 ? lane_of(&sums->root, i) : 1,
                              order > 2 ? lane_of(&sums->skew, i) : 0};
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
    BOTH_HALVES now[h] = (step){all(0.0), all(0.0), all(0.0), all(-INFINITY), all(INFINITY),
                                all(0.0), all(0.0)};
    for (ptrdiff_t done = 0; done < last; done += TILE) {
        const int count = last - done < TILE ? (int)(last - done) : TILE;
        const sb_look *looks = plan->looks + done;
        BOTH_HALVES tile[0][h].low = now[h].low, tile[0][h].high = now[h].high;
        for (int ahead = 0, k = -AHEAD; k < count; ahead++, k++) {
            if (ahead < count) {
                draw(plan, looks[ahead].draws, &s, now, order);
                BOTH_HALVES keep(&tile[ahead + 1][h], &now[h], looks + ahead, order);
            }
            if (k < 0) continue;
            BOTH_HALVES narrow(looks + k, plan->offset, centre, slope, &now[h], &tile[k + 1][h],
                               &found[k], h, order, corrected);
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
        keep(end, &now[h], plan->looks + last, order);
        end->low = now[h].low, end->high = now[h].high;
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
