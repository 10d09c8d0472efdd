/* Runs every kernel of one instruction set, SET, on fixed input, and prints a digest of each. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "kernels.h"

#define PATHS 48
#define ROWS 200
#define LOOKS 70

extern const sb_kernels SET;
static uint64_t state = 1, digest;

static uint32_t bits(void) { return (uint32_t)((state = state * 6364136223846793005u + 1) >> 32); }
static double number(void) { return bits() / 1073741824.0 - 2; }

static void take(double x)
{
    uint64_t word = 0; /* processors differ in the sign of a NaN */
    if (x == x) memcpy(&word, &x, sizeof x);
    digest = (digest ^ word ^ word >> 32) * 1099511628211u;
}

static void take_all(const double *x, int count) { while (count--) take(*x++); }
static void show(const char *name) { printf("%s %016llx\n", name, (unsigned long long)digest); }

static void one_mean(uint32_t size, int order, int corrected)
{
    static double table[ROWS];
    static float short_table[ROWS];
    static sb_look looks[LOOKS];
    static sb_segment segments[2 * SB_GROUP * LOOKS];
    for (int i = 0; i < ROWS; i++) short_table[i] = (float)(table[i] = number());
    for (int k = 0; k < LOOKS; k++) {
        const double n = k + 3, factor = 1 / sqrt(n) / (order > 1 ? n : 1);
        const float limit = (float)(order > 1 ? 6 / n : 2.5 * sqrt(n));
        looks[k] = (sb_look){
            .draws = k ? 1 : 3, .n = n, .inverse_n = 1 / n, .lower_limit = -limit,
            .upper_limit = limit, .short_n = (float)n, .rounding = (float)n * SB_ROUNDING,
            .short_inverse = (float)(1 / n), .short_factor = (float)factor,
            .lower_reach = (float)(-2.5 * factor), .upper_reach = (float)(2.5 * factor),
            .bias_least = {-0.3f, 0}, .bias_most = {0, 0.3f}, .skew_most = {0.02f, 0.02f},
        };
    }
    sb_plan plan = {table, short_table, 1, size, {1, 2, 3, 4}, looks, LOOKS, order, corrected, 0.3};
    sb_query query = {0.1, 4.0, 0};
    sb_stops stops;
    SET.walk(&plan, 5, 0.1, &stops);
    ptrdiff_t count = SET.sweep(&plan, &query, 5, segments);
    for (int lane = 0; lane < SB_GROUP; lane++) {
        take(stops.root[lane]);
        if (corrected) take(stops.look[lane]), take(stops.cubes[lane]);
        for (const sb_segment *s = segments; s < segments + count; s++) {
            if (s->lane != lane) continue;
            take(s->side), take(s->look), take(s->low), take(s->high);
            if (s->low < s->high) take(s->mean), take(s->root), take(s->skew);
        }
    }
}

static void rows(int width, int64_t size, int weighted, int varied)
{
    static double table[8 * (ROWS + 1)], sums[7 * PATHS];
    uint32_t aliases[ROWS], streams[4 * PATHS];
    int32_t sizes[PATHS];
    for (int i = 0; i < 8 * (ROWS + 1); i++) table[i] = number();
    for (int j = 0; j < width; j++) {
        const int panel = width - j / 4 * 4 > 2 ? 4 : 2;
        table[j / 4 * 4 * (ROWS + 1) + panel * ROWS + j % 4] = 0;
    }
    for (int i = 0; i < ROWS; i++) aliases[i] = bits() << 8, aliases[i] |= bits() % ROWS;
    for (int i = 0; i < 4 * PATHS; i++) streams[i] = bits();
    for (int i = 0; i < PATHS; i++) sizes[i] = bits() % 50;
    sb_rows from = {table, weighted ? aliases : NULL, 255, ROWS, width};
    SET.add_rows(&from, size, varied ? sizes : NULL, streams, sums, PATHS, PATHS);
    SET.random_bits(streams, PATHS, PATHS, aliases);
    take_all(sums, 7 * PATHS);
    for (int i = 0; i < PATHS; i++) take(aliases[i]);
}

static void columns(void)
{
    static double x[6][PATHS], out[PATHS], z[PATHS];
    static float quantiles[32 * 32];
    const double *from[6], weights[6] = {0.3, -1.7, 2.9, 0.1, 5.5, -0.7};
    uint32_t words[PATHS];
    signed char verdicts[PATHS];
    for (int j = 0; j < 6; j++)
        for (int i = 0; i < PATHS; i++) from[j] = x[j], x[j][i] = number(), words[i] = bits();
    for (int i = 0; i < 32 * 32; i++) quantiles[i] = (float)number();
    for (int terms = 0; terms <= 6; terms++)
        SET.combine(out, 0.4, from, weights, terms, PATHS), take_all(out, PATHS);
    SET.add_times(out, 9.3, x[0], PATHS), SET.add_products(out, x[1], x[2], PATHS);
    SET.exponentials(out, PATHS), take_all(out, PATHS);
    SET.normals(words, quantiles, 5, PATHS, out), take_all(out, PATHS);
    sb_arm arms[2] = {{x[0], x[1], 7, -0.3, 0.1}, {x[2], x[3], 9, 0.7, 0.2}};
    for (int n_arms = 1; n_arms <= 2; n_arms++) {
        SET.contrast(arms, n_arms, 0.2, PATHS, out, z), take_all(out, PATHS), take_all(z, PATHS);
        SET.compare(z, -0.4, 0.5, PATHS, verdicts);
        for (int i = 0; i < PATHS; i++) take(verdicts[i]);
    }
}

static void smooth(int formula, int wald)
{
    static double firsts[2][SB_MOST_MEANS][PATHS], squares[PATHS], products[PATHS], out[3][PATHS];
    sb_smooth s = {formula, wald, 0, 0.3, .n = {40, 50}, .weight = {2e-5, 1e-5}};
    for (int p = 0; p < PATHS; p++) squares[p] = 45 + number(), products[p] = number();
    for (int a = 0; a < 2; a++)
        for (int i = 0; i < SB_MOST_MEANS; i++) {
            s.centre[a][i] = i == 2 || i == 3 ? 9 : number(), s.firsts[a][i] = firsts[a][i];
            for (int p = 0; p < PATHS; p++) firsts[a][i][p] = number();
            for (int j = 0; j < SB_MOST_MEANS; j++)
                s.basis[i][j] = number(), s.seconds[a][i][j] = i == j ? squares : products;
        }
    SET.smooth(&s, PATHS, out[0], out[1], out[2]);
    for (int j = 0; j < 3; j++) take_all(out[j], PATHS);
}

static void series(double theta, int constant)
{
    static double errors[ROWS], out[3][PATHS];
    double sums[SB_SERIES_WIDTH * PATHS] = {0};
    uint32_t streams[4 * PATHS];
    for (int i = 0; i < ROWS; i++) errors[i] = number();
    for (int i = 0; i < 4 * PATHS; i++) streams[i] = bits();
    for (int i = 0; i < PATHS; i++) sums[SB_UNIT * PATHS + i] = 1;
    sb_series s = {errors, constant ? ROWS : 30, constant, theta, 0.1 * constant};
    SET.extend_series(&s, LOOKS, streams, sums, PATHS, PATHS);
    SET.measure_series(&s, LOOKS, 0.5, sums, PATHS, PATHS, out[0], out[1], out[2]);
    for (int j = 0; j < 3; j++) take_all(out[j], PATHS);
}

int main(void)
{
    const uint32_t sizes[] = {2, 16, 17, 33, 49, 65, 81, 97, ROWS};
    for (int i = 0; i < 9; i++)
        one_mean(sizes[i], 1, 0), one_mean(sizes[i], 1, 1), one_mean(sizes[i], 2, 0),
            one_mean(sizes[i], 3, 1);
    show("one mean");
    for (int width = 1; width <= 7; width++)
        for (int weighted = 0; weighted < 2; weighted++)
            rows(width, 1, weighted, 0), rows(width, 70, weighted, 0), rows(width, 0, weighted, 1);
    show("rows");
    columns();
    show("columns");
    for (int formula = SB_RATIO; formula <= SB_CORRELATION; formula++) {
        smooth(formula, 1);
        if (formula != SB_CORRELATION) smooth(formula, 0); /* libraries differ in the logarithm */
    }
    show("smooth");
    series(0.6, 0), series(1.0, 1), series(-40.0, 0), series(40.0, 1);
    show("series");
    return 0;
}
