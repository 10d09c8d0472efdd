/* Walks a group for every t at once.
 *
 * A path goes on for t in (low, high), and each look narrows that range from both ends. What a
 * look cuts off is a segment. Nearly all segments plainly leave the path on the same side of the
 * observed root as their outer neighbour did; only the others are written.
 *
 * Looks are taken in tiles, in short loops: for the sums, their moments, the ranges and the
 * segments. One loop would put an unpredictable branch at the end of a long chain of latencies.
 *
 * Sums are kept in double precision. What is derived from them at a look is in single precision,
 * which places the ends of a segment within about 1e-6 standard errors.
 */
#define TILE 32
#define BOTH_HALVES UNROLL for (int h = 0; h < 2; h++)

typedef struct {
    real total[2], squares[2];
    singles cubes; /* only for a small correction */
} sums;

/* Twice LANES paths at one look; see sb_segment. */
typedef struct {
    singles mean, root, skew, low, high;
} step;

/* Draw up to a look. */
INLINE void reach(const sb_plan *plan, const sb_look *at, supply *from, sums *now, const int order)
{
    int64_t draws = at->draws;
    do {
        const uint32_t *places = next_places(from);
        real x[2];
        BOTH_HALVES {
            x[h] = look_up(plan->table, plan->table_size, places + h * LANES);
            now->total[h] = add(now->total[h], x[h]);
            if (order > 1) now->squares[h] = add(now->squares[h], mul(x[h], x[h]));
        }
        if (order < 3) continue;
        singles y = shortened(x[0], x[1]);
        now->cubes = s_add(now->cubes, s_mul(s_mul(y, y), y));
    } while (--draws);
}

/* `root` and `skew` are left for `finish`. */
INLINE void centre(const sb_look *at, const sums *now, step *here, const int order)
{
    here->mean = s_mul(shortened(now->total[0], now->total[1]), s_all(at->short_inverse));
    if (order == 1) return;
    real spread[2];
    BOTH_HALVES {
        real second = mul(all(at->n), now->squares[h]);
        spread[h] = sub(second, mul(now->total[h], now->total[h]));
        spread[h] = where(less(mul(all(SB_NO_SPREAD), second), spread[h]), spread[h]);
    }
    here->root = shortened(spread[0], spread[1]);
    if (order > 2) here->skew = now->cubes;
}

INLINE void finish(const sb_look *at, step *here, const int order)
{
    if (order > 2) {
        singles n = s_all(at->short_n), total = s_mul(n, here->mean);
        singles cubes = s_sub(s_mul(n, here->skew), s_mul(s_mul(total, total), here->mean));
        here->skew = s_sub(s_quotient(cubes, here->root), s_mul(s_all(3.0f), here->mean));
    }
    if (order > 1) here->root = s_square_root(here->root);
}

/* What does not change along a sweep. */
typedef struct {
    singles offset, centre, slope;
    singles trust; /* 1, or 0 if every segment is to be written */
} setting;

/* What a sweep carries from look to look. By side, `place` is 1 if a lane's last segment was wholly
 * above the observed root, -1 if wholly below, and otherwise 0. */
typedef struct {
    singles low, high, place[2];
} range;

/* Cut this look's segments off the range, and mark by side the lanes whose segment is needed. */
INLINE void narrow(const sb_look *at, const setting *is, range *left, step *here, unsigned *needed,
                   const int order, const int corrected)
{
    const singles zero = s_all(0.0f);
    singles effect = s_add(here->mean, is->offset);
    singles top = s_all(at->upper_reach), bottom = s_all(at->lower_reach);
    singles error = s_all(at->short_factor);
    if (order > 1) { /* a path with no spread cannot stop */
        flags varied = s_less(zero, here->root);
        top = s_choose(varied, s_mul(top, here->root), s_all(INFINITY));
        bottom = s_choose(varied, s_mul(bottom, here->root), s_all(-INFINITY));
        error = s_mul(error, here->root);
    }
    here->high = top = s_greater_of(s_lesser_of(s_sub(top, effect), left->high), left->low);
    here->low = bottom = s_lesser_of(s_greater_of(s_sub(bottom, effect), left->low), top);

    /* The path's root is above the observed one where t * rate exceeds this, plus its bias. */
    singles rate = s_mul(is->slope, error), level = s_sub(s_mul(is->centre, rate), here->mean);
    UNROLL for (int side = 0; side < 2; side++) {
        singles from = side ? top : left->low, to = side ? left->high : bottom;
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
        flags filled = s_less(from, to);
        singles place = s_sub(s_where(s_less(most, s_mul(from, rate)), is->trust),
                              s_where(s_less(s_mul(to, rate), least), is->trust));
        needed[side] = s_bits(s_unless(filled, s_less(zero, s_mul(place, left->place[side]))));
        left->place[side] = s_choose(filled, place, left->place[side]);
    }
    left->low = bottom, left->high = top;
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

INLINE sb_segment *sweep_lanes(const sb_plan *plan, const sb_query *query, uint32_t first, int lane,
                               sb_segment *out, const int order, const int corrected)
{
    step tile[TILE + 1]; /* entry 0 is the look before the tile */
    unsigned needed[2 * TILE];
    const ptrdiff_t last = plan->n_looks - 1;
    const setting is = {s_all((float)fmax(fmin(plan->offset, 1e30), -1e30)),
                        s_all((float)query->centre), s_all((float)query->slope),
                        s_all(query->every ? 0.0f : 1.0f)};
    range left = {s_all(-INFINITY), s_all(INFINITY), {s_all(-1.0f), s_all(1.0f)}};
    uint32_t ring[AHEAD + 1][2 * LANES];
    supply from = start(plan, first + lane, ring);
    sums now = {{all(0.0), all(0.0)}, {all(0.0), all(0.0)}, s_all(0.0f)}, kept[TILE];
    for (ptrdiff_t done = 0; done < last && s_bits(s_less(left.low, left.high)); done += TILE) {
        const int count = last - done < TILE ? (int)(last - done) : TILE;
        const sb_look *looks = plan->looks + done;
        tile[0].low = left.low, tile[0].high = left.high;
        for (int k = 0; k < count; k++) {
            reach(plan, looks + k, &from, &now, order);
            BOTH_HALVES kept[k].total[h] = now.total[h];
            if (order > 1) BOTH_HALVES kept[k].squares[h] = now.squares[h];
            if (order > 2) kept[k].cubes = now.cubes;
        }
        for (int k = 0; k < count; k++) centre(looks + k, kept + k, &tile[k + 1], order);
        for (int k = 0; k < count; k++) finish(looks + k, &tile[k + 1], order);
        uint64_t chosen = 0;
        for (int k = 0; k < count; k++) {
            narrow(looks + k, &is, &left, &tile[k + 1], needed + 2 * k, order, corrected);
            chosen |= (uint64_t)((needed[2 * k] != 0) + 2 * (needed[2 * k + 1] != 0)) << 2 * k;
        }
        for (; chosen; chosen &= chosen - 1) {
            const int i = lowest_bit(chosen), k = i / 2, side = i % 2;
            out = write_segments(out, needed[i], &tile[k + 1], lane, side, done + k,
                                 side ? &tile[k + 1].high : &tile[k].low,
                                 side ? &tile[k].high : &tile[k + 1].low, order);
        }
    }
    /* If the loop ended early, these segments are empty, and only join the two sides. */
    reach(plan, plan->looks + last, &from, &now, order);
    centre(plan->looks + last, &now, &tile[0], order);
    finish(plan->looks + last, &tile[0], order);
    tile[0].low = left.low, tile[0].high = left.high;
    return write_segments(out, (1u << 2 * LANES) - 1, &tile[0], lane, 2, last, &tile[0].low,
                          &tile[0].high, order);
}

static ptrdiff_t sweep(const sb_plan *plan, const sb_query *query, uint32_t first,
                       sb_segment *segments)
{
    sb_segment *out = segments;
#define SWEEP(order, corrected) sweep_lanes(plan, query, first, lane, out, order, corrected)
    for (int lane = 0; lane < SB_GROUP; lane += 2 * LANES) {
        if (plan->order == 1) out = plan->corrected ? SWEEP(1, 1) : SWEEP(1, 0);
        else out = plan->order == 3 ? SWEEP(3, 1) : SWEEP(2, 0);
    }
    return out - segments;
}
