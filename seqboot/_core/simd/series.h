/* Resampled autoregressions.
 *
 * Each error is regressed on the last value, so the slope is the estimate less theta. Plain sums
 * then lose no digits, as they would for the values themselves.
 */

/* For the paths of one vector. */
INLINE void extend_by(const sb_series *s, const uint32_t *drawn, int depth, double *state,
                      ptrdiff_t stride, const int explosive)
{
    real at[SB_SERIES_WIDTH];
    const real theta = all(s->theta), drift = all(s->drift);
    UNROLL_ALL for (int j = 0; j < SB_SERIES_WIDTH; j++) at[j] = load(state + j * stride);
    for (int k = 0; k < depth; k++, drawn += SB_GROUP) {
        if (explosive) {
            const mask large = less(all(SB_LARGE), size_of(at[SB_LAST]));
            const real down = choose(large, all(0x1p-167), all(1.0)); /* just under 1 / SB_LARGE */
            at[SB_XX] = mul(at[SB_XX], mul(down, down)), at[SB_XE] = mul(at[SB_XE], down);
            at[SB_X] = mul(at[SB_X], down), at[SB_LAST] = mul(at[SB_LAST], down);
            at[SB_UNIT] = mul(at[SB_UNIT], down);
        }
        const real x = at[SB_LAST], e = look_up(s->errors, s->size, drawn);
        at[SB_X] = add(at[SB_X], x), at[SB_E] = add(at[SB_E], e);
        at[SB_XX] = add(at[SB_XX], mul(x, x)), at[SB_XE] = add(at[SB_XE], mul(x, e));
        at[SB_EE] = add(at[SB_EE], mul(e, e));
        at[SB_LAST] = add(mul(theta, x), mul(at[SB_UNIT], add(e, drift)));
    }
    UNROLL_ALL for (int j = 0; j < SB_SERIES_WIDTH; j++) store(state + j * stride, at[j]);
}

static void extend_series(const sb_series *given, int64_t steps, uint32_t *paths, double *state,
                          ptrdiff_t stride, ptrdiff_t count)
{
    const sb_series s = *given;
    uint32_t drawn[DEPTH * SB_GROUP];
    for (ptrdiff_t first = 0; first < count; first += SB_GROUP) {
        for (int64_t done = 0; done < steps; done += DEPTH) {
            const int depth = steps - done < DEPTH ? (int)(steps - done) : DEPTH;
            for (int i = 0; i < SB_GROUP; i += 2 * LANES) {
                streams own = load_streams(paths + first + i, stride);
                for (int k = 0; k < depth; k++) {
                    const words rows = w_scaled(next_bits(&own), s.size);
                    memcpy(drawn + k * SB_GROUP + i, &rows, sizeof rows);
                }
                store_streams(paths + first + i, stride, own);
            }
            for (int i = 0; i < SB_GROUP; i += LANES) {
                double *own = state + first + i;
                if (fabs(s.theta) > 1) extend_by(&s, drawn + i, depth, own, stride, 1);
                else extend_by(&s, drawn + i, depth, own, stride, 0);
            }
        }
    }
}

static void measure_series(const sb_series *s, double steps, double null, const double *state,
                           ptrdiff_t stride, ptrdiff_t count, double *estimates, double *errors,
                           double *z)
{
    const real share = all(s->constant / steps), by_degree = all(1 / (steps - 1 - s->constant));
    const real theta = all(s->theta), gap = all(s->theta - null);
    const real least = all(SB_RESOLUTION * fabs(s->theta));
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        real at[SB_SERIES_WIDTH];
        UNROLL_ALL for (int j = 0; j < SB_SERIES_WIDTH; j++) at[j] = load(state + j * stride + i);
        const real xx = sub(at[SB_XX], mul(share, mul(at[SB_X], at[SB_X])));
        const real xe = sub(at[SB_XE], mul(share, mul(at[SB_X], at[SB_E])));
        const real ee = sub(at[SB_EE], mul(share, mul(at[SB_E], at[SB_E])));
        /* These three are the residual sum of squares and two standard errors, times xx. */
        const real left = sub(mul(xx, ee), mul(xe, xe));
        const mask clear = less(mul(all(SB_NO_SPREAD), mul(at[SB_XX], at[SB_EE])), left);
        const real own = choose(clear, square_root(mul(left, by_degree)), all(NAN));
        const real plain = mul(own, at[SB_UNIT]), floor = mul(least, xx);
        const real error = choose(less(plain, floor), floor, plain);
        store(z + i, quotient(add(mul(xe, error), mul(gap, mul(xx, own))), mul(own, error)));
        if (!estimates) continue;
        /* Where the standard error is raised, the estimate moves so as to keep the root. */
        store(errors + i, quotient(error, xx));
        store(estimates + i, add(theta, mul(quotient(xe, own), load(errors + i))));
    }
}
