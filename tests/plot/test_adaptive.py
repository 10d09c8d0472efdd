"""Plots of trials that change on the way, against stages combined here with NumPy."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import seqboot as sb
from seqboot import plot

BOUNDS = [2.8, 2.0]
PLAN = sb.GroupSequential([50, 100], BOUNDS, monitor=sb.Mean(1.0))
GROWS = PLAN.reestimated(power=0.9, n_max=200)  # a first mean of 0.2 takes all of that
X = np.random.default_rng(1).normal(size=200)
X += np.repeat([0.2 - X[:50].mean(), 0.25 - X[50:].mean()], [50, 150])

ARM = np.r_[np.arange(120) % 3, np.tile([0, 2], 80)]
Y = np.random.default_rng(2).normal(np.array([0, -0.2, 0.5])[ARM])
ARMS = sb.ManyArms(Y, ARM, control=0, allocation=1)
THREE = sb.GroupSequential([120, 240, 360], [9, 9, 1.96], monitor=sb.MeanDifference(), null=0.01)
DROPPING = THREE.selecting(), THREE.adapted([120, 200, 280])


@pytest.fixture
def ax():
    return Figure().subplots()


def lines(ax):
    return {line.get_label().strip(): line.get_xydata() for line in ax.lines}


def key(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("rule", [GROWS, PLAN.adapted([50, 200])])
def test_path_has_the_combined_z_at_the_looks_that_applied(ax, rule):
    drawn = lines(plot.path(sb.confidence_interval(X, rule, method=sb.Exact()), ax=ax))
    first, second = 0.2 * np.sqrt(50), 0.25 * np.sqrt(150)
    z = [first, (first + second) / np.sqrt(2)]
    assert drawn["Observed"] == pytest.approx(np.column_stack([[50, 200], z]))
    assert drawn["Boundary"].tolist() == [[50, 2.8], [200, 2.0]]
    assert drawn["Stop at 200"][0] == pytest.approx([200, z[1]])
    assert drawn["End, as changed"][0, 0] == 200 and not ax.patches
    assert "Between looks" not in key(ax) and ax.get_ylabel() == "Combined z"


def test_an_interim_path_shows_the_size_that_was_chosen(ax):
    drawn = lines(plot.path(sb.interim(X[:70], GROWS), ax=ax))
    assert drawn["Boundary"][:, 0].tolist() == [50, 200] and "Latest look at 50" in drawn
    assert not ax.patches


@pytest.mark.parametrize(
    "draw", [plot.boundaries, lambda rule, ax: plot.path(sb.interim(X[:9], rule), ax=ax)]
)
def test_a_last_look_that_is_not_yet_chosen_has_its_range(ax, draw):
    drawn = lines(draw(GROWS, ax=ax))
    assert drawn["_Moved boundary"].tolist() == [[100, 2], [200, 2]]
    assert {"Planned end", "The end may move to 200"} <= set(key(ax))


def test_boundaries_of_an_adapted_plan_are_at_its_looks_with_any_futility(ax):
    plan = sb.GroupSequential([50, 100, 150], 2.5, futility=[0, 0.5], binding=False)
    drawn = lines(plot.boundaries(plan.adapted([40, 130]), ax=ax))
    assert drawn["Boundary"][:, 0].tolist() == [40, 130, 180]
    assert drawn["Futility, not binding"][:2].tolist() == [[40, 0], [130, 0.5]]


def test_boundaries_of_a_choice_say_what_their_looks_count(ax):
    assert "if no arm were dropped" in plot.boundaries(DROPPING[0], ax=ax).get_xlabel()


@pytest.mark.parametrize("rule", DROPPING)
def test_a_dropped_arm_ends_where_it_was_dropped(ax, rule):
    result = sb.compare_arms(ARMS, rule, method=sb.Repeated())
    drawn = lines(plot.path(result, ax=ax))
    assert np.isfinite(drawn["1"][:, 1]).tolist() == [True, False, False]
    assert drawn["Dropped"].tolist() == drawn["1"][:1].tolist()
    assert drawn["2"][:, 0].tolist() == drawn["Boundary"][:, 0].tolist() == [120, 200, 280]
    assert drawn["2"][-1, 1] == result.arms["z"][2]


@pytest.mark.parametrize("size", [10, 120, 150])
def test_no_arm_is_marked_as_dropped_before_a_look_without_it(ax, size):
    report = sb.interim(sb.ManyArms(Y[:size], ARM[:size], control=0), DROPPING[0])
    assert "Dropped" not in key(plot.path(report, ax=ax))


@pytest.mark.parametrize("rule", DROPPING)
def test_forest_has_the_plans_null_and_every_arm(ax, rule):
    report = sb.InterimReport.from_dict(sb.interim(ARMS, rule).to_dict())
    drawn = lines(plot.forest(report, ax=ax))
    assert drawn["Null"][0, 0] == 0.01 and len(ax.get_yticklabels()) == 2


@pytest.mark.parametrize("rule", DROPPING)
def test_periods_are_the_stages_and_only_the_first_has_a_planned_share(ax, rule):
    levels, shares = plot.arms(ARMS, rule, ax=ax).figure.axes
    assert levels.lines[0].get_xdata().tolist() == [60, 160, 240]
    assert shares.lines[0].get_ydata() == pytest.approx([1 / 3, 0, 0])
    planned = shares.patches[0].get_data().values
    assert planned == pytest.approx([1 / 3, np.nan, np.nan], nan_ok=True)


def test_periods_follow_a_size_that_was_chosen(ax):
    plan = sb.GroupSequential([50, 100], BOUNDS, monitor=sb.MeanDifference(1.0))
    arm = np.arange(200) % 2
    data = sb.TwoArms(0.4 * arm, arm, allocation=1)
    levels, shares = plot.arms(data, plan.reestimated(power=0.9, n_max=200), ax=ax).figure.axes
    assert levels.lines[0].get_xdata().tolist() == [25, 125]
    assert shares.patches[0].get_data().values.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "analyse",
    [
        lambda: sb.confidence_interval(X, GROWS, n_resamples=999, rng=1),
        lambda: sb.confidence_interval(X, GROWS, method=sb.Exact()),
        lambda: sb.compare_arms(ARMS, DROPPING[0], n_resamples=999, rng=1).best,
    ],
)
def test_pvalue_function_and_intervals_pass_through_the_limits(ax, analyse):
    result = analyse()
    thetas, pvalues = lines(plot.pvalue_function(result, ax=ax))["Adjusted"].T
    # A resampled tail moves in steps of 1 / 1000.
    assert np.interp(result.confidence_interval, thetas, pvalues) == pytest.approx(0.05, abs=0.005)
    drawn = lines(plot.intervals(result, ax=Figure().subplots()))
    assert drawn["Adjusted 95% interval"][:, 0].tolist() == [result.low, result.high]


@pytest.mark.parametrize("change", [lambda plan: plan, lambda plan: plan.adapted([50, 200])])
def test_pvalue_function_passes_through_limits_that_take_futility_differently(ax, change):
    plan = sb.GroupSequential(
        [50, 200], BOUNDS, futility=[1.0], binding=False, monitor=sb.Mean(1.0)
    )
    result = sb.confidence_interval(X, change(plan), method=sb.Exact())
    thetas, pvalues = lines(plot.pvalue_function(result, ax=ax))["Adjusted"].T
    marks = [result.low, result.high, 0]
    assert np.interp(marks, thetas, pvalues) == pytest.approx([0.05, 0.05, result.pvalue], abs=1e-6)
