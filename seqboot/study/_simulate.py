"""Simulates a stopping rule."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, integer, seed_from
from seqboot._described import to_json
from seqboot._text import Summarised, aligned
from seqboot._types import Floats, Ints
from seqboot.inference._prepare import checked_rule
from seqboot.methods._trial import Batch
from seqboot.rules._base import StoppingRule
from seqboot.study._chunks import Chunk, Setting
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run

_SIDES = np.array([None, "upper", "lower"], dtype=object)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(Summarised):
    """Where each simulated trial stopped.

    Attributes
    ----------
    n, look, estimate : ndarray
        The observations or the patients entered at the stop, the look (from 1), and the naive
        estimate there.
    boundary : ndarray of object
        ``"upper"``, ``"lower"`` or None.
    overshoot : ndarray
        As in `IntervalResult`, with NaN where the rule has no scale.
    theta : float
    seed : int

    Examples
    --------
    >>> from scipy import stats
    >>> sb.simulate(sb.FixedSample(5), stats.norm(), n_trials=3, rng=1).to_dict()["n"]
    [5, 5, 5]
    """

    n: Ints
    look: Ints
    estimate: Floats
    boundary: np.ndarray
    overshoot: Floats
    theta: float
    seed: int

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of equal length, for ``pandas.DataFrame`` or JSON."""
        names = ("n", "look", "estimate", "boundary", "overshoot")
        return {name: to_json(getattr(self, name)) for name in names}

    def summary(self) -> str:
        """The result as a table, with standard errors."""
        quantities = {
            "Sample size": self.n,
            "Bias of the naive estimate": self.estimate - self.theta,
            "Upper boundary reached": self.boundary == "upper",
            "Lower boundary reached": self.boundary == "lower",
            "Overshoot": self.overshoot,
        }
        rows = [["", "mean", "standard error"]]
        for name, values in quantities.items():
            if not np.isnan(values).any():
                error = values.std() / np.sqrt(max(len(values) - 1, 1))
                rows.append([name, f"{values.mean():.5g}", f"{error:.2g}"])
        title = f"{len(self.n):,} trials at theta = {self.theta:.12g}"
        return "\n".join([title, *aligned(rows)])


def _from_batch(batch: Batch) -> list[np.ndarray]:
    outcome, overshoot_of = batch.outcome, batch.stopping.decision.overshoot
    with np.errstate(all="ignore"):
        seen = batch.estimates.monitored()
    overshoot, crossed = np.zeros(len(outcome.n)), np.flatnonzero(batch.verdicts)
    stops = zip(crossed.tolist(), outcome.look[crossed], batch.verdicts[crossed], strict=True)
    excess = [overshoot_of(seen, i, int(look) - 1, int(verdict)) for i, look, verdict in stops]
    overshoot[crossed] = np.maximum(np.array(excess, dtype=float), 0)  # None becomes NaN
    return [outcome.n, outcome.look, outcome.estimate, outcome.boundary, overshoot]


def _simulate_chunk(setting: Setting, theta: float, index: int) -> list[np.ndarray]:
    chunk = Chunk(setting, theta, index)
    if chunk.batch is not None:
        return _from_batch(chunk.batch)
    rows = []
    for model, stop in chunk.each():
        try:
            seen = model.observed(stop.look).monitored()
        except NoInterval:
            seen = model.trajectory()
        side = setting.stopping.sides(np.array([stop.verdict]), seen.z[-1:])[0]
        rows.append((model.size, stop.look + 1, seen.estimate[-1], side, stop.overshoot))
    return list(np.array(rows, dtype=float).T)


def simulate(
    rule: StoppingRule,
    population: Any,
    *,
    theta: float | None = None,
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
    theta : float, optional
        The true value of the monitored parameter. By default a distribution or pilot data keep
        their own, and any other population has the rule's `null`.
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
    maker = as_maker(population, stopping, stopping.monitor)
    n_trials = integer("n_trials", n_trials)
    setting = Setting(stopping, maker, stopping.monitor, n_trials, seed_from(rng))
    if theta is None:
        theta = rule.null if maker.own_theta is None else maker.own_theta
    theta = setting.checked_theta(theta)
    task = functools.partial(_simulate_chunk, setting, theta)
    parts = run(task, range(setting.n_chunks), setting.n_chunks, workers)
    n, look, estimate, side, overshoot = map(np.concatenate, zip(*parts, strict=True))
    return SimulationResult(
        n=n.astype(np.int64),
        look=look.astype(np.int64),
        estimate=estimate,
        boundary=_SIDES[side.astype(np.intp)],
        overshoot=overshoot,
        theta=theta,
        seed=setting.seed,
    )
