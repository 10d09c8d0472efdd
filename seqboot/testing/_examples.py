"""Makes data that a rule's monitor accepts, when its author gives none."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot.inference._prepare import stopped
from seqboot.rules._stopping import Stopping
from seqboot.samples import Survival, TwoArms
from seqboot.samples._rows import as_sample


def _candidates(stopping: Stopping) -> Iterator[Any]:
    rng, rule, schedule = np.random.default_rng(0), stopping.rule, stopping.schedule
    looks, null = schedule.looks, stopping.null
    if schedule.whole:
        size = int(looks[-1])
        given = [rule.monitor.column, *(read.column for read in stopping.monitor.reads)]
        names = list(dict.fromkeys(one for one in given if isinstance(one, str)))
        last = max([0, *(one for one in given if isinstance(one, int))])
        for columns in sorted({1, 2, 3, len(stopping.monitor.reads), last + 1 + len(names)}):
            shape = (size, columns)
            for values in (
                rng.normal(null, 1.0, shape),
                rng.exponential(abs(null) or 1.0, shape),
                rng.poisson(min(abs(null), 1e9) or 1.0, shape),
                rng.random(shape) < (null if 0 < null < 1 else 0.5),
            ):
                header = [*map(str, range(columns)), *names][-columns:]
                data = dict(zip(header, values.T, strict=True)) if names else values
                yield data
                yield TwoArms(data, np.arange(size) % 2)
    if schedule.dated:
        span = (looks[-1] - looks[0]) / np.timedelta64(1, "D") + 100
        entry = np.full(200, looks[0] - np.timedelta64(100, "D"))
    else:
        span, entry = float(looks[-1]), np.zeros(200)
    times = rng.exponential(span, 200)
    yield Survival(entry, times, np.ones(200, dtype=bool), np.arange(200) % 2)


def example_data(stopping: Stopping) -> Any:
    """The first kind of data for which the monitor has an estimate."""
    for data in _candidates(stopping):
        try:
            sample = as_sample(data, stopping.reads(stopping.monitor))
            model = stopping.model(sample, stopping.monitor)
            model.trajectory()
        except (IndexError, TypeError, ValueError):
            continue
        try:
            cut, stop, _ = stopped(stopping, model, "ignore")
            cut.observed(stop.look)
        except (IndexError, NoInterval):
            continue
        return data
    raise ValueError(
        f"Could not make data that suit {stopping.rule!r}; pass some: "
        "check_stopping_rule(rule, data)."
    )
