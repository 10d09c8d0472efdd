"""Every rule with every parameter, pivot and method, against the table in docs/combinations.md."""

import ctypes
import itertools
import json
import re
from functools import partial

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
    "CountBoundaries": lambda **on: sb.CountBoundaries(LOOKS, [21, 21, 22], [9, 9, 10], **on),
    "FixedPrecision": lambda **on: sb.FixedPrecision(0.2, **RANGE, **on),
    "CompiledRule": lambda **on: sb.CompiledRule(LowLevelCallable(significant), LOOKS, **on),
    "stops": lambda **on: Stops(LOOKS, **on),
    "boundaries": lambda **on: Boundaries(LOOKS, **on),
}

# Each of these must combine as the rule that its name starts with.
RULE_VARIANTS = {
    "GroupSequential: spending": lambda **on: sb.GroupSequential.alpha_spending(
        LOOKS, alpha=0.05, **on
    ),
    "GroupSequential: binding futility": lambda **on: sb.GroupSequential(
        LOOKS, 3.0, futility=-3.0, **on
    ),
    "GroupSequential: truncated": lambda **on: sb.GroupSequential(
        [*LOOKS, 40], 2.1, -2.1, **on
    ).truncated(32),
    "RepeatedSignificanceTest: batches": lambda **on: sb.RepeatedSignificanceTest(
        2, **RANGE, every=2, **on
    ),
    "futility: two sides": lambda **on: sb.GroupSequential(
        [*LOOKS, 40], 3.0, -3.0, futility=2.9, binding=False, **on
    ),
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
        # Each of these must combine as the setting that its name starts with.
        "secondary: two arms": (paired, sb.MeanDifference(column=0), None, sb.MeanRatio(column=1)),
        "MeanDifference: sigma": (sb.TwoArms(x, arm), sb.MeanDifference(1.0), None, None),
        "MeanDifference(covariates): a table": (
            sb.TwoArms({"x": x, "site": np.array(["a", "b", "c"])[three], "arm": arm}, "arm"),
            sb.MeanDifference(column="x", covariates=["site"]),
            None,
            None,
        ),
        "MeanRatio: Wald": (sb.TwoArms(positive, arm), sb.MeanRatio(statistic="wald"), None, None),
        "Autoregression: intercept": (x, sb.Autoregression(intercept=True), None, None),
        "Summaries: planned": (
            sb.Summaries([0.3] * 3, [0.2] * 3, information="planned"),
            sb.Mean(),
            None,
            None,
        ),
        "Aggregates(mean): one sample": (
            sb.Aggregates(counts, mean=[0.3] * 3, variance=[1] * 3),
            sb.Mean(),
            None,
            None,
        ),
        "ManyArms: rates": (sb.ManyArms(binary, three, control=0), sb.RiskRatio(), None, None),
        "ManyArms: Aggregates": (
            sb.Aggregates(
                np.column_stack([counts - 20, [[10, 10]] * 3]),
                mean=[[1, 1.2, 1.1]] * 3,
                variance=[[0.3] * 3] * 3,
            ),
            sb.MeanDifference(),
            None,
            None,
        ),
    }


SETTINGS = settings()
PIVOTS = [name for name in sb.pivots.__all__ if name not in ("Pivot", "Outcome")]
METHODS = [
    *itertools.product(["NormalApproximation", "StudentT", "Bootstrap", "Hybrid", "Exact"], PIVOTS),
    ("Repeated", None),
    ("Conditional", None),
]
COUNTED = "Proportion", "PoissonRate", "Aggregates(one sample)", "secondary"
CASES = [
    (rule, setting)
    for rule, setting in itertools.product(RULES | RULE_VARIANTS, SETTINGS)
    if (rule != "CountBoundaries" or setting in COUNTED) and not (":" in rule and ":" in setting)
]
CASES.remove(
    ("SmoothRule", "MeanDifference(covariates): a table")
)  # it reads categories as numbers
pytestmark = pytest.mark.filterwarnings("ignore::seqboot.SeqbootWarning")


def kind(name):
    return name.partition(":")[0]


def table_under(heading):
    """Its cells, with the header's first."""
    text = (DOCS / "combinations.md").read_text(encoding="utf-8")
    lines = text.split(f"## {heading}\n")[1].split("\n## ")[0].splitlines()
    header, _, *rows = (line.split("|")[1:-1] for line in lines if line.startswith("|"))
    return [[cell.strip() for cell in row] for row in (header, *rows)]


def refused_by_the_table():
    axes = [RULES, SETTINGS, {method for method, _ in METHODS}, [*PIVOTS, None]]
    refused = set()
    for row in table_under("Rules, parameters, methods and pivots")[1:]:
        matched = []
        for cell, axis in zip(row[:4], axes, strict=True):
            names = set(re.findall(r"`(.+?)`", cell))
            assert names <= set(axis), row
            matched.append(set(axis) - names if "all but" in cell or not names else names)
        refused.update(itertools.product(*matched))
    return refused


REFUSED = refused_by_the_table()


def analysed(setting, rule, **options):
    data, *_, parameter = SETTINGS[setting]
    options |= {"confidence_level": 0.6, "overrun": "ignore", "rng": 1}
    if kind(setting) == "ManyArms":
        return sb.compare_arms(data, rule, **options).best
    return sb.confidence_interval(data, rule, parameter=parameter, **options)


def method_of(name, pivot):
    options = {"n_resamples": 39} if name in ("Bootstrap", "Hybrid") else {}
    return getattr(sb, name)(*[getattr(sb, pivot)()] if pivot else [], **options)


def limits_or_error(setting, rule, method, pivot):
    try:
        result = analysed(setting, rule, method=method_of(method, pivot))
    except ValueError as error:
        return str(error)
    return result.low, result.estimate, result.high


def rule_for(rule_name, setting):
    _, monitor, null, _ = SETTINGS[setting]
    return (RULES | RULE_VARIANTS)[rule_name](monitor=monitor, null=null)


def suggestions(message, method):
    """Each (method, pivot) that the advice in a message names."""
    advice = re.split(r"\b[Uu]se ", message, maxsplit=1)[1:]
    for name, pivot in re.findall(r"(\w+)\((?:(\w+)\(\))?\)", "".join(advice)):
        if name in PIVOTS:
            yield method, name
        elif name in sb.methods.__all__:
            yield name, pivot or None


@pytest.mark.parametrize(("rule_name", "setting"), CASES)
def test_each_combination_gives_limits_or_names_one_that_does(rule_name, setting):
    rule, tried, faults = rule_for(rule_name, setting), {}, []

    def outcome(*choice):
        if choice not in tried:
            tried[choice] = limits_or_error(setting, rule, *choice)
        return tried[choice]

    def advice_works(message, method):
        if any(isinstance(outcome(*choice), tuple) for choice in suggestions(message, method)):
            return True
        other = rule_for("GroupSequential", setting)
        usual = "Hybrid" if kind(setting) == "ManyArms" else "Exact"
        return "GroupSequential" in message and isinstance(
            limits_or_error(setting, other, usual, None), tuple
        )

    for method, pivot in METHODS:
        found, fault = outcome(method, pivot), None
        if isinstance(found, str) != ((kind(rule_name), kind(setting), method, pivot) in REFUSED):
            fault = "the table disagrees"
        elif isinstance(found, str):
            fault = None if advice_works(found, method) else "nothing named works"
        elif not (np.isfinite(found).all() and found[0] < found[1] < found[2]):
            fault = "not finite and ordered"
        if fault:
            faults.append(f"{method}({pivot or ''}): {fault}: {found}")
    assert not faults, "\n".join(faults)


def allowed(rule_name, setting):
    return [one for one in METHODS if (kind(rule_name), kind(setting), *one) not in REFUSED]


@pytest.mark.parametrize(("rule_name", "setting"), [case for case in CASES if allowed(*case)])
def test_monitoring_agrees_with_the_analysis_and_both_can_be_stored(rule_name, setting):
    rule, data = rule_for(rule_name, setting), SETTINGS[setting][0]
    result = analysed(setting, rule, method=method_of(*allowed(rule_name, setting)[0]))
    report = sb.interim(data, rule)
    assert (report.stopped, report.look, report.boundary) == (True, result.look, result.boundary)
    assert rule.stopping_time(data) == rule.looks[result.look - 1]
    for found in (result, report):
        stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))
        assert type(found).from_dict(stored) == found


FUNCTIONS = {
    "confidence_interval": lambda data, rule: sb.confidence_interval(data, rule, overrun="ignore"),
    "point_estimates": lambda data, rule: sb.point_estimates(data, rule, overrun="ignore"),
    "compare_arms": lambda data, rule: sb.compare_arms(data, rule, overrun="ignore"),
    "interim": sb.interim,
    "coverage": lambda data, rule: sb.coverage(rule, data, thetas=[0.3], n_trials=3, rng=1),
}
DATA = {
    "One sample": "Mean",
    "`TwoArms`": "MeanDifference",
    "`ManyArms`": "ManyArms",
    "`Aggregates` of one sample": "Aggregates(mean): one sample",
    "`Aggregates` of two arms": "Aggregates(mean)",
    "`Aggregates` of more arms": "ManyArms: Aggregates",
    "`Summaries`": "Summaries",
    "`Survival`": "events",
}


@pytest.mark.parametrize(("name", "function"), list(itertools.product(DATA, FUNCTIONS)))
def test_each_function_takes_the_data_that_the_table_says(name, function):
    header, *rows = table_under("Functions and data")
    (row,) = (row for row in rows if row[0] == name)
    call = partial(
        FUNCTIONS[function], SETTINGS[DATA[name]][0], rule_for("GroupSequential", DATA[name])
    )
    if row[header.index(f"`{function}`")] == "yes":
        assert "\n" in str(call())
    else:
        with pytest.raises((ValueError, TypeError), match=r"compare_arms|Population\(draw\)"):
            call()


def test_no_kind_of_data_or_function_is_left_out():
    assert all(f"`{name}`" in "".join(DATA) for name in sb.samples.__all__ if name[0].isupper())
    assert {name for name in sb.inference.__all__ if name.islower()} <= set(FUNCTIONS)


def test_no_built_in_is_left_out():
    bases = {"StoppingRule", "BoundaryRule", "Stream", "Parameter", "Look"}
    bases |= {"IntervalMethod", "Trial"}
    public = {*sb.rules.__all__, *sb.parameters.__all__, *sb.methods.__all__}
    assert public - bases
    assert public - bases <= {*RULES, *SETTINGS, *(method for method, _ in METHODS)}
