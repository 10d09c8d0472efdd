"""Applies a rule to observations as they arrive."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seqboot._models import Measures
from seqboot._types import ArmCodes, Floats
from seqboot.rules._decision import FUTILE
from seqboot.rules._stopping import Stop, Stopping
from seqboot.samples._alignment import check_paired, check_same_order, column_names
from seqboot.samples._columns import Selection
from seqboot.samples._convert import as_labels, as_numbers
from seqboot.samples._rows import Rows, TwoArms
from seqboot.samples._table import Table, as_table, joined


class Stream:
    """Takes observations one at a time or in blocks, and says when the rule stops.

    Make one with ``rule.stream()``. An update costs the same however many came before.
    Observations after the stop are kept, so the analysis asks what to do with them (`overrun`).

    Examples
    --------
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75)
    >>> stream, rng = rule.stream(), np.random.default_rng(1)
    >>> while not stream.update(rng.normal(0.5)):
    ...     pass
    >>> sb.confidence_interval(stream.data, rule, rng=1).n == stream.stopping_time
    True
    """

    def __init__(self, rule: Any, control: Any = None) -> None:
        self._rule: Stopping = rule._as_contract
        if not self._rule.schedule.whole:
            raise ValueError("A stream needs looks that count observations.")
        rule._derivation.check_stream()
        self._looks, self._control, self._treatment = self._rule.schedule.looks, control, None
        self._rows: Floats = np.empty((0, 0))
        self._arm: ArmCodes | None = None
        self._tables: list[Table] = []  # whole, since other columns may be endpoints too
        self._selection: Selection | None = None
        self._names: list[Any] = []  # of the first frame
        self._size = self._looked = 0  # observations held, and looks taken
        self._track: Callable[[Rows], Measures] | None = None
        self._stop: Stop | None = None

    @property
    def n(self) -> int:
        """The number of observations so far."""
        return self._size

    @property
    def stopped(self) -> bool:
        """Whether the rule has stopped."""
        return self._stop is not None

    @property
    def stopping_time(self) -> int | None:
        """The look at which the rule stopped, as a number of observations."""
        return None if self._stop is None else int(self._looks[self._stop.look])

    @property
    def data(self) -> Any:
        """A copy of all observations so far, as `confidence_interval` takes them."""
        if not self._size:
            return np.empty(0)
        return self._piece(0, self._size).as_data(joined(self._tables) if self._tables else None)

    def update(self, x: Any, arm: Any = None) -> bool:
        """Add observations, and say whether the rule has stopped.

        Parameters
        ----------
        x : float, array_like or table
            One observation or a block. Give vectors as rows, so that a single one is ``[[a, b]]``;
            it may be flat when the stream already holds vectors or the monitor reads several
            columns. Tables must all have the same columns, and a dict may hold a single row. A
            data frame is read as an array, unless a column is named or is a covariate.
        arm : optional
            For two arms, the label of each observation, or the name of the table's column of them.
        """
        check_paired(x=x, arm=arm)
        before, named = dict(vars(self)), isinstance(arm, str)
        plain = hasattr(type(x), "columns") and not (self._tables or self._needs_names())
        table = None if plain and not named else as_table(x)
        if table is not None and named and arm in (table.header.names or ()):
            arm = table.take_arm(arm)
        elif plain:
            table = None
        if table is not None and not table.size:
            return self.stopped
        try:
            self._check_labels(x)
            rows = self._as_rows(self._selected(x, table), arm)
            if not len(rows):
                return self.stopped
            self._append(rows, arm)
            # Making a model checks the values, which must not wait for the next look.
            new = self._piece(self._size - len(rows), self._size)
            self._rule.model(new, self._rule.subject)
            self._look()
        except BaseException:  # a refused update leaves the stream as it was
            self.__dict__.update(before)
            raise
        self._tables += [] if table is None else [table]
        return self.stopped

    def _check_labels(self, x: Any) -> None:
        """A frame or a row that is read as an array must keep the first one's order of names."""
        vector = self._rows.shape[1] > 1 or self._rule.monitor.reads_vectors
        if names := column_names(x) or (column_names([x]) if vector else []):
            self._names = self._names or names
            check_same_order({"the first data": self._names, "these": names})

    def _needs_names(self) -> bool:
        reads = self._rule.reads(self._rule.subject)
        return any(isinstance(read.column, str) or read.baseline for read in reads)

    def _selected(self, x: Any, table: Table | None) -> Any:
        """What the rule reads of a table; or anything else as it is."""
        earlier, rule = self._selection, self._rule
        if self._size and (table and table.header) != (earlier and earlier.header):
            raise ValueError(
                "Got data whose columns differ from those of earlier updates. Give the same names, "
                "in the same order, each time."
            )
        if table is None:
            return x
        rows, self._selection = table.select(rule.reads(rule.subject), earlier)
        if self._selection != earlier:  # a new category needs sums of its own
            self._track = None
        return rows

    def _as_rows(self, x: ArrayLike, arm: Any) -> Floats:
        values = as_numbers([x] if np.ndim(x) == 0 else x, "x", most_axes=2)
        width, monitor = self._rows.shape[1], self._rule.monitor
        if values.ndim == 1:
            vector = width > 1 if width else monitor.reads_vectors
            values = values[None] if vector and len(values) else values[:, None]
        if width and len(values) and values.shape[1] != width:
            raise ValueError(
                f"Got observations of {values.shape[1]} numbers; earlier ones had {width}."
            )
        two_arms = self._arm is not None if self._size else monitor.n_arms == 2
        if two_arms != (arm is not None) and (self._size or self._rule.decision.reads_monitor):
            needed = "needs update(x, arm)" if two_arms else "takes no arm"
            raise ValueError(f"This stream, on {monitor!r}, {needed}.")
        return values

    def _append(self, rows: Floats, arm: Any) -> None:
        start, stop = self._size, self._size + len(rows)
        if stop > len(self._rows):  # doubling keeps the cost of an update constant
            self._rows = np.resize(self._rows, (max(2 * stop, 64), rows.shape[1]))
            if arm is not None:
                held = np.empty(0, np.int8) if self._arm is None else self._arm
                self._arm = np.resize(held, len(self._rows))
        self._rows[start:stop], self._size = rows, stop
        if self._arm is not None:
            labels = [arm] * len(rows) if np.ndim(arm) == 0 else as_labels(arm, "arm")
            new = TwoArms(rows, labels, control=self._control)
            if None not in (new.treatment, self._treatment) and new.treatment != self._treatment:
                raise ValueError(
                    f"Got a third arm label, {new.treatment!r}, after {self._control!r} and "
                    f"{self._treatment!r}."
                )
            self._arm[start:stop], self._control = new.arm, new.control
            self._treatment = new.treatment if self._treatment is None else self._treatment

    def _piece(self, start: int, stop: int) -> Rows:
        rows, labels = self._rows[start:stop], (self._control, self._treatment)
        if self._arm is None:
            return Rows(rows, selection=self._selection)
        return Rows(rows, self._arm[start:stop], labels, self._selection)

    def _look(self) -> None:
        stopping, looks = self._rule, self._looks
        ended = self._stop is not None and self._stop.verdict != FUTILE
        if ended or self._size < looks[self._looked]:
            return
        reached = int(looks.searchsorted(self._size, side="right"))
        first = 0 if self._track is None else self._looked
        piece = self._piece(int(looks[first - 1]) if first else 0, int(looks[reached - 1]))
        if self._track is None:
            self._track = stopping.model(piece, stopping.subject).tracker()
        self._track = track = copy.copy(self._track)
        self._stop, self._looked = stopping.first_stop(track(piece), first), reached
