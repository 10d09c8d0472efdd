"""confidence_interval for one mean: published values, closed forms and the result object."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import plain
import pytest
from cases import PIVOTS, limits, normal_sample, paper_rule, quick, skewed, stopped
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import seqboot as sb


def michelson(**options):
    speeds = sb.datasets.michelson()["speed"]
    rule = paper_rule(False, null=299792.458)
    return sb.confidence_interval(speeds, rule, overrun="ignore", **options)


def test_michelsons_measurements_give_the_reference_interval():
    result = michelson(method=sb.Hybrid(sb.NaivePivot(), n_resamples=199_999), rng=1)
    assert (result.n, result.look, result.boundary) == (15, 1, "upper")
    assert result.naive_estimate == pytest.approx(299896.67, abs=0.005)
    # The reference comes from a separate simulation; allow it an error like ours.
    allowed = 4 * np.sqrt(2) * max(result.monte_carlo_error)
    assert limits(result) == pytest.approx([299819.3, 299895.4, 299949.8], abs=allowed)


@pytest.mark.parametrize(
    ("n", "z", "exact"),
    [
        (15, 3.05, (0.3115, 0.7536, 1.1850)),
        (20, 3.10, (0.2558, 0.6359, 1.0114)),
        (30, 3.05, (0.1779, 0.4988, 0.8104)),
        (40, 3.10, (0.1573, 0.4370, 0.7078)),
        (75, 2.50, (0.0783, 0.2786, 0.4721)),
    ],
)
def test_hybrid_on_normal_residuals_gives_the_limits_of_exact_integration(n, z, exact):
    method = sb.Hybrid(sb.NaivePivot(), n_resamples=200_000)
    result = sb.confidence_interval(
        normal_sample(n, z), paper_rule(True), method=method, confidence_level=0.9, rng=1
    )
    assert limits(result) == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("name", PIVOTS)
def test_normal_and_t_limits_put_the_root_at_its_quantiles(known, name):
    x = stopped(paper_rule(known), skewed(2))
    for method, law in [
        (sb.NormalApproximation(PIVOTS[name]), stats.norm()),
        (sb.StudentT(PIVOTS[name], ddof=0), stats.t(len(x))),
    ]:
        result = sb.confidence_interval(x, paper_rule(known), method=method)
        roots = [plain.root(x, mu, known, name) for mu in limits(result)]
        assert roots == pytest.approx(law.ppf([0.975, 0.5, 0.025]), abs=1e-8)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_fixed_sample_t_interval_is_scipys(alternative):
    x = skewed(1)[:12]
    expected = stats.ttest_1samp(x, 0.1, alternative=alternative)
    result = sb.confidence_interval(
        x, sb.FixedSample(12, null=0.1), method=sb.StudentT(), alternative=alternative
    )
    assert result.pvalue == pytest.approx(expected.pvalue)
    assert result.confidence_interval == pytest.approx(expected.confidence_interval())
    assert result.naive_interval == pytest.approx(expected.confidence_interval())


@pytest.mark.parametrize("name", ["R0", "R1"])
def test_bootstrap_limits_are_quantiles_of_plain_python_roots(name):
    x = stopped(paper_rule(False), skewed(2))
    paths = [x[plain.indices(4, path, len(x), 75)] for path in range(199)]
    roots = sorted(plain.root(p[: plain.stop(p, False)], x.mean(), False, name) for p in paths)
    method = sb.Bootstrap(PIVOTS[name], n_resamples=199)
    result = sb.confidence_interval(x, paper_rule(False), method=method, rng=4)
    found = [plain.root(x, mu, False, name) for mu in limits(result)]
    assert found == pytest.approx([roots[-5], roots[99], roots[4]], abs=1e-6)


@pytest.mark.parametrize(
    "ordering",
    [
        sb.StagewiseOrdering(),
        sb.LikelihoodRatioOrdering(),
        sb.SampleMeanOrdering(),
        sb.ScoreOrdering(),
    ],
    ids=repr,
)
def test_hybrid_agrees_with_exact_integration_under_each_ordering(ordering):
    rule = sb.GroupSequential([30, 60, 90], 2.289, -2.289, monitor=sb.Mean(1.0))
    x = normal_sample(60, 2.9)
    exact = sb.confidence_interval(x, rule, method=sb.Exact(ordering))
    hybrid = sb.confidence_interval(x, rule, method=sb.Hybrid(ordering, n_resamples=49_999), rng=1)
    assert limits(hybrid) == pytest.approx(limits(exact), abs=4 * max(hybrid.monte_carlo_error))


@pytest.mark.parametrize(
    "method",
    [
        sb.Hybrid(n_resamples=1999),
        sb.Bootstrap(n_resamples=1999),
        sb.Hybrid(sb.StagewiseOrdering(), n_resamples=999),
    ],
    ids=repr,
)
def test_monte_carlo_errors_are_within_a_factor_of_two_of_the_spread_between_seeds(method):
    results = [michelson(method=method, confidence_level=0.9, rng=seed) for seed in range(30)]
    spread = np.std([result.confidence_interval for result in results], axis=0, ddof=1)
    ratios = np.array([result.monte_carlo_error for result in results]) / spread
    assert ((np.median(ratios, axis=0) > 0.5) & (np.median(ratios, axis=0) < 2)).all()
    assert np.mean((ratios > 0.5) & (ratios < 2)) > 0.85


METHODS = [None, sb.Bootstrap(n_resamples=999), sb.Hybrid(sb.SampleMeanOrdering(), n_resamples=499)]


@pytest.mark.parametrize("method", METHODS, ids=repr)
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(("origin", "unit"), [(1e9, 1.0), (0.0, 1e-90), (0.0, 1e90), (-7e90, 1e90)])
def test_limits_follow_a_change_of_origin_or_unit(method, known, origin, unit):
    def analyse(origin, unit):
        monitor = sb.Mean(unit if known else None)
        rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=monitor, null=origin)
        x = origin + unit * skewed(2)
        result = sb.confidence_interval(x, rule, method=method, overrun="ignore", rng=1)
        return (limits(result) - origin) / unit

    assert analyse(origin, unit) == pytest.approx(analyse(0.0, 1.0), abs=1e-4)


@quick
@given(seed=st.integers(0, 2**32), mu=st.floats(-1, 1), level=st.floats(0.5, 0.99))
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_pvalue_agrees_with_the_interval_and_mirrored_data_mirror_it(seed, mu, level):
    result, mirror = (
        sb.confidence_interval(
            sign * skewed(seed, mu),
            paper_rule(False),
            method=sb.Hybrid(PIVOTS["R1"]),
            confidence_level=level,
            overrun="ignore",
            rng=seed,
        )
        for sign in (1, -1)
    )
    assert result.low < result.estimate < result.high
    assert (result.pvalue > 1 - level) == (result.low < 0 < result.high) or "hole" in str(result)
    assert limits(mirror) == pytest.approx(-limits(result)[::-1], abs=1e-6)


def test_summary_says_when_the_null_lies_in_a_hole():
    class Dip(sb.IntervalMethod):
        def tails(self, trial, theta):
            upper = 0.001 if abs(theta) < 0.01 else stats.norm.cdf(theta, 0.2, 0.5)
            return upper, 1 - upper

    result = sb.confidence_interval(skewed(1)[:9], sb.FixedSample(9), method=Dip())
    assert result.low == pytest.approx(stats.norm.ppf(0.025, 0.2, 0.5))
    assert result.pvalue == 0.002 and "hole" in str(result)


def test_hybrid_spans_the_hole_that_exact_integration_finds():
    # The exact upper tail is 0.00877 at 0, 0.00856 at 0.02 and 0.00879 at 0.04.
    x, method = normal_sample(15, 3.01), sb.Hybrid(n_resamples=2_000_000)
    curve = sb.confidence_interval(x, paper_rule(True), method=method, rng=1).pvalue_function
    assert curve(0.02) < min(curve([0.0, 0.04]))
    level = 1 - curve(0.0) - curve(0.02)
    result = sb.confidence_interval(
        x, paper_rule(True), method=method, confidence_level=level, rng=1
    )
    assert result.low < 0


def test_ignoring_the_overrun_is_cutting_the_data():
    x, rule = skewed(2), paper_rule(False)
    cut = sb.confidence_interval(stopped(rule, x), rule, rng=1)
    assert (
        limits(sb.confidence_interval(x, rule, overrun="ignore", rng=1)).tolist()
        == limits(cut).tolist()
    )
    assert (
        limits(sb.confidence_interval(stopped(rule, x), rule, overrun="include", rng=1)).tolist()
        == limits(cut).tolist()
    )


@pytest.mark.parametrize(
    "rng", [None, 7, 2**100, np.random.SeedSequence(3), np.random.default_rng(3)], ids=type
)
def test_the_reported_seed_repeats_the_call(rng):
    result = michelson(rng=rng)
    assert michelson(method=result.method, rng=result.seed) == result
    assert michelson(rng=result.seed + 1) != result


def test_result_is_frozen_and_pickles_with_its_pvalue_function():
    for method in METHODS:
        result = michelson(method=method, rng=1)
        twin = pickle.loads(pickle.dumps(result))
        thetas = np.array([[299800.0, 299900.0]])
        assert twin == result and twin.pvalue_function(thetas).shape == (1, 2)
        assert (twin.pvalue_function(thetas) == result.pvalue_function(thetas)).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.low = 0


def test_summary_stands_on_its_own():
    text = " ".join(michelson(rng=1).summary().split())
    for part in (
        "|z| reaches 3",
        "n = 15",
        "upper boundary",
        "Adjusted",
        "Naive 299896.7",
        "Assumes",
        "95%",
    ):
        assert part in text


def test_users_labels_stay_text_in_a_notebook():
    data = sb.TwoArms(skewed(1)[:20], ["<b>old</b>", "new"] * 10, control="<b>old</b>")
    rule = sb.FixedSample(20, monitor=sb.MeanDifference())
    page = sb.confidence_interval(data, rule, method=sb.StudentT())._repr_html_()
    assert "<b>" not in page and "&lt;b&gt;old" in page


def test_stored_result_is_strict_json_and_repeats_the_call():
    result = michelson(alternative="greater", rng=1)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    opened = sb.IntervalResult.from_dict(stored)
    assert stored["high"] is None and opened.high == np.inf
    assert opened == result and str(opened) == str(result)
    again = sb.confidence_interval(
        sb.datasets.michelson()["speed"],
        opened.rule,
        method=opened.method,
        alternative=opened.alternative,
        overrun=opened.overrun,
        rng=opened.seed,
    )
    assert again == result


def test_stored_user_code_opens_as_a_description():
    rule = sb.SmoothRule(lambda m: m[0] ** 2 / 2, 4.5, n_min=15, n_max=75)
    stored = sb.confidence_interval(
        skewed(2), rule, method=sb.StudentT(), overrun="ignore"
    ).to_dict()
    assert sb.IntervalResult.from_dict(stored).to_dict() == stored


STORED = json.loads((Path(__file__).parent / "reference" / "stored_version_1.json").read_text())


@pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored["rule"]["type"])
def test_results_stored_in_format_1_open_whole(stored):
    def holds(found, kept):
        if isinstance(kept, dict):
            return all(holds(found[key], kept[key]) for key in kept if key != "format_version")
        return found == kept

    opened = sb.IntervalResult.from_dict(stored)
    assert holds(opened.to_dict(), stored)
    assert stored["description"]["title"] in opened.summary()


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format_version=2.*upgrade"):
        sb.IntervalResult.from_dict(STORED[0] | {"format_version": 2})


def test_data_sets_have_their_published_totals():
    assert sb.datasets.michelson()["speed"].mean() == pytest.approx(299852.4)
    assert sb.datasets.freireich()["weeks_placebo"].sum() == 182
    trial = sb.datasets.cgd()
    assert (trial["infected"].sum(), (trial["arm"] == "placebo").sum()) == (44, 65)
