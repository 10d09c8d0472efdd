"""Small two-arm data sets, and calls that collect their warnings."""

import warnings

import numpy as np
from scipy import stats

import seqboot as sb


def table(control_events, control_size, events, size):
    """0/1 outcomes and their arms, in a fixed random order."""
    values = np.append(np.arange(control_size) < control_events, np.arange(size) < events)
    arm = np.repeat([0, 1], [control_size, size])
    order = np.random.default_rng(0).permutation(len(arm))
    return values[order].astype(float), arm[order]


def heard(data, rule, **options):
    """The result, and its warnings as one string."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sb.SeqbootWarning)
        result = sb.confidence_interval(data, rule, **{"rng": 1, **options})
    return result, "\n".join(str(one.message) for one in caught)


def at_one_look(values, arm, monitor, **options):
    return heard(sb.TwoArms(values, arm), sb.FixedSample(len(arm), monitor=monitor), **options)


def estimate_and_error(values, arm, monitor):
    """The error is from the slope of a very short normal interval, so a ratio's is Wald's."""
    options = {"method": sb.NormalApproximation(), "confidence_level": 0.01}
    result = at_one_look(values, arm, monitor, **options)[0]
    return result.naive_estimate, (result.high - result.low) / 2 / stats.norm.ppf(0.505)
