/* The vector kernels for the mean of one sample, shifted by t, under bounds on z.
 *
 * Values are in units of the table's standard deviation. All three instruction sets run the same
 * IEEE operations in the same order on each path, so they give identical results.
 */
#ifndef SEQBOOT_KERNELS_H
#define SEQBOOT_KERNELS_H

#include <stddef.h>
#include <stdint.h>

#include "no_spread.h"

#define SB_GROUP 16       /* paths for each call of a kernel */
#define SB_ROUNDING 4e-7f  /* times n: the share of the second moment that `walk` takes for no spread */
#define SB_SMALL_TABLE 128/* a table must have this many readable entries, used or not */

typedef struct {
    int64_t draws;                   /* observations since the last look */
    double n, inverse_n;
    double lower, upper;             /* bounds on z */
    float lower_limit, upper_limit;  /* the same, as `walk` compares them */
    float short_n, rounding;         /* n, and n times SB_ROUNDING */
    double rule_factor;              /* the rule's standard error over sqrt(n * squares - total^2) */
    double root_factor;              /* the same for the root; both are 1 / sqrt(n) if known */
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

typedef struct {
    const char *name;
    /* Walk the group that starts at path `first`, for one t. */
    void (*walk)(const sb_plan *plan, uint32_t first, double t, sb_stops *stops);
    /* Walk the group for every t at once. The observed root is (centre - t) * slope. Writes the
     * segments in which, or at whose edge, a path's root may pass it, and returns their number:
     * at most 2 * SB_GROUP * n_looks. With `every` set, it writes all segments. */
    ptrdiff_t (*sweep)(const sb_plan *plan, uint32_t first, double centre, double slope,
                       int every, sb_segment *segments);
} sb_kernels;

/* The kernels that this processor can run, fastest first; NULL after the last. */
const sb_kernels *sb_available_kernels(int rank);

#endif
