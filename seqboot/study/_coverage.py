"""Measures how often intervals miss."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, flag, integer, probability, seed_from, warn
from seqboot._types import Floats
from seqboot.inference._prepare import checked_method, checked_parameter, checked_rule
from seqboot.methods._base import IntervalMethod
from seqboot.methods._default import checked_resamples
from seqboot.methods._procedure import Procedure, Question
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._joint import JointTest
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule
from seqboot.samples._convert import as_numbers, length_of
from seqboot.study._chunks import MAX_TRIALS, Chunk, Setting, as_theta, number_of, refuse_labels
from seqboot.study._coverage_result import CoverageResult
from seqboot.study._maker import Theta, effect_of
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run

# What a chunk sums for each method.
_ANALYSED, _TOO_LOW, _TOO_HIGH, _WIDTH, _ERROR, _NAIVE_ERROR, _JOINT, _COLUMNS = range(8)


def _one_trial(
    method: Procedure, trial: StoppedTrial, theta: float, level: float, widths: bool
) -> list[float]:
    counts = [1.0, *method.misses(trial, theta, level)]
    if not widths:
        return [*counts, 0.0, 0.0, 0.0]
    found = method.infer(trial, level, "two-sided")
    return [*counts, found.high - found.low, found.estimate - theta, trial.estimate - theta]


def _cover_chunk(
    setting: Setting,
    methods: Sequence[Procedure],
    level: float,
    widths: bool,
    task: tuple[Theta, int],
) -> Floats:
    """For each method, the sums of the quantities and of their squares."""
    theta, chunk = task[0], Chunk(setting, *task)
    values = np.zeros((len(methods), chunk.count, _COLUMNS))
    batch, singly = chunk.batch, []
    # A parameter that vets its estimate, or a trial with no spread, needs a look at each trial.
    function = setting.estimand.function
    vets = function is not None and (function.ratio or function.check_estimate is not None)
    vets |= setting.stopping.futility is not None  # each such stop has a law of its own
    vets |= bool(chunk.labels)  # and each winner has a theta of its own
    if batch is not None and (widths or vets or not (batch.outcome.standard_error > 0).all()):
        batch = None
    for index, method in enumerate(methods):
        rejected = None if batch is None else method.rejects_each(batch, float(theta), level)
        if rejected is None:
            singly.append(index)
        else:
            values[index, :, _ANALYSED] = 1
            values[index, :, _TOO_LOW : _TOO_HIGH + 1] = rejected.T
    for number, (model, stop) in enumerate(chunk.each() if singly else ()):
        trial = None
        for index in singly:
            try:
                trial = trial or StoppedTrial(
                    setting.stopping, model, stop, int(chunk.seeds[number])
                )
                own = effect_of(
                    theta, model.comparisons().leaders[stop.look] if chunk.labels else 1
                )
                values[index, number, :_JOINT] = _one_trial(
                    methods[index], trial, float(own), level, widths
                )
            except NoInterval:
                continue
        if trial is not None and chunk.labels:
            test, arms = JointTest(trial, level), range(1, len(chunk.labels) + 1)
            missed = any(test.rejects(arm, float(effect_of(theta, arm))) for arm in arms)
            values[:, number, _JOINT] = missed * values[:, number, _ANALYSED]
    return np.array([values.sum(axis=1), (values**2).sum(axis=1)])


def _labels(methods: Sequence[Procedure]) -> tuple[str, ...]:
    short = [method.label() for method in methods]
    pairs = zip(methods, short, strict=True)
    return tuple(name if short.count(name) == 1 else repr(one.method) for one, name in pairs)


def coverage(
    rule: StoppingRule,
    population: Any,
    *,
    thetas: Any,
    methods: Iterable[IntervalMethod | None] = (None,),
    parameter: Parameter | None = None,
    n_trials: int = 10_000,
    confidence_level: float = 0.95,
    widths: bool = False,
    n_resamples: int | None = None,
    rng: Any = None,
    workers: Any = 1,
    progress: bool | None = None,
) -> CoverageResult:
    """How often two-sided intervals miss, for this rule and data like these.

    Every method sees the same trials, and every theta the same random numbers.

    Parameters
    ----------
    rule : StoppingRule
    population
        One of:

        - a frozen ``scipy.stats`` distribution or an array of pilot data, which is shifted to the
          mean theta, or for a `Quantile` to that quantile. Any other columns are shifted by as
          much;
        - a function ``(rng, size)`` that returns independent noise of mean zero, to which theta is
          added;
        - `TwoArms` pilot data, or a pilot table or rows for anything but a plain mean, which the
          parameter's own family moves to each theta. Arms take turns in the pilot's proportion; a
          pilot with no arms serves for both, in the design's `allocation`;
        - `ManyArms` pilot data, or any of those pilots for several treatments. The control is
          resampled as it is, and each treatment's outcome is moved to its effect;
        - `SurvivalPopulation`, for a hazard ratio, whose logarithm theta is;
        - `Population`, for everything else.
    thetas : array_like
        The true values of `parameter`. For several treatments each may be a row, with the effect
        of each. Otherwise all have one effect, and the pilot or the rule's design counts them.
    methods : sequence of IntervalMethod or None
        None is the default method of `confidence_interval`.
    parameter : Parameter, optional
        By default the monitored one.
    n_trials : int
        Trials for each theta.
    confidence_level : float
    widths : bool
        Whether to compute the limits too, for their mean width and the bias of each estimate.
        It takes far longer than the test at the true value alone.
    n_resamples : int, optional
        For the default method, as in `confidence_interval`. A few hundred are enough for a study.
    rng : None, int, SeedSequence or Generator
    workers : int or concurrent.futures.Executor
        A number of threads, or an executor such as Dask's ``client.get_executor()``. The result is
        the same.
    progress : bool, optional
        By default a long run shows a bar in a terminal or a notebook, and nothing when piped.

    Returns
    -------
    CoverageResult

    Examples
    --------
    >>> from scipy import stats
    >>> rule = sb.RepeatedSignificanceTest(3.0, n_min=15, n_max=75, monitor=sb.Mean(sigma=1.0))
    >>> methods = [sb.NormalApproximation(), sb.Hybrid(n_resamples=999)]
    >>> study = sb.coverage(
    ...     rule, stats.norm(), thetas=[0.2], methods=methods, confidence_level=0.9, rng=1
    ... )
    >>> bool(study.lower_error[0, 0] > 0.10), bool(study.lower_error[1, 0] < 0.06)
    (True, True)
    """
    stopping, workers = checked_rule(rule), checked_workers(workers)
    estimand = checked_parameter(parameter, stopping)
    level, widths = probability("confidence_level", confidence_level), flag("widths", widths)
    progress = None if progress is None else flag("progress", progress)
    n_trials = integer("n_trials", n_trials, most=MAX_TRIALS)
    values = as_numbers(thetas if length_of(thetas) else np.atleast_1d(thetas), "thetas", 2)
    if isinstance(thetas, list | tuple):
        for row in thetas:
            refuse_labels(row, "thetas")
    elif values.ndim == 2:
        refuse_labels(thetas, "thetas")
    wanted = list(methods) if isinstance(methods, Iterable) else [methods]
    if not (len(values) and wanted):
        raise ValueError("Got no thetas or no methods; a study needs at least one of each.")
    n_resamples = checked_resamples(n_resamples, wanted)
    truths = list(map(as_theta, values))
    maker, seed = as_maker(population, stopping, estimand, number_of(truths[0])), seed_from(rng)
    pilot = Setting(stopping, maker, estimand, 1, seed)
    truths = list(map(pilot.checked_theta, truths))
    question = Question.of(Chunk(pilot, truths[0], 0).sample(0), stopping, estimand)
    chosen = tuple(checked_method(method, question, n_resamples) for method in wanted)
    for method in chosen:
        method.check_level(stopping, level)
    corrected = any(method.uses_bias for method in chosen)
    setting = Setting(stopping, maker, estimand, n_trials, seed, corrected)

    sums = np.zeros((2, len(chosen), _COLUMNS, len(truths)))
    tasks = ((theta, index) for theta in truths for index in range(setting.n_chunks))
    task = functools.partial(_cover_chunk, setting, chosen, level, widths)
    parts = run(task, tasks, len(truths) * setting.n_chunks, workers, progress)
    for done, part in enumerate(parts):
        sums[..., done // setting.n_chunks] += part

    analysed = sums[0, :, _ANALYSED]
    if not analysed.all():
        raise ValueError(
            "At one theta no trial had an interval. Call confidence_interval, or compare_arms, on "
            "data from this population to see why."
        )
    failed = n_trials - analysed.astype(np.int64)
    if failed.any():
        warn(f"Up to {failed.max():,} of {n_trials:,} trials had no interval; see n_failed.")
    with np.errstate(invalid="ignore"):  # an infinite limit gives an infinite mean width
        mean, square = np.moveaxis(sums / analysed[:, None], 2, 1)
        error = np.sqrt(np.maximum(square - mean**2, 0) / analysed)
    limits = {
        "mean_width": mean[_WIDTH],
        "mean_width_standard_error": error[_WIDTH],
        "bias": mean[_ERROR],
        "bias_standard_error": error[_ERROR],
        "naive_bias": mean[_NAIVE_ERROR],
    }
    joint = {"joint_error": mean[_JOINT], "joint_standard_error": error[_JOINT]}
    return CoverageResult(
        lower_error=mean[_TOO_LOW],
        upper_error=mean[_TOO_HIGH],
        lower_standard_error=error[_TOO_LOW],
        upper_standard_error=error[_TOO_HIGH],
        n_failed=failed,
        methods=tuple(one.method for one in chosen),
        labels=_labels(chosen),
        thetas=values,
        confidence_level=level,
        n_trials=n_trials,
        seed=seed,
        **(limits if widths else {}),
        **(joint if question.resampling.chosen else {}),
    )
