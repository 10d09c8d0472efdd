"""Where the data of simulated trials come from."""

from __future__ import annotations  # so that numpy.random is not imported

import copy
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from seqboot._checks import function
from seqboot._core.exact import Treatments
from seqboot._models import Estimand, FamilyOptions, Plan, Schedule
from seqboot._models._family import WeightedRows
from seqboot._models.quantiles._ordered import Ordered
from seqboot._types import Floats
from seqboot.rules._stopping import Stopping
from seqboot.samples._columns import EVERY_COLUMN, Read, Selection, one_named_column
from seqboot.samples._correlated import Correlated
from seqboot.samples._rows import Rows, as_observations, as_sample
from seqboot.samples._sample import Sample
from seqboot.samples._survival import SurvivalSample
from seqboot.study._maker import Maker, OwnMaker, Stack, Theta, in_turn
from seqboot.study._treated_pilot import TreatedPilot

# So many draws are refused if their mean is this many standard errors from the stated one.
_CHECKED_DRAWS, _OFF_CENTRE = 100, 6.0
_FOR_A_SERIES = (
    "Give Population(draw), where draw(rng, theta, size) runs the process once and returns "
    "Correlated data with `size` steps after any warm-up."
)


class Population(Maker, OwnMaker):
    """Any source of data, for `simulate` and `coverage`.

    Parameters
    ----------
    draw : callable
        ``draw(rng, theta, size)`` returns one trial's data, as `confidence_interval` takes them,
        with true parameter `theta`. They must be enough for the rule's last look. `size` is that
        look if the looks are whole numbers, and otherwise the number of looks. With several
        treatments `theta` is as the study was given it: one effect for all, or an array of them.

    Examples
    --------
    >>> coin = sb.Population(lambda rng, theta, size: rng.random(size) < theta)
    >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
    >>> sorted(set(sb.simulate(simon, coin, theta=0.25, n_trials=100, rng=1).n.tolist()))
    [11, 41]
    """

    _columns: Sequence[Read] = EVERY_COLUMN

    def __init__(self, draw: Callable[[np.random.Generator, Any, int], Any]) -> None:
        self.draw = function("draw", draw)

    def _as_maker(self, stopping: Stopping, estimand: Estimand) -> Maker:
        reading = copy.copy(self)
        reading._columns = stopping.reads(estimand)
        return reading

    def make(
        self, rng: np.random.Generator, theta: Theta, size: int, count: int
    ) -> Stack | Sequence[Sample]:
        samples = [
            as_sample(self.draw(rng, copy.copy(theta), size), self._columns) for _ in range(count)
        ]
        first = samples[0]
        if not isinstance(first, Rows) or len(first) < size:
            return samples
        alike = [
            one.rows
            for one in samples
            if isinstance(one, Rows)
            and one.strata is None
            and (one.rows.shape, one.selection) == (first.rows.shape, first.selection)
            and one.labels == first.labels
            and (one.arm is first.arm or np.array_equal(one.arm, first.arm))  # type: ignore[arg-type]
        ]
        return Stack(first, np.array(alike)) if len(alike) == count else samples


class _Noise(Maker):
    """Noise of mean zero plus theta; arms take turns, and the treatments get theta.

    Covariates do not get it.
    """

    offsets: Floats | float = 0.0  # of each column's mean from that of the estimand's

    def __init__(
        self,
        draw: Callable[[Any, int], Any],
        estimand: Estimand,
        reads: Sequence[Read],
        treatments: Treatments,
        selection: Selection | None = None,
    ) -> None:
        """`selection` names the columns of the noise, if it has no names of its own."""
        centred = isinstance(draw, _Centred | _Resampled) or estimand.n_arms == 2
        if not (estimand.location or (estimand.order is not None and centred)):
            raise ValueError(
                f"Adding theta to noise does not make it the true value of {estimand!r}. Give "
                "Population(draw), where draw(rng, theta, size) returns data with that theta."
            )
        self.draw, self.reads, self.selection = draw, reads, selection
        self.shares = treatments.sizes if estimand.n_arms > 1 else [1.0]

    def make(self, rng: np.random.Generator, theta: Theta, size: int, count: int) -> Stack:
        drawn = self.draw(rng, size * count)
        if isinstance(drawn, Correlated):
            raise TypeError(
                "The population returned Correlated data, but a function (rng, size) must return "
                f"independent noise, which is shared out among the trials. {_FOR_A_SERIES}"
            )
        noise = as_observations(drawn, "the population's draws", self.reads)
        if len(noise) != size * count:
            raise ValueError(
                f"The population gave {len(noise)} values when asked for {size * count}; a "
                "function (rng, size) must return `size` independent values."
            )
        rows, arm = noise.rows.reshape(count, size, -1), None
        selection = noise.selection or self.selection
        if selection is None and rows.shape[2] == 1:
            selection = one_named_column(self.reads)
        effects = np.array([theta])
        labels: tuple[Any, ...] = (None,)
        if len(self.shares) > 1:
            arm, labels = in_turn(size, self.shares), tuple(range(len(self.shares)))
            effects = np.append(0.0, np.broadcast_to(theta, len(labels) - 1))[arm]
        first, moved = Rows(rows[0], arm, labels, selection), np.ones(rows.shape[2])
        moved[[first.position(read) for read in self.reads if read.baseline]] = 0.0
        rows = rows + (effects[:, None] * moved + self.offsets)
        return Stack(first.with_rows(rows[0], arm), rows)


class _Centred:
    """Draws from a SciPy distribution, less its mean; or less its quantile `q`, if one is given."""

    def __init__(self, law: Any, q: float | None) -> None:
        self.q, mean = q, getattr(law, "mean", None)
        if q is not None:
            inverse = getattr(law, "ppf", None) or getattr(law, "icdf", None)
            mean = inverse and partial(inverse, q)
        if mean is None and getattr(law, "df", 0) > 1:  # the multivariate t
            mean = getattr(law, "loc", None)
        try:
            mean = mean() if callable(mean) else mean
        except TypeError:  # it was not frozen, and lacks its shape
            mean = None
        if mean is None:
            raise TypeError(
                f"Got a {type(law).__name__} as the population, which does not give its "
                f"{'mean' if q is None else 'quantiles'}. "
                "Freeze it with its parameters, as in stats.t(5); or give a function (rng, size) "
                "that returns noise of mean zero."
            )
        self.law, self.mean = law, mean
        if not np.isfinite(mean).all():
            raise ValueError("The population has no finite mean, so it cannot be centred.")

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        if hasattr(self.law, "rvs"):
            noise = self.law.rvs(size=size, random_state=rng) - self.mean
        else:
            noise = self.law.sample(size, rng=rng) - self.mean
        if size >= _CHECKED_DRAWS and self.q is None:
            self._check_centre(np.reshape(noise, (size, -1)))
        return noise

    def _check_centre(self, noise: Floats) -> None:
        gaps = np.abs(noise.mean(axis=0)) * math.sqrt(len(noise)) / _OFF_CENTRE
        if not (gaps > noise.std(axis=0) + 1e-9 * np.abs(np.ravel(self.mean))).any():
            return
        # Draws from a long tail may not show its spread.
        stated = getattr(self.law, "std", None) or getattr(self.law, "standard_deviation", None)
        if stated is None or (gaps > stated()).any():
            drawn = np.squeeze(noise.mean(axis=0) + np.ravel(self.mean)).round(6).tolist()
            raise ValueError(
                f"The population gives its mean as {np.squeeze(self.mean).tolist()}, but its draws "
                f"have a mean of {drawn}, so theta would not be their true value. That happens "
                "when draws are rounded or wrapped. Give a function (rng, size) that returns noise "
                "of mean zero."
            )


class _Resampled:
    """Draws from pilot data, less their mean; or less the estimand, if that is a quantile."""

    def __init__(self, pilot: Rows, estimand: Estimand) -> None:
        self.mean = pilot.rows.mean(axis=0)
        if estimand.order is not None:
            own = pilot.position(estimand.reads[0])
            self.mean[:] = Ordered.of(np.sort(pilot.rows[:, own])).quantile(estimand.order.q)
        self.residuals = pilot.rows - self.mean

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        return self.residuals[rng.integers(len(self.residuals), size=size)]


def _shifted(pilot: Rows, estimand: Estimand, own_theta: float, theta: float) -> WeightedRows:
    rows, last = pilot.rows.copy(), slice(None) if pilot.arm is None else pilot.arm == 1
    rows[last, pilot.position(estimand.reads[0])] += theta - own_theta
    return WeightedRows(pilot.with_rows(rows, pilot.arm))


class _Pilot(Maker):
    """Pilot data, moved to each theta by the parameter's own resampling family."""

    def __init__(self, pilot: Rows, estimand: Estimand, treatments: Treatments) -> None:
        self.shares = treatments.sizes if pilot.arm is None else np.bincount(pilot.arm)
        if pilot.arm is None and estimand.n_arms == 2:  # each arm starts from all the rows
            arm = np.repeat(np.arange(2, dtype=np.int8), len(pilot))
            pilot = Rows(np.tile(pilot.rows, (2, 1)), arm, (0, 1), pilot.selection)
        centre = sum(estimand.bounds) / 2
        null = estimand.parameter.default_null or (centre if math.isfinite(centre) else 1.0)
        model = estimand.model(pilot, Plan(Schedule(np.array([len(pilot)])), estimand, null))
        self.own_theta = float(model.observed(0).estimate[0])
        self.law: Callable[[float], WeightedRows | None]
        if estimand.order is None:
            self.law = model.family(0, FamilyOptions(rescaled=False)).weighted_rows
        else:
            self.law = partial(_shifted, pilot, estimand, self.own_theta)

    def make(self, rng: np.random.Generator, theta: Theta, size: int, count: int) -> Stack:
        law = self.law(theta := float(theta))
        if law is None:
            raise ValueError(
                f"The pilot data, whose estimate is {self.own_theta:g}, cannot be moved to "
                f"theta={theta:g}. Choose a nearer value, or give Population(draw)."
            )
        pilot = law.sample
        arm = None if pilot.arm is None else in_turn(size, self.shares)
        rows = np.empty((count, size, pilot.rows.shape[1]))
        for index, part in enumerate(pilot.by_arm(pilot.rows)):
            slots = np.arange(size) if arm is None else np.flatnonzero(arm == index)
            weights = None if law.weights is None else law.weights[index]
            rows[:, slots] = part[rng.choice(len(part), (count, len(slots)), p=weights)]
        return Stack(pilot.with_rows(rows[0], arm), rows)


def as_maker(
    population: Any, stopping: Stopping, estimand: Estimand, number: int | None = None
) -> Maker:
    """Recognise each kind of population. `number` is that of the treatments, if theta says."""
    reads, planned = stopping.reads(estimand), stopping.treatments
    treatments = planned._replace(number=number or planned.number)
    if isinstance(population, OwnMaker):
        return population._as_maker(stopping, estimand)
    if SurvivalSample in estimand.models:
        raise TypeError(
            f"{estimand!r} needs whole trials of patients. Give a SurvivalPopulation, or "
            "Population(draw), where draw(rng, theta, size) returns Survival data."
        )
    centred: _Centred | _Resampled
    if hasattr(population, "rvs") or hasattr(population, "icdf"):
        centred, selection = _Centred(population, estimand.order and estimand.order.q), None
    elif hasattr(population, "covariance_factor"):
        raise TypeError(
            "Got a kernel density estimate as the population, which gives densities when it is "
            "called. Pass the pilot data themselves, or a function (rng, size) that returns its "
            "resample(size, rng)[0] less their mean."
        )
    elif callable(population):
        return _Noise(population, estimand, reads, treatments)
    else:
        pilot = _as_pilot(population, reads)
        if pilot.n_arms > 2:
            treatments = planned._replace(number=number or pilot.n_arms - 1)
        if treatments.number > 1:
            return TreatedPilot.of(pilot, estimand, treatments)
        shifts = estimand.location or estimand.order is not None
        if pilot.arm is not None or not shifts or any(read.baseline for read in reads):
            return _Pilot(pilot, estimand, treatments)
        centred, selection = _Resampled(pilot, estimand), pilot.selection
    maker = _Noise(centred, estimand, reads, treatments, selection)
    if getattr(getattr(population, "dist", None), "name", None) == "norm":
        maker.normal_sd = None if np.ndim(centred.mean) else float(population.std())
    if estimand.n_arms == 1:
        means = np.reshape(centred.mean, (1, -1))
        own = Rows(means, selection=selection).position(estimand.reads[0]) if means.size > 1 else 0
        maker.own_theta, maker.offsets = float(means[0, own]), means[0] - means[0, own]
    return maker


def _as_pilot(population: Any, reads: Sequence[Read]) -> Rows:
    if isinstance(population, Correlated):
        raise TypeError(
            "Got Correlated data as the population, but a pilot's rows are drawn independently, "
            f"which would lose their correlation. {_FOR_A_SERIES}"
        )
    try:
        pilot = as_observations(population, "population", reads)
    except TypeError as error:
        raise TypeError(
            f"{error} A population is a frozen scipy.stats distribution, pilot data, a "
            "function (rng, size) that returns noise, or Population(draw)."
        ) from None
    if len(pilot) < 2:
        raise ValueError(f"Got {len(pilot)} pilot values; a population needs at least 2.")
    if pilot.stratified:
        raise ValueError(
            "Got pilot data with strata, which do not say how later trials would go through them. "
            "Leave the strata out, or give Population(draw), where draw(rng, theta, size) returns "
            "data with strata."
        )
    return pilot
