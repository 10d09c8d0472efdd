"""The exact law of (stopping look, sum) in a one-parameter exponential family.

The sum ``S`` of ``n`` observations is sufficient, so the chance ``r(s)`` that a path with
``S = s`` at a look has not stopped earlier does not depend on theta. One recursion over the looks
tabulates ``log r``. Any probability, at any theta, is then an integral of ``r`` against the
ordinary density of ``S``. Every such integrand is log-concave, because convolution and truncation
to an interval both preserve log-concavity, so it can be integrated outwards from its one peak to
full relative accuracy however small it is. For 0/1 outcomes with looks close together, ``r`` is
computed at every sum instead, and a probability is a sum over the ways of stopping.
"""

from ._continuation import DEPTH, Continuation
from ._dunnett import MAX_CLOSED, Dunnett, dunnett_for
from ._exact import Bernoulli, Curve, Exponential, Normal, Poisson, SumLaw, log_probability
from ._grid import Grid, check_grid
from ._image import StagedLaw
from ._law import (
    MAX_EXACT_LOOKS,
    ExitProbabilities,
    StoppedLaw,
    Tails,
    checked_sizes,
    normal_law,
    too_many_looks,
)
from ._shared_control import Alone, Treatments
from ._wedged import WedgedLaw
