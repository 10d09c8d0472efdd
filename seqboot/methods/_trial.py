"""The stopped data that a method works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from seqboot._checks import MAX_RESAMPLES, integer, real
from seqboot._core._walk import Source, walk
from seqboot._described import ForgetsCaches, lazy
from seqboot._types import Floats, Ints, Verdicts
from seqboot.parameters._model import Family, FamilyOptions, Model, World
from seqboot.pivots._base import Outcome
from seqboot.rules._base import Stop, StoppingRule


class Trial(ForgetsCaches):
    """One stopped study, as an `IntervalMethod` sees it.

    Attributes
    ----------
    rule : StoppingRule
    parameter : Parameter
    estimate, standard_error : float
        The naive ones.

    Examples
    --------
    >>> class Percentile(sb.IntervalMethod):
    ...     def tails(self, trial, theta):
    ...         estimates = trial.resample(theta, 999).estimate
    ...         above = np.mean(estimates >= trial.estimate)
    ...         return above, 1 - above
    >>> x = np.random.default_rng(1).normal(size=30)
    >>> result = sb.confidence_interval(x, sb.FixedSample(30), method=Percentile(), rng=1)
    >>> result.low < 0 < result.high
    True
    """

    def __init__(
        self, rule: StoppingRule, model: Model, stop: Stop, seed: int, workers: int = 1
    ) -> None:
        self.rule, self.parameter = rule, model.parameter
        self._model, self._stop, self._seed, self._workers = model, stop, seed, workers
        self.estimate = float(self.outcome.estimate[0])
        self.standard_error = float(self.outcome.standard_error[0])

    @lazy
    def outcome(self) -> Outcome:
        """The data as one stopped path."""
        look, verdict, _ = self._stop
        return Outcome(
            self._model.observed(look), np.array([look]), np.array([verdict], np.int8), self.rule
        )

    def resample(self, theta: float, n_resamples: int) -> Outcome:
        """Paths from the parameter's resampling family at `theta`, each stopped by the rule.

        Every call uses the same random numbers, which come from the user's `rng`.
        """
        world = self._plain_family.at(real("theta", theta))
        if world is None:
            raise OutOfReach(f"No reweighting of the data has theta={theta!r}.")
        count = integer("n_resamples", n_resamples, most=MAX_RESAMPLES)
        return self._read(world, *self._walk(world, world.source, 0, count))

    @lazy
    def _plain_family(self) -> Family:
        return self._family(FamilyOptions())

    def _family(self, options: FamilyOptions) -> Family:
        return self._model.family(self._stop.look, options)

    def _walk(
        self, world: World, source: Source, first: int, count: int
    ) -> tuple[Ints, Verdicts, Floats]:
        return walk(source, world.statistic, self.rule._judge(world), self._seed, first, count)

    def _read(self, world: World, look: Ints, verdict: Verdicts, state: Floats) -> Outcome:
        return Outcome(world.read(look, state), look, verdict, self.rule)

    @lazy
    def _null(self) -> float | None:
        """What the p-value tests: for a secondary endpoint, that parameter's default."""
        monitored = self.parameter._same_quantity(self.rule.monitor)
        return self.rule.null if monitored else self.parameter.default_null


class Batch(NamedTuple):
    """Many stopped trials with the same looks and allocation."""

    rule: StoppingRule
    #: The first trial's model, which says what all are read for.
    model: Model
    outcome: Outcome
    #: Trials by observations by columns; a trial's rows go on past its stop.
    rows: Floats
    seeds: Ints

    def trial(self, index: int) -> Trial:
        """One of the trials, which must have one arm, up to its stop."""
        look, verdict = int(self.outcome.look[index]) - 1, int(self.outcome._verdict[index])
        rows = self.rows[index, : self.rule.looks[look]]
        model = self.rule._model(rows, self.model.parameter, self.model.plan.corrected)
        return Trial(self.rule, model, Stop(look, verdict, None), int(self.seeds[index]))


class OutOfReach(ValueError):
    """The resampling family has no member at a theta, which is therefore rejected."""
