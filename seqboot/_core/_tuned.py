"""Every number that changes a limit and was chosen by simulation, not derived.

docs/mathematics.md gives the formulas, and docs/coverage.md how much each number matters. Read them
as ``tuned.NAME`` when they are needed, so that tests/benchmarks/study_tuned.py can vary them.
"""

# The smoothed family.
#: The bend of the table, from the third L-moment. It stands in for the tail that a sample lacks.
SKEW_GAIN = 14.0
#: The power that keeps the bend small for noise or a lone outlier.
SKEW_POWER = 3.0
#: The greatest bend. More makes intervals far wider, and moves misses to the other limit.
MOST_BEND = 1.5
#: How fast the bend fades as the size moves away from `SMALL_SAMPLE`.
FADE_POWER = 1.25
#: Up to this size, the table is made from normal quantiles alone.
SMALL_SAMPLE = 16

# The pooled family.
#: Fewer equal values than this may be chance, and are no pile.
LEAST_PILE = 5
#: The bend of the pooled amounts, in units of their skewness over their number.
BEND = 2.6
#: Where amounts are rare, their mean may rise to this many times the larger of the arms' own. More
#: must come from the rate, or a few huge unseen amounts could explain away any effect.
LARGEST_AMOUNT = 4.0
#: The spread follows the mean, as under tilting, by a factor of at most one more than this.
MOST_STRETCH = 1.0
#: The other arm's amounts count for at most this many of an arm's own, or a large arm of another
#: shape would drown it.
BORROWED = 500
#: An arm's spread is drawn towards both arms' by this many degrees of freedom.
PRIOR_DEGREES = 0.5
#: At this squared z, half of the difference between the arms' spreads is believed.
CHANCE = 2.0
#: The variance of an L-skewness, times the size: about that of lognormal values.
SKEW_VARIANCE = 0.4
#: What any gap in skewness costs a borrowed amount, beside 1 for a gap that would lose a tail.
UNLIKE = 1 / 12
#: Fewer rows than this say too little of what goes with their amounts in the other columns.
FEW_ROWS = 10

# A correlated series.
#: The greatest first autocorrelation of the batches whose variance is used. Less needs longer
#: batches, and so gives a noisier standard error; more leans on the shape of the memory.
BATCH_CORRELATION = 0.45
#: Longer batches overrule them if their autocorrelation is this many standard errors from the one
#: that the shorter predict.
CLEAR_MEMORY = 3.5
#: So do the next three lengths together, by this many.
LIKELY_MEMORY = 2.5
#: By this many they make a rule wait, when it has just enough batches. A fast and a slow process
#: together look like the fast one alone in a short run.
POSSIBLE_MEMORY = 0.5
#: That rises to `LIKELY_MEMORY` at this many batches, so that chance costs a long run no look.
AMPLE_BATCHES = 1600
#: A rule always waits for this many batches, and as many effective observations.
LEAST_EFFECTIVE = 100
#: Resamples of skewed rows may stop from as little as this share of the size at which the data
#: first could. A run that missed the long tail looks less correlated, and so gets there sooner.
EARLIEST_STOP = 0.5

# Other families.
#: A tilted member is out of reach if its estimate has less than this share of the data's variance.
#: Its resamples would all be alike, and reject whatever was seen.
LEAST_VARIANCE = 1e-3
#: The share by which the other treatments follow a theta beyond the winner's estimate. The most
#: likely means give about a half, and the upper limit then misses too often.
FOLLOW = 1 / 3
#: This many times its variance is taken off the square of a series' fitted drift.
DRIFT_NOISE = 5.0
#: With looks at events, the baseline hazard covers this many times the longest follow-up. About
#: half of the resamples need more time than the data did.
PERIODS = 2
