"""A user's parameter, against the built-in that it restates."""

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
