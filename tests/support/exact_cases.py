"""Reference trials for the exact methods, and how to hand them to the package."""

import numpy as np
from locations import read_reference

import seqboot as sb

TRIALS = read_reference("group_sequential.json")["cases"]
PUBLISHED = read_reference("published.json")["cases"]
ORDERINGS = {
    "stagewise": sb.StagewiseOrdering(),
    "sample-mean": sb.SampleMeanOrdering(),
    "likelihood-ratio": sb.LikelihoodRatioOrdering(),
    "score": sb.ScoreOrdering(),
}


def summaries(information, z, null=0.0):
    """Summaries with these z values from the first look on; None for a look not reported."""
    given = [k for k, value in enumerate(z) if value is not None]
    errors = 1 / np.sqrt(np.asarray(information, dtype=float)[given])
    return sb.Summaries(null + np.array([z[k] for k in given]) * errors, errors, look=len(z))


def last_look_only(information, look, z):
    """Summaries of one look, counted from 1."""
    return summaries(information, [None] * (look - 1) + [z])


def six_mp_rule(n_max=66):
    """Armitage's lines: wins minus losses = +-(6.62 + 0.2619 n)."""
    n = np.arange(1, n_max + 1)
    margin = 6.62 + 0.2619 * n
    return sb.CountBoundaries(n, upper=(n + margin) / 2, lower=(n - margin) / 2)


def outcomes(rule):
    """Every (path, number of ways) with which a rule on 0/1 data can stop; one path for each."""
    alive, found = {0: ([], 1)}, []
    for n in range(1, rule.looks[-1] + 1):
        grown = {}
        for path, ways in alive.values():
            for x in (0, 1):
                total = sum(path) + x
                grown[total] = [*path, x], ways + grown.get(total, (None, 0))[1]
        stopped = {s for s, (path, _) in grown.items() if rule.stopping_time(path) == n}
        found += [grown[s] for s in stopped]
        alive = {s: value for s, value in grown.items() if s not in stopped}
    return found


def chances(found, p):
    """The probability of each of `outcomes`."""
    return np.array([ways * p ** sum(x) * (1 - p) ** (len(x) - sum(x)) for x, ways in found])


def expected_size(law, theta):
    return np.sum(law.exit_probabilities(theta), axis=0) @ law.sizes
