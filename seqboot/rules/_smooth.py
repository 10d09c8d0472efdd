"""The paper's rule (2.1): stop when n g(S_n / n) reaches a threshold."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from seqboot._checks import function, positive
from seqboot._described import user_defined
from seqboot._types import Floats, Verdicts
from seqboot.parameters._base import Parameter
from seqboot.parameters._functions import OfMeans, column_features, evaluate, user_features
from seqboot.parameters._model import Features, Look, Plan, Reading
from seqboot.rules._base import STOP, StoppingRule
from seqboot.rules._looks import as_looks, every_look
from seqboot.samples._rows import Rows
from seqboot.samples._sample import Sample


class _FirstColumn(Parameter):
    """Stands in for the monitor, which need not fit the data, when only the stop is wanted."""

    def value(self, m: Floats) -> Any:
        return m[0]

    def _check(self, sample: Rows) -> None:
        pass

    def _features(self, first_row: Floats) -> Features:
        return column_features(0)


class SmoothRule(StoppingRule):
    """Stops when ``n * g(S_n / n) >= threshold``: the paper's rule (2.1), in any dimension.

    Parameters
    ----------
    g : callable
        Takes the means ``m[0], m[1], ...`` of the features, each an array over many paths. With
        two arms the control's means come first.
    threshold : float
        The paper's a. The overshoot is on its scale.
    n_min, n_max : int
        The first and the last look; there is one after every observation between them.
    features, gradient : callable, optional
        As for `SmoothFunction`.
    monitor, null
        Here they only set the default parameter and the value that the p-value tests. `g` sees
        the means as they are.

    Examples
    --------
    >>> rule = sb.SmoothRule(lambda m: m[0] ** 2 / 2, 4.5, n_min=15, n_max=75)
    >>> rule.stopping_time(np.full(75, 0.5))
    36
    """

    g: OfMeans
    threshold: float
    n_min: int
    n_max: int
    features: Callable[[Floats], Any] | None
    gradient: OfMeans | None

    def __init__(
        self,
        g: OfMeans,
        threshold: float,
        *,
        n_min: int = 1,
        n_max: int,
        features: Callable[[Floats], Any] | None = None,
        gradient: OfMeans | None = None,
        monitor: Parameter | None = None,
        null: float | None = None,
    ) -> None:
        looks = every_look(n_min, n_max)
        self._set(
            g=function("g", g),
            threshold=positive("threshold", threshold),
            n_min=looks[0],
            n_max=looks[-1],
            features=function("features", features, optional=True),
            gradient=function("gradient", gradient, optional=True),
        )
        self._fix(looks=as_looks(looks))
        self._watch(monitor, null)

    def _g(self, mean: Floats) -> Floats:
        return evaluate(self.g, "g", mean)

    def stops(self, look: Look) -> Any:
        return look.n * self._g(look.mean) >= self.threshold * (1 - 1e-12)

    def _reads_monitor(self) -> bool:
        return user_defined(self, "stops") or user_defined(self, "kappa")

    def _subject(self) -> Parameter:
        return self.monitor if self._reads_monitor() else _FirstColumn()

    def _check_subject(self, sample: Sample, parameter: Parameter) -> None:
        if sample._summarised or not (parameter._independent_rows or self._reads_monitor()):
            given = "Summaries" if sample._summarised else repr(parameter)
            raise ValueError(
                f"A rule on means needs raw observations that are independent. With {given}, use "
                "a rule with bounds on z, such as GroupSequential."
            )

    def _plan(self, corrected: bool) -> Plan:
        return dataclasses.replace(
            super()._plan(corrected),
            features=functools.partial(user_features, self.features),
            reads_monitor=self._reads_monitor(),
        )

    def _verdicts(self, course: Look, first: int = 0) -> Verdicts:
        if user_defined(self, "stops"):
            return super()._verdicts(course, first)
        return self.stops(course) * np.int8(STOP)

    def _overshoot(self, course: Look, index: int, look: int, verdict: int) -> float:
        return float(self.looks[look] * self._g(course.mean[:, [index]])[0] - self.threshold)

    def _has_kappa(self) -> bool:
        return user_defined(self, "kappa") or not user_defined(self, "stops")

    def _bias(self, reading: Reading) -> Floats:
        if self._reads_monitor():
            return super()._bias(reading)
        # kappa is g within the band, and constant outside it.
        g = self._g(reading.monitored().mean)
        inside = (self.threshold / self.n_max < g) & (g < self.threshold / self.n_min)
        return np.where(inside, reading.covariance_with(self._g, self.gradient) / (2 * g), 0.0)

    def _condition(self) -> str:
        return f"n g(mean) reaches {self.threshold:g}"
