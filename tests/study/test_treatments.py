"""`simulate` and `coverage` with several treatments."""

import numpy as np
import pytest
from cases import rate_error
from scipy import stats

import seqboot as sb

GS, MEANS = sb.GroupSequential, sb.MeanDifference()
RULE = GS.pocock([90, 180], alpha=0.05, n_treatments=2, monitor=sb.MeanDifference(1.0))


def test_design_counts_the_treatments_and_keeps_its_alpha():
    rule = GS.pocock([100, 200], alpha=0.1, n_treatments=3, allocation=0.5, monitor=RULE.monitor)
    trials = sb.simulate(rule, stats.norm(), n_trials=20_000, rng=1)
    assert np.not_equal(trials.boundary, None).mean() == pytest.approx(
        0.1, abs=3.5 * rate_error(0.1, 20_000)
    )
    shares = [np.mean(trials.winner == arm) for arm in (1, 2, 3)]
    assert shares == pytest.approx([1 / 3] * 3, abs=3.5 * rate_error(1 / 3, 20_000))


def test_better_treatment_wins_as_often_as_normal_theory_says():
    rule = GS([150], 2.0, monitor=RULE.monitor)
    trials = sb.simulate(rule, stats.norm(), theta=[0.1, 0.3], n_trials=10_000, rng=1)
    expected = stats.norm.cdf(0.2 / np.sqrt(2 / 50))
    assert np.mean(trials.winner == 2) == pytest.approx(
        expected, abs=3.5 * rate_error(expected, 10_000)
    )
    assert trials.to_dict()["winner"] == trials.winner.tolist()
    assert "Won by 2" in str(trials) and "theta = (0.1, 0.3)" in str(trials)


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("binding", [False, True])
def test_each_simulated_trial_ends_as_its_own_data_do(shuffled, binding):
    rule, made = GS([30, 60, 90], 2.0, futility=[0, 0.5], binding=binding, monitor=MEANS), []

    def draw(rng, theta, size):
        arm = np.arange(size) % 3
        arm = np.append(arm[:9], rng.permutation(arm[9:])) if shuffled else arm
        made.append(
            sb.ManyArms(rng.normal(np.append(0, theta)[arm]), np.array([*"xab"])[arm], control="x")
        )
        return made[-1]

    trials = sb.simulate(rule, sb.Population(draw), theta=[0.2, 0.4], n_trials=60, rng=1)
    obeyed = GS(rule.looks, 2.0, futility=[0, 0.5], monitor=MEANS)
    reports = [sb.interim(data, obeyed) for data in made]
    assert trials.look.tolist() == [one.look for one in reports]
    assert trials.winner.tolist() == [one.leader for one in reports]
    assert trials.estimate == pytest.approx([one.estimate for one in reports])


@pytest.mark.parametrize(
    ("monitor", "kind", "theta"),
    [
        (MEANS, "normal", [0.5, -9.0]),
        (MEANS, "revenue", [0.5, -0.3]),
        (sb.MeanDifference(column=0, covariates=[1]), "normal", [0.5, -9.0]),
        (sb.MeanRatio(), "revenue", [1.5, 0.2]),
        (sb.ProportionDifference(), "binary", [0.2, -0.25]),
        (sb.RiskRatio(), "binary", [0.9, 0.1]),
    ],
)
@pytest.mark.parametrize("has_arms", [False, True])
def test_pilot_data_are_moved_to_each_effect(monitor, kind, theta, has_arms):
    rng, arm = np.random.default_rng(1), np.arange(300) % 3
    x, bought = rng.normal(size=300), rng.random(300) < 0.4
    y = {
        "normal": x + rng.normal(arm),
        "revenue": bought * rng.gamma(2, size=300),
        "binary": bought,
    }[kind]
    pilot = np.column_stack([y, x]) if monitor.column == 0 else y
    pilot = sb.ManyArms(pilot, arm, control=0) if has_arms else pilot
    trials = sb.simulate(GS([3000], 2, monitor=monitor), pilot, theta=theta, n_trials=400, rng=1)
    assert (trials.winner == 1).all()
    assert abs(trials.estimate.mean() - theta[0]) < 4 * stats.sem(trials.estimate)


def test_pilot_keeps_its_own_effects_and_labels():
    pilot = sb.ManyArms([0, 2, 1, 3, 8, 10], [*"xxaabb"], control="x")
    trials = sb.simulate(GS([60], 2, monitor=MEANS), pilot, n_trials=5, rng=1)
    assert (trials.theta.tolist(), set(trials.winner)) == ([1, 8], {"b"})


def test_coverage_counts_what_compare_arms_gives_for_each_winner():
    made, theta = [], np.array([0.3, 0.1])

    def draw(rng, theta, size):
        arm = np.arange(size) % 3
        made.append(sb.ManyArms(rng.normal(np.append(0, theta)[arm]), arm, control=0))
        return made[-1]

    rule = GS.pocock(RULE.looks, alpha=0.5, n_treatments=2, monitor=RULE.monitor)
    options = {"method": sb.NormalApproximation(), "confidence_level": 0.6, "overrun": "ignore"}
    study = sb.coverage(
        rule,
        sb.Population(draw),
        thetas=[theta],
        methods=[options["method"]],
        confidence_level=0.6,
        n_trials=80,
        widths=True,
        rng=1,
    )
    results = [sb.compare_arms(data, rule, **options) for data in made[-80:]]
    truths = [theta[one.winner - 1] for one in results]
    pairs = [
        (one.best.low > x, one.best.estimate - x) for one, x in zip(results, truths, strict=True)
    ]
    assert [study.lower_error[0, 0], study.bias[0, 0]] == pytest.approx(np.mean(pairs, axis=0))
    ends = np.array([list(one.intervals.values()) for one in results])
    missed = ((ends[..., 0] > theta) | (ends[..., 1] < theta)).any(axis=1)
    assert study.joint_error[0, 0] == pytest.approx(missed.mean()) and missed.any()
    assert study.to_dict()["theta"] == [[0.3, 0.1]] and "joint %" in str(study)


@pytest.mark.parametrize(
    ("population", "theta", "message"),
    [
        (sb.ManyArms(np.arange(8), np.arange(8) % 4, control=0), [1, 2], "one effect for each"),
        (
            sb.Population(lambda g, t, n: sb.TwoArms(g.random(n), np.arange(n) % 2)),
            [1, 2],
            "at most one",
        ),
        (stats.norm(), [0] * 21, "up to 20"),
        (stats.norm(), [0, np.nan], "missing"),
        ([0, 1, 0, 1], [0.2, 0.7], "cannot be moved"),
    ],
)
def test_effects_that_do_not_suit_the_population_are_refused(population, theta, message):
    with pytest.raises(ValueError, match=message):
        sb.simulate(GS([30], 2, monitor=MEANS), population, theta=theta, n_trials=5)
