"""The model of independent rows, in one sample or two arms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from seqboot._checks import NoInterval
from seqboot._core._sources import DataSource, Sampler, SumSource
from seqboot._core._statistics import CallbackStatistic
from seqboot._core._walk import Source, Statistic
from seqboot._described import lazy
from seqboot._types import Floats, Ints
from seqboot.parameters._fit import Fit, MomentReading
from seqboot.parameters._layout import Layout, Moments
from seqboot.parameters._model import Family, FamilyOptions, Look, Model, Plan, Reading, World
from seqboot.samples._rows import Rows

if TYPE_CHECKING:
    from seqboot.parameters._base import Parameter


class RowModel(Model):
    """Reads running sums of features, the same way for the data and for every resample."""

    def __init__(self, sample: Rows, parameter: Parameter, plan: Plan) -> None:
        self.sample, self.parameter, self.plan, self.size = sample, parameter, plan, len(sample)
        if not self.size:
            raise ValueError("Got no observations; there is nothing to analyse yet.")
        if plan.looks.dtype.kind != "i":
            raise ValueError(
                f"Got looks {plan.looks[:5].tolist()} with raw observations; they must count "
                "observations. Fractions need Summaries, and dates need Survival."
            )
        self.monitor = monitor = plan.monitor if plan.reads_monitor else parameter
        origin = sample.rows[0]
        for one in (parameter,) if monitor is parameter else (monitor, parameter):
            one._check(sample)
        features = [parameter._features(origin)]
        features.append(features[0] if monitor is parameter else monitor._features(origin))
        if plan.features is not None:
            features.append(plan.features(origin))
        self.keys = [one.key for one in features]
        self.primary = len(set(self.keys)) == 1 and monitor._same_quantity(parameter)
        order = 1
        if monitor._estimates_variance or parameter._estimates_variance:
            order = 2
        if plan.corrected and not (self.primary and parameter._linear):
            order = 2
        if plan.corrected and monitor._estimates_variance and plan.reads_monitor:
            order = 3
        self._features, self._order = features, order

    @lazy
    def layout(self) -> Layout:
        return Layout(self._features, self._order, self.sample, int(self.plan.looks[0]))

    def own_columns(self) -> Floats:
        """The parameter's features for each row, in any origin and unit."""
        return self.standardized[:, self.layout.blocks[self.keys[0]].columns]

    def estimate(self) -> float:
        return float(self.whole.estimate[0])

    @lazy
    def standardized(self) -> Floats:
        return self.layout.standardized(self.sample)

    def read(
        self, layout: Layout, state: Floats, counts: Floats, fallback_sd: float | None = None
    ) -> MomentReading:
        own, watched, *rule = (layout.blocks[key] for key in self.keys)
        with np.errstate(all="ignore"):
            fit = Fit(self.parameter, own, Moments(layout, state, counts))
            return MomentReading(
                fit, (self.monitor, watched), self.plan.null, rule[0] if rule else None, fallback_sd
            )

    def _read_data(self, sizes: Ints) -> MomentReading:
        state = self.layout.running_sums(self.standardized, self.sample.arm, sizes)
        return self.read(self.layout, state, self.sample._counts(sizes).astype(float))

    def course(self) -> Look:
        looks = self.plan.looks[: self.plan.looks.searchsorted(self.size, side="right")]
        if not len(looks):
            return Look(looks, *np.empty((3, 0)))
        self._check_first_look()
        return self._monitor_at(looks)

    def _monitor_at(self, looks: Ints) -> Look:
        with np.errstate(all="ignore"):
            seen = self._read_data(looks).monitored()
        seen.n = looks
        return seen

    def _check_first_look(self) -> None:
        needs_spread = self.monitor._estimates_variance and self.plan.reads_monitor
        self._check_counts(0, self.plan.looks[:1], 1 + needs_spread)

    def _check_counts(self, look: int, size: Ints, least: int) -> None:
        for arm, count in enumerate(self.sample._counts(size)[0].tolist()):
            if count < least:
                purpose = "to estimate its variance" if least > 1 else "for an estimate"
                raise NoInterval(
                    f"At look {look + 1} (n = {size[0]}), {self.sample._arm_name(arm)} has {count} "
                    f"observation{'s' * (count != 1)}; it needs at least {least} {purpose}. "
                    "Check the data, or make that look later."
                )

    def overrun(self, look: int) -> int:
        return self.size - int(self.plan.looks[look])

    def cut(self, look: int) -> RowModel:
        return type(self)(self.sample._head(int(self.plan.looks[look])), self.parameter, self.plan)

    @lazy
    def whole(self) -> MomentReading:
        """All the data as one path."""
        return self._read_data(np.array([self.size], dtype=np.int64))

    def observed(self, look: int) -> Reading:
        self._check_counts(look, np.array([self.size]), 1 + self.parameter._estimates_variance)
        reading = self.whole
        self.parameter._check_estimate(self.sample, reading.fit.raw_mean[:, 0])
        if not reading.standard_error[0] > 0:
            self.require_spread()
        if not (np.isfinite(reading.estimate[0]) and reading.standard_error[0] > 0):
            raise NoInterval(
                f"{self.parameter!r} has the estimate {reading.estimate[0]:g} and no standard "
                "error on these data: they have no spread in what it measures, or it is not a "
                "smooth function at their means. Check the data and the function."
            )
        return reading

    def require_spread(self) -> None:
        """Raise if every arm's values are all equal."""
        if all((part == part[0]).all() for part in self.sample._by_arm(self.own_columns())):
            raise NoInterval(
                f"The data have no spread: all {self.size} values are equal"
                f"{' within each arm' * (self.sample._n_arms - 1)}, so there is no variance to "
                "estimate and nothing to resample. With a known sigma, use Exact()."
            )

    def shifts_one_sample(self) -> bool:
        return (
            self.primary
            and self.parameter._location
            and self.sample.arm is None
            and self.monitor._fixed_sd(0.0) == self.parameter._fixed_sd(0.0)
        )

    def replay(self, rows: Floats) -> World:
        arm, (count, size, columns) = self.sample.arm, rows.shape
        stacked = self.sample._with(
            rows.reshape(-1, columns), None if arm is None else np.tile(arm, count)
        )
        for one in (self.monitor, self.parameter):
            one._check(stacked)
        self._check_first_look()
        features = self.layout.standardized(stacked).reshape(count, size, -1)
        source = DataSource(features, arm, self.plan.looks, self.layout.products.recipe)
        return RowWorld(self, self.layout, Schedule(self, None), source, borrows=False)

    def tracker(self) -> _Tracker:
        self._check_first_look()
        return _Tracker(self)

    def family(self, look: int, options: FamilyOptions) -> Family:
        return self.parameter._chosen_family(self, look, options)

    def naive_degrees(self, look: int) -> float:
        if not self.parameter._estimates_variance:
            return super().naive_degrees(look)
        return float(self.whole.degrees_of_freedom(1)[0])

    def details(self, look: int) -> list[tuple[str, str]]:
        if self.sample.arm is None:
            return []
        counts = self.whole.fit.counts[:, 0]
        return [
            ("Arms", ", ".join(f"{counts[a]:,.0f} in {self.sample._arm_name(a)}" for a in (0, 1)))
        ]


class _Tracker:
    """Carries the running sums from one piece of a stream to the next."""

    def __init__(self, model: RowModel) -> None:
        self.model, self.size = model, 0
        self.state = np.zeros(model.layout.width * model.layout.n_arms)
        self.counts = np.zeros(model.layout.n_arms)

    def __call__(self, piece: Rows) -> Look:
        model, layout, looks = self.model, self.model.layout, self.model.plan.looks
        model.monitor._check(piece)
        first, stop = looks.searchsorted([self.size, self.size + len(piece)], side="right")
        ends = looks[first:stop] - self.size
        state = layout.running_sums(layout.standardized(piece), piece.arm, ends)
        state, counts = state + self.state, piece._counts(ends) + self.counts
        self.size, self.state, self.counts = self.size + len(piece), state[-1], counts[-1]
        with np.errstate(all="ignore"):
            seen = model.read(layout, state, counts).monitored()
        seen.n = looks[first:stop]
        return seen


class Schedule:
    """How many rows each arm of a resample has at each look, and after any overrun."""

    def __init__(self, model: RowModel, look: int | None) -> None:
        """Paths overrun as the data did after `look`."""
        looks, extra = model.plan.looks, 0 if look is None else model.overrun(look)
        counts = model.sample._counts(looks)
        self.n_looks = len(looks)
        self.steps = counts.copy()
        self.steps[1:] -= counts[:-1]
        self.counts = self.final = counts.astype(float)
        if extra:
            final = model.sample._counts(looks + extra)
            self.steps, self.final = np.vstack([self.steps, final - counts]), final.astype(float)

    def source(self, samplers: Sequence[Sampler]) -> Source:
        return SumSource(samplers, self.steps, self.n_looks)


class RowWorld(World):
    """Resampled rows."""

    def __init__(
        self,
        model: RowModel,
        layout: Layout,
        schedule: Schedule,
        source: Source,
        borrows: bool = True,
    ) -> None:
        """If it `borrows`, a path that ends with no spread takes the data's standard deviation."""
        self.borrows = borrows
        self.model, self.layout, self.schedule, self.source = model, layout, schedule, source
        self.sizes, self._block = model.plan.looks, layout.blocks[model.keys[1]]
        self.statistic = Statistic()
        if model.plan.reads_monitor:
            self.statistic = model.monitor._statistic(
                layout, self._block, schedule.counts, model.plan.null
            ) or CallbackStatistic(_Measure(model, layout, schedule))

    def mean(self, look: int, state: Floats) -> Floats:
        moments = Moments(self.layout, state, self.schedule.counts[look : look + 1])
        return moments.feature_means(self.layout.blocks[self.model.keys[-1]])

    def read(self, look: Ints, state: Floats) -> MomentReading:
        model = self.model
        sd = float(model.whole.standard_error[0]) * model.size**0.5 if self.borrows else None
        return model.read(self.layout, state, self.schedule.final[look], sd)


class _Measure:
    """The monitor's statistic in NumPy, once a look for all paths."""

    def __init__(self, model: RowModel, layout: Layout, schedule: Schedule) -> None:
        self.model, self.layout, self.counts = model, layout, schedule.counts

    def __call__(self, look: int, state: Floats) -> tuple[Floats, Floats, Floats]:
        with np.errstate(all="ignore"):
            moments = Moments(self.layout, state, self.counts[look : look + 1])
            block = self.layout.blocks[self.model.keys[1]]
            seen = Fit(self.model.monitor, block, moments).look(self.model.plan.null)
        return seen.estimate, seen.standard_error, seen.z
