"""Survival trials with covariates: their fits, their resamples, and what is said of them."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import survival_oracle as oracle
from adjusted_designs import COVARIATES, adjusted_trial
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from survival_cases import EVENTS, UDCA, analyse, trajectory, udca

import seqboot as sb
from seqboot._core.walk._walk import record
from seqboot._models import FamilyOptions
from seqboot._models.survival import _regression

TRIAL = adjusted_trial(np.random.default_rng(1), -0.5, 200)
NOISE = np.random.default_rng(2).normal(size=200)
ON_STAGE = sb.LogHazardRatio("events", covariates="stage")


def pocock(monitor):
    return sb.GroupSequential.pocock([18, 36, 54, 72], alpha=0.05, monitor=monitor)


def adjusted_for(looks=(5, 40, 80), method=None, rows=slice(None), **table):
    """The result for `TRIAL`, with only these covariates."""
    columns = (x[rows] for x in (TRIAL.entry, TRIAL.time, TRIAL.event, TRIAL.arm))
    data = sb.Survival(*columns, covariates={name: x[rows] for name, x in table.items()} or None)
    monitor = sb.LogHazardRatio("events", covariates=list(table))
    rule = sb.GroupSequential.obrien_fleming(looks, alpha=0.05, monitor=monitor)
    return analyse(data, rule, method=method or sb.Hybrid(n_resamples=999))


def words(result):
    return " ".join(str(result).split())


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 0.7, -2]), st.integers(6, 14))
def test_fits_with_heavy_ties_and_strata_match_their_definitions(seed, count, null, date):
    rng = np.random.default_rng(seed)
    entry, time, arm, stratum = rng.integers(0, [[7], [9], [2], [3]], (4, 50))
    event, covariates = rng.random(50) < 0.8, rng.exponential(size=(50, count))
    data = sb.Survival(entry, time, event, arm, strata=stratum, covariates=covariates)
    monitor = sb.LogHazardRatio("time", covariates=range(count))
    ((_, *found),) = trajectory(data, [date], null, monitor)
    try:
        z, _, *fit, _ = oracle.adjusted(date, entry, time, event, arm, stratum, covariates, null)
    except (ArithmeticError, np.linalg.LinAlgError):
        assume(False)
    assert found == pytest.approx([z, *fit], abs=1e-7)


@pytest.mark.parametrize("watched", [None, 0], ids=["logrank rule", "adjusted rule"])
def test_pvalue_function_matches_plain_python_resampling(watched):
    rng, looks, bound, size = np.random.default_rng(5), [4, 9], 1.2, 50
    monitor = sb.LogHazardRatio("time", covariates=watched)
    rule = sb.GroupSequential(looks, [bound, None], [-bound, None], monitor=monitor)
    while True:  # until a trial passes its first look
        entry, arm, risk = rng.integers(0, 3, size), np.arange(size) % 2, rng.normal(size=(size, 1))
        failure = np.ceil(rng.exponential(6 * np.exp(-1.2 * risk[:, 0])))
        lost = rng.integers(1, 25, size)
        columns, extra = (entry, np.minimum(failure, lost), failure <= lost, arm), (0 * arm, risk)
        if rule.stopping_time(data := sb.Survival(*columns, covariates=risk)) == looks[1]:
            break
    options = {"parameter": sb.LogHazardRatio(covariates=0), "method": sb.Hybrid(n_resamples=4999)}
    result = analyse(data, rule, **options)
    beta = result.naive_estimate - 0.3
    (first, *_), (last, information, *_, slopes) = (
        oracle.adjusted(date, *columns, *extra) for date in looks
    )

    def at_least_as_high(other):
        score, variance = oracle.logrank(oracle.known_at(looks[0], *other))
        z = oracle.adjusted(looks[0], *other, *extra)[0]
        if abs(score / math.sqrt(variance) if watched is None else z) >= bound:
            return z >= first
        z, own = oracle.adjusted(looks[1], *other, *extra)[:2]
        return z / math.sqrt(own) >= last / math.sqrt(information)

    others = oracle.resampled_columns(
        rng, 400, beta, looks[1], *columns, risks=np.exp(risk @ slopes)
    )
    expected = np.mean([at_least_as_high(other) for other in others])
    error = math.sqrt(expected * (1 - expected) * (1 / 400 + 1 / 4999))
    assert 0.05 < expected < 0.95
    assert result.pvalue_function(beta) == pytest.approx(expected, abs=3.5 * error)


def resampled_z(data, monitor, theta, count=2000, looks=(1.0, 2.0, 5.0)):
    stopping = sb.GroupSequential(looks, monitor=monitor)._as_contract
    sample = data._as_sample(stopping.reads(stopping.monitor))
    family = stopping.model(sample, stopping.monitor).family(2, FamilyOptions())
    return record(family.at(theta).source, 1, 0, count)[..., 2]


def test_a_resampled_patient_withdraws_at_the_same_time_at_every_look():
    rng = np.random.default_rng(1)
    failure, lost = rng.exponential(0.3, size=(2, 300))
    columns = np.linspace(0, 2, 300), np.minimum(failure, lost), failure < lost, np.arange(300) % 2
    data = sb.Survival(*columns, covariates=rng.normal(size=300))
    z = resampled_z(data, sb.LogHazardRatio("time", covariates=0), 0.0, looks=(1.5, 1.52, 5.0))
    # The correlation is the root of the first look's share of the information, which is 98%.
    assert np.corrcoef(z[:2])[0, 1] > 0.98


def test_the_loose_fit_of_resamples_is_near_the_exact_one(monkeypatch):
    monitor = sb.LogHazardRatio("time", covariates=COVARIATES)
    loose = resampled_z(TRIAL, monitor, -0.5)
    monkeypatch.setattr(_regression, "_NEAR_ENOUGH", _regression._CONVERGED)
    errors = loose - resampled_z(TRIAL, monitor, -0.5)
    # The Monte Carlo error of a limit is 0.01 to 0.03, on the same scale.
    assert 0 < errors.std(axis=1).max() < 0.02 and np.abs(errors.mean(axis=1)).max() < 0.01


def test_resamples_keep_an_imbalance_which_only_the_adjusted_test_allows_for():
    # The treated have four times the risk, for a reason that is known.
    rng, arm = np.random.default_rng(1), np.arange(400) % 2
    risk = rng.normal(size=400) + 1.4 * arm
    time = rng.exponential(np.exp(-risk))
    data = sb.Survival(0 * arm, np.minimum(time, 5), time < 5, arm, covariates=risk)
    z = resampled_z(data, sb.LogHazardRatio("time", covariates=0), 0.0)[-1]
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=4 / math.sqrt(2000))
    rule = sb.GroupSequential([5.0], monitor=sb.LogHazardRatio("time"))
    with pytest.warns(sb.SeqbootWarning, match="arms differ in the covariate in column 0"):
        result = analyse(data, rule, parameter=sb.LogHazardRatio(covariates=0))
    assert result.low < 0 < result.high < analyse(data, rule).low


def test_tiny_strata_do_not_make_balanced_arms_seem_to_differ():
    rng, rule = (
        np.random.default_rng(1),
        sb.FixedSample(300, monitor=sb.LogHazardRatio(covariates=0)),
    )
    for _ in range(100):  # the settings make any warning an error
        time, risk = rng.exponential(size=(2, 300))
        columns = 0 * time, time, time > 0, rng.integers(2, size=300)
        sb.interim(sb.Survival(*columns, strata=np.arange(300) // 2, covariates=risk), rule)


def test_an_adjusted_report_after_the_logrank_test_says_what_each_estimates():
    data = udca(covariates=UDCA)
    result, plain = analyse(data, pocock(EVENTS), parameter=ON_STAGE), analyse(data, pocock(EVENTS))
    adjusted = analyse(data, pocock(ON_STAGE))
    assert result.overshoot == plain.overshoot != adjusted.overshoot
    assert result.naive_interval == adjusted.naive_interval != plain.naive_interval
    assert "z compares the whole arms" in words(result) and "alike in every" in words(result)
    assert "is not adjusted for them" in words(plain) and "whole arms" not in words(adjusted)
    assert sb.IntervalResult.from_dict(result.to_dict()) == result
    assert pickle.loads(pickle.dumps(result)).pvalue_function(-1) == result.pvalue_function(-1)


def test_a_report_cannot_leave_out_what_the_rule_adjusts_for():
    with pytest.raises(ValueError, match="lacks some of those covariates"):
        analyse(udca(covariates=UDCA), pocock(ON_STAGE), parameter=sb.LogHazardRatio())


@pytest.mark.parametrize("column", [np.ones(200), np.full(200, "a")], ids=["number", "category"])
def test_a_constant_covariate_changes_nothing_and_is_named(column):
    result, plain = adjusted_for(same=column), adjusted_for()
    assert result.naive_interval == pytest.approx(plain.naive_interval, abs=1e-9)
    allowed = 3.5 * math.sqrt(2) * max(plain.monte_carlo_error)
    assert result.confidence_interval == pytest.approx(plain.confidence_interval, abs=allowed)
    assert "no coefficient for column 'same'" in words(result)


def test_a_covariate_that_is_constant_at_the_first_look_is_fitted_later():
    late = (TRIAL.entry > 1) * 1.0
    data = sb.Survival(TRIAL.entry, TRIAL.time, TRIAL.event, TRIAL.arm, covariates=late)
    plain, found = (
        trajectory(data, [0.9, 3], monitor=sb.LogHazardRatio("time", covariates=columns))
        for columns in (None, 0)
    )
    assert found[0] == pytest.approx(plain[0]) and found[1] != pytest.approx(plain[1])
    assert "coefficient" not in words(adjusted_for(late=late))


def test_a_category_with_no_events_is_as_if_its_patients_were_left_out():
    never = ~TRIAL.event & (NOISE > 0)
    result, without = adjusted_for(z=NOISE, never=never), adjusted_for(rows=~never, z=NOISE)
    assert result.naive_interval == pytest.approx(without.naive_interval, abs=1e-7)
    allowed = 3.5 * math.sqrt(2) * max(without.monte_carlo_error)
    assert result.confidence_interval == pytest.approx(without.confidence_interval, abs=allowed)
    assert "separated by column 'never'" in words(result)


def test_a_covariate_that_gives_the_order_of_events_warns_and_gives_limits():
    with pytest.warns(sb.SeqbootWarning, match="all but give the order of the events"):
        result = adjusted_for(time=TRIAL.time)
    assert -2 < result.low < result.high < 2


def test_an_arm_that_separates_the_events_only_within_categories_warns():
    # Controls fail first in each group; the one treated event comes when its group has none left.
    group, arm = np.repeat([0, 1], 40), np.arange(80) % 2
    time = np.where(arm, 200.0, 1 + np.arange(80) + 50 * group)
    time[1], event = 60, (arm == 0) | (np.arange(80) == 1)
    time[3:40:2] = 61
    event[3:40:2] = True
    data = sb.Survival(0 * arm, time, event, arm, covariates=group)
    rule = sb.FixedSample(80, monitor=sb.LogHazardRatio(covariates=0))
    with pytest.warns(sb.SeqbootWarning, match="the arm separates the events"):
        result = analyse(data, rule, method=sb.NormalApproximation())
    assert math.isfinite(result.naive_estimate) and result.high < 0


def test_a_covariate_that_is_the_arm_is_an_error_that_says_so():
    with pytest.raises(ValueError, match="tell the arms apart"):
        adjusted_for(dose=10.0 * TRIAL.arm)


@pytest.mark.parametrize(("events", "warns"), [(14, True), (15, False)])
def test_fewer_than_five_events_for_each_coefficient_warn(events, warns, recwarn):
    adjusted_for([events], sb.Exact(), a=NOISE, b=NOISE**2)
    assert ["3 coefficients" in str(one.message) for one in recwarn] == [True] * warns


@pytest.mark.parametrize("change", [lambda x: 1e-200 * x, lambda x: 1e9 - 3 * x])
def test_the_origin_and_unit_of_a_covariate_do_not_matter(change):
    found, expected = adjusted_for(z=change(NOISE)), adjusted_for(z=NOISE)
    assert found.confidence_interval == pytest.approx(expected.confidence_interval, abs=1e-3)
    assert found.naive_interval == pytest.approx(expected.naive_interval, abs=1e-6)


def test_the_order_of_the_rows_does_not_matter():
    table = pd.DataFrame(UDCA).assign(site=np.array(list("cab"))[np.arange(170) % 3])
    monitor = sb.LogHazardRatio("events", covariates=["site", "stage"])
    first, second = (
        analyse(udca(covariates=rows, **rows), pocock(monitor)) for rows in (table, table[::-1])
    )
    assert first.confidence_interval == second.confidence_interval


def test_a_series_an_array_and_categories_give_the_same_fit():
    stage = pd.Series(UDCA["stage"], name="stage")
    forms = [(stage, "stage"), (UDCA["stage"], 0), (stage.astype("category").to_frame(), 0)]
    first, *others = (
        sb.interim(udca(covariates=given), pocock(sb.LogHazardRatio("events", covariates=column))).z
        for given, column in forms
    )
    assert others == pytest.approx([first, first], abs=1e-9)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"stage": np.where(np.arange(170) == 7, np.nan, 1)}, "missing .* 'stage' at position 7"),
        ({"stage": ["a"] * 7 + [None] * 163}, "missing .* 'stage' at position 7"),
        (np.where(np.arange(170) == 7, np.nan, 1), "missing .* covariates at position 7"),
        (None, r"the data have none. Give them as Survival\(..., covariates=table\)"),
        ({"stages": UDCA["stage"]}, "Did you mean 'stages'"),
        (UDCA["stage"], "no column names"),
        ({"stage": [1, 2]}, "2 rows of covariates for 170 patients"),
        (["stage"], "Give Survival a table"),
        ({"stage": np.arange(170).astype(str)}, "more than 25 categories"),
    ],
)
def test_bad_covariates_are_named(covariates, message):
    with pytest.raises((ValueError, TypeError), match=message):
        analyse(udca(covariates=covariates), pocock(ON_STAGE))


def test_a_column_cannot_be_named_twice():
    with pytest.raises(ValueError, match="name each column once"):
        sb.LogHazardRatio(covariates=["a", "a"])
