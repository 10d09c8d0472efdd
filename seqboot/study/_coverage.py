"""Measures how often intervals miss."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from seqboot._checks import NoInterval, flag, integer, probability, seed_from, warn
from seqboot._described import to_json
from seqboot._text import Summarised, aligned
from seqboot._types import Floats, Ints
from seqboot.inference._prepare import checked_method, checked_parameter, checked_rule
from seqboot.methods._base import IntervalMethod
from seqboot.methods._procedure import Procedure, Question
from seqboot.methods._trial import StoppedTrial
from seqboot.methods.exact._joint import JointTest
from seqboot.parameters._base import Parameter
from seqboot.rules._base import StoppingRule
from seqboot.samples._convert import as_numbers, length_of
from seqboot.study._chunks import MAX_TRIALS, Chunk, Setting, as_theta, number_of, refuse_labels
from seqboot.study._maker import Theta, effect_of, in_words
from seqboot.study._populations import as_maker
from seqboot.study._run import checked_workers, run

# What a chunk sums for each method.
_ANALYSED, _TOO_LOW, _TOO_HIGH, _WIDTH, _ERROR, _NAIVE_ERROR, _JOINT, _COLUMNS = range(8)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoverageResult(Summarised):
    """How often each method missed. Arrays have the shape (methods, thetas).

    Attributes
    ----------
    lower_error, upper_error : ndarray
        As fractions: how often the test rejected the true theta as too low (so that
        ``theta < low``, holes aside), and as too high.
    lower_standard_error, upper_standard_error : ndarray
        Their standard errors.
    mean_width, bias, naive_bias : ndarray or None
        With ``widths=True``: the mean of ``high - low``, and the bias of `estimate` and of
        `naive_estimate`.
    mean_width_standard_error, bias_standard_error : ndarray or None
    joint_error, joint_standard_error : ndarray or None
        With several treatments, how often any of the `intervals` of `compare_arms` missed. The
        other figures are then for the winner.
    n_failed : ndarray
        Trials too degenerate for an interval, such as those with no spread. The figures above are
        over the others.
    methods, labels, thetas, confidence_level, n_trials, seed
        What was studied; `labels` has a short name for each method.

    Examples
    --------
    >>> from scipy import stats
    >>> study = sb.coverage(sb.FixedSample(9), stats.norm(), thetas=[0, 1], n_trials=100, rng=1)
    >>> study.lower_error.shape
    (1, 2)
    """

    lower_error: Floats
    upper_error: Floats
    lower_standard_error: Floats
    upper_standard_error: Floats
    n_failed: Ints
    methods: tuple[IntervalMethod, ...]
    labels: tuple[str, ...]
    thetas: Floats
    confidence_level: float
    n_trials: int
    seed: int
    mean_width: Floats | None = None
    mean_width_standard_error: Floats | None = None
    bias: Floats | None = None
    bias_standard_error: Floats | None = None
    naive_bias: Floats | None = None
    joint_error: Floats | None = None
    joint_standard_error: Floats | None = None

    def to_dict(self) -> dict[str, list[Any]]:
        """Columns of equal length, for ``pandas.DataFrame`` or JSON."""
        columns: dict[str, list[Any]] = {
            "method": [label for label in self.labels for _ in self.thetas],
            "theta": self.thetas.tolist() * len(self.labels),
        }
        for name, values in vars(self).items():
            if name != "thetas" and getattr(values, "ndim", 0) == 2:
                columns[name] = to_json(values.ravel())
        for name in ("confidence_level", "n_trials", "seed"):
            columns[name] = [getattr(self, name)] * len(columns["theta"])
        return columns

    def summary(self) -> str:
        """The result as a table, with standard errors."""

        def cells(name: str, error: str, scale: float, digits: str) -> list[str]:
            pairs = zip(getattr(self, name).flat, getattr(self, error).flat, strict=True)
            return [f"{scale * x:{digits}} ({scale * e:.2{digits[-1]}})" for x, e in pairs]

        data = self.to_dict()
        columns = {
            "method": data["method"],
            "theta": [
                in_words(theta, 10 if self.thetas.ndim == 1 else 4) for theta in data["theta"]
            ],
            "lower %": cells("lower_error", "lower_standard_error", 100, ".2f"),
            "upper %": cells("upper_error", "upper_standard_error", 100, ".2f"),
        }
        if self.joint_error is not None:
            columns["joint %"] = cells("joint_error", "joint_standard_error", 100, ".2f")
        if self.naive_bias is not None:
            columns["width"] = cells("mean_width", "mean_width_standard_error", 1, ".4g")
            columns["bias"] = cells("bias", "bias_standard_error", 1, ".2g")
            columns["naive bias"] = [f"{x:.2g}" for x in self.naive_bias.flat]
        if self.n_failed.any():
            columns["no interval"] = [f"{x:,}" for x in self.n_failed.flat]
        title = (
            f"Misses in {self.n_trials:,} trials, with standard errors. Each tail should be "
            f"{50 * (1 - self.confidence_level):.4g}%."
        )
        return "\n".join([title, *aligned([list(columns), *zip(*columns.values(), strict=True)])])


def _one_trial(
    method: Procedure, trial: StoppedTrial, theta: float, level: float, widths: bool
) -> list[float]:
    counts = [1.0, *method.rejects(trial, theta, level)]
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
          mean theta. Any other columns are shifted by as much;
        - a function ``(rng, size)`` that returns independent noise of mean zero, to which theta is
          added;
        - `TwoArms` pilot data, or a pilot table or rows for anything but a plain mean, which the
          parameter's own family moves to each theta. Arms take turns in the pilot's proportion; a
          pilot with no arms serves for both, in the design's `allocation`;
        - `ManyArms` pilot data, or any of those pilots for several treatments. The control is
          resampled as it is, and each treatment's outcome is moved to its effect;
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
    for row in thetas if isinstance(thetas, list | tuple) else [thetas] * (values.ndim == 2):
        refuse_labels(row, "thetas")
    wanted = list(methods) if isinstance(methods, Iterable) else [methods]
    if not (len(values) and wanted):
        raise ValueError("Got no thetas or no methods; a study needs at least one of each.")
    truths = list(map(as_theta, values))
    maker, seed = as_maker(population, stopping, estimand, number_of(truths[0])), seed_from(rng)
    pilot = Setting(stopping, maker, estimand, 1, seed)
    truths = list(map(pilot.checked_theta, truths))
    question = Question.of(Chunk(pilot, truths[0], 0).sample(0), stopping, estimand)
    chosen = tuple(checked_method(method, question) for method in wanted)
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
