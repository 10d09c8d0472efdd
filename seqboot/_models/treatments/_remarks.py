"""What is said of several treatments."""

from collections.abc import Callable
from typing import Any

from seqboot._models._model import Comparisons, Plan
from seqboot._models._remarks import Remarks
from seqboot.samples._sample import ArmSample

_FEW_OUTCOMES = 10


class TreatmentRemarks(Remarks):
    def __init__(
        self,
        sample: ArmSample,
        size: int,
        plan: Plan,
        of_all_arms: Remarks,
        comparisons: Callable[[], Comparisons],
        rarer_outcomes: Callable[[int], float],
    ) -> None:
        """`rarer_outcomes` counts successes or failures, in one treatment and the control."""
        super().__init__(size, plan.schedule)
        self._sample, self._of_all_arms = sample, of_all_arms
        self._comparisons, self._rarer_outcomes = comparisons, rarer_outcomes

    def _winner(self, look: int) -> int:
        return int(self._comparisons().leaders[look])

    def _of_winner(self, look: int) -> Remarks:
        return self._comparisons().pair(self._winner(look)).remarks

    def by_look(self) -> dict[str, list[Any]]:
        found = self._comparisons()
        return {"leader": [found.labels[arm] for arm in found.leaders]}

    def arms(self, look: int) -> list[tuple[str, str]]:
        return self._of_all_arms.arms(look)

    def details(self, look: int) -> list[tuple[str, str]]:
        winner = self._sample.arm_name(self._winner(look))
        chosen = f"Of {self._sample.n_arms - 1} treatments, {winner} had the best z."
        return [("Winner", chosen), *self._of_all_arms.details(look)]

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        found = self.of_order() + self._of_winner(look).of_values(exact_for_counts)
        found += self.early_looks(look)
        if exact_for_counts and (count := self._rarer_outcomes(self._winner(look))) < _FEW_OUTCOMES:
            found.append(
                f"The winner and the control have only {count} of one outcome between them. That "
                "says too little about the other treatments' effects, on which the winner's "
                "interval rests, so a limit may miss too often. Report the joint intervals."
            )
        return found

    def of_order(self) -> list[str]:
        return self._of_all_arms.of_order()

    def early_looks(self, look: int) -> list[str]:
        return self._of_all_arms.early_looks(look)

    def misreadings(self) -> list[str]:
        return self._of_all_arms.misreadings()

    def sorting(self) -> list[str]:
        return self._of_all_arms.sorting()

    def why_unbounded(self, look: int, side: int) -> str | None:
        return self._of_winner(look).why_unbounded(0, side)
