"""The fast path for a shifted mean and the naive root, under a rule that is not bounds on z."""

import numpy as np

from seqboot._core._progress import expect_paths
from seqboot._core.one_mean._one_mean import RecordedPaths
from seqboot._core.walk._walk import StoredStatistic, walk
from seqboot._described import lazy
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._replayed import RECORD_SIZE
from seqboot.methods.resampling._task import Task


class RecordedTails(HybridTails):
    """Asks the rule only about paths whose side of the observed root depends on their stop."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        assert task.residuals is not None
        self.residuals = task.residuals
        expect_paths(0)  # most are never walked

    @staticmethod
    def suits(task: Task) -> bool:
        if task.problem is None or task.problem.form.corrected or task.residuals is None:
            return False
        return 2 * task.count * len(task.problem.stopping.schedule) <= RECORD_SIZE

    @lazy
    def _blocks(self) -> dict[int, RecordedPaths]:
        stopping, (table, _, fallback_sd) = self.trial.stopping, self.residuals
        z, looks = stopping.monitor.statistic, stopping.schedule.looks
        common = table, looks, not z.estimates_variance, z.ddof, fallback_sd, self.trial.seed
        return dict(self.in_blocks(lambda first, n: (first, RecordedPaths(*common, first, n))))

    def _count_block(self, paths: RecordedPaths, theta: float, scale: float) -> tuple[int, int]:
        stopping, (observed, tie) = self.trial.stopping, self.observed(theta)
        function = stopping.decision.pointer()
        if function is not None:
            return paths.count(function, theta, stopping.null, scale, observed, tie)
        above, below, source, count = paths.sift(theta, stopping.null, scale, observed, tie)
        if not count:
            return above, below
        # The state of these paths is what the rule sees, and then the root.
        judge = stopping.decision.judge(stopping.schedule.looks)
        roots = walk(source, StoredStatistic(), judge, self.trial.seed, 0, count)[2][:, 3]
        above += int(np.count_nonzero(roots >= observed - tie))
        return above, below + int(np.count_nonzero(roots <= observed + tie))

    def at(self, theta: float) -> tuple[float, float]:
        blocks, scale = self._blocks, self.residuals.scale
        parts = self.in_blocks(lambda first, count: self._count_block(blocks[first], theta, scale))
        return self.chances(*np.sum(parts, axis=0).tolist())
