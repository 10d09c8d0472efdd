/* The vector kernels. Every instruction set runs the same IEEE operations in the same order on each
 * path, so all give identical results.
 */
#ifndef SEQBOOT_KERNELS_H
#define SEQBOOT_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "no_spread.h"

#define SB_GROUP 16        /* paths for each call of a kernel */
#define SB_ROUNDING 4e-7f  /* times n: the share of the second moment that is no spread to `walk` */
#define SB_SMALL_TABLE 128 /* a table must have this many readable entries, used or not */

/* ---- The mean of one sample, shifted by t, under bounds on z. Values are in units of the table's
 * standard deviation. */

typedef struct {
    int64_t draws;                   /* observations since the last look */
    double n, inverse_n;
    double lower, upper;             /* bounds on z */
    float lower_limit, upper_limit;  /* the same, as `walk` compares them */
    float short_n, rounding;         /* n, and n times SB_ROUNDING */
    double rule_factor;              /* the rule's error over sqrt(n * squares - total^2) */
    double root_factor;              /* the same for the root; both are 1 / sqrt(n) if known */
    float short_inverse, short_factor; /* inverse_n and root_factor */
    float lower_reach, upper_reach;  /* the bounds times rule_factor */
    /* For paths that stop here at the lower [0] or upper [1] bound: the range of the bias over
     * the root's standard error, and the greatest weight that the skewness term can have. */
    float bias_least[2], bias_most[2], skew_most[2];
} sb_look;

typedef struct {
    const double *table;      /* for `sweep` */
    const float *short_table; /* for `walk` */
    float fallback_variance;  /* for a path that ends with no spread */
    uint32_t table_size;
    uint32_t key[4];
    const sb_look *looks;
    ptrdiff_t n_looks;
    int order;     /* powers to sum: 1 for a known variance, 2 to estimate it, 3 for skewness too */
    int corrected; /* whether the root has a bias term */
    double offset; /* the table's origin less the null */
} sb_plan;

/* Where each path of a group stopped, for a corrected root: its look and its sums of powers,
 * with `squares` 0 if it has no spread. `root` is always the naive root. */
typedef struct {
    float root[SB_GROUP], look[SB_GROUP], total[SB_GROUP], squares[SB_GROUP], cubes[SB_GROUP];
} sb_stops;

/* Path `lane` stops at `look` for every t from `low` to `high`. */
typedef struct {
    int lane;
    int side; /* 0 for the lower bound, 1 for the upper, 2 for what is left at the last look */
    int look;
    float low, high, mean;
    float root; /* of n^2 times the variance: 0 for no spread, 1 if the variance is known */
    float skew; /* the third central moment over the second, if the order is 3 */
} sb_segment;

/* For a sweep: the observed root is (centre - t) * slope. */
typedef struct {
    double centre, slope;
    int every; /* whether to write all segments */
} sb_query;

/* ---- The general walk. Arrays have an entry for each of `count` paths, and room to round that up
 * to a multiple of SB_GROUP. The words of the streams, and the columns of a state, are
 * `stride` apart. */

typedef struct {
    /* Panels of four columns, the last of two if that is enough. Each ends with a row of zeros. */
    const double *table;
    /* Walker's table, or NULL if all rows are equally likely. The high bits of an entry are the
     * chance of its own row, and those in `alias_mask` are the other row. */
    const uint32_t *aliases;
    uint32_t alias_mask, size;
    ptrdiff_t width;
} sb_rows;

/* An arm adds slope * total to a contrast, and weight * (n * squares - total^2) to its variance. */
typedef struct {
    const double *total, *squares;
    double n, slope, weight;
} sb_arm;

enum {
    SB_RATIO, SB_RATIO_OF_ARMS, SB_RATIO_DIFFERENCE, SB_RATE_RATIO, SB_VARIANCE, SB_CORRELATION
};
#define SB_MOST_MEANS 5

/* One of those functions, of features that are centre[arm] + basis u. */
typedef struct {
    int formula;
    int wald;   /* whether z is Wald's, and not from the formula's own contrast with the null */
    int z_only; /* whether the estimates and their errors may be left out */
    double null, centre[2][SB_MOST_MEANS], basis[SB_MOST_MEANS][SB_MOST_MEANS];
    double n[2], weight[2]; /* as in sb_arm */
    /* Each arm's sums of u, and of their products. */
    const double *firsts[2][SB_MOST_MEANS], *seconds[2][SB_MOST_MEANS][SB_MOST_MEANS];
} sb_smooth;

/* A series in which each value is theta times the last, plus the drift and a draw from `errors`. */
typedef struct {
    const double *errors; /* as a table of sb_plan */
    uint32_t size;
    int constant; /* whether one is fitted */
    double theta, drift;
} sb_series;

/* Its state: sums of the errors e, the values x before them and their products; then the last
 * value. Values are the true ones times the unit, which falls when they pass SB_LARGE. */
enum { SB_X, SB_E, SB_XX, SB_XE, SB_EE, SB_LAST, SB_UNIT, SB_SERIES_WIDTH };
#define SB_LARGE 1e50
/* No standard error is below this share of the coefficient, which a double could not resolve. */
#define SB_RESOLUTION 1e-12

typedef struct {
    const char *name;
    /* Walk the group that starts at path `first`, for one t. */
    void (*walk)(const sb_plan *plan, uint32_t first, double t, sb_stops *stops);
    /* Walk the group for every t at once. Writes the segments in which, or at whose edge, a path's
     * root may pass the observed one, and returns their number: at most 2 * SB_GROUP * n_looks. */
    ptrdiff_t (*sweep)(const sb_plan *plan, const sb_query *query, uint32_t first,
                       sb_segment *segments);
    void (*random_bits)(uint32_t *streams, ptrdiff_t stride, ptrdiff_t count, uint32_t *bits);
    /* Add `size` rows to each state, or `sizes[path]` rows if that is not NULL. */
    void (*add_rows)(const sb_rows *rows, int64_t size, const int32_t *sizes, uint32_t *streams,
                     double *state, ptrdiff_t stride, ptrdiff_t count);
    /* Invert a table with 2^fineness upper quantiles for each doubling of the tail from 2^-32. */
    void (*normals)(const uint32_t *bits, const float *table, int fineness, ptrdiff_t count,
                    double *out);
    void (*add_times)(double *total, double weight, const double *values, ptrdiff_t count);
    void (*add_products)(double *total, const double *x, const double *y, ptrdiff_t count);
    /* Adds the weight times n * products - x * y, unless that is only rounding error. */
    void (*add_spreads)(double *total, double weight, double n, const double *products,
                        const double *x, const double *y, ptrdiff_t count);
    /* The exponential, to seven digits, of values that are first clipped to -40 and 40. */
    void (*exponentials)(double *values, ptrdiff_t count);
    /* A constant plus the weighted sum of some columns. */
    void (*combine)(double *out, double constant, const double *const *columns,
                    const double *weights, ptrdiff_t terms, ptrdiff_t count);
    /* The standard error and z of a contrast of one or two means; NaN where it has no spread. */
    void (*contrast)(const sb_arm *arms, int n_arms, double offset, ptrdiff_t count,
                     double *errors, double *z);
    /* 1 at or above the upper bound, else -1 at or below the lower, else 0. */
    void (*compare)(const double *z, double lower, double upper, ptrdiff_t count,
                    signed char *verdicts);
    /* Each is NaN where it is not defined. */
    void (*smooth)(const sb_smooth *function, ptrdiff_t count, double *estimates, double *errors,
                   double *z);
    /* That of a formula, for one path. */
    void (*gradient)(int formula, const double *means, double *out);
    void (*extend_series)(const sb_series *series, int64_t steps, uint32_t *streams, double *state,
                          ptrdiff_t stride, ptrdiff_t count);
    /* After so many steps. If `estimates` is NULL, only z is written. */
    void (*measure_series)(const sb_series *series, double steps, double null, const double *state,
                           ptrdiff_t stride, ptrdiff_t count, double *estimates, double *errors,
                           double *z);
} sb_kernels;

/* The kernels that this processor can run, fastest first; NULL after the last. */
const sb_kernels *sb_available_kernels(int rank);

#endif
