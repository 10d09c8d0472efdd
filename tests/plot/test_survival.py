"""Kaplan-Meier curves and timelines."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from survival_cases import EVENTS, UDCA, analyse, udca

import seqboot as sb
from seqboot import plot

RULE = sb.GroupSequential.pocock([18, 36, 54, 72], alpha=0.05, monitor=EVENTS)


def drawn(function, subject):
    figure = Figure(layout="constrained")
    ax = function(subject, ax=figure.subplots())
    figure.draw_without_rendering()
    return ax, {line.get_label(): line.get_xydata().T for line in ax.lines}


@pytest.mark.parametrize(
    ("subject", "date"),
    [
        (udca, "1993-06-30"),
        (lambda: analyse(udca(), RULE), "1992-04-22"),
        (lambda: analyse(udca(), RULE, overrun="include"), "1993-06-30"),
        (lambda: analyse(udca(), RULE.adapted(), method=sb.Exact()), "1992-04-22"),
        (lambda: sb.interim(udca(), sb.GroupSequential([18, 90], monitor=EVENTS)), "1990-07-18"),
    ],
    ids=["data", "stop", "late data", "adapted", "report"],
)
def test_curves_and_numbers_at_risk_are_those_of_the_data_analysed(subject, date):
    ax, lines = drawn(plot.kaplan_meier, subject())
    below, today = ax.figure.axes[-1], np.datetime64(date)
    assert date in below.get_xlabel()
    for row, (arm, name) in enumerate({"placebo": "placebo (control)", "udca": "udca"}.items()):
        own = (UDCA["arm"] == arm) & (UDCA["entry"] <= today)
        time = (np.minimum(UDCA["end"], today) - UDCA["entry"])[own].astype(int)
        event = (UDCA["event"] * (UDCA["end"] <= today))[own] == 1
        days, shares = lines[name]
        failures, counts = np.unique(time[event], return_counts=True)
        expected = np.cumprod([1, *(1 - counts / (time >= failures[:, None]).sum(axis=1))])
        np.testing.assert_allclose(
            shares, expected[failures.searchsorted(days, "right")], atol=1e-12
        )
        assert set(failures) <= set(days) and days[-1] == pytest.approx(time.max())
        shown = {
            x.get_position()[0]: x.get_text() for x in below.texts if x.get_position()[1] == row
        }
        assert len(shown) > 3 and shown == {day: str(np.sum(time >= day)) for day in shown}


def test_an_empty_arm_and_labels_like_mathematics_are_drawn():
    data = sb.Survival([0, 0, 5], [1, 2, 1], [1, 0, 1], [r"$\a$", r"$\a$", "_b"], control="_b")
    ax, _ = drawn(plot.kaplan_meier, sb.interim(data, sb.GroupSequential([1, 9], monitor=EVENTS)))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_b (control)", r"$\a$"]


def test_a_timeline_passes_through_its_looks():
    population = sb.SurvivalPopulation(12, rates=[5, 10], starts=[0, 6], patients=150)
    plan = population.timeline(RULE, 0.6)
    _, lines = drawn(plot.timeline, plan)
    np.testing.assert_allclose(lines["Looks"], [plan.times, RULE.looks])
    np.testing.assert_allclose(np.interp(plan.times, *lines["Events"]), RULE.looks, rtol=1e-3)
    np.testing.assert_allclose(np.interp([6, 10, 19], *lines["Patients"]), [30, 70, 150])
    assert lines["Expected length"][0, 0] == plan.expected_duration


@pytest.mark.parametrize(
    ("function", "subject", "message"),
    [
        (plot.kaplan_meier, [1, 2], "must be Survival data"),
        (plot.kaplan_meier, sb.interim([1, 2], sb.FixedSample(3)), "need Survival data"),
        (plot.timeline, RULE, "must be a Timeline"),
    ],
)
def test_other_subjects_are_refused(function, subject, message):
    with pytest.raises((TypeError, ValueError), match=message):
        function(subject)
