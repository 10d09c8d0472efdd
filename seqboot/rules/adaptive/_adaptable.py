"""How a plan gives the rules that adapt it."""

from typing import Any

from seqboot.rules.adaptive._adapted import Adapted
from seqboot.rules.adaptive._reestimated import Reestimated
from seqboot.rules.adaptive._selecting import Selecting


class Adaptable:
    """A part of `GroupSequential`."""

    def adapted(self, looks: Any = None) -> Adapted:
        """This plan for a trial whose sizes, splits or arms followed its results; see `Adapted`.

        Examples
        --------
        >>> plan = sb.GroupSequential.alpha_spending([70, 170], alpha=0.05, monitor=sb.Mean(1.0))
        >>> data = sb.Summaries([0.2821, 0.2140], [70**-0.5, 178**-0.5])
        >>> result = sb.confidence_interval(data, plan.adapted([70, 178]))
        >>> round(result.low, 3), round(result.estimate, 3), round(result.high, 3)
        (0.066, 0.214, 0.362)
        """
        return Adapted(self, looks)

    def reestimated(self, *, power: float, n_max: int, promising: Any = (0.3, 0.8)) -> Reestimated:
        """This plan with a last stage that grows if the results are promising; see `Reestimated`.

        Examples
        --------
        >>> plan = sb.GroupSequential.obrien_fleming([50, 100], alpha=0.05)
        >>> rule = plan.reestimated(power=0.9, n_max=200)
        >>> sb.interim(sb.Summaries([0.2], [0.14]), rule).next_look
        200
        """
        return Reestimated(self, power=power, n_max=n_max, promising=promising)

    def selecting(self, *, keep: int = 1) -> Selecting:
        """This plan with only the best `keep` treatments after the first look; see `Selecting`.

        Examples
        --------
        >>> from scipy import stats
        >>> plan = sb.GroupSequential.pocock([200, 400], alpha=0.05, n_treatments=3)
        >>> sorted(set(sb.simulate(plan.selecting(), stats.norm(), theta=0.3, rng=1).n.tolist()))
        [200, 300]
        """
        return Selecting(self, keep=keep)
