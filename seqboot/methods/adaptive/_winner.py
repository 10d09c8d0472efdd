"""The tails of a winner that a rule chose, from resamples that repeat the choice and the stop.

They are drawn as normal deviates, the scale to which each stage's own resamples bring the data.
"""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from seqboot._core._invert import tail_chance
from seqboot._core._threads import raise_if_halted, spans
from seqboot._core.exact import dunnett_for
from seqboot._models.staged._treatments import StagedTreatments
from seqboot._models.treatments._family import rival_gains
from seqboot._types import Floats
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.adaptive._deviates import Deviates, count_variance
from seqboot.methods.adaptive._tails import ResampledStages
from seqboot.rules.adaptive._stopping import StagedStopping

_BLOCK = 1 << 20  # numbers


class WinnerTails(ResampledStages):
    """Paths are ranked by the combined deviate of their own winner, about its own effect."""

    def __init__(self, trial: StoppedTrial, stages: Sequence[Deviates], n_resamples: int) -> None:
        super().__init__(trial, stages, n_resamples)
        model, self.least = cast(StagedTreatments, trial.model), tail_chance(0, n_resamples)
        assert model.keep is not None
        self.keep, self.winner = model.keep, model.winner - 1
        self.stopping = cast(StagedStopping, trial.stopping)
        # Each treatment's mean z for a unit of information, from the stages that it was in.
        weights = self.combination.weights[: len(model.each_z)]
        information = weights**2 @ ~np.isnan(model.each_z)
        self.drifts = weights @ np.nan_to_num(model.each_z) / np.where(information, information, 1)
        control, *treated = np.maximum(model.counts[0], 1)
        size, count = float(np.mean(treated)), len(treated)
        self.share = size / (size + control)
        self.tests = [dunnett_for([control] + [size] * count)] * len(self.combination.information)
        # With the treatments in order, a set is at its weakest with all that were dropped.
        self.sets = np.arange(1, 1 << self.keep) | (1 << count) - (1 << self.keep)

    def _noise(self, first: int, count: int) -> Floats:
        """By stage, treatment and path; the same at every theta."""
        rng = np.random.default_rng(np.random.SeedSequence(self.trial.seed, spawn_key=(first,)))
        arms = rng.standard_normal((len(self.tests), len(self.drifts) + 1, count))
        return math.sqrt(self.share) * arms[:, :1] + math.sqrt(1 - self.share) * arms[:, 1:]

    def _roots(self, noise: Floats, drifts: Floats) -> Floats:
        combination = self.combination
        z = noise + np.outer(combination.weights, drifts)[..., None]
        order = np.argsort(-combination.merit(z[0]), axis=0)[None]
        z = np.take_along_axis(z, order, axis=1)
        z[1:, self.keep :] = np.nan
        kept = np.arange(len(drifts))[:, None] < self.keep
        first, leading = combination.leading(combination.closed(z, kept, self.tests, self.sets), z)
        look, paths = self.stopping.stops_of(leading)[0], np.arange(z.shape[2])
        return combination.combined(noise)[look, order[0, first[look, paths], paths], paths]

    def tails_of(self, deviates: Floats, means: Floats) -> tuple[float, float]:
        combination, stages = self.combination, len(deviates)
        own = combination.combined(means)[-1] / math.sqrt(combination.information[stages - 1])
        side = combination.efficacy.side
        drifts = np.array(rival_gains(own, self.drifts[self.winner], self.drifts, side))
        drifts[self.winner] = own
        root, above = combination.combined(deviates)[-1], 0
        block = max(_BLOCK // (len(self.tests) * max(len(self.sets), len(drifts))), 1)
        for span in spans(self.n_resamples, block):
            raise_if_halted()
            above += int((self._roots(self._noise(*span), drifts) >= root).sum())
        below = self.n_resamples - above
        return tail_chance(above, self.n_resamples), tail_chance(below, self.n_resamples)

    def variance(self, deviates: Floats, deviate: float) -> float:
        return super().variance(deviates, deviate) + count_variance(deviate, self.n_resamples)
