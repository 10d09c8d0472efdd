"""A call on four observations, in which a test replaces one argument."""

from cases import skewed

import seqboot as sb

X, FOUR = skewed(2), sb.FixedSample(4)


def interval(data=X[:4], rule=FOUR, **options):
    return sb.confidence_interval(data, rule, **options)
