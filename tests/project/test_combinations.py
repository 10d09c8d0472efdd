"""Every rule with every parameter, pivot and method, against the table in docs/combinations.md."""

import ctypes
import itertools
import re

import numpy as np
import pytest
from locations import DOCS
from scipy import LowLevelCallable

import seqboot as sb

LOOKS = [30, 31, 32]
RANGE = {"n_min": LOOKS[0], "n_max": LOOKS[-1]}


class Stops(sb.StoppingRule):
    def stops(self, look):
        return abs(look.z) > 2


class Boundaries(sb.BoundaryRule):
    def boundaries(self, n):
        return -2 - 4 / n, 2 + 4 / n


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
def significant(look, data):
    return abs(look[3]) > 2


RULES = {
    "FixedSample": lambda **on: sb.FixedSample(LOOKS[-1], **on),
    "RepeatedSignificanceTest": lambda **on: sb.RepeatedSignificanceTest(2, **RANGE, **on),
    "SPRT": lambda **on: sb.SPRT(effect=0.3, alpha=0.05, beta=0.1, **RANGE, **on),
    "TriangularTest": lambda **on: sb.TriangularTest(
        intercept=9, upper_slope=0.1, lower_slope=0.3, **RANGE, **on
    ),
    "SmoothRule": lambda **on: sb.SmoothRule(lambda m: m[0] ** 2, 9, **RANGE, **on),
    "GroupSequential": lambda **on: sb.GroupSequential(LOOKS, 2.1, -2.1, **on),
    "futility": lambda **on: sb.GroupSequential(
        [*LOOKS, 40], 3.0, futility=2.9, binding=False, **on
    ),
    "CountBoundaries": lambda **on: sb.CountBoundaries(LOOKS, [21, 21, 22], [9, 9, 10]),
    "FixedPrecision": lambda **on: sb.FixedPrecision(0.2, **RANGE, **on),
    "CompiledRule": lambda **on: sb.CompiledRule(LowLevelCallable(significant), LOOKS, **on),
    "stops": lambda **on: Stops(LOOKS, **on),
    "boundaries": lambda **on: Boundaries(LOOKS, **on),
}


def settings():
    """For each name: the data, the rule's monitor and null, and any secondary parameter."""
    rng, size = np.random.default_rng(1), LOOKS[-1]
    x, arm = rng.normal(0.3, size=size), np.arange(size) % 2
    positive, binary = rng.gamma(9, 1 / 9, size), rng.random(size) < 0.55
    pairs = np.column_stack([positive + 0.2 * x, positive])
    times = rng.exponential(25, size)
    entry = np.linspace(0, 5, size)
    survival = sb.Survival(entry, np.minimum(times, 32 - entry), times < 32 - entry, arm)
    stratified = sb.Survival(entry, times, np.ones(size), arm, strata=np.arange(size) % 3 > 0)
    counts, ones = np.array(LOOKS), binary.cumsum()[-3:]
    arms, moments = np.column_stack([counts - 15, [15] * 3]), np.array([[1.0, 1.2]] * 3)
    paired, own = sb.TwoArms(pairs, arm), sb.SmoothFunction(lambda m: m[1] ** 2 - m[0], n_arms=2)
    three = np.arange(size) % 3
    return {
        "ManyArms": (sb.ManyArms(x + three / 9, three, control=0), sb.MeanDifference(), None, None),
        "RatioDifference": (paired, sb.RatioDifference(), None, None),
        "SmoothFunction(n_arms)": (sb.TwoArms(positive, arm), own, None, None),
        "MeanDifference(covariates)": (paired, sb.MeanDifference(covariates=[1]), None, None),
        "MeanRatio(covariates)": (paired, sb.MeanRatio(covariates=[1]), None, None),
        "ProportionDifference(covariates)": (
            sb.TwoArms(np.column_stack([binary, x]), arm),
            sb.ProportionDifference(covariates=[1]),
            None,
            None,
        ),
        "Aggregates(mean)": (
            sb.Aggregates(arms, mean=moments, variance=moments / 4),
            sb.MeanDifference(),
            None,
            None,
        ),
        "Aggregates(successes)": (
            sb.Aggregates(arms, successes=[[7, 9]] * 3),
            sb.ProportionDifference(),
            None,
            None,
        ),
        "Aggregates(one sample)": (
            sb.Aggregates(counts, successes=ones),
            sb.Proportion(),
            0.5,
            None,
        ),
        "Mean": (x, sb.Mean(), None, None),
        "Mean(sigma)": (x, sb.Mean(1.0), None, None),
        "Proportion": (binary, sb.Proportion(), 0.5, None),
        "PoissonRate": (rng.poisson(1.2, size), sb.PoissonRate(), 1.0, None),
        "ExponentialMean": (times / 20, sb.ExponentialMean(), 1.0, None),
        "MeanDifference": (sb.TwoArms(x, arm), sb.MeanDifference(), None, None),
        "MeanRatio": (sb.TwoArms(positive, arm), sb.MeanRatio(), None, None),
        "ProportionDifference": (sb.TwoArms(binary, arm), sb.ProportionDifference(), None, None),
        "RiskRatio": (sb.TwoArms(binary, arm), sb.RiskRatio(), None, None),
        "LogOddsRatio": (sb.TwoArms(binary, arm), sb.LogOddsRatio(), None, None),
        "SmoothFunction": (positive, sb.SmoothFunction(lambda m: np.log(m[0])), None, None),
        "Variance": (x, sb.Variance(), 1.0, None),
        "Correlation": (np.column_stack([x, positive]), sb.Correlation(), None, None),
        "Ratio": (pairs, sb.Ratio(), None, None),
        "LogHazardRatio": (survival, sb.LogHazardRatio(), None, None),
        "events": (stratified, sb.LogHazardRatio(clock="events"), None, None),
        "Autoregression": (x, sb.Autoregression(), None, None),
        "Summaries": (sb.Summaries([0.3] * 3, np.power(LOOKS, -0.5)), sb.Mean(), None, None),
        "secondary": (binary, sb.Proportion(), 0.5, sb.Mean()),
    }


SETTINGS = settings()
PIVOTS = [name for name in sb.pivots.__all__ if name not in ("Pivot", "Outcome")]
METHODS = [
    *itertools.product(["NormalApproximation", "StudentT", "Bootstrap", "Hybrid", "Exact"], PIVOTS),
    ("Repeated", None),
    ("Conditional", None),
]
CASES = [
    (rule, setting)
    for rule, setting in itertools.product(RULES, SETTINGS)
    if rule != "CountBoundaries" or setting in ("Proportion", "Aggregates(one sample)", "secondary")
]


def refused_by_the_table():
    text = (DOCS / "combinations.md").read_text(encoding="utf-8")
    axes = [RULES, SETTINGS, {method for method, _ in METHODS}, [*PIVOTS, None]]
    refused = set()
    for line in [line for line in text.splitlines() if line.startswith("|")][2:]:
        matched = []
        for cell, axis in zip(line.split("|")[1:5], axes, strict=True):
            names = set(re.findall(r"`(.+?)`", cell))
            assert names <= set(axis), line
            matched.append(set(axis) - names if "all but" in cell or not names else names)
        refused.update(itertools.product(*matched))
    return refused


REFUSED = refused_by_the_table()


def limits_or_error(data, rule, parameter, method, pivot):
    options = {"n_resamples": 39} if method in ("Bootstrap", "Hybrid") else {}
    chosen = getattr(sb, method)(*[getattr(sb, pivot)()] if pivot else [], **options)
    try:
        call = {"method": chosen, "confidence_level": 0.6, "overrun": "ignore", "rng": 1}
        if isinstance(data, sb.ManyArms):
            result = sb.compare_arms(data, rule, **call).best
        else:
            result = sb.confidence_interval(data, rule, parameter=parameter, **call)
    except (ValueError, TypeError) as error:
        return str(error)
    return result.low, result.estimate, result.high


def suggestions(message, method):
    """Each (method, pivot) that the advice in a message names."""
    advice = re.split(r"\b[Uu]se ", message, maxsplit=1)[1:]
    for name, pivot in re.findall(r"(\w+)\((?:(\w+)\(\))?\)", "".join(advice)):
        if name in PIVOTS:
            yield method, name
        elif name in sb.methods.__all__:
            yield name, pivot or None


@pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")
@pytest.mark.parametrize(("rule_name", "setting"), CASES)
def test_each_combination_gives_limits_or_names_one_that_does(rule_name, setting):
    data, monitor, null, parameter = SETTINGS[setting]
    rule, tried, faults = RULES[rule_name](monitor=monitor, null=null), {}, []

    def outcome(*choice):
        if choice not in tried:
            tried[choice] = limits_or_error(data, rule, parameter, *choice)
        return tried[choice]

    def advice_works(message, method):
        if any(isinstance(outcome(*choice), tuple) for choice in suggestions(message, method)):
            return True
        other = RULES["GroupSequential"](monitor=monitor, null=null)
        usual = "Hybrid" if setting == "ManyArms" else "Exact"
        return "GroupSequential" in message and isinstance(
            limits_or_error(data, other, parameter, usual, None), tuple
        )

    for method, pivot in METHODS:
        found, fault = outcome(method, pivot), None
        if isinstance(found, str) != ((rule_name, setting, method, pivot) in REFUSED):
            fault = "the table disagrees"
        elif isinstance(found, str):
            fault = None if advice_works(found, method) else "nothing named works"
        elif not (np.isfinite(found).all() and found[0] < found[1] < found[2]):
            fault = "not finite and ordered"
        if fault:
            faults.append(f"{method}({pivot or ''}): {fault}: {found}")
    assert not faults, "\n".join(faults)


def test_no_built_in_is_left_out():
    bases = {"StoppingRule", "BoundaryRule", "Stream", "Parameter", "Look"}
    bases |= {"IntervalMethod", "Trial"}
    public = {*sb.rules.__all__, *sb.parameters.__all__, *sb.methods.__all__}
    assert public - bases
    assert public - bases <= {*RULES, *SETTINGS, *(method for method, _ in METHODS)}
