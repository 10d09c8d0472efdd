"""The interim report, against `Repeated`, closed forms and enumeration."""

import json

import numpy as np
import pandas as pd
import pytest
from aggregate_cases import as_moments, as_successes
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from series_designs import series
from survival_cases import CGD, DATES, MONITOR, cgd, udca

import seqboot as sb
from seqboot import plot

GS, N = sb.GroupSequential, np.array([40, 80, 120, 160])
RNG = np.random.default_rng(3)
X, ARM = RNG.normal(size=100), np.arange(100) % 2


def rule_on(monitor, null=None, looks=N):
    return GS.obrien_fleming(looks, alpha=0.05, monitor=monitor, null=null)


EARLY = CGD["entry"] + CGD["days"] <= np.datetime64(DATES[1])
DAYS = np.minimum(CGD["days"], (np.datetime64(DATES[1]) - CGD["entry"]).astype(int))
RUNNING = {
    "one mean": (X, rule_on(sb.Mean())),
    "t bounds": (X, rule_on(sb.Mean()).with_t_quantiles()),
    "one proportion": (X > 0, rule_on(sb.Proportion(), 0.5)),
    "a ratio": (sb.TwoArms(5 + X, ARM), rule_on(sb.MeanRatio())),
    "two proportions": (as_successes(X > 0, ARM, N[:2]), rule_on(sb.ProportionDifference())),
    "means and variances": (as_moments(X, ARM, N[:2]), rule_on(sb.MeanDifference())),
    "summaries": (sb.Summaries([0.1, 0.2], [0.3, 0.2]), rule_on(sb.Mean(), looks=N / 160)),
    "a series": (series(RNG, 0.1, 100), rule_on(sb.Autoregression())),
    "events": (udca(), rule_on(sb.LogHazardRatio(clock="events"), looks=[10, 20, 100, 200])),
    "dates": (
        cgd(days=DAYS, infected=CGD["infected"] * EARLY),
        GS(DATES, [4.0, 4.0, 2.0], [-4.0, -4.0, -2.0], monitor=MONITOR),
    ),
}


@pytest.mark.parametrize("name", RUNNING)
def test_every_kind_of_data_gives_its_looks_and_the_repeated_interval(name):
    data, rule = RUNNING[name]
    with pytest.raises(ValueError, match=r"has not stopped.*call interim\(data, rule\)"):
        sb.confidence_interval(data, rule, method=sb.NormalApproximation())
    report = sb.interim(data, rule)
    assert (report.stopped, report.look, report.next_look) == (False, 2, rule.looks[2].item())
    options = {"overrun": "ignore", "confidence_level": report.confidence_level}
    repeated = sb.confidence_interval(data, rule, method=sb.Repeated(), **options)
    assert report.repeated_interval == repeated.confidence_interval
    assert report.estimate == pytest.approx(repeated.naive_estimate)
    table = pd.DataFrame(report.rows)
    assert table.upper.tolist() == rule.upper[:2].tolist() and table.z[1] == report.z
    assert 0 < report.conditional_power() < 1
    assert f"{report.conditional_power():.3f} at the estimate" in str(report)

    opened = sb.InterimReport.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False)))
    assert opened == report and str(opened) == str(report) and opened.next_look == report.next_look
    assert opened.conditional_power() == report.conditional_power()
    lines = {line.get_label(): line for line in plot.path(report, ax=Figure().subplots()).lines}
    assert_allclose(lines["Observed"].get_ydata(), table.z)


def test_each_row_is_the_report_at_that_look():
    rule = rule_on(sb.Mean())
    first, second = sb.interim(X[:40], rule), sb.interim(X, rule)
    assert second.rows["repeated interval"][0] == first.repeated_interval
    assert first.z == pytest.approx(stats.ttest_1samp(X[:40], 0).statistic)
    assert "20 later observations were left out" in " ".join(str(second).split())


@pytest.mark.parametrize("theta", [-0.2, 0.0, 0.3, None])
def test_conditional_power_before_the_last_look_has_its_closed_form(theta):
    rule = GS([100, 250], upper=[3.0, 2.0], null=0.1)
    drift = ((0.4 if theta is None else theta) - 0.1) / 0.2
    expected = stats.norm.sf(2 * 2.5**0.5, 1.5 + 1.5 * drift, 1.5**0.5)
    assert sb.interim(sb.Summaries([0.4], [0.2]), rule).conditional_power(theta) == pytest.approx(
        expected
    )


def test_conditional_power_of_counts_is_binomial():
    simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
    report = sb.interim([1] * 4 + [0] * 7, simon)
    assert_allclose(report.conditional_power([0.25, 0.4]), stats.binom.sf(10, 30, [0.25, 0.4]))


@pytest.mark.parametrize("alternative", ["greater", "two-sided"])
def test_conditional_power_averages_to_the_power(alternative):
    options = {"alpha": 0.05, "alternative": alternative, "monitor": sb.Mean(1.0)}
    rule = GS.pocock(N, futility=[None, 0.5, 1.0], binding=False, **options)
    low, high = max(rule.lower[0], -6), rule.upper[0]
    first, (points, weights) = stats.norm(0.2 * 40**0.5), np.polynomial.legendre.leggauss(30)
    z = low + (high - low) * (points + 1) / 2
    reports = [sb.interim(sb.Summaries(x / 40**0.5, 40**-0.5), rule) for x in z]
    later = weights * first.pdf(z) @ [one.conditional_power(0.2) for one in reports]
    total = later * (high - low) / 2 + first.sf(high) + first.cdf(rule.lower[0])
    assert total == pytest.approx(rule.power(0.2), abs=1e-6)


@pytest.mark.parametrize(
    ("z", "binding", "boundary", "next_look", "power"),
    [
        (4.5, False, "upper", None, 1.0),
        (-1.0, True, "lower", None, 0.0),
        (-1.0, False, "lower", 80, None),
    ],
)
def test_a_stop_is_reported_with_whether_the_study_can_go_on(
    z, binding, boundary, next_look, power
):
    rule = GS.obrien_fleming(N, alpha=0.025, alternative="greater", futility=0.0, binding=binding)
    report = sb.interim(sb.Summaries([z], [1.0]), rule)
    assert (report.stopped, report.boundary, report.next_look) == (True, boundary, next_look)
    found = report.conditional_power(3.0)
    assert found > 0.9 if power is None else found == power
    labels = [line.get_label() for line in plot.path(report, ax=Figure().subplots()).lines]
    assert ("Futility, not binding" in labels) != binding


def test_before_the_first_look_there_is_a_report_with_no_rows():
    report = sb.interim(X[:5], rule_on(sb.Mean()))
    assert (report.stopped, report.look, report.next_look) == (False, 0, 40)
    assert report.repeated_interval is None and "No look yet, after 5 observations" in str(report)
    assert sb.InterimReport.from_dict(report.to_dict()) == report
    assert plot.path(report, ax=Figure().subplots()).get_ylabel() == "z"
    with pytest.raises(ValueError, match="no z yet"):
        report.conditional_power(0.1)


class Clear(sb.StoppingRule):
    def stops(self, look):
        return look.z > 9


@pytest.mark.parametrize(
    "rule",
    [
        Clear(N),
        sb.FixedPrecision(0.01, n_min=10, n_max=200),
        sb.SmoothRule(lambda m: m[0] ** 2, 99, n_max=200),
        sb.SPRT(effect=0.01, alpha=0.05, beta=0.1, n_min=10, n_max=200),
        sb.FixedSample(200),
    ],
    ids=lambda rule: type(rule).__name__,
)
def test_a_rule_with_no_fixed_bounds_still_says_where_it_stands(rule):
    report = sb.interim(X, rule)
    assert not report.stopped and report.repeated_interval is None
    assert report.next_look == rule.looks[rule.looks > 100][0]
    assert str(sb.InterimReport.from_dict(report.to_dict())) == str(report)
    with pytest.raises(ValueError, match="no fixed bounds"):
        report.conditional_power()


def test_warnings_about_the_data_are_given_and_names_stay_text():
    table = {"<i>": np.where(np.arange(100) % 25, 0.0, np.exp(X))}
    with pytest.warns(sb.SeqbootWarning, match="differ from 0"):
        report = sb.interim(table, rule_on(sb.Mean(column="<i>"), 0.05))
    assert "Warning" in str(report) and "&lt;i&gt;" in report._repr_html_()


@pytest.mark.parametrize("theta", [None, 0.6, 1.3, 2.0])
@pytest.mark.parametrize("events", [(10, 18), (20, 12), (15, 15)])
def test_conditional_power_of_a_risk_ratio_is_that_of_simulated_futures(events, theta):
    rule, rng = rule_on(sb.RiskRatio(), looks=[200, 600]), np.random.default_rng(1)
    report = sb.interim(sb.Aggregates([[100, 100]], successes=[events]), rule)
    rates = np.array([events[0], events[1] if theta is None else theta * events[0]]) / 100
    control, treated = (rng.binomial(200, rates, (50_000, 2)) + events).T / 300
    pooled = (control + treated) / 2
    z = (treated - control) / np.sqrt(pooled * (1 - pooled) / 150)
    # z is only about normal with so few events.
    assert report.conditional_power(theta) == pytest.approx(
        np.mean(abs(z) >= rule.upper[1]), abs=0.04
    )


@pytest.mark.parametrize(
    ("monitor", "null", "data"),
    [
        (sb.MeanRatio(), 0.9, sb.TwoArms(5 + X, ARM)),
        (sb.MeanRatio(statistic="wald"), 0.9, sb.TwoArms(5 + X, ARM)),
        (sb.Variance(), 1.0, X),
        (sb.Ratio(), 0.95, np.column_stack([5 + X, 5 + X[::-1]])),
        (sb.LogOddsRatio(), 0.5, sb.TwoArms(X > 0, ARM)),
    ],
    ids=lambda given: type(given).__name__,
)
def test_conditional_power_at_the_estimate_continues_the_trend_of_z(monitor, null, data):
    rule = GS([100, 200], [9.0, 2.0], [-9.0, -2.0], monitor=monitor, null=null)
    report = sb.interim(data, rule)
    final = stats.norm(report.z * 2**0.5, 0.5**0.5)
    assert report.conditional_power() == pytest.approx(final.sf(2) + final.cdf(-2))


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize("monitor", [sb.RiskRatio(), sb.LogOddsRatio(), sb.ProportionDifference()])
@pytest.mark.parametrize("events", [(0, 0), (0, 2), (2, 0)])
def test_an_empty_cell_gives_a_conditional_power_or_the_reason_for_none(monitor, events):
    report = sb.interim(sb.Aggregates([[20, 20]], successes=[events]), rule_on(monitor))
    if "Power" in str(report):
        assert 0 <= report.conditional_power() <= 1
    else:
        with pytest.raises(ValueError, match="no z yet, or no finite estimate"):
            report.conditional_power()


def test_a_survival_file_that_is_closed_between_dates_has_not_reached_the_next():
    date = np.datetime64("1989-07-20")
    days = np.minimum(CGD["days"], (date - CGD["entry"]).astype(int))
    data = cgd(days=days, infected=CGD["infected"] * (days == CGD["days"]))
    rule = GS(DATES, [4.0, 4.0, 2.0], [-4.0, -4.0, -2.0], monitor=MONITOR)
    report = sb.interim(data, rule)
    assert (report.stopped, report.look) == (False, 2)
    with pytest.warns(sb.SeqbootWarning, match="closed at 1989-07-20, well before look 3"):
        sb.confidence_interval(data, rule, method=sb.Exact())


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
def test_a_stored_report_keeps_an_infinite_estimate():
    rule = sb.GroupSequential.pocock([100, 200], alpha=0.05, monitor=sb.RiskRatio())
    report = sb.interim(sb.Aggregates([[50, 50]], successes=[[0, 3]]), rule)
    opened = sb.InterimReport.from_dict(json.loads(json.dumps(report.to_dict(), allow_nan=False)))
    assert opened.estimate == opened.rows["estimate"][0] == report.estimate == np.inf
