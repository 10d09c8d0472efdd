"""The fast path for a compiled rule on a shifted mean, with the naive root."""

from __future__ import annotations

import math

import numpy as np

from seqboot._core._plugin import RecordedPaths
from seqboot._described import lazy
from seqboot.methods._resampled import RECORD_SIZE, HybridTails
from seqboot.methods._trial import Trial
from seqboot.parameters._model import Family
from seqboot.pivots._base import Pivot


class RecordedTails(HybridTails):
    """Asks the rule only about paths whose side of the observed root depends on their stop."""

    @staticmethod
    def applies(trial: Trial, pivot: Pivot, family: Family, n_resamples: int) -> bool:
        form = pivot._studentized()
        return (
            trial.rule._compiled_function() is not None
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

    def at(self, theta: float) -> tuple[float, float]:
        (blocks, scale), rule = self._paths, self.trial.rule
        function = rule._compiled_function()
        assert function is not None
        arguments = function, theta, rule.null, scale, *self.observed(theta)
        parts = self.in_blocks(lambda first, count: blocks[first].count(*arguments))
        return self.chances(*np.sum(parts, axis=0).tolist())
