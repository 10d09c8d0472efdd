"""The one study that every parameter and every kind of data must pass.

To enter it, add a line to ENTRIES. It then meets each stress that has a meaning for it, with no
effect and with a real one. tests/validation/test_levels.py fails for a class that has no line.
"""

import functools
import warnings
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal, special

import seqboot as sb
from seqboot._checks import NoInterval
from seqboot.inference._prepare import checked_method, checked_rule, stopped
from seqboot.methods._procedure import Question
from seqboot.methods._trial import StoppedTrial
from seqboot.samples._rows import as_sample

N_RESAMPLES = 399


class Stress(NamedTuple):
    """A row has 1 to 3 sessions. Its outcome has a mean in proportion to m, which follows them."""

    amounts: Callable  # (rng, m)
    rate: float  # of a 0/1 outcome or a count
    looks: tuple[int, ...]  # for two arms; one sample has half as many rows
    events: tuple[int, ...]  # the looks of a survival trial
    lift: float  # the real effect, as a factor
    treated: float = 0.5


def _buyers(rng, m):
    return (rng.random(len(m)) < 0.04 * m**0.5) * m**0.5 * rng.lognormal(size=len(m))


STRESSES = {
    "rare events": Stress(
        lambda rng, m: 1.0 * (rng.random(len(m)) < 0.0075 * m), 0.0075, (200, 400), (3, 6), 4.0
    ),
    "few buyers": Stress(_buyers, 0.04, (300, 600, 900), (), 2.5),
    "unequal arms": Stress(
        lambda rng, m: m * rng.lognormal(0, 0.7, len(m)), 0.2, (150, 300, 450), (20, 40), 1.6, 0.9
    ),
    "ties": Stress(lambda rng, m: 1.0 * rng.poisson(m), 0.4, (60, 120, 180), (25, 50), 1.5),
    "small first look": Stress(
        lambda rng, m: m * rng.gamma(4, 0.25, len(m)), 0.35, (8, 24, 60), (4, 12, 30), 1.7
    ),
}
EVERY = tuple(STRESSES)
ONE_SAMPLE = tuple(name for name in EVERY if name != "unequal arms")
COUNTED = tuple(name for name in EVERY if name != "few buyers")
ONE_COUNT = tuple(name for name in COUNTED if name in ONE_SAMPLE)


def amounts(rng, stress, m):
    return stress.amounts(rng, m)


def successes(rng, stress, m):
    return 1.0 * (rng.random(len(m)) < stress.rate * m)


class Table(NamedTuple):
    """The rows of one trial."""

    y: np.ndarray
    sessions: np.ndarray
    arm: np.ndarray
    looks: np.ndarray
    stratified: bool = False  # by look

    @property
    def strata(self):
        rows = np.arange(len(self.y))
        return self.looks.searchsorted(rows, side="right") if self.stratified else None

    @property
    def periods(self):
        return range(len(self.looks)) if self.stratified else None

    def by_look(self, function):
        arms = range(self.arm.max() + 1)
        return [[function(self.y[:n][self.arm[:n] == a]) for a in arms] for n in self.looks]


def column(table):
    return sb.TwoArms(table.y, table.arm, strata=table.strata) if table.arm.any() else table.y


def columns(table):
    rows = np.column_stack([table.y, table.sessions])
    return sb.TwoArms(rows, table.arm, strata=table.strata) if table.arm.any() else rows


def many_arms(table):
    return sb.ManyArms(table.y, table.arm, control=0, strata=table.strata)


def moments(table):
    variances = table.by_look(lambda x: x.var(ddof=1) if len(x) > 1 else None)
    n, means = table.by_look(len), table.by_look(np.mean)
    return sb.Aggregates(n, mean=means, variance=variances, strata=table.periods)


def totals(table):
    return sb.Aggregates(table.by_look(len), successes=table.by_look(np.sum), strata=table.periods)


def in_turn(size, shares):
    """Each arm's rows are spread evenly."""
    places = [(np.arange(size) + 0.5) / share for share in shares]
    return np.concatenate(places).argsort(kind="stable")[:size] // size


class Rows(NamedTuple):
    """An entry for a function of means."""

    monitor: sb.Parameter
    kind: type | None  # of the data, unless they are an array
    data: Callable  # from a Table
    value: Callable  # theta, from each arm's outcomes and sessions
    outcome: Callable = amounts
    stresses: tuple[str, ...] = EVERY
    n_treatments: int = 1

    def _shares(self, stress):
        if self.monitor.n_arms == 1:
            return [1]
        return [1 - stress.treated] + [stress.treated] * self.n_treatments

    def _outcomes(self, rng, stress, lifts):
        sessions = rng.integers(1, 4, len(lifts))
        alike = self.outcome is not amounts and self.monitor.n_arms == 1
        return self.outcome(rng, stress, lifts * (1 if alike else sessions / 2)), sessions

    def truth(self, stress, lift):
        """From so many rows that its error is 2% of a trial's standard error at most."""
        if self.monitor.n_arms == 2 and lift == 1:
            return self.monitor.default_null
        rng, lifts = np.random.default_rng(1), [1, lift][-self.monitor.n_arms :]
        arms = [self._outcomes(rng, stress, np.full(2_000_000, one)) for one in lifts]
        return float(self.value(*arms))

    def rule(self, stress):
        looks = np.array(stress.looks) * len(self._shares(stress)) // 2
        return sb.GroupSequential.pocock(
            looks,
            alpha=0.05,
            monitor=self.monitor,
            null=self.truth(stress, 1),
            n_treatments=self.n_treatments,
        )

    def draw(self, rng, stress, lift, looks):
        arm = in_turn(looks[-1], self._shares(stress))
        lifts = np.where((arm > 0) | (self.monitor.n_arms == 1), lift, 1.0)
        return self.data(Table(*self._outcomes(rng, stress, lifts), arm, looks))


class Ramped(Rows):
    """Each look is a stratum. The baseline goes from 0.7 to 1.3 times the usual, with one theta in
    all, and at first each treatment has half its share."""

    def _treated(self, stress, baselines, lift):
        if self.value in (_ratio, _rate_ratio):
            return baselines * lift
        if self.value is not _LOG_ODDS:
            return baselines + lift - 1
        usual, lifted, own = (special.logit(stress.rate * m) for m in (1, lift, baselines))
        return special.expit(own + lifted - usual) / stress.rate

    def truth(self, stress, lift):
        return lift - 1 if self.value is _TAIL_GAP else super().truth(stress, lift)

    def draw(self, rng, stress, lift, looks):
        shares, sizes = np.array(self._shares(stress)), np.diff(looks, prepend=0)
        first = in_turn(sizes[0], np.r_[2 * shares[0], shares[1:]])
        arm = np.concatenate([first, *(in_turn(size, shares) for size in sizes[1:])])
        baselines = np.repeat(np.linspace(0.7, 1.3, len(looks)), sizes)
        lifts = np.where(arm > 0, self._treated(stress, baselines, lift), baselines)
        y, sessions = self._outcomes(rng, stress, lifts)
        if self.value is _TAIL_GAP:  # only a shift gives every mixture of strata one theta
            y, _ = self._outcomes(rng, stress, baselines)
            y += (arm > 0) * (lift - 1)
        if self.outcome is successes:  # with more sessions a rate would pass 1, and change theta
            y = successes(rng, stress, lifts)
        return self.data(Table(y, sessions, arm, looks, True))


class Sticky(Rows):
    """A series in which each row repeats the one before half the time. That triples the variance,
    and the looks are six times as late."""

    def rule(self, stress):
        return super().rule(stress._replace(looks=tuple(6 * n for n in stress.looks)))

    def draw(self, rng, stress, lift, looks):
        rows = super().draw(rng, stress, lift, looks)
        return sb.Correlated(rows[np.cumsum(rng.random(len(rows)) < 0.5) % len(rows)])


class Normal(NamedTuple):
    """Estimates that are normal, with known errors, as `Summaries` are taken to be."""

    monitor = sb.Mean()
    kind = sb.Summaries
    stresses = ("small first look",)

    def truth(self, stress, lift):
        return (lift - 1) / 2

    def rule(self, stress):
        return sb.GroupSequential.pocock(stress.looks, alpha=0.05)

    def draw(self, rng, stress, lift, looks):
        sums = rng.normal(self.truth(stress, lift), size=looks[-1]).cumsum()[looks - 1]
        return sb.Summaries(sums / looks, looks**-0.5)


class Series(NamedTuple):
    """The outcomes, less their mean, are the errors."""

    monitor = sb.Autoregression(intercept=True)
    kind = None
    stresses = ("few buyers", "ties", "small first look")

    def truth(self, stress, lift):
        return 0.0 if lift == 1 else 0.4

    def rule(self, stress):
        return sb.GroupSequential.pocock(stress.looks, alpha=0.05, monitor=self.monitor, null=0)

    def draw(self, rng, stress, lift, looks):
        errors = stress.amounts(rng, np.ones(looks[-1] + 20))
        return signal.lfilter([1], [1, -self.truth(stress, lift)], errors)[20:]


class Patients(NamedTuple):
    """Three for each event of the last look. With ties, times are rounded up to whole months."""

    monitor: sb.Parameter = sb.LogHazardRatio(clock="events")
    kind = sb.Survival
    stresses = COUNTED

    def truth(self, stress, lift):
        return -np.log(lift)

    def rule(self, stress):
        return sb.GroupSequential.pocock(stress.events, alpha=0.05, monitor=self.monitor)

    def draw(self, rng, stress, lift, looks):
        size = max(3 * looks[-1], 100)
        arm = in_turn(size, [1 - stress.treated, stress.treated])
        entry, time = rng.uniform(0, 12, size), rng.exponential(24, size) * lift**arm
        risk = rng.normal(size=size) if self.monitor.covariates else np.zeros(size)
        time *= np.exp(-0.7 * risk)
        if stress is STRESSES["ties"]:
            entry, time = np.ceil(entry), np.ceil(time)
        return sb.Survival(entry, time, np.ones(size), arm, covariates=risk)


def _mean(arm):
    return arm[0].mean()


def _per_session(arm):
    return arm[0].sum() / arm[1].sum()


def _difference(of):
    return lambda control, treated: of(treated) - of(control)


def _ratio(control, treated):
    return _mean(treated) / _mean(control)


def _rate_ratio(control, treated):
    return _per_session(treated) / _per_session(control)


def _tail(arm):
    return np.quantile(arm[0], 0.95, method="inverted_cdf")


_GAP, _TAIL_GAP = _difference(_mean), _difference(_tail)
_LOG_ODDS = _difference(lambda arm: special.logit(_mean(arm)))
_ADJUSTED = {"column": 0, "covariates": [1]}
_ONE = {"stresses": ONE_SAMPLE}
_BINARY = {"outcome": successes, "stresses": COUNTED}
_SEVERAL = {"n_treatments": 3}

ENTRIES = {
    "`Mean`": Rows(sb.Mean(), None, column, _mean, **_ONE),
    "`Variance`": Rows(sb.Variance(), None, column, lambda arm: arm[0].var(), **_ONE),
    "`Proportion`": Rows(sb.Proportion(), None, column, _mean, successes, ONE_COUNT),
    "`PoissonRate`": Rows(
        sb.PoissonRate(),
        None,
        column,
        _mean,
        lambda rng, stress, m: rng.poisson(stress.rate * m),
        ONE_COUNT,
    ),
    "`ExponentialMean`": Rows(
        sb.ExponentialMean(),
        None,
        column,
        _mean,
        lambda rng, stress, m: rng.exponential(m),
        ("small first look",),
    ),
    "`Ratio`": Rows(sb.Ratio(), None, columns, _per_session, **_ONE),
    "`Correlation`": Rows(
        sb.Correlation(), None, columns, lambda arm: np.corrcoef(arm)[0, 1], **_ONE
    ),
    "`SmoothFunction` of one sample": Rows(
        sb.SmoothFunction(lambda m: np.log1p(m[0])),
        None,
        column,
        lambda arm: np.log1p(_mean(arm)),
        **_ONE,
    ),
    "`Quantile`": Rows(sb.Quantile(0.95), None, column, _tail, **_ONE),
    "`Autoregression`": Series(),
    "`MeanDifference`": Rows(sb.MeanDifference(), sb.TwoArms, column, _GAP),
    "`MeanRatio`": Rows(sb.MeanRatio(), sb.TwoArms, column, _ratio),
    "`MeanDifference` with a covariate": Rows(
        sb.MeanDifference(**_ADJUSTED), sb.TwoArms, columns, _GAP
    ),
    "`RatioDifference`": Rows(sb.RatioDifference(), sb.TwoArms, columns, _difference(_per_session)),
    "`RateRatio`": Rows(sb.RateRatio(), sb.TwoArms, columns, _rate_ratio),
    "`QuantileDifference`": Rows(sb.QuantileDifference(0.95), sb.TwoArms, column, _TAIL_GAP),
    "`SmoothFunction` of two arms": Rows(
        sb.SmoothFunction(lambda m: m[1] - m[0], n_arms=2), sb.TwoArms, column, _GAP
    ),
    "`ProportionDifference`": Rows(sb.ProportionDifference(), sb.TwoArms, column, _GAP, **_BINARY),
    "`RiskRatio`": Rows(sb.RiskRatio(), sb.TwoArms, column, _ratio, **_BINARY),
    "`LogOddsRatio`": Rows(sb.LogOddsRatio(), sb.TwoArms, column, _LOG_ODDS, **_BINARY),
    "`LogHazardRatio`": Patients(),
    "`LogHazardRatio` with a covariate": Patients(sb.LogHazardRatio("events", covariates=0)),
    "`ManyArms`": Rows(sb.MeanDifference(), sb.ManyArms, many_arms, _GAP, **_SEVERAL),
    "`Aggregates` of means": Rows(sb.MeanDifference(), sb.Aggregates, moments, _GAP),
    "`Aggregates` of successes": Rows(
        sb.ProportionDifference(), sb.Aggregates, totals, _GAP, **_BINARY
    ),
    "`Summaries`": Normal(),
}
ENTRIES |= {
    f"{name}, in strata": Ramped(*entry)
    for name, entry in ENTRIES.items()
    if isinstance(entry, Rows) and entry.monitor.n_arms == 2
}
ENTRIES |= {
    f"{name}, `Correlated`": Sticky(*ENTRIES[name]._replace(kind=sb.Correlated))
    for name in (
        "`Mean`",
        "`Proportion`",
        "`Ratio`",
        "`SmoothFunction` of one sample",
        "`Quantile`",
    )
}


class Cell(NamedTuple):
    entry: str
    stress: str
    effect: bool


CELLS = [
    Cell(name, stress, effect)
    for name, entry in ENTRIES.items()
    for stress in entry.stresses
    for effect in (False, True)
]


class Misses(NamedTuple):
    """Counts of trials. One with no interval is refused, and so cannot mislead."""

    trials: int
    analysed: int
    lower: int
    upper: int
    silent_lower: int  # with no warning
    silent_upper: int


def _warns(data, rule, seed):
    call = sb.compare_arms if isinstance(data, sb.ManyArms) else sb.confidence_interval
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", sb.SeqbootWarning)
        call(data, rule, overrun="ignore", n_resamples=N_RESAMPLES, rng=seed)
    about_joint = "About the joint interval"
    return any(not str(one.message).startswith(about_joint) for one in caught)


@functools.cache
def _setting(cell):
    entry, stress = ENTRIES[cell.entry], STRESSES[cell.stress]
    lift = stress.lift if cell.effect else 1.0
    rule = entry.rule(stress)
    return rule, entry.truth(stress, lift), lambda rng: entry.draw(rng, stress, lift, rule.looks)


def misses(cell, trials, heed=True):
    """Those of the default 95% interval in these trials, which are a range of numbers.

    Without `heed`, every miss counts as silent, which saves time.
    """
    (rule, theta, draw), name = _setting(cell), zlib.crc32(cell.stress.encode())
    stopping, found, procedure = checked_rule(rule), np.zeros(5, int), None
    for index in trials:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sb.SeqbootWarning)
            data = draw(np.random.default_rng([name, index]))
            sample = as_sample(data, stopping.reads(stopping.monitor))
            question = Question.of(sample, stopping, stopping.monitor)
            procedure = procedure or checked_method(None, question, N_RESAMPLES)
            try:
                model = stopping.model(sample, stopping.monitor, procedure.uses_bias)
                trial = StoppedTrial(stopping, *stopped(stopping, model, "ignore")[:2], index)
                missed = np.array(procedure.misses(trial, theta, 0.95))
                warned = heed and missed.any() and _warns(data, rule, index)
            except NoInterval:
                continue
        found += [1, *missed, *(missed & (not warned))]
    return Misses(len(trials), *found.tolist())
