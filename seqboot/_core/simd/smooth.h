/* The built-in smooth functions of means, and their z by the delta method.
 *
 * This is plain C for one path, with no branch once the formula is known, so that a compiler puts
 * the loops over paths on vectors.
 */

INLINE double ratio(double top, double bottom, double *by_top, double *by_bottom)
{
    const double value = top / bottom;
    *by_top = 1 / bottom, *by_bottom = -value * *by_top;
    return value;
}

/* The ratio within each arm, and its gradient. */
INLINE void arm_ratios(const double *m, double *levels, double *g)
{
    levels[0] = ratio(m[0], m[1], g, g + 1), levels[1] = ratio(m[2], m[3], g + 2, g + 3);
}

/* From that gradient, the one of a function of the two ratios with these slopes. */
INLINE void chain(double control, double treated, double *g)
{
    g[0] *= control, g[1] *= control, g[2] *= treated, g[3] *= treated;
}

/* Returns the function at the means, and writes its gradient. */
INLINE double value_of(const int formula, const double *m, double *g)
{
    double levels[2], control, treated;
    if (formula == SB_RATIO) return ratio(m[0], m[1], g, g + 1);
    if (formula == SB_RATIO_OF_ARMS) return ratio(m[1], m[0], g + 1, g);
    if (formula == SB_VARIANCE) {
        g[0] = -2 * m[0], g[1] = 1;
        return m[1] - m[0] * m[0];
    }
    if (formula == SB_CORRELATION) {
        const double first = 1 / (m[2] - m[0] * m[0]), second = 1 / (m[3] - m[1] * m[1]);
        const double unit = sqrt(first) * sqrt(second), r = (m[4] - m[0] * m[1]) * unit;
        const double a = r * first, b = r * second;
        g[0] = a * m[0] - unit * m[1], g[1] = b * m[1] - unit * m[0];
        g[2] = -a / 2, g[3] = -b / 2, g[4] = unit;
        return r;
    }
    arm_ratios(m, levels, g);
    if (formula == SB_RATIO_DIFFERENCE) {
        chain(-1, 1, g);
        return levels[1] - levels[0];
    }
    const double value = ratio(levels[1], levels[0], &treated, &control);
    chain(control, treated, g);
    return value;
}

/* The same for Fieller's contrast of a ratio with the null. */
INLINE double fieller(const int formula, const double *m, double null, double *g)
{
    double levels[2];
    if (formula == SB_RATIO) {
        g[0] = 1, g[1] = -null;
        return (m[0] - null * m[1]) * (m[1] < -1e-9 * fabs(m[0]) ? -1.0 : 1.0);
    }
    if (formula == SB_RATIO_OF_ARMS) {
        levels[0] = m[0], levels[1] = m[1], g[0] = -null, g[1] = 1;
    } else {
        arm_ratios(m, levels, g);
        chain(-null, 1, g);
    }
    return (levels[1] - null * levels[0]) * (levels[0] + levels[1] < 0 ? -1.0 : 1.0);
}

#define EACH(i, n) UNROLL_ALL for (int i = 0; i < (n); i++)

INLINE void means_of(const sb_smooth *s, ptrdiff_t p, double *m, const int arms, const int d)
{
    EACH(a, arms) EACH(i, d) {
        double mean = s->centre[a][i];
        EACH(j, d) mean += s->basis[i][j] / s->n[a] * s->firsts[a][j][p];
        /* A mean of zeros must not be left as rounding error, which has a finite inverse. */
        m[a * d + i] = fabs(mean) > SB_NO_SPREAD * fabs(s->centre[a][i]) ? mean : 0.0;
    }
}

/* The standard error of a function with this gradient. */
INLINE double error_of(const sb_smooth *s, ptrdiff_t p, const double *g, const int arms,
                       const int d)
{
    double variance = 0;
    EACH(a, arms) {
        double slopes[SB_MOST_MEANS], total = 0, squares = 0; /* of the rows' influence */
        EACH(j, d) {
            slopes[j] = g[a * d] * s->basis[0][j];
            EACH(i, d) if (i) slopes[j] += g[a * d + i] * s->basis[i][j];
        }
        EACH(i, d) {
            double part = slopes[i] * s->seconds[a][i][i][p];
            EACH(j, d) if (j > i) part += 2 * slopes[j] * s->seconds[a][i][j][p];
            squares += slopes[i] * part, total += slopes[i] * s->firsts[a][i][p];
        }
        const double second = s->n[a] * squares, spread = second - total * total;
        /* The last term keeps a NaN. */
        variance += s->weight[a] * (spread > SB_NO_SPREAD * second ? spread : 0.0) + 0 * second;
    }
    return sqrt((variance > 0) & (variance < INFINITY) ? variance : NAN);
}

INLINE void smooth_of(const sb_smooth *restrict s, ptrdiff_t count, double *restrict estimates,
                      double *restrict errors, double *restrict z, const int formula,
                      const int arms, const int d)
{
    const int turns = /* whether the contrast has a gradient of its own */
        formula == SB_RATIO || formula == SB_RATIO_OF_ARMS || formula == SB_RATE_RATIO;
    const double null = s->null;
    count = (count + SB_GROUP - 1) & -SB_GROUP;
    if (s->wald || !(turns && s->z_only)) {
        for (ptrdiff_t p = 0; p < count; p++) {
            double m[SB_MOST_MEANS], g[SB_MOST_MEANS];
            means_of(s, p, m, arms, d);
            estimates[p] = value_of(formula, m, g), errors[p] = error_of(s, p, g, arms, d);
        }
    }
    if (s->wald || formula == SB_RATIO_DIFFERENCE) {
        for (ptrdiff_t p = 0; p < count; p++) z[p] = (estimates[p] - null) / errors[p];
    } else if (formula == SB_VARIANCE) {
        for (ptrdiff_t p = 0; p < count; p++)
            z[p] = (estimates[p] - null) * (estimates[p] * (1 / null)) / errors[p];
    } else if (formula == SB_CORRELATION) {
        const double odds = (1 - null) / (1 + null); /* Fisher's z, with a single logarithm */
        for (ptrdiff_t p = 0; p < count; p++) {
            const double r = estimates[p];
            z[p] = log(odds * (1 + r) / (1 - r)) * (1 - r * r) / (2 * errors[p]);
        }
    } else {
        for (ptrdiff_t p = 0; p < count; p++) {
            double m[SB_MOST_MEANS], g[SB_MOST_MEANS], unit = 0;
            means_of(s, p, m, arms, d);
            const double gap = fieller(formula, m, null, g);
            /* It is taken over its size, or its square could underflow. */
            EACH(i, arms * d) unit += fabs(s->basis[i % d][0] * g[i]);
            unit = 1 / (unit == 0 ? 1.0 : unit);
            EACH(i, arms * d) g[i] *= unit;
            z[p] = gap * unit / error_of(s, p, g, arms, d);
        }
    }
}

static void smooth(const sb_smooth *restrict s, ptrdiff_t count, double *restrict estimates,
                   double *restrict errors, double *restrict z)
{
#define FORMULA(name, arms, d) \
    if (s->formula == name) smooth_of(s, count, estimates, errors, z, name, arms, d)
    FORMULA(SB_RATIO, 1, 2);
    FORMULA(SB_RATIO_OF_ARMS, 2, 1);
    FORMULA(SB_RATIO_DIFFERENCE, 2, 2);
    FORMULA(SB_RATE_RATIO, 2, 2);
    FORMULA(SB_VARIANCE, 1, 2);
    FORMULA(SB_CORRELATION, 1, 5);
}

static void gradient(int formula, const double *means, double *out)
{
    value_of(formula, means, out);
}
