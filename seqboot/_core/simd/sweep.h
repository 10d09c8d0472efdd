/* Walks a group for every t at once.
 *
 * A path goes on for t in (low, high), and each look narrows that range from both ends. What a
 * look cuts off is a segment. Nearly all segments plainly leave the path on the same side of the
 * observed root as their outer neighbour did; only the others are written.
 *
 * Looks are taken in tiles: vector code with no branches first, then scalar code that picks the
 * segments. One loop would put an unpredictable branch at the end of a long chain of latencies.
 *
 * Sums are kept in double precision. What is derived from them at a look is in single precision,
 * which places the ends of a segment within about 1e-6 standard errors.
 */
#define TILE 32
#define AHEAD 3 /* looks by which draws and square roots run ahead of their use */
#define BOTH_HALVES UNROLL for (int h = 0; h < 2; h++)

typedef struct {
    real total[2], squares[2], cubes[2];
} sums;

/* Twice LANES paths at one look; see sb_segment. */
typedef struct {
    singles mean, root, skew, low, high;
} step;

/* A bit for each lane, by side: its segment is not empty; is wholly above the observed root; is
 * wholly below it. */
typedef struct {
    unsigned filled[2], over[2], under[2];
} marks;

/* Draw up to a look, and keep what takes long to compute from the sums there. */
INLINE void reach(const sb_plan *plan, const sb_look *at, streams *s, sums *now, step *here,
                  const int order)
{
    int64_t draws = at->draws;
    do {
        words bits = next_bits(s);
        BOTH_HALVES {
            real x = look_up(plan->table, plan->table_size, bits, h), square = mul(x, x);
            now->total[h] = add(now->total[h], x);
            if (order > 1) now->squares[h] = add(now->squares[h], square);
            if (order > 2) now->cubes[h] = add(now->cubes[h], mul(square, x));
        }
    } while (--draws);
    here->mean = s_mul(shortened(now->total[0], now->total[1]), s_all((float)at->inverse_n));
    if (order == 1) return;
    real spread[2], third[2];
    BOTH_HALVES {
        real second = mul(all(at->n), now->squares[h]);
        spread[h] = sub(second, mul(now->total[h], now->total[h]));
        spread[h] = choose(less(mul(all(SB_NO_SPREAD), second), spread[h]), spread[h], all(0.0));
        if (order == 2) continue;
        real mean = mul(now->total[h], all(at->inverse_n));
        third[h] = add(sub(now->cubes[h], mul(mul(all(3.0), mean), now->squares[h])),
                       mul(mul(all(2.0), now->total[h]), mul(mean, mean)));
    }
    singles short_spread = shortened(spread[0], spread[1]);
    here->root = s_square_root(short_spread);
    if (order == 2) return;
    here->skew = s_quotient(s_mul(shortened(third[0], third[1]), s_all(at->short_n)), short_spread);
}

/* Cut this look's segments off the range that `before` left. */
INLINE void narrow(const sb_look *at, singles offset, singles centre, singles slope,
                   const step *before, step *here, marks *found, const int order,
                   const int corrected)
{
    singles effect = s_add(here->mean, offset);
    singles rule_error = s_all((float)at->rule_factor), error = s_all((float)at->root_factor);
    if (order > 1) rule_error = s_mul(rule_error, here->root), error = s_mul(error, here->root);
    singles top = s_sub(s_mul(s_all((float)at->upper), rule_error), effect);
    singles bottom = s_sub(s_mul(s_all((float)at->lower), rule_error), effect);
    if (order > 1) { /* a path with no spread cannot stop */
        flags varied = s_less(s_all(0.0f), here->root);
        top = s_choose(varied, top, s_all(INFINITY));
        bottom = s_choose(varied, bottom, s_all(-INFINITY));
    }
    here->high = top = s_greater_of(s_lesser_of(top, before->high), before->low);
    here->low = bottom = s_lesser_of(s_greater_of(bottom, before->low), top);

    /* The path's root is above the observed one where t * rate exceeds this, plus its bias. */
    singles rate = s_mul(slope, error), level = s_sub(s_mul(centre, rate), here->mean);
    UNROLL for (int side = 0; side < 2; side++) {
        singles from = side ? top : before->low, to = side ? before->high : bottom;
        singles most = level, least = level;
        if (corrected) {
            most = s_add(most, s_mul(s_all(at->bias_most[side]), error));
            least = s_add(least, s_mul(s_all(at->bias_least[side]), error));
        }
        if (order > 2) {
            singles slack = s_mul(s_all(at->skew_most[side]), s_magnitude(here->skew));
            most = s_add(most, slack);
            least = s_sub(least, slack);
        }
        found->filled[side] = s_bits(s_less(from, to));
        found->over[side] = s_bits(s_less(most, s_mul(from, rate)));
        found->under[side] = s_bits(s_less(s_mul(to, rate), least));
    }
}

INLINE sb_segment *write_segments(sb_segment *out, unsigned chosen, const step *here, int lane,
                                  int side, ptrdiff_t look, const singles *low,
                                  const singles *high, const int order)
{
    for (; chosen; chosen &= chosen - 1) {
        int i = lowest_bit(chosen);
        *out++ = (sb_segment){lane + i, side, (int)look, lane_of(low, i), lane_of(high, i),
                              lane_of(&here->mean, i), order > 1 ? lane_of(&here->root, i) : 1,
                              order > 2 ? lane_of(&here->skew, i) : 0};
    }
    return out;
}

INLINE sb_segment *sweep_lanes(const sb_plan *plan, uint32_t first, int lane, double centre,
                               double slope, int every, sb_segment *out, const int order,
                               const int corrected)
{
    step tile[TILE + 1]; /* entry 0 is the look before the tile */
    marks found[TILE];
    struct { unsigned place, lanes; } chosen[2 * TILE + 1];
    const unsigned trusted = every ? 0 : ~0u;
    /* By side, whether each lane's last segment was wholly above, or wholly below. */
    unsigned above[2] = {0, ~0u}, below[2] = {~0u, 0};
    const ptrdiff_t last = plan->n_looks - 1;
    const singles offset = s_all((float)fmax(fmin(plan->offset, 1e30), -1e30));
    streams s = start(plan, lane_numbers(), first + lane);
    sums now;
    BOTH_HALVES now.total[h] = now.squares[h] = now.cubes[h] = all(0.0);
    tile[0].low = s_all(-INFINITY), tile[0].high = s_all(INFINITY);
    for (ptrdiff_t done = 0; done < last; done += TILE) {
        const int count = last - done < TILE ? (int)(last - done) : TILE;
        const sb_look *looks = plan->looks + done;
        for (int ahead = 0, k = -AHEAD; k < count; ahead++, k++) {
            if (ahead < count) reach(plan, looks + ahead, &s, &now, &tile[ahead + 1], order);
            if (k < 0) continue;
            narrow(looks + k, offset, s_all((float)centre), s_all((float)slope), &tile[k],
                   &tile[k + 1], &found[k], order, corrected);
        }
        int n_chosen = 0;
        for (int k = 0; k < count; k++) {
            UNROLL for (int side = 0; side < 2; side++) {
                const unsigned filled = found[k].filled[side], sure = filled & trusted;
                const unsigned over = sure & found[k].over[side], under = sure & found[k].under[side];
                const unsigned lanes = filled & ~((over & above[side]) | (under & below[side]));
                above[side] = over | (above[side] & ~filled);
                below[side] = under | (below[side] & ~filled);
                chosen[n_chosen].place = 2 * k + side, chosen[n_chosen].lanes = lanes;
                n_chosen += lanes != 0;
            }
        }
        for (int i = 0; i < n_chosen; i++) {
            const int k = chosen[i].place / 2, side = chosen[i].place % 2;
            out = write_segments(out, chosen[i].lanes, &tile[k + 1], lane, side, done + k,
                                 side ? &tile[k + 1].high : &tile[k].low,
                                 side ? &tile[k].high : &tile[k + 1].low, order);
        }
        tile[0].low = tile[count].low, tile[0].high = tile[count].high;
    }
    reach(plan, plan->looks + last, &s, &now, &tile[0], order);
    return write_segments(out, (1u << 2 * LANES) - 1, &tile[0], lane, 2, last, &tile[0].low,
                          &tile[0].high, order);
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
