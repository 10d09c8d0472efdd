"""Survival statistics and resampled trials, written from their definitions in plain Python."""

import math

import numpy as np
from scipy import optimize


def known_at(date, entry, time, event, arm):
    """(time, event, arm) of each patient who had entered."""
    return [
        (min(t, date - e), bool(d) and t <= date - e, int(a))
        for e, t, d, a in zip(entry, time, event, arm, strict=True)
        if e <= date
    ]


def risk_sets(rows):
    """(time, control events, treated events, control at risk, treated at risk)."""
    for now in sorted({t for t, d, _ in rows if d}):
        events = [a for t, d, a in rows if d and t == now]
        at_risk = [a for t, _, a in rows if t >= now]
        yield now, events.count(0), events.count(1), at_risk.count(0), at_risk.count(1)


def logrank(rows):
    """The score and its hypergeometric variance."""
    score = variance = 0.0
    for _, d0, d1, n0, n1 in risk_sets(rows):
        d, n = d0 + d1, n0 + n1
        score += d1 - d * n1 / n
        variance += d * n0 * n1 * (n - d) / (n * n * max(n - 1, 1))
    return score, variance


def efron(rows, beta):
    """The score and the information of Efron's partial likelihood."""
    score = information = 0.0
    for _, d0, d1, n0, n1 in risk_sets(rows):
        score += d1
        for j in range(d0 + d1):
            treated = (n1 - j * d1 / (d0 + d1)) * math.exp(beta)
            share = treated / (treated + n0 - j * d0 / (d0 + d1))
            score, information = score - share, information + share * (1 - share)
    return score, information


def cox(rows):
    """The estimate and its standard error."""
    beta = optimize.brentq(lambda b: efron(rows, b)[0], -15, 15, xtol=1e-13)
    return beta, efron(rows, beta)[1] ** -0.5


def regression(time, event, stratum, columns, coefficients):
    """The score and the information of Efron's partial likelihood, for any columns."""
    score, information = 0.0, 0.0
    risks = np.exp(columns @ coefficients)
    for own, now in set(zip(stratum[event].tolist(), time[event].tolist(), strict=True)):
        at_risk = (stratum == own) & (time >= now)
        failed = at_risk & event & (time == now)
        score = score + columns[failed].sum(axis=0)
        for j in range(failed.sum()):
            weights = risks * (at_risk - failed * j / failed.sum())
            mean = weights @ columns / weights.sum()
            score = score - mean
            spread = (columns - mean).T * weights @ (columns - mean) / weights.sum()
            information = information + spread
    return score, information


def adjusted(date, entry, time, event, arm, stratum, covariates, null=0.0):
    """As known at `date`: the score z, its information, the arm's estimate and standard error, and
    the covariates' coefficients."""
    known = entry <= date
    given = np.minimum(time, date - entry)[known], (event & (time <= date - entry))[known]
    columns = np.column_stack([covariates - np.mean(covariates, axis=0), arm])[known]

    def fitted(free):
        found = np.append(np.zeros(columns.shape[1] - 1), null)
        for _ in range(50):
            score, information = regression(*given, stratum[known], columns, found)
            step = np.linalg.solve(information[:free, :free], score[:free])
            found[:free] += step / max(np.abs(columns[:, :free] @ step).max() / 2, 1)
            if np.abs(step).max() < 1e-10:
                return found, score[-1], np.linalg.inv(information)[-1, -1]
        raise ArithmeticError("The likelihood has no maximum.")

    (_, score, variance), (whole, _, squared) = fitted(-1), fitted(None)
    return score * math.sqrt(variance), 1 / variance, whole[-1], math.sqrt(squared), whole[:-1]


def resampled_columns(rng, count, beta, date, entry, time, event, arm, period=None, risks=1.0):
    """`count` trials from the family that the data known at `date` give.

    After any `period`, the hazards start over once. `risks` multiply the patients' hazards.
    """
    rows = known_at(date, entry, time, event, arm)
    grid, hazard = [], [0.0]
    risks = risks * np.exp(beta * arm)
    for now, d0, d1, _, _ in risk_sets(rows):
        grid.append(now)
        hazard.append(hazard[-1] + (d0 + d1) / risks[np.minimum(time, date - entry) >= now].sum())
    if period is not None:
        grid, hazard = (
            grid + [t + period for t in grid],
            hazard + [x + hazard[-1] for x in hazard[1:]],
        )
    lost = [t for e, t, d in zip(entry, time, event, strict=True) if not d and e + t < date]
    staying = [1.0]
    for now in sorted(set(lost)):
        at_risk = sum(t > now or (t == now and not d) for t, d, _ in rows)
        staying.append(staying[-1] * (1 - lost.count(now) / at_risk))
    for _ in range(count):
        needed = rng.exponential(size=len(arm)) / risks
        failure = np.append(grid, np.inf)[np.searchsorted(hazard[1:], needed)]
        chances = np.append(-np.diff(staying), staying[-1])
        leaving = rng.choice([*sorted(set(lost)), 1e9], size=len(arm), p=chances)
        yield entry, np.minimum(failure, leaving), failure <= leaving, arm
