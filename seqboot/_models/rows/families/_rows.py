"""The base of the families whose members are the observed rows, moved or reweighted."""

import functools
import math
from abc import abstractmethod

from seqboot._checks import NoInterval
from seqboot._core.walk._walk import Source
from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._models._family import FamilyOptions, Member, WeightedRows
from seqboot._models._of_means import FunctionOfMeans
from seqboot._models.rows.doubts._coarseness import coarse_values, flat_resamples
from seqboot._models.rows.drawing._ways import Draws
from seqboot._models.rows.families._base import SumsFamily
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Floats
from seqboot.samples._rows import Rows

_DRAWN_BY_MOMENTS = (
    " In large groups the extreme values are drawn exactly, and the rest by their moments."
)


def rescaled(sample: Rows, function: FunctionOfMeans) -> Rows:
    """The rows, changed to match a variance that is known."""
    if function.statistic.sigmas is None:
        return sample
    rows = sample.rows.copy()
    values = rows[:, function.column]
    for arm in range(sample.n_arms):
        sigma = function.statistic.sigmas[min(arm, 1)]
        chosen = slice(None) if sample.arm is None else sample.arm == arm
        size = len(values[chosen])
        centre = values[chosen].sum() / size
        residuals = values[chosen] - centre
        spread = math.sqrt(residuals @ residuals / size)
        if spread <= 1e-15 * abs(centre):
            raise NoInterval(
                Message(
                    "The values in {arm} have no spread, so there is nothing to resample. With a "
                    "known sigma, use `Exact()`.",
                    arm=sample.arm_name(arm),
                )
            )
        values[chosen] = centre + residuals * (sigma / spread)
    return sample.with_rows(rows, sample.arm)


class RowFamily(SumsFamily):
    """A family whose members are weighted rows."""

    def __init__(self, sums: RowSums, extra: int, options: FamilyOptions) -> None:
        super().__init__(sums, extra, options)
        self.estimate = float(sums.final.estimate[0])

    @abstractmethod
    def how(self) -> str:
        """How the rows are made to have each theta, in words."""

    @abstractmethod
    def weighted_rows(self, theta: float) -> WeightedRows | None: ...

    @lazy
    def base(self) -> Rows:
        """The rows from which members are made."""
        return self.observed_rows()

    def observed_rows(self) -> Rows:
        """The data, scaled to any variance that is known."""
        sums = self.sums
        if not self.options.rescaled:
            return sums.sample
        if not sums.function.statistic.estimates_variance:
            sums.require_spread()
        return functools.reduce(rescaled, sums.fitted, sums.sample)

    def features(self, sample: Rows) -> list[Floats]:
        """Each arm's rows, standardised."""
        sums = self.sums
        own = sample is sums.sample
        return sample.by_arm(sums.standardized if own else sums.layout.standardized(sample))

    @lazy
    def base_features(self) -> list[Floats]:
        return self.features(self.base)

    @lazy
    def base_draws(self) -> list[Draws]:
        return self.draws(self.base_features)

    def draws(self, features: list[Floats]) -> list[Draws]:
        sums = self.sums
        influences = sums.whole.fit.gradient[:, :, 0] if sums.layout.n_features > 1 else [None] * 2
        steps = map(self.groups.of_arm, range(len(features)))
        return [
            Draws(part, sums.layout, own, self.options, None, influence, sums.residuals(part))
            for part, own, influence in zip(features, steps, influences, strict=False)
        ]

    def source(self, draws: list[Draws], weights: list[Floats] | None = None) -> Source:
        return self.groups.source(
            [one.sampler(None if weights is None else weights[a]) for a, one in enumerate(draws)]
        )

    @lazy
    def base_source(self) -> Source:
        return self.source(self.base_draws)

    def at(self, theta: float) -> Member | None:
        law = self.weighted_rows(theta)
        if law is None:
            return None
        draws = (
            self.base_draws if law.sample is self.base else self.draws(self.features(law.sample))
        )
        return self.groups.resampled(self.source(draws, law.weights))

    def fitted(self, estimate: float) -> Member | None:
        return self.groups.resampled(self.base_source)

    def description(self) -> str:
        return self._described(self.how())

    def fitted_description(self) -> str:
        return self._described("The rows are resampled as they are.")

    def _described(self, how: str) -> str:
        arms = " in each arm" if self.sums.sample.n_arms > 1 else ""
        if self.sums.indexed:
            how += " The covariates enter a resample as the one index that their fit gives."
        if self.sums.stratified is not None:
            how += " Each stratum's baseline is taken off first, and put back in every resample."
            arms += " of a stratum"
        words = f"Assumes independent observations from one distribution{arms}, of any shape."
        return f"{how} {words}{_DRAWN_BY_MOMENTS if self.by_moments() else ''}"

    def by_moments(self) -> bool:
        """Whether some group's sum is approximated."""
        return self.groups.steps.max() > 1 and any(one.by_moments for one in self.kept_draws)

    @lazy
    def kept_draws(self) -> list[Draws]:
        """Those whose sums are carried to every theta."""
        return self.base_draws

    def warnings(self, tail: float) -> list[str]:
        return coarse_values(self.sums) + flat_resamples(self.sums, self.groups.counts[0], tail)
