"""Runs a study's chunks on threads or on an executor, in bounded memory, showing progress."""

import collections
import contextlib
import itertools
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from seqboot._checks import integer
from seqboot._core._threads import run_all

Task = TypeVar("Task")
Value = TypeVar("Value")

_WINDOW = 256  # tasks under way at once
_QUIET_SECONDS = 1.5  # a run this short shows no bar


def checked_workers(workers: Any) -> Any:
    """A number of threads, or anything with an executor's `submit`."""
    if hasattr(workers, "get_executor"):  # a Dask client, whose own futures are not the standard's
        return workers.get_executor()
    return workers if hasattr(workers, "submit") else integer("workers", workers, most=1024)


def _watched() -> bool:
    terminal = getattr(sys.stderr, "isatty", lambda: False)()
    return terminal or type(sys.stderr).__module__.startswith("ipykernel")


class _PlainBar:
    """Stands in for tqdm."""

    def __init__(self, total: int, delay: float) -> None:
        self.total, self.done, self.shown = total, 0, False
        self.next_time, self.lock = time.monotonic() + delay, threading.Lock()

    def update(self, steps: int) -> None:
        with self.lock:
            self.done += steps
            if time.monotonic() >= self.next_time or (self.shown and self.done == self.total):
                share, self.shown = self.done / self.total, True
                self.next_time = time.monotonic() + 0.2
                sys.stderr.write(f"\rseqboot |{'#' * int(30 * share):<30}| {share:4.0%}")
                sys.stderr.flush()

    def close(self) -> None:
        if self.shown:
            sys.stderr.write("\n")


@contextlib.contextmanager
def _progress(total: int, wanted: bool | None) -> Iterator[Callable[[int], Any]]:
    if not (_watched() if wanted is None else wanted):
        yield lambda steps: None
        return
    delay = 0.0 if wanted else _QUIET_SECONDS
    try:
        from tqdm.auto import tqdm

        shape = "seqboot {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
        bar = tqdm(total=total, delay=delay, bar_format=shape)
    except ImportError:
        bar = _PlainBar(total, delay)
    try:
        yield bar.update
    finally:
        bar.close()


def run(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    total: int,
    workers: Any,
    progress: bool | None = None,
) -> Iterator[Value]:
    """`function` of each task, in order, so that sums do not depend on the workers."""
    waiting = iter(tasks)
    with _progress(total, progress) as advance:

        def counted(task: Task) -> Value:
            value = function(task)
            advance(1)
            return value

        if isinstance(workers, int):
            while window := list(itertools.islice(waiting, _WINDOW if workers > 1 else 1)):
                yield from run_all(counted, window, workers)
            return
        futures: collections.deque[Any] = collections.deque()
        try:
            while True:
                more = itertools.islice(waiting, _WINDOW - len(futures))
                futures.extend(workers.submit(function, task) for task in more)
                if not futures:
                    return
                yield futures.popleft().result()
                advance(1)
        finally:
            for future in futures:
                future.cancel()
