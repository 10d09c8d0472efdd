"""What is said of independent rows."""

from seqboot._models._remarks import Remarks
from seqboot._models.rows.doubts._data import doubts
from seqboot._models.rows.doubts._order import sorted_by_arm
from seqboot._models.rows.sums._row_sums import RowSums

_CLEAR_OF_ZERO = 5.0  # standard errors


class RowRemarks(Remarks):
    def __init__(self, sums: RowSums) -> None:
        super().__init__(sums.size, sums.plan.schedule)
        self._sums, self._arm_name = sums, sums.sample.arm_name

    def details(self, look: int) -> list[tuple[str, str]]:
        if self._sums.sample.arm is None:
            return []
        counts = enumerate(self._sums.arm_sizes)
        return [("Arms", ", ".join(f"{n:,.0f} in {self._arm_name(arm)}" for arm, n in counts))]

    def assumptions(self) -> str:
        law, statistic = self._sums.estimand.statistic.law, self._sums.plan.monitor.statistic
        if law is not None:
            return f"Assumes {law.words}."
        if statistic.estimates_variance:
            return (
                "Approximate: the estimated variance is plugged in, and the estimate is taken to "
                "be normal."
            )
        if statistic.sigmas is not None:
            return "Assumes normal observations with the given sigma."
        return super().assumptions()

    def warnings(self, look: int, exact_for_counts: bool) -> list[str]:
        return doubts(self._sums, exact_for_counts)

    def misreadings(self) -> list[str]:
        return [*filter(None, [sorted_by_arm(self._sums)])]

    def why_unbounded(self, look: int, side: int) -> str | None:
        sums, name = self._sums, self._arm_name
        end = f"so the data give no {'upper' if side > 0 else 'lower'} limit"
        if sums.function.ratio:
            arm = int(side < 0)
            found = sums.arm_means()[arm]
            if abs(found.mean) > _CLEAR_OF_ZERO * found.error:
                return None
            cause = "could be 0" if found.typical else "is 0"
            where = " above 0" if arm else ""
            return f"The mean of {name(arm)} {cause}, {end}{where} for the ratio."
        if sums.final.open_side != side:
            return None
        rates = sums.whole.fit.raw_mean[:, 0]
        arm = int(rates[0] not in (0, 1))
        return (
            f"Every outcome in {name(arm)} is {rates[arm]:g}, {end}. The naive estimate counts "
            "half an outcome of the other kind there."
        )
