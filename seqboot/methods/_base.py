"""The base class of interval methods."""

from seqboot._checks import instance
from seqboot._described import Described, set_arguments, user_defined
from seqboot.methods._procedure import Procedure, UserProcedure
from seqboot.methods._trial import Trial
from seqboot.pivots._base import Pivot
from seqboot.pivots._roots import NaivePivot


class IntervalMethod(Described):
    """Tests each theta. Subclass it and override `tails`; the package inverts the test.

    Examples
    --------
    >>> from scipy import stats
    >>> class Cauchy(sb.IntervalMethod):
    ...     def tails(self, trial, theta):
    ...         root = (trial.estimate - theta) / trial.standard_error
    ...         return stats.cauchy.sf(root), stats.cauchy.cdf(root)
    >>> result = sb.confidence_interval([1.0, 3.0], sb.FixedSample(2), method=Cauchy())
    >>> round(result.high, 3)
    14.706
    """

    _procedure_class: type[Procedure] = Procedure  # what the class's own `tails` stands for

    def tails(self, trial: Trial, theta: float) -> tuple[float, float]:
        """The chances under `theta` of an outcome at least, and at most, as high as the observed.

        The first must rise with theta from near 0 to near 1, though it need not be monotone.
        """
        return self._procedure_class(self).tails(trial._stopped).at(theta)

    @property
    def _as_contract(self) -> Procedure:
        inherited = self._procedure_class(self)
        return UserProcedure(inherited) if user_defined(self, "tails") else inherited


class PivotMethod(IntervalMethod):
    """A method that finds the quantiles of a root."""

    pivot: Pivot

    def __init__(self, pivot: Pivot | None = None) -> None:
        pivot = NaivePivot() if pivot is None else pivot
        set_arguments(self, pivot=instance("pivot", pivot, Pivot, "NaivePivot()"))
