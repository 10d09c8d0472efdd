"""Simulates a stopping rule."""

import functools
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, integer, seed_from
from seqboot._models import Estimates
from seqboot._types import Verdicts
from seqboot.inference._prepare import checked_rule
from seqboot.inference._values import BOUNDARIES
from seqboot.pivots._outcome import Outcome
from seqboot.rules._base import StoppingRule
from seqboot.rules._stopping import Stopping
from seqboot.rules.adaptive._stopping import StagedStopping
from seqboot.study._chunks import Chunk, Setting, as_theta, number_of
from seqboot.study._maker import Stack, Theta
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run
from seqboot.study._simulation_result import SimulationResult
from seqboot.study._staged import NormalSetting, columns_of, normal_chunk
from seqboot.study._survival import Cohorts

_SIDES = np.array(BOUNDARIES, dtype=object)


def _of_paths(
    stopping: Stopping, outcome: Outcome, estimates: Estimates, verdicts: Verdicts
) -> list[np.ndarray]:
    with np.errstate(all="ignore"):
        seen = estimates.monitored()
    overshoot, crossed = np.zeros(len(outcome.n)), np.flatnonzero(verdicts)
    looks = outcome.look[crossed].astype(np.int64) - 1
    excess = stopping.decision.overshoots(seen, crossed, looks, verdicts[crossed])
    overshoot[crossed] = np.maximum(excess, 0)
    winner = np.broadcast_to(estimates.winner, overshoot.shape)
    return [outcome.n, outcome.look, outcome.estimate, outcome._sides, overshoot, winner]


def _of_cohorts(stopping: Stopping, trials: Cohorts) -> list[np.ndarray]:
    member = trials.member(stopping.schedule, stopping.null)
    look, verdicts, state = stopping.walk(member, 0, 0, len(trials))
    estimates = member.read(look, state)
    patients, *course = trials.progress(stopping.schedule, look)
    outcome = Outcome(estimates, look, verdicts, stopping)
    return [patients, *_of_paths(stopping, outcome, estimates, verdicts)[1:], *course]


def _simulate_chunk(
    setting: Setting, theta: Theta, index: int
) -> tuple[tuple[Any, ...], list[np.ndarray]]:
    """The labels of several treatments, and the columns. Survival trials have two more."""
    if isinstance(setting, NormalSetting):
        chunk, columns = normal_chunk(setting, theta, index)
        return chunk.labels, columns
    chunk = Chunk(setting, theta, index)
    staged = isinstance(setting.stopping, StagedStopping)
    if staged and isinstance(chunk.data, Stack):
        return chunk.labels, columns_of(chunk)
    if isinstance(chunk.data, Cohorts) and not staged:
        setting.stopping.simulated(chunk.data[0], setting.estimand)  # which checks the rule
        return (), _of_cohorts(chunk.stopping, chunk.data)
    if (batch := chunk.batch) is not None:
        return chunk.labels, _of_paths(
            batch.stopping, batch.outcome, batch.estimates, batch.verdicts
        )
    rows = []
    for model, stop in chunk.each():
        try:
            seen = model.observed(stop.look).monitored()
        except NoInterval:
            seen = model.trajectory()
        side = setting.stopping.sides(np.array([stop.verdict]), seen.z[-1:])[0]
        winner = model.comparisons().leaders[stop.look] if chunk.labels else 1
        row = model.size, stop.look + 1, seen.estimate[-1], side, stop.overshoot, winner
        rows.append(row if model.clock is None else (*row, *model.clock.progress(stop.look)))
    return chunk.labels, list(np.array(rows, dtype=float).T)


def simulate(
    rule: StoppingRule,
    population: Any,
    *,
    theta: Any = None,
    n_trials: int = 10_000,
    rng: Any = None,
    workers: Any = 1,
) -> SimulationResult:
    """Run a stopping rule on many simulated trials.

    Parameters
    ----------
    rule : StoppingRule
    population, rng, workers
        As for `coverage`.
    theta : float or array_like, optional
        The true value of the monitored parameter. By default a distribution or pilot data keep
        their own, and any other population has the rule's `null`. For several treatments give the
        effect of each, in the order of their sorted labels, or one for all.
    n_trials : int

    Returns
    -------
    SimulationResult

    Examples
    --------
    >>> from scipy import stats
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    >>> trials = sb.simulate(rule, stats.norm(), theta=0.5, rng=1)
    >>> round(float(trials.estimate.mean()), 2)  # the naive estimate is too high
    0.59
    """
    stopping, workers = checked_rule(rule), checked_workers(workers)
    theta = None if theta is None else as_theta(theta)
    maker = as_maker(population, stopping, stopping.monitor, number_of(theta))
    n_trials = integer("n_trials", n_trials)
    kind = NormalSetting if isinstance(stopping, StagedStopping) and maker.normal_sd else Setting
    setting = kind(stopping, maker, stopping.monitor, n_trials, seed_from(rng))
    if theta is None:
        theta = rule.null if maker.own_theta is None else maker.own_theta
    theta = setting.checked_theta(theta)
    task = functools.partial(_simulate_chunk, setting, theta)
    labels, parts = zip(*run(task, range(setting.n_chunks), setting.n_chunks, workers), strict=True)
    columns = map(np.concatenate, zip(*parts, strict=True))
    n, look, estimate, side, overshoot, winner, *course = columns
    return SimulationResult(
        n=n.astype(np.int64),
        look=look.astype(np.int64),
        estimate=estimate,
        boundary=_SIDES[side.astype(np.intp)],
        overshoot=overshoot,
        time=course[0] if course else None,
        events=course[1].astype(np.int64) if course else None,
        theta=theta,
        seed=setting.seed,
        _labels=labels[0],
        _arm=winner.astype(np.intp),
        _sides_of_null=stopping.guesses_sides,
    )
