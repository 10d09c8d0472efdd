"""Survival trials resampled under proportional hazards."""

import numpy as np

from seqboot._core.survival._survival import COLUMNS, Analysis, Cohort, SurvivalSource
from seqboot._core.walk._walk import Source, StoredStatistic
from seqboot._described import lazy
from seqboot._messages import Message
from seqboot._models._family import Carried, Change, Density, Family, Member, Ranking
from seqboot._models.survival._baseline import Baseline, RiskBaseline
from seqboot._models.survival._clocks import Clock
from seqboot._models.survival._estimates import Scores, SurvivalEstimates
from seqboot._models.survival._likelihood import Likelihood
from seqboot._models.survival._regression import Regression
from seqboot._text import counted
from seqboot._types import Flags, Floats, Ints

# Beyond this, one arm has every event in every resample, and exp(theta) would soon overflow.
_FARTHEST = 200.0
_FEW_EVENTS, _FEW_IN_STRATUM = 10, 3
_FAR_LIMIT = 4  # times as far from the estimate as the naive one


class CoxFamily(Family):
    """Keeps entries, arms and covariates. It draws failures and withdrawals from fitted laws."""

    def __init__(
        self,
        clock: Clock,
        dates: Floats,
        seen: SurvivalEstimates,
        final: SurvivalEstimates,
        regressions: list[Regression],
    ) -> None:
        """`seen` is each look up to the stop. `dates` has theirs, and then any overrun's.

        The `regressions` are the rule's, and then the estimand's if that is another.
        """
        self.clock, self.dates, self.plan = clock, dates, clock.plan
        self.seen, self.final, self.regressions = seen, final, regressions
        self.sizes = seen.n
        known = clock.patients.known_by(dates[-1] + clock.slack)
        withdrew = ~known.event & (known.time < dates[-1] - clock.slack - known.entry)
        self.fits = [one.fit(known, self.plan.null) for one in regressions]
        if regressions[-1].columns:
            risks = regressions[-1].log_risks(known, self.fits[-1])
            self.baseline: Baseline = RiskBaseline(known, withdrew, clock.periods, risks)
        else:
            self.baseline = Baseline(known, withdrew, clock.periods)
        self.n_strata = len(self.baseline.slots.starts) - 1
        # The columns of a path's state, as `SurvivalSource` has them.
        self._reported = len(COLUMNS) * (len(regressions) - 1)
        self._at_stop = self._reported + len(COLUMNS)
        self._scores = self._at_stop + len(Scores._fields)

    def description(self) -> str:
        each = " in each stratum" if self.n_strata > 1 else ""
        kept = ", arms and covariates" if self.regressions[-1].columns else " and arms"
        return (
            f"Each keeps the entry times{kept}, and draws events from Cox's model with Breslow's "
            f"baseline{each}, and withdrawals from their Kaplan-Meier estimate.{self.clock.words} "
            "It is compared with the data at whichever of the two stopped first. "
            "Assumes proportional hazards and independent withdrawal."
        )

    @lazy
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.baseline, self.final.estimate[0], self.final.standard_error[0])

    @property
    def changes(self) -> Change | None:  # type: ignore[override]
        return None if self._likelihood.scores is None else Change.WEIGHTS

    def at(self, theta: float) -> Member:
        none = np.empty((0, len(self.baseline.slots.grid), self.baseline.n_totals))
        return self._member(self._source(theta, none))

    def carried(self, theta: float) -> Carried:
        slopes, scores, density = self._likelihood.slopes(theta), self._likelihood.scores, None
        assert scores is not None
        if slopes is not None:
            density = Density(np.append(np.zeros(self._scores), slopes), np.zeros(len(self.sizes)))
        return Carried(lambda: self._source(theta, scores), self._member, density)

    def _source(self, theta: float, scores: Floats) -> Source:
        fates = self.baseline.fates(min(max(theta, -_FARTHEST), _FARTHEST), scores)
        return SurvivalSource(self._cohort, fates, *self._analyses)

    @lazy
    def _analyses(self) -> list[Analysis]:
        """Only a rule reads an estimate: the ranking needs none."""
        given = self.baseline.known, self.baseline.roster, self.plan.null
        fits = [self.plan.corrected or not self.plan.z_only, False]
        parts = zip(self.regressions, fits, self.fits, strict=False)
        return [regression.analysis(*given, whole, near) for regression, whole, near in parts]

    @lazy
    def _cohort(self) -> Cohort:
        return self.clock.cohort(len(self.baseline.known.entry), self.dates, len(self.sizes))

    def _member(self, source: Source) -> Member:
        # Its trials end at the observed stop at the latest: no later look can change their rank.
        return Member(source, StoredStatistic(), self.sizes, self._read)

    def _read(self, look: Ints, state: Floats) -> SurvivalEstimates:
        sizes = np.where(look == len(self.sizes) - 1, self.final.n[0], self.sizes[look])
        other = state[:, self._reported :] if self._reported else None
        return SurvivalEstimates(sizes, state, other)

    def ranking(self) -> Ranking:
        return self._excess

    def _excess(self, look: Ints, state: Floats, same_side: Flags) -> Floats:
        stops, seen = Scores(*state.T[self._at_stop : self._scores]), self.seen.scores.take(look)
        (excess, alike), last = stops.above(seen), look == len(self.sizes) - 1
        if self.plan.sided:
            # Where only one of the two crossed a bound, z agrees with the rule. But a resample with
            # every event in one arm keeps its place beyond the data's stop, though it may have had
            # too few to stop: no hazard ratio would make those rare.
            parted = ~last | (~same_side & (stops.open_side == 0))
            excess = np.where(parted, np.nan_to_num(stops.z) - np.nan_to_num(seen.z), excess)
        if len(self.dates) == len(self.sizes):
            return excess
        # Late data rank the trials that stopped as the observed one did, and those that like it had
        # every event in one arm.
        late = Scores(*state.T[self._at_stop - len(Scores._fields) : self._at_stop])
        return np.where((same_side | alike) & last, late.above(self.final.scores)[0], excess)

    def _instead(self, merit: str) -> str:
        """The exact law is that of the rule's z, and says nothing of another estimand."""
        return "" if self._reported else Message(" `Exact()` {merit}.", merit=merit)

    def warnings(self, tail: float) -> list[str]:
        events = sum(self.baseline.known.events())
        if events >= max(_FEW_EVENTS, _FEW_IN_STRATUM * self.n_strata):
            return []
        strata = f" in {self.n_strata:,} strata" if self.n_strata > 1 else ""
        doubt = (
            f"The baseline hazard rests on only {counted(events, 'event')}{strata}, so the "
            "interval may not hold its level."
        )
        return [doubt + self._instead("needs no baseline") if strata else doubt]

    def of_limits(self, tail: float, limits: list[float]) -> list[str]:
        from scipy.special import ndtri

        reach = -_FAR_LIMIT * ndtri(min(tail, 0.025)) * self.final.standard_error[0]
        side = np.sign(self.seen.monitored().z[-1])
        far = side * np.subtract(limits, self.final.estimate[0]) > reach
        if len(self.dates) == len(self.sizes) or self.final.scores.open_side[0] or not far.any():
            return []
        before, events = self.clock.events(self.dates[-2:]).tolist()
        return [
            Message(
                "Only {before:,} of the {events:,} events came before the stop. The stop counts "
                "first, so the later ones can hardly move the limit on its side. The interval is "
                "valid, but far wider than the naive one.{advice}",
                advice=self._instead("counts all the events alike, at some cost to the level"),
                before=before,
                events=events,
            )
        ]
