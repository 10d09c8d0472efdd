"""The winner's test, against closed forms and against reruns in plain NumPy."""

import numpy as np
import pytest
from cases import limits, rate_error
from scipy import optimize, stats

import seqboot as sb
from seqboot._core.walk._walk import NormalSampler, SumSource, record
from seqboot._models import FamilyOptions
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._replayed import ReplayedTails
from seqboot.methods.resampling._reweighted import ReweightedTails
from seqboot.methods.resampling._task import Task

pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
MANY = sb.Hybrid(n_resamples=99_999)


def one_look(means):
    """Each difference has a standard error of 1."""
    data = sb.Aggregates([[50] * len(means)], mean=[means], variance=[[25] * len(means)])
    rule = sb.GroupSequential(data.looks, 2.0, monitor=sb.MeanDifference(5.0))
    return sb.compare_arms(data, rule, method=MANY, rng=1).best


def test_lower_limit_among_equals_is_dunnetts():
    assert one_look([0, 4, 4, 4]).low == pytest.approx(4 - 2.3490, abs=0.03)


def test_hopeless_rivals_leave_the_usual_interval():
    assert limits(one_look([0, -20, 4, -20])) == pytest.approx([2.04, 4, 5.96], abs=0.03)


def rival_effects(estimates, winner, theta):
    effects = np.minimum(estimates + max(theta - estimates[winner], 0) / 3, theta)
    effects[winner] = theta
    return effects


def rerun_roots(z_at, effects, rule):
    """`z_at(theta)` is (paths, looks, treatments). Returns each path's winner's root."""
    z = z_at(rule.null, "rule")
    best, paths = z.max(axis=2), np.arange(len(z))
    ended = (best >= rule.upper) | (best <= rule.lower)
    ended[:, -1] = True
    look = ended.argmax(axis=1)
    return z_at(effects, "root")[paths, look, z[paths, look].argmax(axis=1)]


def assert_same_tail(result, theta, roots, observed):
    expected = np.mean(roots >= observed)
    error = rate_error(expected, len(roots)) * np.sqrt(2)
    assert result.best.pvalue_function(theta) == pytest.approx(expected, abs=4 * error)


@pytest.mark.parametrize("theta", [0.0, 0.35, 0.9])
def test_normal_arms_give_the_tails_of_plain_reruns(theta):
    sizes, sds, paths = np.array([8, 5, 5, 6]), np.array([1.0, 0.7, 1.5, 1.0]), 99_999
    n, means = sizes * np.arange(1, 4)[:, None], np.array([0, 0.6, 0.5, 0.1])
    rule = sb.GroupSequential(n.sum(axis=1), 2.1, futility=[0, 0.5], monitor=sb.MeanDifference())
    data = sb.Aggregates(n, mean=[means] * 3, variance=[sds**2] * 3)
    result = sb.compare_arms(data, rule, method=MANY, rng=1)
    effects, rng = rival_effects(means[1:], 0, theta), np.random.default_rng(2)
    draws = [
        rng.normal(m, s, (paths, k)) for m, s, k in zip([0, *effects], sds, n[-1], strict=True)
    ]
    mean, square = np.transpose(
        [
            [
                (x[:, :k].mean(1), x[:, :k].var(1, ddof=1) / k)
                for x, k in zip(draws, row, strict=True)
            ]
            for row in n
        ],
        (2, 3, 0, 1),
    )

    def z_at(value, _):
        return (mean[..., 1:] - mean[..., :1] - value) / np.sqrt(square[..., 1:] + square[..., :1])

    error = np.sqrt((sds**2 / n[-1])[:2].sum())
    assert (result.winner, result.best.look) == (1, 3)
    assert_same_tail(result, theta, rerun_roots(z_at, effects, rule), (0.6 - theta) / error)


@pytest.mark.parametrize("theta", [0.0, 0.04, 0.16])
def test_binomial_arms_give_the_tails_of_plain_reruns(theta):
    n, ones = np.array([200, 150, 170]), np.array([20, 24, 34])
    rule = sb.GroupSequential([520, 1040], 2.4, monitor=sb.ProportionDifference())
    result = sb.compare_arms(sb.Aggregates([n], successes=[ones]), rule, method=MANY, rng=1)
    control = optimize.minimize_scalar(
        lambda p: -stats.binom.logpmf(ones[::2], n[::2], [p, p + theta]).sum(), bounds=(0.01, 0.5)
    ).x
    effects, sizes = rival_effects(ones[1:] / n[1:] - 0.1, 1, theta), n * [[1], [2]]
    counts = np.random.default_rng(2).binomial(n, control + np.append(0, effects), (99_999, 2, 3))
    rates = counts.cumsum(axis=1) / sizes

    def z_at(value, purpose):
        own, other, shares = (
            rates[..., 1:],
            rates[..., :1],
            sizes[:, 1:] / (sizes[:, 1:] + sizes[:, :1]),
        )
        p, q = (own, other) if purpose == "root" else [shares * own + (1 - shares) * other] * 2
        return (own - other - value) / np.sqrt(
            p * (1 - p) / sizes[:, 1:] + q * (1 - q) / sizes[:, :1]
        )

    observed = (0.1 - theta) / np.sqrt(0.09 / 200 + 0.16 / 170)
    assert_same_tail(result, theta, rerun_roots(z_at, effects, rule), observed - 1e-9)


def experiment(kind):
    """Arms of unequal size, whose covariate has another slope in each."""
    rng = np.random.default_rng(3)
    arm = rng.choice(4, 1200, p=[0.4, 0.2, 0.25, 0.15])
    x, lift = rng.normal(size=1200), np.array([0, 0.1, 0.3, 0.25])[arm]
    values = {
        "amounts": 2 + lift + rng.exponential(size=1200) + x * arm / 4,
        "revenue": (rng.random(1200) < 0.3 + lift / 2) * rng.gamma(3, size=1200),
        "binary": rng.random(1200) < 0.3 + lift / 2 + 0.1 * np.sign(x),
    }
    return sb.ManyArms({"y": values[kind], "x": x}, arm, control=0)


ADJUSTED = {"column": "y", "covariates": ["x"]}
CASES = [
    ("amounts", sb.MeanDifference(column="y"), ReplayedTails),
    ("amounts", sb.MeanDifference((1.0, 1.2), column="y"), ReplayedTails),
    ("amounts", sb.MeanDifference(**ADJUSTED), ReplayedTails),
    ("amounts", sb.MeanRatio(**ADJUSTED), ReplayedTails),
    ("revenue", sb.MeanDifference(column="y"), ReweightedTails),
    ("revenue", sb.MeanRatio(column="y"), ReweightedTails),
    ("binary", sb.MeanDifference(column="y"), ReweightedTails),
    ("binary", sb.ProportionDifference(**ADJUSTED), ReweightedTails),
    ("binary", sb.RiskRatio(column="y"), ReweightedTails),
    ("binary", sb.LogOddsRatio(column="y"), ReweightedTails),
]


def analysed(kind, monitor, overrun="ignore"):
    rule = sb.GroupSequential([300, 600, 900], 3.0, monitor=monitor)
    return sb.compare_arms(experiment(kind), rule, overrun=overrun, rng=1).best


@pytest.mark.parametrize("overrun", ["ignore", "include"])
@pytest.mark.parametrize(("kind", "monitor", "engine"), CASES, ids=str)
def test_carried_paths_are_selected_and_agree_with_paths_of_their_own(
    kind, monitor, engine, overrun
):
    best = analysed(kind, monitor, overrun)
    fast = best._live().inference.tails
    plain = HybridTails(Task(fast.trial, fast.root, fast.family, 19_999))
    assert type(fast) is engine
    tails = plain.at(best.low)[0], plain.at(best.high)[1]
    assert tails == pytest.approx([0.025] * 2, abs=4 * rate_error(0.025, 6000))


@pytest.mark.parametrize(("kind", "monitor"), [case[:2] for case in CASES], ids=str)
def test_every_treatment_has_the_effect_that_its_root_is_about(kind, monitor):
    rule = sb.FixedSample(1200, monitor=monitor)
    best = sb.compare_arms(experiment(kind), rule, method=sb.StudentT()).best
    trial = best._live().trial
    family, theta = trial.family(FamilyOptions()), best.high
    arms, effects = family.arms(family.means(theta)), family.effects(theta)
    source = family.source_of(arms)
    state = record(source, 1, 0, 4000)[0]
    members = family.member_of(arms, source).read.args[0]
    assert max(effects) == theta and len(set(effects)) == 3
    for member, effect in zip(members, effects, strict=True):
        estimates = member.read(np.zeros(4000, np.intp), state).estimate
        assert abs(np.median(estimates) - effect) < 4 * 1.26 * estimates.std() / np.sqrt(4000)


def test_late_data_do_not_change_the_winner_of_the_data_or_of_a_resample():
    n, rule = [[100] * 3, [10_000] * 3], sb.FixedSample(300, monitor=sb.MeanDifference(1.0))
    data = sb.Aggregates(n, mean=[[0, 0.3, 0.2], [0, 0.1, 0.5]], variance=np.ones((2, 3)))
    result = sb.compare_arms(data, rule, overrun="include", method=MANY, rng=1)
    assert (result.winner, result.arms["n"]) == (1, [100] * 3)
    # A choice made on 1% of the data moves the estimate by 0.04 standard errors, not 0.4.
    assert (0.1 - result.best.estimate) / np.sqrt(2e-4) == pytest.approx(0.04, abs=0.02)


@pytest.mark.parametrize("size", [1, 2, 3, 40])
def test_normal_sums_have_their_laws(size):
    source = SumSource([NormalSampler(2.0, 2)], np.array([[size]]), 1)
    total, squares = record(source, 1, 0, 20_000)[0].T
    assert stats.kstest(total, stats.norm(0, 2 * size**0.5).cdf).pvalue > 1e-3
    assert stats.kstest(squares / 4, stats.chi2(size).cdf).pvalue > 1e-3
    assert (size * squares >= total**2 * (1 - 1e-12)).all()
