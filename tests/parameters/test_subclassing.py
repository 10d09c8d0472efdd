"""A user's parameter, against the built-in that it restates."""

import copy

import pytest
from cases import PIVOTS, limits, pocock
from quick_calls import interval

import seqboot as sb


class OwnMean(sb.Parameter):
    def value(self, m):
        return m[0]


def test_users_parameter_equals_the_mean_that_it_restates():
    population = sb.Population(lambda rng, theta, size: rng.normal(theta, size=size))
    methods = [sb.StudentT(PIVOTS["R1"]), sb.Hybrid(family="tilted", n_resamples=499)]
    rules = [pocock(20, monitor) for monitor in (OwnMean(), sb.Mean())]
    for method in methods:
        own, built_in = (limits(interval(rule, method)) for rule in rules)
        assert own == pytest.approx(built_in, abs=1e-5)
    own, built_in = (
        sb.coverage(
            rule,
            population,
            thetas=[0.4],
            methods=methods,
            n_trials=40,
            confidence_level=0.5,
            rng=1,
        )
        for rule in rules
    )
    assert own.to_dict() == built_in.to_dict()


class Multiple(sb.Parameter):
    def __init__(self, factor):
        self.factor = factor

    def value(self, m):
        return self.factor * m[0]

    def __getstate__(self):
        return dict(vars(self))


def test_use_leaves_nothing_in_a_users_parameter_that_a_copy_would_inherit():
    def estimate(parameter):
        rule = sb.FixedSample(3, monitor=parameter)
        return sb.confidence_interval([1, 2, 6], rule, method=sb.StudentT()).naive_estimate

    first = Multiple(1)
    assert estimate(first) == pytest.approx(3)
    assert vars(first) == {"factor": 1}
    second = copy.copy(first)
    second.factor = 10
    assert estimate(second) == pytest.approx(30)
