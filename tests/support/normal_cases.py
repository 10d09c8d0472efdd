"""Rules on a normal estimate, and a tail probability to check them against."""

import numpy as np
from scipy import stats

import seqboot as sb

KNOWN = sb.Mean(sigma=1.0)
PAPER_RULE = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=KNOWN)
TWO_LOOKS = sb.GroupSequential([50, 100], upper=[2.797, 1.977])


def two_look_tail(information, bound, z, theta):
    """The stagewise upper tail at the second look, from the bivariate normal law."""
    root = np.sqrt(information)
    law = stats.multivariate_normal(theta * root, [[1, root[0] / root[1]], [root[0] / root[1], 1]])
    return 1 - law.cdf([bound, z])
