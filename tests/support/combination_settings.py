"""Data for each parameter, with an estimate and a standard error that owe nothing to seqboot.

Each effect is about 4 standard errors from its null at the second look, so that a bound near 3
stops most data there, and some at the first. The data follow evenly spread quantiles in place of
random ones, so that no seed decides this.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, signal, special, stats
from survival_oracle import adjusted

import seqboot as sb

LOOKS = [30, 90, 150]
SIZE = LOOKS[-1]


class Setting(NamedTuple):
    data: Any
    monitor: sb.Parameter
    #: The estimate and its standard error, given an entry of the rule's looks.
    plain: Callable[[int], tuple[float, float]]
    null: float | None = None
    parameter: sb.Parameter | None = None  # a secondary one, which `plain` is then for
    #: Where the estimate is closest to normal, such as the logarithm of a ratio.
    scale: Callable[[Any], Any] = np.asarray
    runner_up: Callable[[int], tuple[float, float]] | None = None  # `plain` for another treatment


def jackknife(statistic, *columns):
    """`plain` for a statistic of the first rows of these columns, by Tukey's jackknife."""

    @cache
    def plain(n):
        rows = [column[:n] for column in columns]
        n = len(rows[0])
        without = [statistic(*(np.delete(column, i) for column in rows)) for i in range(n)]
        return statistic(*rows), np.sqrt((n - 1) * np.var(without))

    return plain


def between(contrast, values, arm, treatment=1):
    """`plain` for a function of the control's mean and a treatment's."""
    return jackknife(lambda x, a: contrast(x[a == 0].mean(), x[a == treatment].mean()), values, arm)


def difference(control, treated):
    return treated - control


def ratio(control, treated):
    return treated / control


def log_odds_ratio(control, treated):
    return special.logit(treated) - special.logit(control)


def slope(y, *terms):
    """The least-squares coefficient of the first term, with an intercept."""
    return np.linalg.lstsq(np.column_stack([*terms, np.ones(len(y))]), y, rcond=None)[0][0]


def adjusted_ratio(y, arm, covariate):
    effect = slope(y, arm, covariate)
    control = y.mean() - effect * arm.mean()
    return 1 + effect / control


def ratio_difference(top, bottom, arm):
    return difference(*(top[arm == k].mean() / bottom[arm == k].mean() for k in (0, 1)))


def rate_ratio(top, bottom, arm):
    return ratio(*(top[arm == k].mean() / bottom[arm == k].mean() for k in (0, 1)))


def medians(values, arm=None):
    """`plain` for the median of values with a standard normal spread, or a difference of two."""

    def plain(n):
        groups = [values[:n]] if arm is None else [values[:n][arm[:n] == k] for k in (0, 1)]
        *control, last = (np.median(x) for x in groups)
        return last - sum(control), np.sqrt(sum(np.pi / 2 / len(x) for x in groups))

    return plain


def cox(entry, times, arm, strata, date):
    """Cox's estimate from what is known at a date, and its standard error. There are no ties."""
    followed, event = np.minimum(times, date - entry), entry + times <= date
    at_risk = (followed >= followed[event, None]) & (strata == strata[event, None])
    control, treated = at_risk @ (1 - arm), at_risk @ arm

    def shares(theta):
        return treated / (treated + control * np.exp(-theta))

    estimate = optimize.brentq(lambda theta: (arm[event] - shares(theta)).sum(), -5, 5)
    return estimate, (shares(estimate) @ (1 - shares(estimate))) ** -0.5


def by_look(statistic, values, arm=None):
    """What `Aggregates` take: a row for each look, and a column for each arm if there are any."""
    if arm is None:
        return [statistic(values[:n]) for n in LOOKS]
    return [[statistic(values[:n][arm[:n] == k]) for k in np.unique(arm)] for n in LOOKS]


def moments(values, arm=None):
    mean, variance = (by_look(f, values, arm) for f in (np.mean, partial(np.var, ddof=1)))
    return sb.Aggregates(by_look(len, values, arm), mean=mean, variance=variance)


def successes(values, arm=None):
    return sb.Aggregates(by_look(len, values, arm), successes=by_look(np.sum, values, arm))


# Weyl's sequences, which are evenly spread from the start, also within each arm.
U, V = (np.arange(1, SIZE + 1) * np.sqrt(prime) % 1 for prime in (2, 3))
NOISE, OTHER_NOISE = stats.norm.ppf(U), stats.norm.ppf(V)
ARM, THREE = np.arange(SIZE) % 2, np.arange(SIZE) % 3
# Order statistics need more: at the first two looks, these are exactly evenly spread.
_FINE = (np.arange(90) + 0.5) / 90
_ADDED = np.delete(_FINE, np.s_[1::3]), (np.arange(60) + 0.5) / 60
GRID = stats.norm.ppf(np.concatenate([x[U[: len(x)].argsort()] for x in (_FINE[1::3], *_ADDED)]))
POSITIVE = stats.gamma.ppf(V, 9) / 9


def one_sample():
    x, binary = NOISE + 0.42, U < 0.71
    counts, waits = stats.poisson.ppf(U, 1.42), stats.expon.ppf(U, scale=1.42)
    falling, top = OTHER_NOISE - 0.45 * NOISE, 1.1 * POSITIVE + 0.2 * NOISE
    mean, rate = jackknife(np.mean, x), jackknife(np.mean, binary)
    estimates, errors = np.transpose([mean(n) for n in LOOKS])
    return {
        "Mean": Setting(x, sb.Mean(), mean),
        "Mean(sigma)": Setting(-x, sb.Mean(1.0), jackknife(np.mean, -x)),
        "Proportion": Setting(binary, sb.Proportion(), rate, 0.5),
        "PoissonRate": Setting(
            counts, sb.PoissonRate(), jackknife(np.mean, counts), 1.0, scale=np.sqrt
        ),
        "ExponentialMean": Setting(
            waits, sb.ExponentialMean(), jackknife(np.mean, waits), 1.0, scale=np.log
        ),
        "SmoothFunction": Setting(
            1.15 * POSITIVE,
            sb.SmoothFunction(lambda m: np.log(m[0])),
            jackknife(lambda x: np.log(x.mean()), 1.15 * POSITIVE),
        ),
        "Variance": Setting(
            x, sb.Variance(), jackknife(partial(np.var, ddof=1), x), 0.62, scale=np.log
        ),
        "Correlation": Setting(
            np.column_stack([x, falling]),
            sb.Correlation(),
            jackknife(lambda x, y: np.corrcoef(x, y)[0, 1], x, falling),
            scale=np.arctanh,
        ),
        "Ratio": Setting(
            np.column_stack([top, POSITIVE]),
            sb.Ratio(),
            jackknife(lambda x, y: x.mean() / y.mean(), top, POSITIVE),
        ),
        "Quantile": Setting(GRID + 0.53, sb.Quantile(0.5), medians(GRID + 0.53), 0.0),
        "secondary": Setting(binary, sb.Proportion(), rate, 0.5, sb.Mean()),
        "Aggregates(one sample)": Setting(successes(binary), sb.Proportion(), rate, 0.5),
        "Aggregates(mean): one sample": Setting(moments(x), sb.Mean(), mean),
        "Summaries": Setting(sb.Summaries(estimates, errors), sb.Mean(), mean),
        "Summaries: planned": Setting(
            sb.Summaries(estimates, errors, information="planned"), sb.Mean(), mean
        ),
    }


def series():
    x = np.random.default_rng(1).normal(size=SIZE)  # evenly spread values are not independent
    for t in range(1, SIZE):
        x[t] += 0.4 * x[t - 1]
    # A look at n observations has n - 1 pairs.
    through_zero = jackknife(lambda now, last: now @ last / (last @ last), x[1:], x[:-1])
    with_intercept = jackknife(slope, x[1:], x[:-1])
    return {
        "Autoregression": Setting(x, sb.Autoregression(), lambda n: through_zero(n - 1), 0.0),
        "Autoregression: intercept": Setting(
            x, sb.Autoregression(intercept=True), lambda n: with_intercept(n - 1), 0.0
        ),
    }


def over_chains(statistic, draws):
    """`plain` for a statistic of the first draws of chains, leaving out one chain at a time."""

    @cache
    def plain(n):
        def pooled(chains):
            return statistic(*draws[chains, :n].reshape(len(chains) * n, -1).T)

        return jackknife(pooled, np.arange(len(draws)))(len(draws))

    return plain


def correlated():
    """It takes many chains to be long enough at these looks. Each null follows the estimate."""
    noise = np.random.default_rng(1).normal(size=(2, 64, 50 + SIZE))
    x, y = signal.lfilter([0.8], [1, -0.6], noise)[..., 50:]  # standard normal
    u, pairs = stats.norm.cdf(x), np.stack([x + y + 9, y + 9], axis=2)

    def setting(draws, monitor, statistic=np.mean):
        plain = over_chains(statistic, draws)
        estimate, error = plain(LOOKS[1])
        return Setting(sb.Correlated.from_chains(draws), monitor, plain, estimate - 4 * error)

    logarithm = sb.SmoothFunction(lambda m: np.log(m[0]))
    watched = setting(pairs, sb.Mean(column=0), lambda a, _: a.mean())
    return {
        "Correlated": setting(x, sb.Mean()),
        "Correlated: Variance": setting(x, sb.Variance(), np.var),
        "Correlated: Correlation": setting(
            pairs, sb.Correlation(), lambda a, b: np.corrcoef(a, b)[0, 1]
        ),
        "Correlated: Ratio": setting(pairs, sb.Ratio(), lambda a, b: a.mean() / b.mean()),
        "Correlated: SmoothFunction": setting(x + 9, logarithm, lambda a: np.log(a.mean())),
        "Correlated(law)": setting(u < 0.4, sb.Proportion()),
        "Correlated(law): PoissonRate": setting(stats.poisson.ppf(u, 3), sb.PoissonRate()),
        "Correlated(law): ExponentialMean": setting(stats.expon.ppf(u), sb.ExponentialMean()),
        "secondary: Correlated": watched._replace(
            plain=over_chains(lambda _, b: b.mean(), pairs), parameter=sb.Mean(column=1)
        ),
    }


def two_arms():
    x, binary = NOISE + 0.84 * ARM, np.where(ARM, 0.72, 0.3) > U
    positive = POSITIVE * np.where(ARM, 1.33, 1)
    top = POSITIVE + 0.2 * NOISE + 0.17 * ARM
    amounts, rates = sb.TwoArms(positive, ARM), sb.TwoArms(binary, ARM)
    paired = sb.TwoArms(np.column_stack([top, POSITIVE]), ARM)
    table = {"x": x, "site": np.array(["a", "b", "c"])[THREE], "arm": ARM}
    means, lift = between(difference, x, ARM), between(ratio, positive, ARM)
    gap = between(difference, binary, ARM)
    return {
        "MeanDifference": Setting(sb.TwoArms(x, ARM), sb.MeanDifference(), means),
        "MeanDifference: sigma": Setting(
            sb.TwoArms(-x, ARM), sb.MeanDifference(1.0), between(difference, -x, ARM)
        ),
        "MeanRatio": Setting(amounts, sb.MeanRatio(), lift, scale=np.log),
        "MeanRatio: Wald": Setting(amounts, sb.MeanRatio(statistic="wald"), lift),
        "ProportionDifference": Setting(rates, sb.ProportionDifference(), gap),
        "RiskRatio": Setting(rates, sb.RiskRatio(), between(ratio, binary, ARM), scale=np.log),
        "LogOddsRatio": Setting(rates, sb.LogOddsRatio(), between(log_odds_ratio, binary, ARM)),
        "RatioDifference": Setting(
            paired, sb.RatioDifference(), jackknife(ratio_difference, top, POSITIVE, ARM)
        ),
        "RateRatio": Setting(
            paired, sb.RateRatio(), jackknife(rate_ratio, top, POSITIVE, ARM), scale=np.log
        ),
        "QuantileDifference": Setting(
            sb.TwoArms(NOISE + 1.1 * ARM, ARM),
            sb.QuantileDifference(0.5),
            medians(NOISE + 1.1 * ARM, ARM),
        ),
        "SmoothFunction(n_arms)": Setting(
            amounts,
            sb.SmoothFunction(lambda m: m[1] ** 2 - m[0], n_arms=2),
            between(lambda control, treated: treated**2 - control, positive, ARM),
        ),
        "MeanDifference(covariates)": Setting(
            paired, sb.MeanDifference(covariates=[1]), jackknife(slope, top, ARM, POSITIVE)
        ),
        "MeanDifference(covariates): a table": Setting(
            sb.TwoArms(table, "arm"),
            sb.MeanDifference(column="x", covariates=["site"]),
            jackknife(slope, x, ARM, THREE == 1, THREE == 2),
        ),
        "MeanRatio(covariates)": Setting(
            paired,
            sb.MeanRatio(covariates=[1]),
            jackknife(adjusted_ratio, top, ARM, POSITIVE),
            scale=np.log,
        ),
        "ProportionDifference(covariates)": Setting(
            sb.TwoArms(np.column_stack([binary, OTHER_NOISE]), ARM),
            sb.ProportionDifference(covariates=[1]),
            jackknife(slope, binary.astype(float), ARM, OTHER_NOISE),
        ),
        "secondary: two arms": Setting(
            sb.TwoArms(np.column_stack([x, positive]), ARM),
            sb.MeanDifference(column=0),
            lift,
            parameter=sb.MeanRatio(column=1),
        ),
        "Aggregates(mean)": Setting(moments(x, ARM), sb.MeanDifference(), means),
        "Aggregates(successes)": Setting(successes(binary, ARM), sb.ProportionDifference(), gap),
    }


def three_arms():
    """The second treatment is clearly the better one."""
    x = NOISE + np.array([0, 0.1, 1.03])[THREE]
    binary = np.array([0.3, 0.35, 0.82])[THREE] > U
    best = between(difference, x, THREE, 2)
    fewer = np.where(np.arange(SIZE) < LOOKS[0], THREE, 2 * ARM)
    y = NOISE + np.array([0, 0.1, 0.88])[fewer]
    kept = between(difference, y, fewer, 2)
    return {
        "ManyArms": Setting(
            sb.ManyArms(x, THREE, control=0),
            sb.MeanDifference(),
            best,
            runner_up=between(difference, x, THREE),
        ),
        "ManyArms: rates": Setting(
            sb.ManyArms(binary, THREE, control=0),
            sb.RiskRatio(),
            between(ratio, binary, THREE, 2),
            scale=np.log,
        ),
        "ManyArms: Aggregates": Setting(moments(x, THREE), sb.MeanDifference(), best),
        "ManyArms: dropped": Setting(sb.ManyArms(y, fewer, control=0), sb.MeanDifference(), kept),
        "ManyArms: dropped from Aggregates": Setting(moments(y, fewer), sb.MeanDifference(), kept),
    }


def survival():
    """Many patients are still at risk at the last look, as normal theory needs."""
    index = np.arange(2 * SIZE)
    entry, arm, strata = index / 60, index % 2, index % 3 > 0
    times = stats.expon.ppf((index + 1) * np.sqrt(2) % 1, scale=np.where(arm, 440, 180))
    followed = np.minimum(times, LOOKS[-1] - entry)
    dates = np.sort(entry + times) + 1e-9  # just after each event
    seen = np.minimum(times, dates[LOOKS[-1] - 1] - entry)
    baselines = np.column_stack([strata, np.sin(index)])
    columns = entry, times, times > 0, arm, 0 * index, baselines
    return {
        "LogHazardRatio": Setting(
            sb.Survival(entry, followed, times == followed, arm),
            sb.LogHazardRatio(),
            cache(partial(cox, entry, times, arm, 0 * index)),
        ),
        "events": Setting(
            sb.Survival(entry, seen, times == seen, arm, strata=strata),
            sb.LogHazardRatio(clock="events"),
            cache(lambda count: cox(entry, times, arm, strata, dates[count - 1])),
        ),
        "events: covariates": Setting(
            sb.Survival(entry, seen, times == seen, arm, covariates=baselines),
            sb.LogHazardRatio(clock="events", covariates=[0, 1]),
            cache(lambda count: adjusted(dates[count - 1], *columns)[2:4]),
        ),
    }


#: One with a colon must combine as the setting that its name starts with.
SETTINGS = one_sample() | series() | correlated() | two_arms() | three_arms() | survival()
