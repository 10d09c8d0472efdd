"""Small trials with stages, and their tests in plain Python."""

import itertools

import numpy as np
from scipy import integrate, stats

import seqboot as sb

GS = sb.GroupSequential
ONE_SIDED = {"alpha": 0.025, "alternative": "greater"}


def by_stage(n, means):
    """Each stage's own sizes and means, with unit variances; None for an arm that has none."""
    means = np.array(means, float)
    n = np.where(np.isnan(means), 0, np.broadcast_to(n, means.shape))
    return sb.Aggregates(n, mean=means, variance=np.ones(n.shape), cumulative=False)


def with_stage_z(z, sizes):
    """Estimates of a mean with unit variance, whose stages have these z."""
    looks = np.cumsum(sizes)
    return sb.Summaries(np.cumsum(np.sqrt(sizes) * z) / looks, looks**-0.5)


def combined(z, planned):
    weights = np.sqrt(np.diff(planned, prepend=0))[: len(z)]
    return np.cumsum(weights * z) / np.sqrt(planned[: len(z)])


def dunnett(z, shares):
    """The deviate of Dunnett's p-value."""
    slopes, rests = np.sqrt(shares), np.sqrt(1 - np.array(shares))

    def some(x):
        return -np.expm1(stats.norm.logcdf((z - slopes * x) / rests).sum()) * stats.norm.pdf(x)

    return stats.norm.isf(integrate.quad(some, -12, 12 + abs(z), epsabs=0, limit=200)[0])


def closed_test(z, counts, planned, upper):
    """Whether each treatment is rejected. `z` is by stage and treatment, with NaN once dropped."""
    z, counts, arms = np.array(z), np.array(counts), range(len(z[0]))
    rejected_at = {}
    for size in arms:
        for members in itertools.combinations(arms, size + 1):
            deviates = []
            for own, n in zip(z, counts, strict=True):
                if present := [arm for arm in members if not np.isnan(own[arm])]:
                    treated = n[1:][present]
                    deviates.append(dunnett(own[present].max(), treated / (treated + n[0])))
            crossed = np.flatnonzero(combined(deviates, planned) >= upper[: len(deviates)])
            rejected_at[members] = crossed.min(initial=len(z))
    ends = (~np.isnan(z)).sum(axis=0)
    return [max(k for own, k in rejected_at.items() if arm in own) < ends[arm] for arm in arms]
