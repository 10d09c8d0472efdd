"""What confidence_interval promises for any method: units, symmetry, overrun and seeds."""

import json
import pickle

import numpy as np
import pytest
from cases import PIVOTS, limits, paper_rule, pocock, quick, skewed, stopped
from hypothesis import example, given
from hypothesis import strategies as st
from michelson_case import METHODS, michelson

import seqboot as sb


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
@example(seed=173, mu=-0.5, level=0.922)  # the null lies in a hole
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
    accepted, inside = result.pvalue > 1 - level, result.low < 0 < result.high
    in_a_hole = "have a hole there" in " ".join(str(result).split())
    assert (inside, in_a_hole) in ([(True, False)] if accepted else [(False, False), (True, True)])
    # A rejected null inside the interval is in a hole only if the test accepts both ends.
    for each in (result, mirror):
        assert each.pvalue_function(each.low + 1e-9) > (1 - level) / 2
    assert limits(mirror) == pytest.approx(-limits(result)[::-1], abs=1e-6)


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


def squared_gap(m):
    return (m[2] - m[0]) ** 2


def squared_length(m):
    return m[0] ** 2 + m[1] ** 2


def awkward_calls():
    rng, arm = np.random.default_rng(2), np.arange(80) % 2
    rows = rng.normal(size=(80, 2)) @ [[1, 0.6], [0, 0.8]] + 0.9 * arm[:, None]
    arms, wins = sb.TwoArms(rows, arm), rng.random(80) < 0.4 + 0.4 * arm
    first, second = sb.MeanDifference(column=0), sb.MeanDifference(column=1)
    span = {"n_min": 20, "n_max": 70}
    wald = {"alpha": 0.05, "beta": 0.2, **span}
    return {
        "secondary arms": (arms, pocock(18, first), second),
        "smooth arms": (arms, sb.SmoothRule(squared_gap, 20, **span, monitor=second), None),
        "smooth rows": (rows, sb.SmoothRule(squared_length, 12, **span), sb.Correlation()),
        "truncated": (rows[:, 0] - 0.45, paper_rule(False).truncated(33), None),
        "t bounds": (arms, pocock(18, first).with_t_quantiles().truncated(60), None),
        "SPRT": (sb.TwoArms(wins, arm), sb.SPRT(effect=1, **wald, monitor=sb.LogOddsRatio()), None),
        "precision": (rows, sb.FixedPrecision(0.1, **span, monitor=sb.Correlation()), None),
        "counts": (wins, sb.SPRT(effect=0.2, **wald, monitor=sb.Proportion(), null=0.4), None),
    }


@pytest.mark.parametrize("overrun", ["ignore", "include"])
@pytest.mark.parametrize("name", awkward_calls())
@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_one_sided_limits_match_two_sided_ones_and_results_travel(name, overrun):
    data, rule, parameter = awkward_calls()[name]
    options = {"parameter": parameter, "overrun": overrun, "rng": 1}
    options["method"] = sb.Hybrid(sb.BiasCorrectedPivot(), n_resamples=99)
    both = sb.confidence_interval(data, rule, confidence_level=0.8, **options)
    greater = sb.confidence_interval(
        data, rule, confidence_level=0.9, alternative="greater", **options
    )
    assert greater.low == pytest.approx(both.low, abs=0.02 * (both.high - both.low))
    assert greater.high == both.parameter.bounds[1]
    assert both.n == (80 if overrun == "include" else rule.stopping_time(data))
    twin = pickle.loads(pickle.dumps(greater))
    assert (twin, str(twin)) == (greater, str(greater))
    assert json.loads(json.dumps(greater.to_dict(), allow_nan=False))["low"] == greater.low


def test_naming_the_monitored_column_does_not_make_it_a_secondary_endpoint():
    table = {"x": np.random.default_rng(1).gamma(4, size=15)}
    rule = sb.GroupSequential([15, 30], 2.2, -2.2, null=1.0)
    plain, named = (
        sb.confidence_interval(table, rule, parameter=one, rng=1)
        for one in (None, sb.Mean(column="x"))
    )
    assert named.method == plain.method
    assert [*limits(named), named.pvalue] == pytest.approx([*limits(plain), plain.pvalue], rel=1e-3)


def test_one_comparison_under_a_rule_for_several_gets_a_warning():
    rule = sb.GroupSequential.pocock([100, 200], alpha=0.05, n_treatments=3)
    with pytest.warns(sb.SeqbootWarning, match="for 3 treatments, but the data show one"):
        sb.confidence_interval(sb.Summaries([0.6], [0.2]), rule)
    with pytest.raises(ValueError, match="call interim"):
        rule.stream()
