"""Every number that changes a limit and was chosen by simulation, not derived.

docs/mathematics.md gives the formulas, and docs/coverage.md how much each number matters. Read them
as ``tuned.NAME`` when they are needed, so that tests/benchmarks/study_tuned.py can vary them.
"""

SKEW_GAIN = 14.0
SKEW_POWER = 3.0
MOST_BEND = 1.5
FADE_POWER = 1.25
SMALL_SAMPLE = 16
FADE_FROM = 500
MOST_SMOOTHED = 1000
LEAST_PILE = 5

BEND = 2.6
BEND_OFFSET = 5
LARGEST_AMOUNT = 4.0
MOST_STRETCH = 1.0
BORROWED = 500
PRIOR_DEGREES = 0.5
CHANCE = 2.0
SKEW_VARIANCE = 0.4
UNLIKE = 1 / 12
MOST_TILT = 2.0
FARTHEST_ROW = 4.0
FEW_ROWS = 100
FEW_ADJUSTED_ROWS = 10
LEAST_SPARE = 64
SPARSE_SHARE = 0.5
LEAST_VARIANCE = 1e-3
FOLLOW = 1 / 3
DRIFT_NOISE = 5.0
DRIFT_FADE = 0.5
FAR = 7.0
PERIODS = 2
