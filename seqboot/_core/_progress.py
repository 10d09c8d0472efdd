"""A bar for long runs, and a meter that compiled loops can reach from any thread of a call."""

import contextlib
import contextvars
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

_QUIET_SECONDS = 1.5  # a run this short shows no bar
_STEPS = 1000
_USUAL_TESTS = 40  # of a theta, by a method that does not say how many paths it will walk


def _watched() -> bool:
    terminal = getattr(sys.stderr, "isatty", lambda: False)()
    return terminal or type(sys.stderr).__module__.startswith("ipykernel")


class _PlainBar:
    """Stands in for tqdm."""

    def __init__(self, total: int) -> None:
        self.total, self.done, self.next_time = total, 0, 0.0

    def update(self, steps: int) -> None:
        self.done += steps
        if time.monotonic() >= self.next_time or self.done == self.total:
            share, self.next_time = self.done / self.total, time.monotonic() + 0.2
            sys.stderr.write(f"\rseqboot |{'#' * int(30 * share):<30}| {share:4.0%}")
            sys.stderr.flush()

    def close(self) -> None:
        sys.stderr.write("\n")


class Bar:
    """Nothing is imported or drawn until `delay` seconds have passed."""

    def __init__(self, total: int, delay: float) -> None:
        self.total, self.done, self.start = total, 0, time.monotonic() + delay
        self.shown: Any = None
        self.lock = threading.RLock()

    def update(self, steps: int) -> None:
        with self.lock:
            self.done += steps
            if self.shown is not None:
                self.shown.update(steps)
            elif time.monotonic() >= self.start:
                self.shown = self._drawn()

    def _drawn(self) -> Any:
        try:
            from tqdm.auto import tqdm
        except ImportError:
            plain = _PlainBar(self.total)
            plain.update(self.done)
            return plain
        shape = "seqboot {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        return tqdm(total=self.total, initial=self.done, bar_format=shape)


@contextlib.contextmanager
def progress_bar(total: int, wanted: bool | None) -> Iterator[Bar | None]:
    """By default there is one if someone is watching; `wanted=True` also draws it at once."""
    if not (_watched() if wanted is None else wanted):
        yield None
        return
    bar = Bar(total, 0.0 if wanted else _QUIET_SECONDS)
    try:
        yield bar
    finally:
        if bar.shown is not None:
            bar.shown.close()


class _Meter:
    """A search does not know how long it will take, so its bar slows down near the end."""

    def __init__(self, bar: Bar) -> None:
        self.bar, self.share, self.paths = bar, 0.0, 0.0

    def add(self, share: float) -> None:
        with self.bar.lock:
            self.share += share
            shown = self.share if self.share < 0.8 else 0.99 - 0.19**2 / (self.share - 0.61)
            self.bar.update(int(_STEPS * shown) - self.bar.done)


_METER: contextvars.ContextVar[_Meter | None] = contextvars.ContextVar("meter", default=None)


@contextlib.contextmanager
def metered(wanted: bool | None) -> Iterator[None]:
    """Show the progress that the functions below report."""
    with progress_bar(_STEPS, wanted) as bar:
        token = _METER.set(None if bar is None else _Meter(bar))
        try:
            yield
        finally:
            _METER.reset(token)
        if bar is not None:
            bar.update(_STEPS - bar.done)


def expect_paths(count: float) -> None:
    """Say about how many paths the call will walk. Otherwise it counts the thetas tested."""
    if (meter := _METER.get()) is not None:
        meter.paths = count


def report_paths(count: int) -> None:
    if (meter := _METER.get()) is not None:
        meter.add(count / meter.paths if meter.paths else 0.0)


def report_share(share: float) -> None:
    """For a call that does not go by paths."""
    if (meter := _METER.get()) is not None and not meter.paths:
        meter.add(share)


def report_test() -> None:
    report_share(1 / _USUAL_TESTS)
