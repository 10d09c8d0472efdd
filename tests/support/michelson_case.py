"""Michelson's measurements under the paper's rule, and a resampling method of each kind."""

from cases import paper_rule

import seqboot as sb


def michelson(**options):
    speeds = sb.datasets.michelson()["speed"]
    rule = paper_rule(False, null=299792.458)
    return sb.confidence_interval(speeds, rule, overrun="ignore", **options)


METHODS = [None, sb.Bootstrap(n_resamples=999), sb.Hybrid(sb.SampleMeanOrdering(), n_resamples=499)]
