/* The kernels, written once. The including file defines, for its instruction set:
 *
 *   LANES           doubles in a `real`; `words` and `singles` have twice as many lanes
 *   real, mask      vectors of doubles and of conditions on them, with their operations
 *   words           32-bit words (w_)
 *   singles, flags  vectors of floats and of conditions on them (s_)
 *   KERNELS, NAME   what to export
 */
#include "streams.h"

#include "columns.h"
#include "rows.h"
#include "series.h"
#include "smooth.h"
#include "sweep.h"
#include "walk.h"

const sb_kernels KERNELS = {
    NAME, walk, sweep, random_bits, add_rows, normals, add_times, add_products, add_spreads,
    exponentials, combine, contrast, compare, smooth, gradient, extend_series, measure_series,
};
