"""Designs for several treatments, against published values and simulated normal walks."""

import json
from functools import partial

import numpy as np
import pytest
from cases import rate_error
from scipy import stats

import seqboot as sb

GS = sb.GroupSequential
ONE_SIDED = {"alpha": 0.025, "alternative": "greater"}


def null_z(looks, number, allocation, trials):
    """By trial, look and treatment."""
    steps = np.random.default_rng(1).normal(size=(trials, len(looks), number + 1))
    sums = (steps * np.sqrt(np.diff(looks, prepend=0))[:, None]).cumsum(axis=1)
    scores = sums[..., 1:] - np.sqrt(allocation) * sums[..., :1]
    return scores / np.sqrt((1 + allocation) * looks)[:, None]


def test_obrien_fleming_bounds_for_two_treatments_are_the_reference_ones():
    rule = GS.obrien_fleming([30, 60, 90], n_treatments=2, **ONE_SIDED)
    assert rule.upper == pytest.approx([3.886562, 2.748214, 2.243907], abs=0.002)


@pytest.mark.parametrize("design", [GS.pocock, GS.alpha_spending])
@pytest.mark.parametrize(("number", "expected"), [(2, 2.2121), (3, 2.3490)])
def test_one_look_gives_dunnetts_critical_value(design, number, expected):
    assert design([90], n_treatments=number, **ONE_SIDED).upper == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("design", "alternative", "allocation"),
    [
        (GS.obrien_fleming, "greater", 1.0),
        (GS.pocock, "two-sided", 0.4),
        (GS.alpha_spending, "two-sided", 1.0),
        (partial(GS.alpha_spending, spending="pocock"), "less", 2.0),
        (partial(GS.wang_tsiatis, delta=0.25), "less", 1.0),
    ],
)
def test_five_treatments_and_fourteen_looks_hold_the_overall_alpha(design, alternative, allocation):
    looks, trials = 60 * np.arange(1, 15), 200_000
    rule = design(looks, alpha=0.05, alternative=alternative, n_treatments=5, allocation=allocation)
    z = null_z(looks, 5, allocation, trials)
    crossed = ((z >= rule.upper[:, None]) | (z <= rule.lower[:, None])).any(axis=2)
    spent = np.maximum.accumulate(crossed, axis=1).mean(axis=0)
    assert abs(spent[-1] - 0.05) < 3.5 * rate_error(0.05, trials)
    assert spent == pytest.approx(rule._bounds.error_spent(), abs=3.5 * rate_error(0.05, trials))


def test_each_look_spends_what_the_function_says():
    rule = GS.alpha_spending([1, 4, 9, 10], n_treatments=4, **ONE_SIDED)
    expected = 2 * stats.norm.sf(stats.norm.isf(0.0125) / np.sqrt([0.1, 0.4, 0.9, 1]))
    assert rule._bounds.error_spent() == pytest.approx(expected, rel=1e-6)


def test_one_treatment_is_the_usual_design():
    usual = GS.pocock([5, 9], alpha=0.05)
    assert GS.pocock([5, 9], alpha=0.05, n_treatments=1) == usual
    assert (GS.pocock([5, 9], alpha=0.05, allocation=2).upper == usual.upper).all()


def test_binding_futility_does_not_lower_the_bounds_of_several_treatments():
    plain = GS.pocock([30, 60], n_treatments=2, **ONE_SIDED)
    futile = GS.pocock([30, 60], n_treatments=2, futility=[1.0], **ONE_SIDED)
    assert (futile.upper.tolist(), futile.lower[0]) == (plain.upper.tolist(), 1.0)


def test_t_quantiles_have_the_degrees_of_one_comparison():
    rule = GS.pocock([40, 80], n_treatments=3, **ONE_SIDED)
    expected = stats.t.isf(stats.norm.sf(rule.upper), [18, 38])
    assert rule.with_t_quantiles().upper == pytest.approx(expected)


def test_fixed_size_is_that_of_dunnetts_bound():
    rule = GS.design(1, effect=0.2, power=0.9, sigma=1, n_treatments=3, **ONE_SIDED)
    assert rule.looks[0] == pytest.approx(4 * 2 * ((2.3490 + 1.28155) / 0.2) ** 2, abs=1.5)


@pytest.mark.parametrize("binding", [False, True])
def test_sized_design_gives_one_treatment_its_power(binding):
    options = {"n_treatments": 3, "allocation": 0.5, "futility_spending": "pocock", **ONE_SIDED}
    rule = GS.design(3, effect=0.3, power=0.8, sigma=2, binding=binding, **options)
    control, trials = rule.looks / 2.5, 200_000
    z = null_z(rule.looks, 1, 0.5, trials)[..., 0] + 0.3 / (2 * np.sqrt(3 / control))
    rejects, futile = z >= rule.upper, z <= np.append(rule.futility, np.inf)
    power = rejects[np.arange(trials), (rejects | futile).argmax(axis=1)].mean()
    assert power == pytest.approx(0.8, abs=3.5 * rate_error(0.8, trials) + 0.001)
    assert rule.power(0.3) == pytest.approx(0.8, abs=0.001)
    assert "for each of 3 treatments" in " ".join(str(rule).split())
    with pytest.raises(ValueError, match="simulate"):
        rule.expected_sample_size(0.3)


def test_design_is_stored_with_its_treatments():
    rule = GS.design(
        2, effect=0.1, power=0.8, control_rate=0.2, n_treatments=2, allocation=0.7, alpha=0.05
    )
    opened = sb.StoppingRule.from_dict(json.loads(json.dumps(rule.to_dict())))
    assert (opened, str(opened)) == (rule, str(rule))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_treatments": 0}, "between 1 and 20"),
        ({"n_treatments": 21}, "between 1 and 20"),
        ({"n_treatments": 2.5}, "whole number"),
        ({"n_treatments": 2, "allocation": 0}, "positive"),
        ({"n_treatments": 2, "allocation": 1e6}, "from 0.01 to 100"),
        ({"n_treatments": 2, "looks": range(1, 402)}, "at most 400"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        GS.pocock(**{"looks": [10, 20], "alpha": 0.05} | options)


def test_sizing_several_treatments_needs_a_comparison():
    with pytest.raises(ValueError, match="one sample"):
        GS.design(2, effect=1, power=0.8, n_treatments=2, monitor=sb.Mean(1.0), alpha=0.05)
