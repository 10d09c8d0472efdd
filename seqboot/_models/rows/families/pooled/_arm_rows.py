"""One arm of the pooled family: its rows, and their weights and values at any mean."""

import math
from typing import NamedTuple

import numpy as np

from seqboot._described import ForgetsCaches, lazy
from seqboot._models.rows.families.pooled._arm_law import ArmLaw
from seqboot._models.rows.families.pooled._whole_rows import Stratum, stratum
from seqboot._models.rows.sums._row_sums import RowSums
from seqboot._types import Flags, Floats

_LENT_ROWS = 2048  # evenly spread over the other arm, besides one for each borrowed entry


class Setting(NamedTuple):
    """An arm at one mean. A row off the origin has the value ``level + slope * shape + gain * u``,
    where u is the estimand's second feature, standardised."""

    rate: float
    amounts: Floats  # the weights of those rows
    level: float
    slope: float
    #: The log of a row's weight, but for what is the same at every mean: at the origin, off it,
    #: and for each unit of `predicted`.
    logs: tuple[float, float, float]
    gain: float = 0.0


class ArmRows(ForgetsCaches):
    """The rows off the origin come first, and then any at it."""

    has_gain = False  # whether its settings have one

    def __init__(
        self, sums: RowSums, rows: Floats, arm: int, law: ArmLaw, lent: Floats | None = None
    ) -> None:
        """`lent` are the lender's rows, if a borrowed amount is to bring the rest of its own."""
        self.sums, self.arm, self.law = sums, arm, law
        self.column, self.alone = sums.function.column, sums.one_column
        off = self._off_origin(rows)
        #: Whether a row may be at the origin.
        self.has_rate = not (law.sd and off.all())
        self.tilts = bool(law.sd) and not self.alone and len(set(sums.keys)) > 1
        if self.alone:
            amounts, at_origin = self._bare(law.weights), self._bare(np.ones(1))
        else:
            amounts, count = self._amounts(rows, lent), len(rows) - np.count_nonzero(off)
            weights = np.full(count or 1, 1 / (count or 1))
            at_origin = stratum(rows[~off], weights, rows)
        in_order = np.array_equal(amounts.entry, np.arange(len(law.shape)))
        self.shape = law.shape if in_order else law.shape[amounts.entry]
        self._weights = amounts.weights
        self._origin_weights = at_origin.weights
        # Each result keeps this, and the data may have a column for each of many other results.
        every = range(rows.shape[1])
        self._read = sorted({j for one in sums.layout.features for j in one.columns or every})
        parts = [amounts, at_origin] if self.has_rate else [amounts]
        self._columns = np.vstack([part.rows.take(self._read, axis=1) for part in parts])

    def _rows(self) -> Floats:
        """With 0 in the columns that nothing reads."""
        rows = np.zeros((len(self._columns), self.sums.sample.rows.shape[1]))
        rows[:, self._read] = self._columns
        return rows

    def _off_origin(self, rows: Floats) -> Flags:
        return (rows[:, self.column] != self.law.origin) | (not self.law.piled)

    def _ordered(self, rows: Floats) -> Floats:
        """Those off the origin, in the order of their amounts."""
        rows = rows[self._off_origin(rows)]
        return rows[np.argsort(self.law.sign * rows[:, self.column], kind="stable")]

    def _amounts(self, rows: Floats, lent: Floats | None) -> Stratum:
        law, mine = self.law, self._ordered(rows)
        own, *others = (one.columns for one in self.sums.layout.features)
        # A lent row would also bring the other arm's values of anything else that is read.
        foreign = any(one is None or {*one} - {*(own or ())} for one in others)
        if lent is None or foreign or not len(law.borrowed):
            return stratum(mine, law.weights, rows)
        theirs, ends = self._ordered(lent), law.borrowed.cumsum()
        spread = np.linspace(0, len(theirs) - 1, min(len(theirs), _LENT_ROWS)).round()
        chosen = np.union1d(spread, ends - np.ceil(law.borrowed / 2)).astype(np.intp)
        entry = np.append(np.arange(len(mine)), len(mine) + ends.searchsorted(chosen, "right"))
        weights = law.weights[entry] / np.bincount(entry)[entry]
        found = stratum(np.vstack([mine, theirs[chosen]]), weights, rows)
        return found._replace(entry=entry[found.entry])

    def _bare(self, weights: Floats) -> Stratum:
        """Rows whose other columns nothing reads."""
        rows = np.zeros((len(weights), self.sums.sample.rows.shape[1]))
        return Stratum(rows, np.arange(len(weights)), weights)

    def amounts(self, setting: Setting) -> Floats:
        """The values of the rows off the origin."""
        return setting.level + setting.slope * self.shape

    def features(self, setting: Setting) -> Floats:
        """The standardised features of every row."""
        rows = self._rows()
        rows[: len(self.shape), self.column] = self.amounts(setting)
        rows[len(self.shape) :, self.column] = self.law.origin
        return self._standardized(rows)

    def residual(self) -> Floats | None:
        """As `RowSums.residual`, for this arm."""
        return self.sums.residual

    def residuals(self, features: Floats) -> Floats | None:
        """As `RowSums.residuals`."""
        return self.sums.residuals(features)

    def _standardized(self, rows: Floats) -> Floats:
        sample = self.sums.sample
        arm = None if sample.arm is None else np.full(len(rows), self.arm, np.int8)
        return self.sums.layout.standardized(sample.with_rows(rows, arm))

    def weights(self, setting: Setting) -> Floats:
        if not self.has_rate:
            return setting.amounts
        return np.append(setting.rate * setting.amounts, (1 - setting.rate) * self._origin_weights)

    @lazy
    def predicted(self) -> Floats:
        """The standardised amounts, as far as the other features that are read predict them."""
        sums, weights = self.sums, self._weights
        features = self._standardized(self._rows()[: len(weights)])
        others = np.delete(features, sums.layout.blocks[sums.keys[0]].columns, axis=1)
        others -= weights @ others
        # Features are whitened, so this ridge only silences those that do not vary here.
        gram = (others.T * weights) @ others + 1e-12 * np.eye(others.shape[1])
        slopes = np.linalg.solve(gram, (others.T * weights) @ self.shape)
        return others @ slopes

    def at(self, arm_mean: float) -> Setting:
        law, weights, tilt, total, top = self.law, self._weights, 0.0, 1.0, 0.0
        rate, mean = map(float, law.split(arm_mean))
        if self.tilts:  # what is correlated with the amounts moves along with them
            tilt = (mean - law.mean) / law.sd
            exponents = tilt * self.predicted
            top = float(exponents.max())
            weights = weights * np.exp(exponents - top)
            total = float(weights.sum())
            weights /= total
        rate = rate if self.has_rate else 1.0
        logs = math.log(max(1 - rate, 1e-300)), math.log(rate / total) - top, tilt
        return Setting(rate, weights, *law.line(mean, weights, self.shape), logs)

    @lazy
    def typical(self) -> Setting:
        """At the observed rate and mean amount."""
        return self.at(self.law.origin + self.law.sign * self.law.rate * self.law.mean)

    @property
    def typical_features(self) -> Floats:
        return self.features(self.typical)
