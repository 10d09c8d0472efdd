"""The fast path for a shifted mean and the naive root, under a rule that is not bounds on z."""

from __future__ import annotations

import math

import numpy as np

from seqboot._core._recorded import RecordedPaths
from seqboot._core._statistics import StoredStatistic
from seqboot._core._walk import Source
from seqboot._described import lazy
from seqboot._types import Floats, Ints
from seqboot.methods._resampled import RECORD_SIZE, HybridTails
from seqboot.methods._trial import Trial
from seqboot.parameters._model import Family, Look, Reading, World
from seqboot.pivots._base import Pivot


class _Measured(World):
    """Paths whose state is already what the rule sees."""

    def __init__(self, source: Source, looks: Ints) -> None:
        self.source, self.statistic, self.sizes = source, StoredStatistic(), looks

    def read(self, look: Ints, state: Floats) -> Reading:
        return Reading(Look(self.sizes[look], state[:, 0], state[:, 1], state[:, 2]))


class RecordedTails(HybridTails):
    """Asks the rule only about paths whose side of the observed root depends on their stop."""

    @staticmethod
    def applies(trial: Trial, pivot: Pivot, family: Family, n_resamples: int) -> bool:
        form = pivot._studentized()
        return (
            family.shares_draws
            and trial.rule._reads_monitor()
            and form is not None
            and not form.corrected
            and 2 * n_resamples * len(trial.rule.looks) <= RECORD_SIZE
            and family.residuals() is not None
        )

    @lazy
    def _paths(self) -> tuple[dict[int, RecordedPaths], float]:
        trial, residuals = self.trial, self.family.residuals()
        assert residuals is not None
        monitor, looks = trial.rule.monitor, trial.rule.looks
        known, ddof = not monitor._estimates_variance, monitor._rule_ddof
        fallback_sd = trial.standard_error * math.sqrt(trial._model.size) / residuals.scale
        common = residuals.table, looks, known, ddof, fallback_sd, trial._seed
        blocks = self.in_blocks(lambda first, count: (first, RecordedPaths(*common, first, count)))
        return dict(blocks), residuals.scale

    def _count_block(self, paths: RecordedPaths, theta: float, scale: float) -> tuple[int, int]:
        rule, (observed, tie) = self.trial.rule, self.observed(theta)
        function = rule._compiled_function()
        if function is not None:
            return paths.count(function, theta, rule.null, scale, observed, tie)
        above, below, source, count = paths.sift(theta, rule.null, scale, observed, tie)
        if not count:
            return above, below
        roots = self.trial._walk(_Measured(source, rule.looks), source, 0, count)[2][:, 3]
        above += int(np.count_nonzero(roots >= observed - tie))
        return above, below + int(np.count_nonzero(roots <= observed + tie))

    def at(self, theta: float) -> tuple[float, float]:
        blocks, scale = self._paths
        parts = self.in_blocks(lambda first, count: self._count_block(blocks[first], theta, scale))
        return self.chances(*np.sum(parts, axis=0).tolist())
