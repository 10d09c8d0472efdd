"""Each field of each stored form is changed in turn. That is refused by name, or does no harm."""

import copy
import functools
import json
import warnings

import numpy as np
import pytest
from scipy import stats
from survival_cases import udca

import seqboot as sb
from seqboot._restore import StoredObject

GS, RNG = sb.GroupSequential, np.random.default_rng(1)
GONE = object()
ODD = [GONE, None, True, "text", 0, -1, 0.5, 3, 1e300, float("nan"), [], [1], {}, {"type": "Mean"}]
#: Where two fields no longer agree, nothing can tell which was changed, so either may be named.
AGREES_WITH = {
    "upper": ["futility", "design"],
    "lower": ["futility", "design"],
    "binding": ["design"],
    "monitor": ["target"],
    "rule": ["stopped_by"],
    "rules": ["truncated"],
}

SIZED = {"effect": 30, "sigma": 120, "alpha": 0.025, "power": 0.9, "alternative": "greater"}
PLAN = functools.cache(
    lambda: GS.design(3, **SIZED, futility_spending="pocock", monitor=sb.MeanDifference())
)
COUNTS = sb.Aggregates([[40, 40, 40]], successes=[[4, 8, 19]], labels=["old", "a", "b"])
DROPPED = sb.Aggregates([[40, 40, 40], [80, 40, 80]], successes=[[4, 8, 19], [9, 8, 30]])
VALUES = RNG.normal(1, size=20)
SHORT = GS([10, 20], 2.2, -2.2)
FORMS = {
    "plan": PLAN,
    "moved plan": lambda: PLAN().at([250, 700], final=True).with_t_quantiles(),
    "binding": lambda: GS.wang_tsiatis(
        [10, 20], delta=0.2, alpha=0.05, alternative="less", futility=[0]
    ).truncated(15),
    "own spending": lambda: GS.alpha_spending(
        [10, 20], alpha=0.05, spending=lambda t: t, spending_time=[0.4]
    ),
    "rates": lambda: GS.design(2, effect=0.1, control_rate=0.3, alpha=0.05, power=0.8),
    "bounds": lambda: GS(
        [10, 20], 2.2, futility=[0], binding=False, monitor=sb.MeanRatio(column=0, covariates=["x"])
    ),
    "counts": lambda: sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25),
    "significance": lambda: sb.RepeatedSignificanceTest(3, n_min=5, n_max=20, every=5),
    "sprt": lambda: sb.SPRT(effect=0.5, alpha=0.05, beta=0.1, n_max=30, monitor=sb.Mean(1.0)),
    "triangular": lambda: sb.TriangularTest(
        intercept=5, upper_slope=0.2, lower_slope=0.6, n_max=25, monitor=sb.Mean(1.0)
    ),
    "precision": lambda: sb.FixedPrecision(0.3, n_min=5, n_max=30, monitor=sb.RatioDifference()),
    "fixed": lambda: sb.FixedSample(30, monitor=sb.LogHazardRatio(clock="events")),
    "result": lambda: sb.confidence_interval(
        VALUES, SHORT, overrun="ignore", n_resamples=999, rng=1
    ),
    "comparison": lambda: sb.compare_arms(
        COUNTS, GS([120], 2.2, -2.2, monitor=sb.RiskRatio()), rng=1
    ),
    "report": lambda: sb.interim(VALUES[:10] - 1, SHORT),
    "report on arms": lambda: sb.interim(COUNTS, GS([120, 240], 4, -4, monitor=sb.RiskRatio())),
    "adapted": lambda: SHORT.adapted([10, 30]).truncated(10),
    "reestimated": lambda: SHORT.reestimated(power=0.9, n_max=50),
    "selecting": lambda: GS([120, 240], 4, monitor=sb.RiskRatio()).selecting(),
    "adapted result": lambda: sb.confidence_interval(
        VALUES - 0.8, SHORT.adapted([8, 20]), method=sb.Exact(), overrun="ignore"
    ),
    "closed test": lambda: sb.compare_arms(
        DROPPED, GS([120, 240], [4, 2], monitor=sb.RiskRatio()).adapted([120, 200])
    ),
    "report on a new size": lambda: sb.interim(
        sb.Summaries([0.5], [0.3]), SHORT.reestimated(power=0.9, n_max=50)
    ),
    "report on a choice": lambda: sb.interim(COUNTS, FORMS["selecting"]()),
    "always valid": lambda: sb.AlwaysValid([10, 20], monitor=sb.Quantile(0.9), null=1),
    "posterior": lambda: sb.PosteriorRule(
        [10, 20], expected_loss=0.01, prior=(1, 0.5), monitor=sb.RateRatio()
    ),
    "all of": lambda: sb.AllOf(SHORT, sb.PosteriorRule([10, 20])),
    "any of": lambda: sb.AnyOf(FORMS["all of"](), sb.FixedSample(30)).truncated(15),
    "result after several rules": lambda: sb.confidence_interval(
        VALUES, FORMS["all of"](), overrun="ignore", n_resamples=999, rng=1
    ),
    "scorecard": lambda: sb.scorecard(
        VALUES,
        SHORT,
        {"median": sb.Quantile(0.5), "absent": sb.Mean(column=3)},
        overrun="ignore",
        n_resamples=999,
        rng=1,
    ),
    "adjusted hazard": lambda: GS(
        [9, 20], 2.2, monitor=sb.LogHazardRatio("events", covariates="x")
    ),
    "population": lambda: sb.SurvivalPopulation(
        control_hazards=[0.1, 0.05], hazard_starts=[0, 6], rates=[5, 9], starts=[0, 3], patients=90
    ),
    "calibration": lambda: FORMS["population"]().calibrate(
        GS.design(2, effect=-1, alpha=0.05, power=0.8, monitor=sb.LogHazardRatio()),
        n_trials=500,
        rng=1,
    ),
    "timeline": lambda: FORMS["population"]().timeline(FORMS["fixed"](), 0.7),
    "forecast": lambda: sb.interim(
        udca(), sb.FixedSample(80, monitor=sb.LogHazardRatio("events"))
    ).forecast(rng=1),
    "survival simulation": lambda: sb.simulate(
        FORMS["fixed"](), FORMS["population"](), n_trials=2, rng=1
    ),
    "estimates": lambda: sb.point_estimates(VALUES, SHORT, overrun="ignore", rng=1),
    "simulation": lambda: sb.simulate(SHORT, stats.norm(), n_trials=2, rng=1),
    "coverage": lambda: sb.coverage(
        SHORT, stats.norm(), thetas=[0], n_trials=5, methods=[sb.StudentT()], widths=True, rng=1
    ),
}


def paths(stored, above=()):
    """Every field, and the first and last entry of every list."""
    if isinstance(stored, dict | list):
        keys = stored if isinstance(stored, dict) else {0, len(stored) - 1} if stored else ()
        for key in keys:
            yield (*above, key)
            yield from paths(stored[key], (*above, key))


def changed(stored, path, value):
    result = holder = copy.deepcopy(stored)
    for key in path[:-1]:
        holder = holder[key]
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return result


def use(opened):
    """All that a user can do with it, short of an analysis."""
    assert str(opened) and repr(opened)
    stored = json.loads(json.dumps(opened.to_dict(), allow_nan=False))
    if isinstance(opened, StoredObject):
        return
    kind = sb.StoppingRule if isinstance(opened, sb.StoppingRule) else type(opened)
    assert kind.from_dict(stored) == opened
    if isinstance(opened, sb.InterimReport):
        try:
            assert 0 <= opened.conditional_power() <= 1
        except ValueError as error:
            assert "no conditional power" in str(error) or "must lie between" in str(error)


def faults(name):
    original = FORMS[name]()
    kind = sb.StoppingRule if isinstance(original, sb.StoppingRule) else type(original)
    stored, rng = json.loads(json.dumps(original.to_dict())), np.random.default_rng(2)
    for path in paths(stored):
        now = functools.reduce(lambda holder, key: holder[key], path, stored)
        near = (
            [now * rng.uniform(0.5, 2)]
            if isinstance(now, float)
            else [now + 1]
            if type(now) is int
            else []
        )
        for value in near + ODD:
            try:
                opened = kind.from_dict(changed(stored, path, value))
            except ValueError as error:
                names = [key for key in path if isinstance(key, str)]
                if not any(one in str(error) for one in [*names, *AGREES_WITH.get(path[0], ())]):
                    yield path, value, f"is not named in: {error}"
                continue
            try:
                use(opened)
            except Exception as error:
                yield path, value, f"opens, but then: {error!r}"


@pytest.mark.parametrize("name", FORMS)
def test_a_changed_field_is_refused_by_name_or_gives_an_object_that_works(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SeqbootWarning)
        assert not list(faults(name))


def test_every_class_that_can_be_opened_is_among_the_forms():
    public = (getattr(sb, name) for name in sb.__all__)
    opened = {kind for kind in public if isinstance(kind, type) and hasattr(kind, "from_dict")}
    holding_code = {sb.StoppingRule, sb.BoundaryRule, sb.CompiledRule, sb.SmoothRule}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SeqbootWarning)
        assert opened - holding_code == {type(make()) for make in FORMS.values()}


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (("upper",), [1.0, 1.0, 1.0], "upper|futility"),
        (("upper", 2), 1.9, "does not give the bounds in 'upper'"),
        (("design", "alpha"), 0.05, "does not give the bounds in 'upper'"),
        (("looks", 0), 100, "at these 'looks'"),
        (("target", "effect"), 0, "effect=0"),
        (("target", "effect"), 20, "beyond the 'looks'"),
        (("type",), GONE, "'type'"),
    ],
)
def test_a_plan_cannot_claim_errors_that_it_does_not_have(path, value, words):
    with pytest.raises(ValueError, match=words):
        sb.StoppingRule.from_dict(changed(PLAN().to_dict(), path, value))
