"""Several treatments against one control: the winner's interval, and those of all."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from seqboot._checks import warn
from seqboot._fields import chance, label, list_of, optional, text, truth
from seqboot._messages import spelled
from seqboot._models.staged._model import StagedModel
from seqboot._models.treatments._model import require_efficacy
from seqboot._text import EqualIfStoredAlike, counted, labelled, paragraph
from seqboot.inference._arm_table import (
    ArmTable,
    arm_table,
    arms_in_words,
    intervals_of,
    joint_intervals,
    read_arms,
    stored_arms,
    stored_label,
)
from seqboot.inference._interval import Request, interval_from
from seqboot.inference._prepare import checked_rule
from seqboot.inference._result import IntervalResult
from seqboot.inference._stored import FORMAT_VERSION, fields_of, read_paragraphs
from seqboot.inference._values import Interval
from seqboot.methods._base import IntervalMethod
from seqboot.methods.exact._joint import JointTest
from seqboot.rules._base import StoppingRule
from seqboot.samples._rows import as_sample
from seqboot.samples._sample import ArmSample


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ComparisonResult(EqualIfStoredAlike):
    """The result of `compare_arms`. Print it for a row for each arm; store its `to_dict`.

    Attributes
    ----------
    winner
        The label of the treatment with the best z at the stop.
    best : IntervalResult
        For its effect, allowing for the stop and for its having been chosen. It also says where
        the experiment stopped.
    intervals : dict of Interval
        For each treatment, by its label. They hold for all treatments and all looks at once.
    rejected : dict of bool or None
        For each treatment, whether the experiment rejects its null: by the rule's bounds, or by
        the closed test after a rule that may change. None if it was stored by an earlier release.
    joint_level : float or None
        The level of `intervals`, which the rule's bounds fix; None with over 2,000 looks.
    arms : dict of list
        The printed table at the stop, for ``pandas.DataFrame``. The control is first.

    Examples
    --------
    >>> data = sb.Aggregates([[400, 400, 400]], successes=[[40, 45, 66]], labels=["old", "a", "b"])
    >>> result = sb.compare_arms(data, sb.FixedSample(1200, monitor=sb.RiskRatio()), rng=1)
    >>> result.winner, sb.ComparisonResult.from_dict(result.to_dict()) == result
    ('b', True)
    """

    winner: Any
    best: IntervalResult
    rejected: dict[Any, bool] | None
    joint_level: float | None
    arms: ArmTable
    _title: str
    _paragraphs: list[list[str]]

    @property
    def intervals(self) -> dict[Any, Interval]:
        return intervals_of(self.arms)

    def summary(self) -> str:
        """The result as text that stands on its own."""
        count = len(self.intervals)
        title = f"{counted(count, 'treatment')} against the control, by the {self._title}"
        table = arms_in_words(self.arms, self.joint_level, self.winner, "winner")
        notes = labelled(self._paragraphs)
        return "\n".join([paragraph(title), "", *table, "", *notes, "", self.best.summary()])

    def to_dict(self) -> dict[str, Any]:
        """The form to store: strict JSON. A label that is not a number is stored as text."""
        return spelled(self._with_messages())

    def _with_messages(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "winner": stored_label(self.winner),
            "best": self.best._with_messages(),
            "rejected": self.rejected and list(self.rejected.values()),
            "joint_level": self.joint_level,
            "arms": stored_arms(self.arms),
            "description": {"title": self._title, "paragraphs": self._paragraphs},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> ComparisonResult:
        """Open a stored result, as `IntervalResult.from_dict` does."""
        fields = fields_of(stored, "comparison")
        arms, words = fields.get("arms", read_arms), fields.part("description")
        winner = fields.get("winner", label)
        if winner not in arms["arm"][1:]:
            raise fields.damaged("winner", "is not one of the treatments in 'arms'")
        if not all(arms["interval"][1:]):
            raise fields.damaged("arms", "lacks a treatment's 'interval'")
        treatments = arms["arm"][1:]
        flags = fields.those_of({"rejected": optional(list_of(truth, len(treatments)))})
        rejected = flags.get("rejected") and dict(zip(treatments, flags["rejected"], strict=True))
        return cls(
            rejected=rejected,
            winner=winner,
            best=fields.get("best", IntervalResult.from_dict),
            joint_level=fields.get("joint_level", optional(chance)),
            arms=arms,
            _title=words.get("title", text),
            _paragraphs=words.get("paragraphs", read_paragraphs),
        )

    def __hash__(self) -> int:
        return hash(self.best)


def _in_words(test: JointTest, late: str | None) -> str:
    """`late` names any data from after the stop that the winner's interval includes."""
    if late is None:
        return _of_intervals(test)
    return (
        f"{_of_intervals(test)} The table is as of the stop. {late} count only in the winner's "
        "analysis below, so its naive estimate differs."
    )


def _of_closed_test(rejected: dict[Any, bool]) -> str:
    names = ", ".join(repr(name) for name, yes in rejected.items() if yes) or "no treatment"
    return (
        f"The closed test, with Dunnett's test of each set, rejects the null for {names}. Each z "
        "in the table is that of the treatment's weakest set. One that was dropped keeps its last "
        "interval."
    )


def _of_intervals(test: JointTest) -> str:
    if not test.has_bounds():
        return (
            "The rule has no efficacy bound at this look, so the joint intervals are the whole "
            "range. Those of the latest look that had one still hold."
        )
    within = ", with arms compared within stages" * isinstance(test.trial.model, StagedModel)
    source, when = "are Dunnett's", "all treatments"
    if not test.fixed:
        mirrored = "" if all(test.bounds.rejecting_sides) else ", mirrored"
        source, when = f"come from the rule's efficacy bounds{mirrored}", f"{when} and all looks"
    return (
        f"The joint intervals {source}, and hold for {when} at once if z is normal. The estimates "
        f"in the table are the naive ones{within}."
    )


def compare_arms(
    data: Any,
    rule: StoppingRule,
    *,
    method: IntervalMethod | None = None,
    confidence_level: float = 0.95,
    overrun: str = "raise",
    n_resamples: int | None = None,
    rng: Any = None,
    workers: int = 1,
    progress: bool | None = None,
) -> ComparisonResult:
    """Which treatment won, and an interval that allows for both the stop and that choice.

    The rule's monitor compares each treatment with the control. The experiment ends when any
    reaches an efficacy bound, when all are at a futility bound at one look, or at the last look.
    The winner has the best z in the design's direction, or the largest size of z if it has two
    sides or no bounds. Arms may be dropped only under ``plan.adapted()`` or ``plan.selecting()``,
    whose z for all of this is the closed test's.

    Parameters
    ----------
    data : ManyArms, TwoArms or Aggregates
    rule : StoppingRule
        One with fixed bounds on z, such as a `GroupSequential` design with `n_treatments`; one
        that adapts such a plan; or `FixedSample`. Its looks count all arms.
    method : IntervalMethod, optional
        For the winner. By default ``Hybrid(NaivePivot())``, whose resamples rerun the whole
        experiment; after ``plan.adapted()``, whose choices are not known, it is `Repeated`. With
        one treatment it is as for `confidence_interval`.
    confidence_level : float
        That of the winner's interval; and of the joint ones, if the rule has no bounds.
    overrun, n_resamples, rng, workers, progress
        As for `confidence_interval`. Late data do not change the winner or the joint intervals.

    Returns
    -------
    ComparisonResult

    Examples
    --------
    >>> rng = np.random.default_rng(1)
    >>> arm = rng.permutation(np.arange(600) % 4)
    >>> data = sb.ManyArms(rng.normal(0.5 * (arm > 0)), arm, control=0)
    >>> rule = sb.GroupSequential.pocock([200, 400, 600], alpha=0.05, n_treatments=3)
    >>> result = sb.compare_arms(data, rule, overrun="ignore", rng=1)
    >>> result.best.low < 0.5 < result.best.high, list(result.intervals)
    (True, [1, 2, 3])
    """
    stopping = checked_rule(rule)
    request = Request(
        method, confidence_level, "two-sided", overrun, rng, workers, progress, n_resamples
    )
    request, sample = request.checked(), as_sample(data, stopping.reads(stopping.monitor))
    if not isinstance(sample, ArmSample) or sample.n_arms < 2:
        raise ValueError(
            "compare_arms needs a control and its treatments. Pass ManyArms(values, arm, "
            "control=), or Aggregates with a column for each arm; or call confidence_interval."
        )
    require_efficacy(stopping.plan(), sample.n_arms)
    best = interval_from(sample, stopping, stopping.monitor, request)
    account = best._live()
    test, look = JointTest(account.trial, request.level), account.trial.stop.look
    intervals, warnings = joint_intervals(test, account.warnings)
    for warning in warnings:
        warn(warning)
    late = account.trial.model.remarks.overrun(account.extra)[1] if account.trial.overran else None
    labels = test.comparisons.labels[1:]
    rejected = {name: test.rejected(arm) for arm, name in enumerate(labels, 1)}
    paragraphs = [["Intervals", _in_words(test, late)], *(["Warning", one] for one in warnings)]
    if isinstance(account.trial.model, StagedModel):
        paragraphs.insert(0, ["Rejected", _of_closed_test(rejected)])
    return ComparisonResult(
        rejected=rejected,
        winner=test.comparisons.labels[test.comparisons.leaders[look]],
        best=best,
        joint_level=test.level(),
        arms=arm_table(test.comparisons, look, intervals),
        _title=stopping.monitor.name,
        _paragraphs=paragraphs,
    )
