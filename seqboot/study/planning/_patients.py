"""What a plan assumes of its patients, checked and put in words."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from seqboot._checks import MAX_PATIENTS, got, integer, positive, real
from seqboot._described import Described, set_arguments, set_fixed
from seqboot._fields import is_number
from seqboot._messages import Message
from seqboot._models import Estimand
from seqboot._models.survival._rates import Piecewise
from seqboot._restore import restore
from seqboot._text import abridged
from seqboot._types import Floats
from seqboot.rules._stopping import Stopping
from seqboot.samples._convert import as_numbers
from seqboot.study._maker import OwnMaker
from seqboot.study.planning._course import Course
from seqboot.study.planning._trials import PatientMaker

MAX_PIECES = 200
_LISTED = 8
_LARGEST = 1e12  # of a time or a rate, and the inverse of the least


def _amount(name: str, value: Any, least: float = 0.0) -> float:
    if not least <= real(name, value) <= _LARGEST:
        raise ValueError(got(name, value) + f"; it must be between {least:g} and {_LARGEST:g}.")
    return float(value)


def _listed(name: str, given: Any) -> Floats:
    return as_numbers([given] if is_number(given) else given, name)


def _piecewise(names: tuple[str, str], rates: Any, starts: Any) -> Piecewise:
    """`names` are those of the two arguments."""
    values = _listed(names[0], rates)
    usable = (values == 0) | ((values >= 1 / _LARGEST) & (values <= _LARGEST))
    if not (len(values) <= MAX_PIECES and usable.all() and values.any()):
        raise ValueError(
            got(names[0], rates) + f"; there may be up to {MAX_PIECES}, each 0 or between "
            f"{1 / _LARGEST:g} and {_LARGEST:g}, and not all 0."
        )
    times = _listed(names[1], 0.0 if starts is None else starts)
    if len(times) != len(values) or times[0] or (np.diff(times, append=_LARGEST) <= 0).any():
        raise ValueError(
            got(names[1], starts)
            + Message(
                "; it must have the time from which each of `{rates}=` holds, rising from 0.",
                rates=names[0],
            )
        )
    return Piecewise(times, values)


def _in_pieces(piecewise: Piecewise) -> str:
    first, *others = (f"{rate:.4g}" for rate in piecewise.rates)
    later = [f"{x} from {start:.6g}" for x, start in zip(others, piecewise.starts[1:], strict=True)]
    return abridged([first, *later], _LISTED).replace(";", ", then")


class PatientPlan(Described, OwnMaker):
    """`SurvivalPopulation`, without what it can work out for a rule."""

    control_median: float | None
    control_hazards: Floats | None
    hazard_starts: Floats | None
    rates: Floats
    starts: Floats
    patients: int | None
    dropout_hazard: float
    allocation: float
    effect_start: float
    _control: Piecewise

    def __init__(
        self,
        control_median: float | None = None,
        *,
        rates: Any,
        starts: Any = None,
        patients: int | None = None,
        dropout_hazard: float = 0.0,
        allocation: float = 1.0,
        control_hazards: Any = None,
        hazard_starts: Any = None,
        effect_start: float = 0.0,
    ) -> None:
        by_median = control_median is not None
        if by_median == (control_hazards is not None) or (by_median and hazard_starts is not None):
            raise ValueError(
                Message(
                    "Give the control's survival either as `control_median=`, or as "
                    "`control_hazards=` with `hazard_starts=`."
                )
            )
        if by_median:
            control_median = _amount("control_median", control_median, 1 / _LARGEST)
            control = Piecewise(np.zeros(1), np.log([2.0]) / control_median)
        else:
            names = "control_hazards", "hazard_starts"
            hazard_starts, control_hazards = control = _piecewise(
                names, control_hazards, hazard_starts
            )
        accrual = _piecewise(("rates", "starts"), rates, starts)
        if patients is not None:
            patients = integer("patients", patients, 2, MAX_PATIENTS)
            if np.isinf(accrual.reaching(patients)):
                raise ValueError(
                    got("patients", patients)
                    + Message(
                        ", but `rates=` ends with 0, after {most:,.6g} have entered.",
                        most=float(accrual.total(accrual.starts[-1])),
                    )
                )
        if not 0.01 <= positive("allocation", allocation) <= 100:
            raise ValueError(got("allocation", allocation) + "; it must be between 0.01 and 100.")
        set_fixed(self, _control=control)
        set_arguments(
            self,
            control_median=control_median,
            control_hazards=control_hazards,
            hazard_starts=hazard_starts,
            rates=accrual.rates,
            starts=accrual.starts,
            patients=patients,
            dropout_hazard=_amount("dropout_hazard", dropout_hazard),
            allocation=float(allocation),
            effect_start=_amount("effect_start", effect_start),
        )

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """Open `to_dict`."""
        if not isinstance(found := restore(stored), cls):
            raise ValueError(f"The stored 'type' is not {cls.__name__}, or it holds other objects.")
        return found

    def _course(self, hazard_ratio: float, patients: float | None = None) -> Course:
        """`patients` takes the place of its own."""
        if (patients := patients or self.patients) is None:
            raise ValueError(
                Message(
                    "The population does not say how many enter. Give it `patients=`; or find that "
                    "from a timeline with `finish_by=`."
                )
            )
        given = self._control, hazard_ratio, self.effect_start, self.dropout_hazard, self.allocation
        return Course(Piecewise(self.starts, self.rates), patients, *given)

    def _as_maker(self, stopping: Stopping, estimand: Estimand) -> PatientMaker:
        return PatientMaker(self._course(1.0), stopping, estimand)

    def _in_words(self) -> str:
        control = f"hazard is {_in_pieces(self._control)}"
        if self.control_median is not None:
            control = f"times are exponential, with a median of {self.control_median:.6g}"
        late = f" The effect starts {self.effect_start:.6g} after entry." * bool(self.effect_start)
        dropout = f"The hazard of dropping out is {self.dropout_hazard:.4g}."
        return (
            f"They enter at a rate of {_in_pieces(Piecewise(self.starts, self.rates))}, with "
            f"{self.allocation:g} treated for each control. The control's {control}.{late} "
            + (dropout if self.dropout_hazard else "Nobody drops out.")
        )
