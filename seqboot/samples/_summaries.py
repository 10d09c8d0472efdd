"""Estimates and standard errors at the looks, in place of the observations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._checks import MAX_LOOKS, choice, got, integer
from seqboot._messages import Message
from seqboot._types import Floats
from seqboot.samples._alignment import check_paired
from seqboot.samples._convert import as_numbers, at_position
from seqboot.samples._sample import Data, Sample

_SMALLEST_ERROR = 1e-100  # the information must not overflow


def _column(values: Any, name: str) -> Floats:
    return as_numbers([values] if np.isscalar(values) else values, name)


@dataclass(frozen=True, eq=False)
class SummarySample(Sample):
    """Estimates and standard errors at consecutive looks, the last of which is number `look`."""

    estimates: Floats
    standard_errors: Floats
    look: int  # from 1
    information: str  # as `Summaries` takes it

    @property
    def skipped(self) -> int:
        """The looks before the first one given."""
        return self.look - len(self.estimates)

    def until(self, look: int) -> SummarySample:
        """The summaries up to this look, counted from 0."""
        count = look + 1 - self.skipped
        estimates, errors = self.estimates[:count], self.standard_errors[:count]
        return replace(self, estimates=estimates, standard_errors=errors, look=look + 1)


class Summaries(Data):
    """Cumulative estimates and their standard errors at consecutive looks.

    The estimates are taken to be normal with independent increments, as those of most models are
    in large samples. At each look ``z = (estimate - null) / standard_error`` and the information
    is ``1 / standard_error**2``. At looks that are not given, the information follows the rule's
    `looks` in proportion; earlier ones are taken not to have stopped.

    Parameters
    ----------
    estimates, standard_errors : array_like or float
        One of each for every look given.
    look : int, optional
        The number, from 1, of the last look given. By default the first one given is look 1.
    information : {"observed", "planned"}
        With ``"observed"`` the standard errors must fall. With ``"planned"`` they give only each
        look's z, and the information follows the rule's `looks` in proportion, scaled to the last
        standard error.

    Examples
    --------
    >>> rule = sb.GroupSequential([50, 100], lower=[-2.797, -1.977])
    >>> result = sb.confidence_interval(sb.Summaries([-0.23], [0.1], look=2), rule)
    >>> round(result.low, 4), round(result.high, 4)
    (-0.4249, -0.0299)
    """

    def __init__(
        self,
        estimates: ArrayLike,
        standard_errors: ArrayLike,
        *,
        look: int | None = None,
        information: str = "observed",
    ) -> None:
        self.information = choice("information", information, ("observed", "planned"))
        check_paired(estimates=estimates, standard_errors=standard_errors)
        self.estimates = _column(estimates, "estimates")
        self.standard_errors = errors = _column(standard_errors, "standard_errors")
        count = len(self.estimates)
        if count != len(errors) or not count:
            raise ValueError(
                f"Got {count} estimates and {len(errors)} standard errors; give one of each for "
                "every look, and at least one look."
            )
        if errors.min() < _SMALLEST_ERROR:
            raise ValueError(
                f"Got the standard error {errors.min():g} "
                + at_position(int(errors.argmin()), errors.shape)
                + f"; each must be positive, and at least {_SMALLEST_ERROR:g}."
            )
        rising = errors[1:] >= errors[:-1]
        if rising.any() and information == "observed":
            k = int(rising.argmax())
            raise ValueError(
                f"Got the standard error {errors[k + 1]:g} after {errors[k]:g}; they must fall, as "
                "the information grows. Give cumulative values, not each stage's own. "
                + Message('If the information did not grow, pass `information="planned"`.')
            )
        self.look = count if look is None else integer("look", look, most=MAX_LOOKS)
        if self.look < count:
            raise ValueError(
                got("look", look)
                + f" with {count} summaries; it numbers the last of them from 1, so it must be at "
                f"least {count}."
            )

    @property
    def _as_contract(self) -> SummarySample:
        return SummarySample(self.estimates, self.standard_errors, self.look, self.information)

    def __repr__(self) -> str:
        estimates, errors = self.estimates.tolist(), self.standard_errors.tolist()
        planned = ", information='planned'" if self.information == "planned" else ""
        return f"Summaries({estimates}, {errors}, look={self.look}{planned})"
