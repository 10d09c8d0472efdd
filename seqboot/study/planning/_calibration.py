"""Finds by simulation the events at which a design has the power that it was made for."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np

from seqboot._described import to_json
from seqboot._fields import chance, level, read_seed, whole_number
from seqboot._restore import stored_as
from seqboot._text import EqualIfStoredAlike, aligned, paragraph
from seqboot.inference._stored import FORMAT_VERSION, fields_of
from seqboot.rules._base import StoppingRule
from seqboot.rules.design._target import MOST_CORRECTION
from seqboot.rules.grouped._group_sequential import GroupSequential
from seqboot.rules.grouped._resizing import Resizing
from seqboot.study.planning._course import OutOfPatients
from seqboot.study.planning._timeline import Timeline

_MOST_ROUNDS = 12


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(EqualIfStoredAlike):
    """A design checked against a population and corrected; from `SurvivalPopulation.calibrate`.

    Attributes
    ----------
    rule : GroupSequential
        The corrected design. It has the same errors and shares of the events, and its own size.
    power : float
        Its simulated power.
    timeline : Timeline
        Its course at the design's hazard ratio, with the simulated chances of stopping.
    original, original_power
        The design that was given, and its simulated power.
    target_power, standard_error : float
        The power that was asked for, and the Monte Carlo error of the other two.
    n_trials, seed : int

    Examples
    --------
    >>> population = sb.SurvivalPopulation(control_median=12, rates=20, patients=150)
    >>> design = sb.GroupSequential.design(
    ...     2, effect=np.log(0.5), alpha=0.05, power=0.9, monitor=sb.LogHazardRatio()
    ... )
    >>> found = population.calibrate(design, n_trials=4000, rng=1)
    >>> found.original_power < 0.895, bool(found.rule.looks[-1] > design.looks[-1])
    (True, True)
    """

    rule: Any
    power: float
    original: Any
    original_power: float
    target_power: float
    n_trials: int
    seed: int
    timeline: Timeline

    @property
    def standard_error(self) -> float:
        return standard_error(self.target_power, self.n_trials)

    def summary(self) -> str:
        """Both designs' sizes and powers, and then the timeline."""
        designs = (
            ("As given", self.original, self.original_power),
            ("Corrected", self.rule, self.power),
        )
        rows = [[name, f"{rule.looks[-1]:,}", f"{power:.3f}"] for name, rule, power in designs]
        title = paragraph(
            f"The design's power in {self.n_trials:,} simulated trials (seed {self.seed}), with a "
            f"standard error of {self.standard_error:.2g}. The aim is {self.target_power:g}."
        )
        shown = aligned([["", "events", "power"], *rows])
        return "\n".join([title, "", *shown, "", self.timeline.summary()])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON."""
        values = vars(self) | {"timeline": self.timeline.to_dict()}
        return {"format_version": FORMAT_VERSION, **to_json(values)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open a stored calibration."""
        readers: dict[str, Any] = dict.fromkeys(("rule", "original"), _read_design)
        readers |= dict.fromkeys(("power", "original_power"), chance) | {"target_power": level}
        readers |= {"n_trials": whole_number(1), "seed": read_seed, "timeline": Timeline.from_dict}
        return cls(**fields_of(stored, "calibration").each_of(readers))

    def __hash__(self) -> int:
        return hash((self.n_trials, self.seed))


def _read_design(entry: Any) -> StoppingRule:
    if not isinstance(found := stored_as(StoppingRule)(entry), GroupSequential):
        raise ValueError("it must be a stored GroupSequential")
    return found


def standard_error(power: float, n_trials: int) -> float:
    return math.sqrt(power * (1 - power) / n_trials)


def powers_tried(
    resizing: Resizing, power_of: Callable[[StoppingRule], float], n_trials: int
) -> dict[int, tuple[GroupSequential, float]]:
    """Designs and their powers by their last looks, in a search that starts with the one given.

    A power's normal deviate is about linear in the root of the size, with the drift as its slope.
    """
    from scipy.special import ndtri

    aim, drift = resizing.target.power, resizing.drift
    tried: dict[int, tuple[GroupSequential, float]] = {}
    (low, high), root, latest = np.sqrt([1 / MOST_CORRECTION, MOST_CORRECTION]), 1.0, None
    for _ in range(_MOST_ROUNDS):
        rule = resizing.by(root * root)
        if rule.looks[-1] in tried:
            break
        try:
            power = power_of(rule)
        except OutOfPatients:
            if not tried:
                raise
            high, root = root, math.sqrt(low * root)
            continue
        tried[rule.looks[-1]] = rule, power
        if abs(power - aim) <= standard_error(aim, n_trials) / 2:
            break
        gap = float(ndtri(aim) - ndtri(np.clip(power, 0.5 / n_trials, 1 - 0.5 / n_trials)))
        slope = drift if latest is None else (latest[1] - gap) / (root - latest[0])
        low, high, latest = (root, high, (root, gap)) if gap > 0 else (low, root, (root, gap))
        root += float(np.clip(gap / max(slope, drift / 2), -0.2 * root, 0.2 * root))
        root = root if low < root < high else math.sqrt(low * high)
    return tried
