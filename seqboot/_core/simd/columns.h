/* Arithmetic on whole columns of the general walk's state. */

INLINE real load(const double *from)
{
    real x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void store(double *to, real x) { memcpy(to, &x, sizeof x); }

INLINE void combine_few(double *out, const double *start, double constant,
                        const double *const *columns, const double *weights, ptrdiff_t count,
                        const int terms)
{
    const double *from[4];
    real by[4];
    for (int j = 0; j < terms; j++) from[j] = columns[j], by[j] = all(weights[j]);
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        real total = start ? load(start + i) : all(constant);
        UNROLL_ALL for (int j = 0; j < terms; j++)
            total = add(total, mul(by[j], load(from[j] + i)));
        store(out + i, total);
    }
}

static void combine(double *out, double constant, const double *const *columns,
                    const double *weights, ptrdiff_t terms, ptrdiff_t count)
{
    const double *start = NULL;
    do {
        if (terms >= 4) combine_few(out, start, constant, columns, weights, count, 4);
        else if (terms == 3) combine_few(out, start, constant, columns, weights, count, 3);
        else if (terms == 2) combine_few(out, start, constant, columns, weights, count, 2);
        else if (terms == 1) combine_few(out, start, constant, columns, weights, count, 1);
        else combine_few(out, start, constant, columns, weights, count, 0);
        start = out, terms -= 4;
        if (terms > 0) columns += 4, weights += 4;
    } while (terms > 0);
}

INLINE void contrast_of(const sb_arm *given, double offset, ptrdiff_t count, double *errors,
                        double *z, const int n_arms)
{
    sb_arm arms[2];
    for (int a = 0; a < n_arms; a++) arms[a] = given[a];
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        real gap = all(offset), variance = all(0.0);
        UNROLL_ALL for (int a = 0; a < n_arms; a++) {
            real total = load(arms[a].total + i);
            real second = mul(all(arms[a].n), load(arms[a].squares + i));
            real spread = sub(second, mul(total, total));
            spread = where(less(mul(all(SB_NO_SPREAD), second), spread), spread);
            gap = add(gap, mul(all(arms[a].slope), total));
            variance = add(variance, mul(all(arms[a].weight), spread));
        }
        real error = choose(less(all(0.0), variance), square_root(variance), all(NAN));
        store(errors + i, error);
        store(z + i, quotient(gap, error));
    }
}

static void contrast(const sb_arm *arms, int n_arms, double offset, ptrdiff_t count,
                     double *errors, double *z)
{
    if (n_arms == 1) contrast_of(arms, offset, count, errors, z, 1);
    else contrast_of(arms, offset, count, errors, z, 2);
}

static void compare(const double *restrict z, double lower, double upper, ptrdiff_t count,
                    signed char *restrict verdicts)
{
    for (ptrdiff_t first = 0; first < count; first += SB_GROUP)
        for (ptrdiff_t i = first; i < first + SB_GROUP; i++) {
            const double below = z[i] <= lower ? -1.0 : 0.0; /* as a double, to stay on vectors */
            verdicts[i] = (signed char)(int32_t)(z[i] >= upper ? 1.0 : below);
        }
}

static void add_times(double *restrict total, double weight, const double *restrict values,
                      ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++) total[i] += weight * values[i];
}

static void add_products(double *restrict total, const double *restrict x,
                         const double *restrict y, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i++) total[i] += x[i] * y[i];
}

INLINE real size_of(real x) { return choose(less(x, all(0.0)), sub(all(0.0), x), x); }

static void add_spreads(double *total, double weight, double n, const double *products,
                        const double *x, const double *y, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        real raw = mul(all(n), load(products + i));
        real spread = sub(raw, mul(load(x + i), load(y + i)));
        spread = where(less(mul(all(SB_NO_SPREAD), size_of(raw)), size_of(spread)), spread);
        store(total + i, add(load(total + i), mul(all(weight), spread)));
    }
}

static void normals(const uint32_t *restrict bits, const float *restrict table, int fineness,
                    ptrdiff_t count, double *restrict out)
{
    const int shift = 23 - fineness; /* a float's exponent and leading digits are the index */
    const float unit = 1.0f / (float)(1 << shift);
    for (ptrdiff_t i = 0; i < count; i++) {
        float tail = (float)(int32_t)((bits[i] & INT32_MAX) | 1);
        int32_t digits, sign;
        memcpy(&digits, &tail, 4);
        const int32_t entry = (digits >> shift) - (127 << fineness);
        const float share = unit * (float)(digits & ((1 << shift) - 1));
        float x = table[entry] + share * (table[entry + 1] - table[entry]);
        memcpy(&sign, &x, 4);
        sign ^= (int32_t)bits[i] & INT32_MIN;
        memcpy(&x, &sign, 4);
        out[i] = x;
    }
}

static void exponentials(double *values, ptrdiff_t count)
{
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        real x = load(values + i), y = all(1.0 / 720);
        x = choose(less(x, all(-40.0)), all(-40.0), choose(less(all(40.0), x), all(40.0), x));
        x = mul(x, all(1.0 / 256));
        static const double terms[] = {1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
        UNROLL_ALL for (int k = 0; k < 6; k++) y = add(mul(y, x), all(terms[k]));
        UNROLL_ALL for (int k = 0; k < 8; k++) y = mul(y, y);
        store(values + i, y);
    }
}
