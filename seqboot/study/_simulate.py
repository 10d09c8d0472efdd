"""Simulates a stopping rule."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, integer, seed_from
from seqboot._described import to_json
from seqboot._text import Summarised, aligned, plain
from seqboot._types import Floats, Ints
from seqboot.inference._arm_table import stored_label
from seqboot.inference._prepare import checked_rule
from seqboot.inference._values import BOUNDARIES
from seqboot.methods._trial import Batch
from seqboot.rules._base import StoppingRule
from seqboot.study._chunks import Chunk, Setting, as_theta, number_of
from seqboot.study._maker import Theta, effect_of, in_words
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run

_SIDES = np.array(BOUNDARIES, dtype=object)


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
    winner : ndarray of object or None
        With several treatments, the label of the one with the best z, which the others are about.
    theta : float or ndarray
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
    theta: Any
    seed: int
    _labels: tuple[Any, ...] = ()
    _arm: Ints | int = 1  # the winner's

    @property
    def winner(self) -> np.ndarray | None:
        return np.fromiter(self._labels, object)[self._arm - 1] if self._labels else None

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of equal length, for ``pandas.DataFrame`` or JSON."""
        names = ("n", "look", "estimate", "boundary", "overshoot")
        columns = {name: to_json(getattr(self, name)) for name in names}
        return columns | (
            {} if self.winner is None else {"winner": [*map(stored_label, self.winner)]}
        )

    def summary(self) -> str:
        """The result as a table, with standard errors."""
        quantities = {
            "Sample size": self.n,
            "Bias of the naive estimate": self.estimate - effect_of(self.theta, self._arm),
            "Upper boundary reached": self.boundary == "upper",
            "Lower boundary reached": self.boundary == "lower",
            "Overshoot": self.overshoot,
        }
        for arm, name in enumerate(self._labels, 1):
            quantities[f"Won by {plain(name)}"] = won = np.equal(self._arm, arm)
            if won.any():
                quantities[f"Sample size when {plain(name)} won"] = self.n[won]
        rows = [["", "mean", "standard error"]]
        for name, values in quantities.items():
            if not np.isnan(values).any():
                error = values.std() / np.sqrt(max(len(values) - 1, 1))
                rows.append([name, f"{values.mean():.5g}", f"{error:.2g}"])
        title = f"{len(self.n):,} trials at theta = {in_words(self.theta, 12)}"
        return "\n".join([title, *aligned(rows)])


def _from_batch(batch: Batch) -> list[np.ndarray]:
    outcome, overshoot_of = batch.outcome, batch.stopping.decision.overshoot
    with np.errstate(all="ignore"):
        seen = batch.estimates.monitored()
    overshoot, crossed = np.zeros(len(outcome.n)), np.flatnonzero(batch.verdicts)
    stops = zip(crossed.tolist(), outcome.look[crossed], batch.verdicts[crossed], strict=True)
    excess = [overshoot_of(seen, i, int(look) - 1, int(verdict)) for i, look, verdict in stops]
    overshoot[crossed] = np.maximum(np.array(excess, dtype=float), 0)  # None becomes NaN
    winner = np.broadcast_to(batch.estimates.winner, overshoot.shape)
    return [outcome.n, outcome.look, outcome.estimate, outcome.boundary, overshoot, winner]


def _simulate_chunk(
    setting: Setting, theta: Theta, index: int
) -> tuple[tuple[Any, ...], list[np.ndarray]]:
    """The labels of several treatments, and the columns."""
    chunk = Chunk(setting, theta, index)
    if chunk.batch is not None:
        return chunk.labels, _from_batch(chunk.batch)
    rows = []
    for model, stop in chunk.each():
        try:
            seen = model.observed(stop.look).monitored()
        except NoInterval:
            seen = model.trajectory()
        side = setting.stopping.sides(np.array([stop.verdict]), seen.z[-1:])[0]
        winner = model.comparisons().leaders[stop.look] if chunk.labels else 1
        rows.append((model.size, stop.look + 1, seen.estimate[-1], side, stop.overshoot, winner))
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
    setting = Setting(stopping, maker, stopping.monitor, n_trials, seed_from(rng))
    if theta is None:
        theta = rule.null if maker.own_theta is None else maker.own_theta
    theta = setting.checked_theta(theta)
    task = functools.partial(_simulate_chunk, setting, theta)
    labels, parts = zip(*run(task, range(setting.n_chunks), setting.n_chunks, workers), strict=True)
    n, look, estimate, side, overshoot, winner = map(np.concatenate, zip(*parts, strict=True))
    return SimulationResult(
        n=n.astype(np.int64),
        look=look.astype(np.int64),
        estimate=estimate,
        boundary=_SIDES[side.astype(np.intp)],
        overshoot=overshoot,
        theta=theta,
        seed=setting.seed,
        _labels=labels[0],
        _arm=winner.astype(np.intp),
    )
