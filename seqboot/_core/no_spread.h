/* A variance below this share of the second moment is rounding error: the values are all equal. */
#define SB_NO_SPREAD 1e-12
