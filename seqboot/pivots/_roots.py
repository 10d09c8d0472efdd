"""Roots that are roughly standard normal. Equation numbers are those of Lai, Su and Chuang."""

from typing import Any

from seqboot._types import Floats
from seqboot.pivots._base import Pivot, Root, RootForm, needs_bias
from seqboot.pivots._outcome import Outcome
from seqboot.pivots._sums import ExactOrdering, StoppedSum


def _by_naive_root(observed: StoppedSum, mean: float) -> Floats:
    return observed.same_naive_root(mean)


class NaivePivot(Pivot):
    """The usual test statistic: the estimate less theta, over its standard error.

    It is R0 of Lai, Su and Chuang (2006), their equations (2.2) and (2.14). For `MeanRatio` and
    `RiskRatio` it is ``mean1 - theta * mean0`` over its standard error, here and in the corrected
    pivots.

    Examples
    --------
    >>> sb.Hybrid(sb.NaivePivot()).pivot
    NaivePivot()
    """

    _root_traits = Root(
        "the usual test statistic",
        form=RootForm(corrected=False, renormalized=False),
        ordering=ExactOrdering(_by_naive_root),
    )

    def root(self, outcome: Outcome, theta: float) -> Any:
        return outcome._estimates.studentized(theta)


class BiasCorrectedPivot(Pivot):
    """The usual test statistic, less the bias that stopping gives it.

    It is R1 of Lai, Su and Chuang (2006), their equations (2.4) and (2.15), with b from (2.12).

    Examples
    --------
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    >>> method = sb.NormalApproximation(sb.BiasCorrectedPivot())
    >>> round(sb.confidence_interval(np.full(36, 0.5), rule, method=method).estimate, 4)
    0.4444
    """

    _root_traits = Root(
        "a bias-corrected test statistic",
        needs_bias,
        uses_bias=True,
        form=RootForm(corrected=True, renormalized=False),
    )

    def root(self, outcome: Outcome, theta: float) -> Any:
        return outcome._estimates.studentized(theta) - outcome._shift


class RenormalizedPivot(Pivot):
    """`BiasCorrectedPivot`, also scaled to unit variance.

    It is Woodroofe's R, equation (1.5) of Lai, Su and Chuang (2006), with b in standard deviations.

    Examples
    --------
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    >>> method = sb.NormalApproximation(sb.RenormalizedPivot())
    >>> round(sb.confidence_interval(np.full(36, 0.5), rule, method=method).low, 4)
    0.0996
    """

    _root_traits = Root(
        "a bias-corrected and rescaled test statistic",
        needs_bias,
        uses_bias=True,
        form=RootForm(corrected=True, renormalized=True),
    )

    def root(self, outcome: Outcome, theta: float) -> Any:
        shift = outcome._shift
        return (outcome._estimates.studentized(theta) - shift) / (1 + shift**2 / 2)


class SignedRootPivot(Pivot):
    """The signed root of the likelihood ratio, bias-corrected and renormalised to first order.

    With ``m = (b / sigma - skewness / 6) / sqrt(T)``, it is the signed root less m, over
    ``1 + m**2 / 2``. The likelihood is that of `Proportion`, `PoissonRate` or `ExponentialMean`;
    for any other parameter it is the normal one, and this root is `RenormalizedPivot`.

    Examples
    --------
    >>> rule = sb.FixedSample(5, monitor=sb.PoissonRate(), null=1.0)
    >>> method = sb.NormalApproximation(sb.SignedRootPivot())
    >>> result = sb.confidence_interval([1, 3, 0, 2, 4], rule, method=method)
    >>> round(result.low, 2), round(result.high, 2)
    (1.02, 3.56)
    """

    _root_traits = Root("a bias-corrected likelihood-ratio statistic", needs_bias, uses_bias=True)

    def root(self, outcome: Outcome, theta: float) -> Any:
        shift = outcome._shift - outcome._estimates.skewness() / 6
        return (outcome._estimates.signed_root(theta) - shift) / (1 + shift**2 / 2)
