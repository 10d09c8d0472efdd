"""Which engine counts a hybrid's tails, for an interval and for a study alike."""

from typing import cast

from seqboot.methods._tails import TailFunction
from seqboot.methods.resampling._counts import HybridTails
from seqboot.methods.resampling._empty_cell import EmptyCellTails
from seqboot.methods.resampling._recorded import RecordedTails
from seqboot.methods.resampling._replayed import ReplayedTails
from seqboot.methods.resampling._reweighted import ReweightedTails
from seqboot.methods.resampling._steps import StepTails
from seqboot.methods.resampling._task import Task

#: The first that suits is used. The last suits any task, and the others are tested against it.
ENGINES = StepTails, RecordedTails, ReplayedTails, ReweightedTails, HybridTails


def hybrid_tails(task: Task) -> TailFunction:
    tails = next(engine for engine in ENGINES if engine.suits(task))(task)
    # One mean has no cells, so such data have an engine on the general walk.
    return EmptyCellTails(cast(HybridTails, tails)) if task.trial.observed.empty_cell else tails
