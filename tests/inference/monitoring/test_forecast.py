"""The forecast of a look's date, against closed forms and the dates that came."""

import json
import math

import numpy as np
import pytest
from forecast_designs import DESIGNS, LAWS, running_trial
from scipy import stats
from survival_cases import EVENTS, udca

import seqboot as sb
from seqboot._models.survival import _prediction
from seqboot.inference.monitoring import _forecast

SMALL = DESIGNS["Enrolling, 30 to 60 events"]
DATA, RULE, _ = running_trial(np.random.default_rng(1), "exponential", SMALL)
REPORT = sb.interim(DATA, RULE)


def test_one_more_event_at_a_constant_hazard_follows_lomaxs_law(monkeypatch):
    # With a gamma posterior of shape d and rate T, the first of m events has a Lomax law.
    monkeypatch.setattr(_prediction, "PIECES", 0.0)
    monkeypatch.setattr(_prediction, "SHAPES", np.ones(1))
    time = np.append(np.arange(1.0, 9), np.full(192, 10.0))
    data = sb.Survival(0 * time, time, time < 10, np.arange(200) % 2)
    found = sb.interim(data, sb.FixedSample(9, monitor=EVENTS)).forecast(
        confidence_level=0.8, rng=1
    )
    chances = stats.lomax(8, 10, time.sum() / 192).cdf([found.low, found.date, found.high])
    np.testing.assert_allclose(chances, [0.1, 0.5, 0.9], atol=3.5 * 0.5 / math.sqrt(2000))


def test_with_instant_events_the_wait_is_that_for_the_patients():
    entry = np.arange(50.0)
    data = sb.Survival(entry, np.full(50, 1e-6), np.ones(50), np.arange(50) % 2)
    found = sb.interim(data, sb.FixedSample(70, monitor=EVENTS)).forecast(500, rate=4, rng=1)
    chances = stats.gamma(20, 49, 1 / 4).cdf([found.low, found.date, found.high])
    np.testing.assert_allclose(chances, [0.025, 0.5, 0.975], atol=3.5 * 0.5 / math.sqrt(2000))


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(
    ("law", "count"),
    [("exponential", 100), *(pytest.param(law, 600, marks=pytest.mark.slow) for law in LAWS)],
)
def test_the_interval_holds_the_date_that_comes(law, count, monkeypatch):
    monkeypatch.setattr(_forecast, "_DRAWS", 50)
    rng, misses = np.random.default_rng(2), []
    for seed in range(count):
        data, rule, date = running_trial(rng, law, SMALL)
        found = sb.interim(data, rule).forecast(SMALL.patients, confidence_level=0.8, rng=seed)
        misses.append([date < found.low, date > (found.high or math.inf)])
    # Within a third of the aim, and three standard errors.
    allowed = 0.033 + 3 * math.sqrt(0.09 / count)
    assert np.mean(misses, axis=0) == pytest.approx([0.1, 0.1], abs=allowed)


def test_the_arms_and_the_order_of_the_rows_play_no_part():
    other = sb.Survival(DATA.entry[::-1], DATA.time[::-1], DATA.event[::-1], DATA.arm)
    assert sb.interim(other, RULE).forecast(300, rng=1) == REPORT.forecast(300, rng=1)


def test_dates_give_the_days_that_numbers_do():
    start, days = np.datetime64("2030-01-01"), np.round(30 * DATA.entry)
    time = np.round(30 * (DATA.entry + DATA.time)) - days
    plain, dated = (
        sb.interim(sb.Survival(entry, time, DATA.event, DATA.arm), RULE).forecast(300, rng=1)
        for entry in (days, start + days.astype(int))
    )
    assert (dated.date, dated.high) == (start + round(plain.date), start + round(plain.high))
    for found in (plain, dated):
        opened = sb.Forecast.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
        assert opened == found and str(opened) == str(found) and opened.low == found.low


def test_a_later_look_comes_later_and_a_reestimated_one_has_its_own_events():
    rule = sb.GroupSequential([30, 45, 60], monitor=EVENTS)
    report = sb.interim(DATA, rule)
    first, second = report.forecast(300, rng=1), report.forecast(300, look=3, rng=1)
    assert (first.look, first.events, second.events) == (2, 45, 60) and first.date < second.date
    plan = sb.GroupSequential([30, 45], 5, -5, monitor=EVENTS)
    grown = sb.interim(DATA, plan.reestimated(power=0.9, n_max=60, promising=(0, 1)))
    assert grown.forecast(300, rng=1).date == second.date


def test_last_visits_warn_until_their_lag_is_given():
    rng, design = np.random.default_rng(1), DESIGNS["Enrolling, 100 to 200 events"]
    data, rule, date = running_trial(rng, "exponential", design, visits=1.0)
    with pytest.warns(sb.SeqbootWarning) as caught:
        late = sb.interim(data, rule).forecast(600, rng=1)
    assert "longest time between visits as lag=" in str(caught[0].message)
    found = sb.interim(data, rule).forecast(600, lag=1, rng=1)
    assert found.low < date < found.high < (late.date or math.inf)


@pytest.mark.filterwarnings("ignore:The trial may never", "ignore:The hazard has fallen")
def test_deaths_that_are_known_before_the_next_visit_do_not_make_it_early(monkeypatch):
    monkeypatch.setattr(_forecast, "_DRAWS", 20)
    rng, design, early = np.random.default_rng(1), DESIGNS["Enrolling, 100 to 200 events"], 0
    for seed in range(100):
        data, rule, date = running_trial(rng, "exponential", design, visits=3.0)
        early += sb.interim(data, rule).forecast(600, lag=3, rng=seed).date < date
    assert early == pytest.approx(50, abs=3.5 * 5)


def test_a_mistyped_date_far_beyond_the_others_warns():
    time = DATA.time + 500 * (np.arange(len(DATA)) == np.argmin(DATA.event))
    report = sb.interim(sb.Survival(DATA.entry, time, DATA.event, DATA.arm), RULE)
    with pytest.warns(sb.SeqbootWarning) as caught:
        report.forecast(300, rate=12, rng=1)
    assert "Check that end" in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(
    ("law", "least", "most"), [("exponential", 0, 5), ("a third cured", 15, 29)]
)
def test_a_long_forecast_from_a_falling_hazard_warns(law, least, most, monkeypatch):
    # The manual gives 5% and 72%, and the ranges are three standard errors wide on each side.
    monkeypatch.setattr(_forecast, "_DRAWS", 20)
    rng, design = np.random.default_rng(1), DESIGNS["Enrolled, 200 to 300 events"]
    reports = (sb.interim(*running_trial(rng, law, design)[:2]) for _ in range(30))
    assert least <= sum("Warning" in str(one.forecast(500, rng=1)) for one in reports) <= most


def test_times_far_from_zero_are_told_apart():
    data = sb.Survival(2020 + DATA.entry / 12, DATA.time / 12, DATA.event, DATA.arm)
    found = sb.interim(data, RULE).forecast(300, rng=1)
    assert f"from {found.low:,.2f} to {found.high:,.2f}" in " ".join(str(found).split())


def test_events_that_may_never_come_warn():
    with pytest.warns(sb.SeqbootWarning, match="may never have 160 events: 100%"):
        found = sb.interim(udca(), sb.FixedSample(160, monitor=EVENTS)).forecast(rng=1)
    assert found.date is found.low is None and "never come" in str(found)


def test_a_pause_in_enrolment_warns_unless_the_rate_is_given():
    report = sb.interim(udca(), sb.FixedSample(80, monitor=EVENTS))
    with pytest.warns(sb.SeqbootWarning, match="Nobody has entered for far longer"):
        report.forecast(300, rng=1)
    assert report.forecast(300, rate=1, rng=1).date < report.forecast(rng=1).date


@pytest.mark.parametrize(
    ("report", "options", "message"),
    [
        (REPORT, {}, f"as patients=. If it has ended, that is {len(DATA)}"),
        (REPORT, {"patients": 20}, f"between {len(DATA)} and"),
        (REPORT, {"patients": 300, "rate": 0}, "rate=0"),
        (REPORT, {"patients": 300, "lag": -1}, "lag=-1"),
        (REPORT, {"patients": 300, "look": 1}, "look=1"),
        (sb.InterimReport.from_dict(REPORT.to_dict()), {}, "Call interim again"),
        (sb.interim(DATA, sb.FixedSample(30, monitor=EVENTS)), {}, "has ended"),
        (sb.interim([1, 2, 4], sb.FixedSample(9)), {}, "needs Survival data"),
        (
            sb.interim(DATA, sb.GroupSequential([1, 90, 99], monitor=sb.LogHazardRatio("time"))),
            {},
            "count",
        ),
        (sb.interim(sb.Survival([0, 0], [1, 2], [1, 0], [0, 1]), RULE), {}, "have 1 event"),
    ],
)
def test_a_forecast_with_no_meaning_says_why(report, options, message):
    with pytest.raises(ValueError, match=message):
        report.forecast(**options)
