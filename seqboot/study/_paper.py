"""Recomputes Tables 1 to 4 of Lai, Su and Chuang (2006), beside the printed values."""

from __future__ import annotations  # so that numpy.random is not imported

import functools
import json
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from seqboot import methods
from seqboot._checks import integer, seed_from
from seqboot._text import aligned
from seqboot._types import Floats
from seqboot.inference._prepare import checked_rule
from seqboot.parameters import Mean
from seqboot.pivots import BiasCorrectedPivot, NaivePivot, RenormalizedPivot
from seqboot.rules import RepeatedSignificanceTest, SmoothRule
from seqboot.study._chunks import Chunk, Setting
from seqboot.study._coverage import coverage
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run

_PIVOTS = {"R0": NaivePivot(), "R1": BiasCorrectedPivot(), "R": RenormalizedPivot()}
_DELTA = 0.25  # not printed in the paper; this value reproduces Table 1


def normal(rng: np.random.Generator, size: int) -> Floats:
    """The population of Examples 1 and 2."""
    return rng.standard_normal(size)


def mixture(rng: np.random.Generator, size: int) -> Floats:
    """The population of Example 3: 20% normal and 80% centred exponential."""
    is_normal = rng.random(size) < 0.2
    return np.where(is_normal, rng.standard_normal(size), rng.standard_exponential(size) - 1)


def example_g(m: Floats) -> Floats:
    """The g of Example 1."""
    return np.where(abs(m[0]) <= _DELTA, (_DELTA**2 + m[0] ** 2) / (2 * _DELTA), abs(m[0]))


#: Each coverage panel: its table, its title, the population and the monitor.
PANELS = {
    "table2": (2, "normal data, known variance", normal, Mean(1.0)),
    "table3": (3, "the skewed mixture, known variance", mixture, Mean(1.0)),
    "table4_normal": (4, "normal data, unknown variance", normal, Mean(ddof=0)),
    "table4_skewed": (4, "the skewed mixture, unknown variance", mixture, Mean(ddof=0)),
}


def method_named(name: str, n_resamples: int) -> methods.IntervalMethod:
    """The method of a column such as "Boot(R1)"."""
    kinds: dict[str, Any] = {
        "Exact": methods.Exact,
        "Normal": methods.NormalApproximation,
        "t": functools.partial(methods.StudentT, ddof=0),
        "Boot": functools.partial(methods.Bootstrap, n_resamples=n_resamples),
        "Hybrid": functools.partial(methods.Hybrid, n_resamples=n_resamples),
    }
    kind, pivot = name.removesuffix(")").split("(")
    return kinds[kind](_PIVOTS[pivot])


def panel_errors(
    panel: str, columns: Sequence[str], mus: Sequence[float], n_resamples: int, **options: Any
) -> Floats:
    """L and U in percent, as (columns, mus, 2). `options` go to `coverage`."""
    _, _, population, monitor = PANELS[panel]
    study = coverage(
        RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=monitor),
        population,
        thetas=mus,
        methods=[method_named(name, n_resamples) for name in columns],
        confidence_level=0.9,
        **options,
    )
    return 100 * np.stack([study.lower_error, study.upper_error], axis=-1)


def _roots(setting: Setting, pivot: str, mu: float, index: int) -> Floats:
    batch = Chunk(setting, mu, index).batch
    assert batch is not None
    return _PIVOTS[pivot].root(batch.outcome, mu)


def example_roots(row: str, mu: float, n_trials: int, seed: int, workers: Any = 1) -> Floats:
    """Simulated values of one root of Example 1. A row with ",sigma" estimates the variance."""
    pivot, _, estimated = row.partition(",")
    monitor = Mean() if estimated else Mean(1.0)
    stopping = checked_rule(SmoothRule(example_g, 9.0, n_max=72, monitor=monitor))
    maker = as_maker(normal, stopping, stopping.monitor)
    setting = Setting(stopping, maker, stopping.monitor, n_trials, seed, corrected=True)
    task = functools.partial(_roots, setting, pivot, mu)
    return np.concatenate(list(run(task, range(setting.n_chunks), setting.n_chunks, workers)))


def _quantile_table(printed: dict[str, Any], n_trials: int, seed: int, workers: Any) -> str:
    rows = [["mu", "root", "", *(f"{p:g}%" for p in printed["percent"])]]
    for index, mu in enumerate(printed["mu"]):
        for row, values in printed["printed"].items():
            found = np.percentile(
                example_roots(row, mu, n_trials, seed, workers), printed["percent"]
            )
            rows.append([f"{mu:g}", row, "seqboot", *(f"{x:.3f}" for x in found)])
            rows.append(["", "", "paper", *(f"{x:.3f}" for x in values[index])])
    return "\n".join(
        [
            f"Table 1: quantiles of the roots in Example 1 ({n_trials:,} trials)",
            *aligned(rows, left=3),
            "R1,sigma is (2.15). The paper's row estimates the variance in the bias term only.",
        ]
    )


def _coverage_table(panel: str, printed: dict[str, Any], n_resamples: int, **options: Any) -> str:
    number, title, *_ = PANELS[panel]
    found = panel_errors(panel, list(printed["printed"]), printed["mu"], n_resamples, **options)
    rows = [["method", "", "", *(f"mu={mu:g}" for mu in printed["mu"])]]
    for (name, paper), ours in zip(printed["printed"].items(), found, strict=True):
        for side, letter in enumerate("LU"):
            rows.append([name * (1 - side), letter, "seqboot", *(f"{x[side]:.2f}" for x in ours)])
            rows.append(["", "", "paper", *(f"{x[side]:.2f}" for x in paper)])
    error = 100 * (0.05 * 0.95 / options["n_trials"]) ** 0.5
    return "\n".join(
        [
            f"Table {number}: misses in percent for {title}",
            f"(nominal 5; {options['n_trials']:,} trials; standard error about {error:.2f})",
            *aligned(rows, left=3),
        ]
    )


def paper_tables(
    tables: Sequence[int] = (1, 2, 3, 4),
    n_trials: int = 10_000,
    n_resamples: int = 999,
    rng: Any = None,
    workers: Any = 1,
) -> Iterator[str]:
    """Each table as text, as soon as it is computed."""
    wanted = {integer("table", table, 1, 4) for table in tables}
    n_trials, seed = integer("n_trials", n_trials), seed_from(rng)
    workers = checked_workers(workers)
    with open(os.path.join(os.path.dirname(__file__), "printed_tables.json"), "rb") as file:
        printed = json.load(file)
    if 1 in wanted:
        yield _quantile_table(printed["table1"], n_trials, seed, workers)
    for panel, (number, *_) in PANELS.items():
        if number in wanted:
            yield _coverage_table(
                panel, printed[panel], n_resamples, n_trials=n_trials, rng=seed, workers=workers
            )
