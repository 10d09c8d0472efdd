"""What an engine is given."""

from dataclasses import dataclass

from seqboot._described import lazy
from seqboot._models import Family, Residuals
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.resampling._one_mean import OneMeanProblem
from seqboot.pivots._base import Root


@dataclass
class Task:
    """To rank the trial among `count` resamples of a family, by a root."""

    trial: StoppedTrial
    root: Root
    family: Family
    count: int
    problem: OneMeanProblem | None = None  # if the rule and the root suit the one-mean kernels

    @lazy
    def residuals(self) -> Residuals | None:
        """What those kernels draw from, if the data suit them too."""
        return None if self.problem is None else self.family.residuals()
