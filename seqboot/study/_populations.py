"""Where the data of simulated trials come from."""

from __future__ import annotations  # so that numpy.random is not imported

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from seqboot._checks import function
from seqboot._models import Estimand, FamilyOptions, Plan, Schedule
from seqboot._types import Floats
from seqboot.samples._convert import as_numbers
from seqboot.samples._rows import Rows, TwoArms, as_observations, as_sample
from seqboot.samples._sample import Sample


class Stack(NamedTuple):
    """Data sets that share their size and arms with `first`: trials by rows by columns."""

    first: Rows
    rows: Floats


class Maker(ABC):
    """Draws the data of many trials."""

    #: The theta that `simulate` uses when it is given none, if the population has one of its own.
    own_theta: float | None = None

    @abstractmethod
    def make(
        self, rng: np.random.Generator, theta: float, size: int, count: int
    ) -> Stack | Sequence[Sample]: ...


class Population(Maker):
    """Any source of data, for `simulate` and `coverage`.

    Parameters
    ----------
    draw : callable
        ``draw(rng, theta, size)`` returns one trial's data, as `confidence_interval` takes them,
        with true parameter `theta`. They must be enough for the rule's last look. `size` is that
        look if the looks are whole numbers, and otherwise the number of looks.

    Examples
    --------
    >>> coin = sb.Population(lambda rng, theta, size: rng.random(size) < theta)
    >>> simon = sb.CountBoundaries([11, 41], upper=[None, 15], lower=[2, 14], null=0.25)
    >>> sorted(set(sb.simulate(simon, coin, theta=0.25, n_trials=100, rng=1).n.tolist()))
    [11, 41]
    """

    def __init__(self, draw: Callable[[np.random.Generator, float, int], Any]) -> None:
        self.draw = function("draw", draw)

    def make(
        self, rng: np.random.Generator, theta: float, size: int, count: int
    ) -> Stack | Sequence[Sample]:
        samples = [as_sample(self.draw(rng, theta, size)) for _ in range(count)]
        first = samples[0]
        if not isinstance(first, Rows) or len(first) < size:
            return samples
        alike = [
            one.rows
            for one in samples
            if isinstance(one, Rows)
            and one.rows.shape == first.rows.shape
            and (one.arm is first.arm or np.array_equal(one.arm, first.arm))  # type: ignore[arg-type]
        ]
        return Stack(first, np.array(alike)) if len(alike) == count else samples


def _allocation(size: int, share: float) -> np.ndarray:
    """Arms in turn, so that every look has the treated `share` as nearly as it can."""
    return np.diff(np.floor(np.arange(size + 1) * share + 0.49)).astype(np.int8)


class _Noise(Maker):
    """Noise of mean zero plus theta; with two arms they alternate, and treatment gets theta."""

    def __init__(self, draw: Callable[[Any, int], Any], estimand: Estimand) -> None:
        if not estimand.location:
            raise ValueError(
                f"Adding theta to noise does not make it the true value of {estimand!r}. Give "
                "Population(draw), where draw(rng, theta, size) returns data with that theta."
            )
        self.draw, self.two_arms = draw, estimand.n_arms == 2

    def make(self, rng: np.random.Generator, theta: float, size: int, count: int) -> Stack:
        noise = as_numbers(self.draw(rng, size * count), "the population's draws", most_axes=2)
        if len(noise) != size * count:
            raise ValueError(
                f"The population gave {len(noise)} values when asked for {size * count}; a "
                "function (rng, size) must return `size` independent values."
            )
        noise = noise.reshape(count, size, -1)
        if not self.two_arms:
            return Stack(as_observations(noise[0] + theta), noise + theta)
        arm = _allocation(size, 0.5)
        rows = noise + theta * arm[:, None]
        return Stack(as_observations(TwoArms(rows[0], arm)), rows)


class _Centred:
    """Draws from a SciPy distribution, less its mean."""

    def __init__(self, law: Any) -> None:
        self.law, self.mean = law, law.mean() if callable(law.mean) else law.mean
        if not np.isfinite(self.mean).all():
            raise ValueError("The population has no finite mean, so it cannot be centred.")

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        if hasattr(self.law, "rvs"):
            return self.law.rvs(size=size, random_state=rng) - self.mean
        return self.law.sample(size, rng=rng) - self.mean


class _Resampled:
    """Draws from pilot data, less their mean."""

    def __init__(self, pilot: Rows) -> None:
        self.mean = pilot.rows.mean(axis=0)
        self.residuals = pilot.rows - self.mean

    def __call__(self, rng: np.random.Generator, size: int) -> Floats:
        return self.residuals[rng.integers(len(self.residuals), size=size)]


class _Pilot(Maker):
    """Pilot data, moved to each theta by the parameter's own resampling family."""

    def __init__(self, pilot: Rows, estimand: Estimand) -> None:
        centre = sum(estimand.bounds) / 2
        null = estimand.parameter.default_null or (centre if math.isfinite(centre) else 1.0)
        model = estimand.model(pilot, Plan(Schedule(np.array([len(pilot)])), estimand, null))
        self.own_theta = float(model.observed(0).estimate[0])
        self.family, self.pilot = model.family(0, FamilyOptions(rescaled=False)), pilot

    def make(self, rng: np.random.Generator, theta: float, size: int, count: int) -> Stack:
        law = self.family.weighted_rows(theta)
        if law is None:
            raise ValueError(
                f"The pilot data, whose estimate is {self.own_theta:g}, cannot be moved to "
                f"theta={theta:g}. Choose a nearer value, or give Population(draw)."
            )
        pilot, observed = law.sample, self.pilot
        arm = None if observed.arm is None else _allocation(size, observed.arm.mean())
        rows = np.empty((count, size, pilot.rows.shape[1]))
        for index, part in enumerate(pilot.by_arm(pilot.rows)):
            slots = np.arange(size) if arm is None else np.flatnonzero(arm == index)
            weights = None if law.weights is None else law.weights[index]
            rows[:, slots] = part[rng.choice(len(part), (count, len(slots)), p=weights)]
        return Stack(pilot.with_rows(rows[0], arm), rows)


def as_maker(population: Any, estimand: Estimand) -> Maker:
    """Recognise each kind of population that the studies take."""
    if isinstance(population, Maker):
        return population
    centred: _Centred | _Resampled
    if hasattr(population, "rvs") or hasattr(population, "icdf"):
        centred = _Centred(population)
    elif callable(population):
        return _Noise(population, estimand)
    else:
        try:
            pilot = as_observations(population, "population")
        except TypeError as error:
            raise TypeError(
                f"{error} A population is a frozen scipy.stats distribution, pilot data, a "
                "function (rng, size) that returns noise, or Population(draw)."
            ) from None
        if len(pilot) < 2:
            raise ValueError(f"Got {len(pilot)} pilot values; a population needs at least 2.")
        if pilot.arm is not None or not estimand.location:
            return _Pilot(pilot, estimand)
        centred = _Resampled(pilot)
    maker = _Noise(centred, estimand)
    if not maker.two_arms:
        maker.own_theta = float(np.ravel(centred.mean)[estimand.parameter.column or 0])
    return maker
