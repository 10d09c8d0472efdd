"""Threads over code that releases the GIL. They live for one call, so a fork finds none."""

import contextvars
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


class _Halted(Exception):
    """Ends a worker whose result is no longer wanted."""


def raise_if_halted() -> None:
    """End the current worker if its caller was interrupted or another worker failed."""
    halt = getattr(threading.current_thread(), "seqboot_halt", None)
    if halt is not None and halt.is_set():
        raise _Halted


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `count` items into (first, length) pieces of at most `size`."""
    return [(first, min(size, count - first)) for first in range(0, count, size)]


def run_all(function: Callable[[Item], Value], items: Sequence[Item], workers: int) -> list[Value]:
    """`function` of every item, in order. The first exception reaches the caller."""
    if workers == 1 or len(items) == 1:
        return [function(item) for item in items]
    results: dict[int, Value] = {}
    errors: list[BaseException] = []
    waiting = enumerate(items)
    lock, halt = threading.Lock(), threading.Event()

    def work() -> None:
        try:
            while not halt.is_set():
                with lock:
                    task = next(waiting, None)
                if task is None:
                    return
                results[task[0]] = function(task[1])
        except BaseException as error:
            errors.append(error)
            halt.set()

    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=(work,), daemon=True)
        for _ in range(min(workers, len(items)))
    ]
    try:
        for thread in threads:
            thread.seqboot_halt = halt  # type: ignore[attr-defined]
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(0.1)  # Windows does not interrupt a wait with no timeout
    finally:
        halt.set()
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(items))]
