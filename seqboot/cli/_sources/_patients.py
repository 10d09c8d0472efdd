"""Survival data, with a row for each patient."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from seqboot import plot
from seqboot.cli._errors import doubt, quoted
from seqboot.cli._flags import BASELINES, given, refuse, require
from seqboot.cli._picture import Panel
from seqboot.cli._sources._baselines import WithBaselines
from seqboot.samples import Survival

_DECADE = 3650  # days


def _like_ends(entry: np.ndarray, time: np.ndarray) -> bool:
    """Whether times seem to count from the study's start or an older origin, and not from entry."""
    if entry.dtype.kind != "f":
        return bool(time.min() > max(np.ptp(time), _DECADE))
    shifted = entry.max() > time.min() or entry.min() > np.ptp(time)
    return bool(shifted and (time >= entry).all())


class Patients(WithBaselines):
    marks = ("--event", "--entry", "--unadjusted-rule")
    purpose = "survival data"
    columns = ("--event", "--entry", "--time", "--arm", "--strata", *BASELINES)

    def __init__(self, arguments: Namespace) -> None:
        super().__init__(arguments)
        require(arguments, *dict.fromkeys([*given(arguments, *self.marks), *self.columns[:4]]))
        others = "--column", "--every", "--n-treatments", "--strata-from-looks", "--allocation"
        refuse(arguments, others, "is not for survival data")

    def _outcomes(self) -> dict[str, np.ndarray]:
        return {}

    def _read(self) -> Survival:
        self._voice_doubts()
        arguments, (labels, codes) = self.arguments, self._arms()
        entry = self._times(arguments.entry)
        time = self._times(arguments.time, entry.dtype.kind != "f")
        if time.dtype.kind == "f" and _like_ends(entry, time):
            doubt(
                f"Read column {quoted(arguments.time)} as the time since entry. If it has the "
                "numbers of the days on which follow-up ended, subtract the entry first."
            )
        tables = {"strata": self._strata() or None, "covariates": self._table or None}
        event, arm = self._numbers(arguments.event), np.array(labels)[codes]
        return Survival(entry, time, event, arm, control=labels[0], **tables)

    def default_parameter(self, part: Namespace) -> str:
        return "log-hazard-ratio"

    def panels(self, subject: Any, **of_arms: Any) -> list[Panel]:
        return [Panel(partial(plot.kaplan_meier, subject), (5.5, 4.8))]

    def is_fixed(self) -> bool:
        return self.arguments.clock is None and self.arguments.looks == [len(self.data)]
