"""How the mean of z depends on theta, which is what conditional power needs of the data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from seqboot._models import Model
from seqboot._models.staged._model import StagedModel
from seqboot._types import Floats
from seqboot.methods._trial import StoppedTrial

_SMALL_Z = 1e-3
_NO_CEILING = 1e-12  # a rate so small that only the square root is left


def _straightened(theta: Any, rate: float | None) -> Any:
    """Theta on a scale where z is nearly linear. For a ratio of arms, `rate` is the control's."""
    return theta if rate is None else np.arcsin(np.sqrt(np.minimum(rate * theta, 1.0)))


@dataclass(frozen=True)
class ScaleOfZ:
    """Unless the data have an `exact` law, z's mean is the straightened theta over `error`."""

    exact: bool = False
    rate: float | None = None
    error: float | None = None
    pace: float = 1.0  # as `Model.pace`
    #: After a rule that tests stage by stage, its looks for these data, as `Schedule.planned`.
    looks: Sequence[float] | None = None
    treatments: int = 1  # and how many its next stage has

    @classmethod
    def of(cls, trial: StoppedTrial) -> Self:
        observed, null, rate = trial.observed, trial.stopping.null, None
        with np.errstate(all="ignore"):
            seen = observed.monitored()
            z, other, error = seen.z[0], observed.reported(), seen.z_error[0]
            if observed.error_moves:
                if trial.estimand.ratio:
                    binary = trial.estimand.statistic.arm_law is not None
                    rate = float(seen.mean[0, 0]) if binary else _NO_CEILING
                if abs(z) < _SMALL_Z:
                    other = null + _SMALL_Z * trial.standard_error
                    z -= observed.z_at(other)[0]
                error = (_straightened(other, rate) - _straightened(null, rate)) / z
        model = trial.model
        if isinstance(model, StagedModel):
            return cls(False, rate, float(error), model.later_pace(), None, model.n_going_on())
        return cls(model.law is not None, rate, float(error), model.pace() or 1.0)

    def beside(self, model: Model) -> Self:
        """With the model's looks, if they are not the plan's."""
        staged = isinstance(model, StagedModel)
        return replace(self, looks=model.plan.schedule.planned.tolist()) if staged else self

    @property
    def known(self) -> bool:
        return self.exact or 0 < (self.error or 0) < math.inf

    def means(self, thetas: Floats, estimate: float, null: float, past: float) -> Floats | None:
        """Those of later data, at this look's size, that give the last look's z its mean.

        That look sees the estimate and theta mixed, which matters if z is not linear in theta.
        `past` is the share of the information so far. An exact law needs none.
        """
        if self.exact:
            return None
        mixed = _straightened(past * estimate + (1 - past) * thetas, self.rate)
        later = (mixed - past * _straightened(estimate, self.rate)) / (1 - past)
        return (later - _straightened(null, self.rate)) / self.error
