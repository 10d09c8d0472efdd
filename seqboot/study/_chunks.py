"""Simulates one chunk of trials and stops each by the rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import MAX_OBSERVATIONS, MAX_TREATMENTS, real, warn
from seqboot._core._threads import raise_if_halted
from seqboot._described import lazy
from seqboot._models import Estimand, Model
from seqboot._text import counted
from seqboot.inference._prepare import stopped
from seqboot.methods._trial import Batch
from seqboot.pivots._outcome import Outcome
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._convert import as_numbers
from seqboot.samples._sample import ArmSample, Sample
from seqboot.study._maker import Maker, Stack, Theta
from seqboot.study._populations import Population

MAX_TRIALS = 10**9
_CHUNK_TRIALS = 1000
_CHUNK_VALUES = 1 << 20


@dataclass(frozen=True)
class Setting:
    """What all chunks of a study share."""

    stopping: Stopping
    maker: Maker
    estimand: Estimand
    n_trials: int
    seed: int
    corrected: bool = False

    def __post_init__(self) -> None:
        if self.size > MAX_OBSERVATIONS and not isinstance(self.maker, Population):
            raise ValueError(
                f"Each trial is drawn up to the rule's last look, {self.size:,}; the limit is "
                f"{MAX_OBSERVATIONS:,}. Study a rule that ends sooner, made by its truncated(n)."
            )

    @property
    def size(self) -> int:
        schedule = self.stopping.schedule
        return int(self.stopping.longest) if schedule.whole else len(schedule)

    @property
    def chunk_size(self) -> int:
        """It does not depend on the workers, so that they cannot change the trials."""
        return min(max(_CHUNK_VALUES // self.maker.rows(self.size), 1), _CHUNK_TRIALS)

    @property
    def n_chunks(self) -> int:
        return -(-self.n_trials // self.chunk_size)

    def count(self, index: int) -> int:
        """The trials in one chunk."""
        return min(self.chunk_size, self.n_trials - index * self.chunk_size)

    def rng(self, index: int) -> "np.random.Generator":
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))

    def checked_theta(self, theta: Theta) -> Theta:
        low, high = self.estimand.bounds
        if not low <= np.min(theta) <= np.max(theta) <= high:
            given = np.array(theta).tolist()
            raise ValueError(
                f"Got theta={given!r}; {self.estimand!r} lies between {low:g} and {high:g}."
            )
        self.maker.check(theta)
        return theta


def refuse_labels(effects: Any, name: str) -> None:
    """Raise for a row of a pandas object whose labels would be ignored, unless they are sorted."""
    labels = effects.axes[-1] if hasattr(effects, "reindex") else None
    if labels is not None and not labels.is_monotonic_increasing:
        raise ValueError(
            f"Got {name} labelled {list(labels)}, but effects go to the treatments by position, in "
            "the order of their sorted labels. Sort them, or pass a list."
        )


def as_theta(given: Any) -> Theta:
    """A number, or an effect for each of several treatments."""
    if not np.ndim(given):
        return real("theta", given)
    refuse_labels(given, "theta")
    effects = as_numbers(given, "theta")
    if not 0 < len(effects) <= MAX_TREATMENTS:
        raise ValueError(
            f"Got {len(effects)} values as theta; give a number, or the effect of each of up to "
            f"{MAX_TREATMENTS} treatments."
        )
    return effects if len(effects) > 1 else float(effects[0])


def number_of(theta: Any) -> int | None:
    """That of the treatments, if there is an effect for each."""
    return len(theta) if np.ndim(theta) else None


def treatment_labels(sample: Sample) -> tuple[Any, ...]:
    """Those of the treatments, if there are several."""
    return sample.labels[1:] if isinstance(sample, ArmSample) and sample.n_arms > 2 else ()


class Chunk:
    """Trials number `index * chunk_size` onward, at one theta."""

    def __init__(self, setting: Setting, theta: Theta, index: int) -> None:
        self.setting, self.stopping = setting, setting.stopping.obeying()
        self.count, rng = setting.count(index), setting.rng(index)
        self.seeds = rng.integers(2**53, size=self.count)
        self.data = setting.maker.make(rng, theta, setting.size, self.count)
        self.labels = treatment_labels(self.sample(0))
        if number_of(theta) not in (None, len(self.labels)):
            found = "at most one treatment"
            if self.labels:
                found = counted(len(self.labels), "treatment")
            raise ValueError(
                f"Got {number_of(theta)} effects as one theta, but the population's data have "
                f"{found}; give one for each."
            )
        if isinstance(self.data, list) and len(set(map(treatment_labels, self.data))) > 1:
            raise ValueError(
                "The population's trials do not all have the same treatments, in the same order. "
                "Give every arm some rows in each, and labels that can be sorted."
            )
        # Other makers deal the arms in turn, in shares that are meant, and draw independent rows.
        if index == 0 and isinstance(setting.maker, Population):
            first = self.data.first if isinstance(self.data, Stack) else self.data[0]
            for warning in self._model(first).remarks.misreadings():
                warn(warning)

    def _model(self, sample: Sample) -> Model:
        return self.stopping.simulated(sample, self.setting.estimand, self.setting.corrected)

    @lazy
    def batch(self) -> Batch | None:
        """All trials from one compiled walk, if their data allow it."""
        if not isinstance(self.data, Stack):
            return None
        model = self._model(self.data.first)
        member = model.replay(self.data.rows)
        if member is None:
            return None
        look, verdict, state = self.stopping.walk(member, 0, 0, self.count)
        estimates = member.read(look, state)
        outcome = Outcome(estimates, look, verdict, self.stopping)
        return Batch(self.stopping, model, outcome, estimates, verdict, self.data.rows, self.seeds)

    def sample(self, index: int) -> Sample:
        if isinstance(self.data, Stack):
            return self.data.first.with_rows(self.data.rows[index], self.data.first.arm)
        return self.data[index]

    def each(self) -> Iterator[tuple[Model, Stop]]:
        """Each trial's data up to its stop."""
        for index in range(self.count):
            raise_if_halted()
            if self.batch is None:
                yield stopped(self.stopping, self._model(self.sample(index)), "ignore")[:2]
            else:
                yield self.batch.stopped(index)
