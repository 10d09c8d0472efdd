"""What is said of a trial that is tested stage by stage."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from seqboot._messages import Message
from seqboot._models._model import Comparisons
from seqboot._models._remarks import Remarks
from seqboot._models._statistic import Logrank
from seqboot._models.staged._combination import Combination
from seqboot._models.staged._stages import Stage
from seqboot._text import abridged, number, plural
from seqboot._types import Flags, Floats
from seqboot.samples._sample import ArmSample

_LISTED = 8
# A z with this variance passes 1.96 with a chance of 3.5%, which is 1.4 times its level.
_MOST_VARIANCE = 1.17
# With fewer degrees of freedom a t statistic has no variance, and counts as if it had these.
_LEAST_DEGREES = 2.25
_MOST_BIAS = 0.2  # a z with this mean passes 1.96 with a chance of 4%
_OF_SURVIVAL = (
    " A change must rest on the log-rank test alone, and on nothing else that is known of patients "
    "still being followed."
)


class StagedRemarks(Remarks):
    """Sizes are those of the `pooled` data, and doubts those of the data read `by_stage`."""

    def __init__(
        self,
        pooled: Remarks,
        by_stage: Remarks,
        combination: Combination,
        stages: Sequence[Stage],
        z: Floats,
        skew_bias: Callable[[], float] = float,
    ) -> None:
        self._pooled, self._by_stage, self._skew_bias = pooled, by_stage, skew_bias
        self._combination, self._stages, self._z = combination, stages, z

    def size(self) -> str:
        return self._pooled.size()

    def counted(self) -> str:
        return self._pooled.counted()

    def look(self, look: int) -> str:
        return self._pooled.look(look)

    def overrun(self, extra: int) -> tuple[str, str]:
        return self._pooled.overrun(extra)

    def by_look(self) -> dict[str, list[Any]]:
        return self._pooled.by_look()

    def arms(self, look: int) -> list[tuple[str, str]]:
        return self._pooled.arms(look)

    def _of_stages(self, whose: str) -> tuple[str, str]:
        z = abridged([number(z, ".3f") for z in self._z], _LISTED)
        caveat = _OF_SURVIVAL if isinstance(self._combination.statistic, Logrank) else ""
        return "Stages", f"{whose} z in each: {z}.{caveat}"

    def details(self, look: int) -> list[tuple[str, str]]:
        return [*self._pooled.details(look), self._of_stages("The")]

    def assumptions(self) -> str:
        if self._combination.converts_t:
            return "Assumes that each stage's own z follows Student's t."
        return "Assumes that each stage's own z is normal."

    def _of_thin_stages(self) -> list[str]:
        found, combination = [], self._combination
        # No events at all say nothing about the null, but they are no fault in the data.
        modelled = combination.statistic.arm_law is not None
        void = np.isnan(self._z) & [not (modelled and one.model) for one in self._stages]
        if void.any():
            which = abridged([str(stage + 1) for stage in np.flatnonzero(void)], _LISTED)
            found.append(
                f"There is no z in {plural(void.sum(), 'stage')} {which}, where an arm has too few "
                "observations or events, or there is no spread. Such a stage counts as z = 0, so "
                "its data are lost and the test is weaker. Keep a few in every arm of each stage."
            )
        degrees = np.array([one.degrees for one in self._stages])
        variances = np.where(np.isnan(self._z), 0.0, 1 + 2 / (np.fmax(degrees, _LEAST_DEGREES) - 2))
        variance = np.average(variances, weights=combination.weights[: len(degrees)] ** 2)
        if variance > _MOST_VARIANCE and not combination.converts_t:
            worst = int(variances.argmax())
            found.append(
                Message(
                    "The variance of stage {stage} has only {degrees:.2g} degrees of freedom, so z "
                    "is far from normal, and the rule rejects too often. Make the stages larger, "
                    "or adapt a plan `with_t_quantiles()`.",
                    stage=worst + 1,
                    degrees=degrees[worst],
                )
            )
        return found

    def _of_stage_sizes(self) -> list[str]:
        found, bias = self._of_thin_stages(), self._skew_bias()
        if abs(bias) > _MOST_BIAS:
            found.append(
                "The stages are too small for values this skewed. Each one's z is biased, and "
                f"together they move the rule's by about {bias:+.1f}, so it reaches one bound too "
                "often. Resampling corrects most of that in an interval, and other methods none. "
                "Use fewer and larger stages, with arms of like size."
            )
        return found

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        return self._by_stage.warnings(look, exact_for_counts) + self._of_stage_sizes()

    def of_values(self, exact_for_counts: bool) -> list[str]:
        return self._pooled.of_values(exact_for_counts) + self._of_stage_sizes()

    def sorting(self) -> list[str]:
        return self._by_stage.sorting()

    def misreadings(self) -> list[str]:
        return self._by_stage.misreadings()

    def why_unbounded(self, look: int, side: int) -> str | None:
        return self._pooled.why_unbounded(look, side)


class ClosedRemarks(StagedRemarks):
    """For several treatments. The stages are the winner's."""

    def __init__(
        self,
        of_winner: tuple[Remarks, Remarks, Combination, Sequence[Stage], Floats],
        sample: ArmSample,
        last_stages: Sequence[int],
        comparisons: Callable[[], Comparisons],
        chosen: Flags | None,
    ) -> None:
        """The rule has `chosen` some treatments, if it does that."""
        super().__init__(*of_winner)
        self._sample, self._last_stages = sample, last_stages
        self._comparisons, self._chosen = comparisons, chosen

    def _of_winner(self) -> Remarks:
        found = self._comparisons()
        return found.pair(int(found.leaders[-1])).remarks

    def by_look(self) -> dict[str, list[Any]]:
        found = self._comparisons()
        return {"leader": [found.labels[arm] for arm in found.leaders]}

    def arms(self, look: int) -> list[tuple[str, str]]:
        lines, labels = super().arms(look), self._sample.labels
        if self._chosen is not None and not look:
            kept = ", ".join(repr(labels[arm + 1]) for arm in np.flatnonzero(self._chosen))
            lines.append(("Chosen", f"Any later stage has only the control and {kept}."))
        dropped = [
            f"{label!r}, after look {last + 1}"
            for label, last in zip(labels[1:], self._last_stages, strict=True)
            if 0 <= last < look
        ]
        return [*lines, ("Dropped", "; ".join(dropped) + ".")] if dropped else lines

    def details(self, look: int) -> list[tuple[str, str]]:
        winner = self._sample.arm_name(int(self._comparisons().leaders[look]))
        chosen = f"Of {self._sample.n_arms - 1} treatments, {winner} had the best closed z."
        return [("Winner", chosen), *self.arms(look), self._of_stages("The winner's own")]

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        found = self._by_stage.of_order() + self._of_winner().of_values(exact_for_counts)
        return found + self._by_stage.early_looks(look)

    def why_unbounded(self, look: int, side: int) -> str | None:
        return self._of_winner().why_unbounded(0, side)
