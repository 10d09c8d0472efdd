"""The family that gives each arm a rate of its own, and amounts shaped by both arms."""

import numpy as np

from seqboot._core.walk._walk import MixtureSampler, Sampler
from seqboot._described import ForgetsCaches, lazy
from seqboot._models._family import FamilyOptions, Member, WeightedRows
from seqboot._models.rows._amounts import ArmLaw, arm_laws, best_means
from seqboot._models.rows._draws import FEW_VALUES, Draws, large_group
from seqboot._models.rows._family import RowFamily, rescaled
from seqboot._models.rows._strata import Stratum, stratum
from seqboot._models.rows._sums import RowSums
from seqboot._models.rows._tables import as_they_are, condensed, without_ties
from seqboot._models.rows._tilted import TiltedFamily
from seqboot._models.rows._warnings import coarse_values, flat_resamples
from seqboot._types import Floats, Ints
from seqboot.samples._rows import Rows

# Tilting by the other columns stops at this many standard deviations of the mean amount, and no
# row is tilted as if it lay further out than the second.
_MOST_TILT, _FARTHEST = 2.0, 4.0
_REPEATS = 5  # an amount seen less often than this may not be the only one


class _ArmRows(ForgetsCaches):
    """One arm's rows at the origin and off it, ready to be drawn with any mean."""

    def __init__(
        self, sums: RowSums, rows: Floats, arm: int, law: ArmLaw, steps: Ints, approximate: bool
    ) -> None:
        self.sums, self.rows, self.arm, self.law = sums, rows, arm, law
        self.largest, self.approximate = int(steps.max()), approximate
        self.column, self.values = sums.function.column, rows[:, sums.function.column]
        self.alone = sums.one_column
        self.off = (self.values != law.origin) | (not sums.support.piled)

    def _bare(self, weights: Floats) -> Stratum:
        """Rows whose other columns nothing reads."""
        return Stratum(
            np.zeros((len(weights), self.rows.shape[1])), np.arange(len(weights)), weights
        )

    def _standardized(self, rows: Floats) -> Floats:
        sample = self.sums.sample
        arm = None if sample.arm is None else np.full(len(rows), self.arm, np.int8)
        return self.sums.layout.standardized(sample.with_rows(rows, arm))

    def _sampler(
        self, rows: Floats, values: Floats | float, weights: Floats, share: float
    ) -> Sampler:
        """For rows that are about this share of the arm. Theta may well double it."""
        rows = rows.copy()
        rows[:, self.column] = values
        unequal = None if weights.min() == weights.max() else weights
        standardized, layout = self._standardized(rows), self.sums.layout
        sizes = np.array([1, min(self.largest, int(2 * share * self.largest) + 10)])
        large = large_group(self.approximate, share)
        return Draws(standardized, layout, sizes, large, unequal).sampler(unequal)

    @lazy
    def _amounts(self) -> Stratum:
        if self.alone:
            return self._bare(self.law.weights)
        order = np.argsort(self.law.sign * self.values[self.off], kind="stable")
        return stratum(self.rows[self.off][order], self.law.weights, self.rows)

    @lazy
    def _at_origin(self) -> Sampler:
        if self.alone:
            rows, _, weights = self._bare(np.ones(1))
        else:
            count = max(int(np.count_nonzero(~self.off)), 1)
            rows, _, weights = stratum(self.rows[~self.off], np.full(count, 1 / count), self.rows)
        return self._sampler(rows, self.law.origin, weights, 1.0)

    @lazy
    def _of_one_amount(self) -> Sampler:
        rows, _, weights = self._amounts
        return self._sampler(rows, self.law.origin + self.law.sign * self.law.mean, weights, 1.0)

    @lazy
    def _predicted(self) -> Floats:
        """The standardised amounts, as far as the other features that are read predict them."""
        (rows, entry, weights), sums = self._amounts, self.sums
        own = sums.layout.blocks[sums.keys[0]].columns
        others = np.delete(self._standardized(rows), own, axis=1)
        others -= weights @ others
        # Features are whitened, so this ridge only silences those that do not vary here.
        gram = (others.T * weights) @ others + 1e-12 * np.eye(others.shape[1])
        slopes = np.linalg.solve(gram, (others.T * weights) @ self.law.shape[entry])
        return np.clip(others @ slopes, -_FARTHEST, _FARTHEST)

    def _of_amounts(self, mean: float) -> Sampler:
        law, (rows, entry, weights) = self.law, self._amounts
        if not self.alone:  # what is correlated with the amounts moves along with them
            tilt = min(max((mean - law.mean) / law.sd, -_MOST_TILT), _MOST_TILT)
            weights = weights * np.exp(tilt * self._predicted)
            weights /= weights.sum()
        return self._sampler(rows, law.values(mean, law.shape[entry], weights), weights, law.rate)

    def sampler(self, arm_mean: float) -> Sampler:
        rate, mean = map(float, self.law.split(arm_mean))
        amounts = self._of_amounts(mean) if self.law.sd else self._of_one_amount
        if self.law.sd and self.off.all():
            return amounts
        return MixtureSampler(amounts, self._at_origin, rate)


class PooledFamily(RowFamily):
    """Reaches any theta that the values allow, even from an arm with no events.

    A thin arm cannot show its own shape, so it borrows the other's. For 0/1 outcomes the members
    are binomial, with the most likely rates that give theta.
    """

    def __init__(self, sums: RowSums, extra: int, options: FamilyOptions) -> None:
        super().__init__(sums, extra, options)
        table = condensed if options.approximate else without_ties
        arms = sums.sample.by_arm(sums.values)
        self.laws = arm_laws(arms, sums.support, table if sums.one_column else as_they_are)
        self._observed = np.array([values.mean() for values in arms])
        seen = sum(law.count for law in self.laws)
        self.exact_for_counts = sums.support.binary or (sums.support.single and seen >= _REPEATS)
        low, high = self.laws[-1].reach
        if len(self.laws) == 2:
            low, high = low - self.laws[0].reach[1], high - self.laws[0].reach[0]
        if sums.function.location:
            self.limits = low, high

    def how(self) -> str:
        support, two = self.sums.support, len(self.laws) == 2
        shape = "; their shape is pooled over both arms" * two
        if support.single:
            return (
                f"Values other than {support.origin:g} are drawn at the most likely "
                f"rate{'s' * two} for each trial value. Assumes that no third value is possible."
            )
        if not support.piled:
            return f"The values are resampled, moved to each trial value{shape}."
        side = ("", "below", "above")[support.sign]
        return (
            f"Values other than {support.origin:g} are drawn at a rate, and with sizes, that move "
            f"to give each trial value{shape}."
        ) + f" Assumes that no value can lie {side} {support.origin:g}." * bool(side)

    def by_moments(self) -> bool:
        sizes, approximate = self.groups.steps.max(axis=0), self.options.approximate
        return any(
            size * max(law.rate, not self.sums.one_column) >= large_group(approximate, law.rate)
            and (len(law.shape) > FEW_VALUES or not self.sums.one_column)
            for size, law in zip(sizes, self.laws, strict=True)
        )

    def shaped_rows(self) -> Rows:
        return self.observed_rows()

    @lazy
    def _arms(self) -> list[_ArmRows]:
        sums, steps = self.sums, self.groups.steps
        rows = sums.sample.rows
        if (
            sums.monitor.statistic.sigmas is not None
            and sums.monitor.column != sums.function.column
        ):
            rows = rescaled(sums.sample, sums.monitor).rows
        return [
            _ArmRows(sums, part, arm, self.laws[arm], steps[:, arm], self.options.approximate)
            for arm, part in enumerate(sums.sample.by_arm(rows))
        ]

    def _means(self, theta: float) -> tuple[float, ...] | None:
        """Each arm's mean at theta."""
        function, (low, high) = self.sums.function, self.laws[0].reach
        if len(self.laws) == 1:
            return (theta,) if low < theta < high or not function.location else None
        observed, counts = self._observed, self.sums.whole.fit.counts[:, 0]
        if function.rates is not None:
            return function.rates(observed, counts, theta)
        if not self.limits[0] < theta < self.limits[1]:
            return None
        return best_means(self.laws, observed, *((theta, 0.0) if function.ratio else (1.0, theta)))

    def at(self, theta: float) -> Member | None:
        low, high = self.sums.estimand.bounds
        inside = low <= theta <= high and (theta > 0 or not self.sums.function.ratio)
        means = self._means(theta) if inside else None
        if means is None:
            return None
        samplers = [arm.sampler(mean) for arm, mean in zip(self._arms, means, strict=True)]
        return self.groups.resampled(self.groups.source(samplers))

    def weighted_rows(self, theta: float) -> WeightedRows | None:
        # A study should draw values that the pilot data had.
        return TiltedFamily(self.sums, 0, self.options).weighted_rows(theta)

    def warnings(self, tail: float) -> list[str]:
        found = [] if self.sums.support.single else coarse_values(self.sums)
        if self.groups.n_looks > 1 and not self.options.smoothed:
            found += flat_resamples(self.sums, self.groups.counts[0], tail)
        return found
