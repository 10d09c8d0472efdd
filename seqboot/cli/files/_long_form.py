"""Arranges a file with a row for each look and arm as a table."""

import numpy as np

from seqboot._types import Ints
from seqboot.cli._errors import UsageError, quoted
from seqboot.cli.files._columns import Column
from seqboot.cli.files._labels import Arms


def rows_by_look(time: Column, times: np.ndarray, arms: Arms | None) -> Ints:
    """The row for each look, in order of time, and each arm. `times` are the values of `time`."""
    labels, arm = arms or Arms([], np.zeros(len(time), int))
    distinct, look = np.unique(times, return_inverse=True)
    rows = np.full((len(distinct), arm.max() + 1), -1)
    for row, place in enumerate(zip(look.tolist(), arm.tolist(), strict=True)):
        if rows[place] >= 0:
            same = " and arm" if labels else " (arms need --arm)"
            raise time.refusal(
                row,
                f", the same look{same} as on line {time.lines[rows[place]]}. Keep one.",
            )
        rows[place] = row
    for index, absent in np.argwhere(rows < 0)[:1].tolist():
        raise UsageError(
            f"The look at {time.shown(rows[index].max())} has no row for the arm "
            f"{quoted(labels[absent])}. Every arm needs one, even if it gained nobody."
        )
    return rows
