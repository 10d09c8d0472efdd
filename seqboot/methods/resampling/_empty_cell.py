"""Tails for data with an empty cell, such as an arm with no events.

Far towards the open side every resample has that cell empty too, and a root ranks them by the other
cells alone. Data that overshot their bound then stay in the tail however large theta is. That is
evidence about the rates and not about theta, so it is divided out.
"""

from seqboot.methods._tails import TailFunction
from seqboot.methods.resampling._counts import FEW_IN_TAIL, HybridTails

_FAR = 7.0  # stands for infinity, on the log scale that every parameter with a cell has


class EmptyCellTails(TailFunction):
    """Other tails, with the one that rises towards the open side scaled to reach a half there."""

    def __init__(self, inner: HybridTails) -> None:
        super().__init__(inner.trial)
        self.inner, self.family, self.exact_for_counts = inner, inner.family, inner.exact_for_counts
        side, axis = self.trial.observed.open_side, inner.axis
        self.rising = int(side < 0)
        far = inner.anywhere(axis.theta(axis.centre + side * _FAR))[self.rising]
        self.factor = max(0.5 / far, 1.0)
        self.least = self.factor * inner.least

    def _scaled(self, tails: tuple[float, float]) -> tuple[float, float]:
        scaled = list(tails)
        scaled[self.rising] = min(self.factor * tails[self.rising], 1.0)
        return scaled[0], scaled[1]

    def at(self, theta: float) -> tuple[float, float]:
        return self._scaled(self.inner.at(theta))

    def test_null(self, null: float) -> tuple[float, float]:
        return self._scaled(self.inner.test_null(null))

    def reach(self) -> tuple[float, float]:
        return self.inner.reach()

    def rejects(self, theta: float, tail: float) -> tuple[bool, bool]:
        rejected = self.inner.rejects(theta, tail / self.factor)[self.rising]
        return rejected and not self.rising, rejected and bool(self.rising)

    def limit(self, tail: float, direction: int) -> float:
        return self.inner.limit(tail / self.factor, direction)

    def estimate(self) -> float:
        """The naive one if no resample overshot as far, of which a warning tells."""
        return super().estimate() if self.least <= 0.25 else self.trial.estimate

    def error(self, tail: float, direction: int) -> float:
        return self.inner.error(tail / self.factor, direction)

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        found = self.inner.warnings(tail, limits)
        if self.inner.needed(tail / self.factor) < min(FEW_IN_TAIL, self.inner.needed(tail)):
            found.append(
                "Few resamples went as far past the bound as these data, so the limit and the "
                "p-value are rough, and may be far too cautious. Check that the rates did not "
                "change over time, or use more resamples."
            )
        return found

    def notes(self) -> list[str]:
        return self.inner.notes()

    def forget(self) -> None:
        self.inner.forget()
