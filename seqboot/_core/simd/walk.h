/* Walks a group for one t, in single precision: a study needs only counts, and lanes are twice as
 * many. Rounding changes the side of about one root in a million. */

INLINE void walk_lanes(const sb_plan *plan, uint32_t first, int lane, double t, sb_stops *stops,
                       const int order, const int corrected)
{
    uint32_t ring[AHEAD + 1][2 * LANES];
    supply from = start(plan, first + lane, ring);
    const singles zero = s_all(0.0f), one = s_all(1.0f);
    singles total = zero, squares = zero, cubes = zero;
    singles end_look = s_all(-1.0f), end_n = zero, end_total = zero;
    singles end_squares = zero, end_cubes = zero;
    flags going = s_less(zero, one);
    const float drift = (float)(t + plan->offset);
    for (const sb_look *at = plan->looks, *end = at + plan->n_looks; at < end; at++) {
        int64_t draws = at->draws;
        do {
            singles x = s_look_up(plan->short_table, plan->table_size, next_places(&from));
            total = s_add(total, x);
            if (order > 1) squares = s_add(squares, s_mul(x, x));
            if (order > 2) cubes = s_add(cubes, s_mul(s_mul(x, x), x));
        } while (--draws);
        singles n = s_all(at->short_n);
        singles lower = s_all(at->lower_limit), upper = s_all(at->upper_limit);
        if (corrected) end_look = s_choose(going, s_add(end_look, one), end_look);
        end_n = s_choose(going, n, end_n);
        end_total = s_choose(going, total, end_total);
        if (order > 1) end_squares = s_choose(going, squares, end_squares);
        if (order > 2) end_cubes = s_choose(going, cubes, end_cubes);
        singles sum = s_add(total, s_mul(n, s_all(drift)));
        if (order == 1) {
            going = s_less_and(s_less_and(going, lower, sum), sum, upper);
        } else { /* squares that keep their sign: no square root is needed */
            singles second = s_mul(n, squares), spread = s_sub(second, s_mul(total, total));
            flags varied = s_less(s_mul(s_all(at->rounding), second), spread);
            sum = s_mul(sum, s_magnitude(sum));
            flags inside = s_less_and(s_less(s_mul(lower, spread), sum), sum, s_mul(upper, spread));
            going = s_unless(going, s_unless(varied, inside));
        }
        if (!s_bits(going)) break;
    }
    singles variance = end_n; /* of the total */
    if (order > 1) {
        singles second = s_mul(end_n, end_squares);
        singles spread = s_sub(second, s_mul(end_total, end_total));
        singles rounding = s_mul(s_all(SB_ROUNDING), end_n);
        flags varied = s_less(s_mul(rounding, second), spread);
        variance = s_choose(varied, s_quotient(spread, s_sub(end_n, one)),
                            s_mul(end_n, s_all(plan->fallback_variance)));
        end_squares = s_choose(varied, end_squares, zero);
    }
    s_store(stops->root + lane, s_quotient(end_total, s_square_root(variance)));
    if (!corrected) return;
    s_store(stops->look + lane, end_look);
    s_store(stops->total + lane, end_total);
    s_store(stops->squares + lane, end_squares);
    s_store(stops->cubes + lane, end_cubes);
}

static void walk(const sb_plan *plan, uint32_t first, double t, sb_stops *stops)
{
    for (int lane = 0; lane < SB_GROUP; lane += 2 * LANES) {
        if (plan->order == 3) walk_lanes(plan, first, lane, t, stops, 3, 1);
        else if (plan->order == 2) walk_lanes(plan, first, lane, t, stops, 2, 0);
        else if (plan->corrected) walk_lanes(plan, first, lane, t, stops, 1, 1);
        else walk_lanes(plan, first, lane, t, stops, 1, 0);
    }
}
