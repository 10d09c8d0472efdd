"""Makes data that a rule's monitor accepts, when its author gives none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from seqboot._checks import NoInterval
from seqboot.inference._prepare import stopped
from seqboot.rules import StoppingRule
from seqboot.samples import Survival, TwoArms


def _candidates(rule: StoppingRule) -> Iterator[Any]:
    rng, looks, null = np.random.default_rng(0), rule.looks, rule.null
    if looks.dtype.kind == "i":
        size = int(looks[-1])
        for columns in sorted({1, 2, 3, (rule.monitor.column or 0) + 1}):
            shape = (size, columns)
            for values in (
                rng.normal(null, 1.0, shape),
                rng.exponential(abs(null) or 1.0, shape),
                rng.poisson(min(abs(null), 1e9) or 1.0, shape),
                rng.random(shape) < (null if 0 < null < 1 else 0.5),
            ):
                yield values
                yield TwoArms(values, np.arange(size) % 2)
    if looks.dtype.kind == "M":
        span = (looks[-1] - looks[0]) / np.timedelta64(1, "D") + 100
        entry = np.full(200, looks[0] - np.timedelta64(100, "D"))
    else:
        span, entry = float(looks[-1]), np.zeros(200)
    times = rng.exponential(span, 200)
    yield Survival(entry, times, np.ones(200, dtype=bool), np.arange(200) % 2)


def example_data(rule: StoppingRule) -> Any:
    """The first kind of data for which the monitor has an estimate."""
    for data in _candidates(rule):
        try:
            model = rule._model(data, rule.monitor, False)
            model.course()
        except (IndexError, TypeError, ValueError):
            continue
        try:
            cut, stop, _ = stopped(rule, model, "ignore")
            cut.observed(stop.look)
        except (IndexError, NoInterval):
            continue
        return data
    raise ValueError(
        f"Could not make data that suit {rule!r}; pass some: check_stopping_rule(rule, data)."
    )
