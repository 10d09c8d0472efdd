"""The two limits after futility that does not bind, which a trial may have obeyed or not.

Ignoring it is safe for the limit that claims an effect, and taking it as obeyed for the other. So
each limit has tails of its own; `StoppedTrial.for_limit` says under which rules.
"""

from collections.abc import Callable, Sequence

from seqboot.methods._tails import TailFunction
from seqboot.methods._trial import StoppedTrial


class FutilityTails(TailFunction):
    """Where a limit has several tails, a theta must be rejected by all."""

    def __init__(self, trial: StoppedTrial, make: Callable[[StoppedTrial], TailFunction]) -> None:
        super().__init__(trial)
        views = {direction: trial.for_limit(direction) for direction in (-1, 1)}
        made = {view: make(view) for view in dict.fromkeys([trial, *views[-1], *views[1]])}
        self.ignoring, self.followed = made[trial], made[trial.for_estimate]
        self.every = list(made.values())
        self.sides = {side: [made[view] for view in own] for side, own in views.items()}
        self.exact_for_counts, self.least = self.ignoring.exact_for_counts, self.ignoring.least

    @property
    def described(self) -> TailFunction:
        return self.ignoring

    def _joined(self, ask: Callable[[TailFunction], Sequence[float]]) -> tuple[float, float]:
        used = dict.fromkeys([*self.sides[-1], *self.sides[1]])
        found = {one: ask(one) for one in used}
        upper, lower = (max(found[one][side > 0] for one in self.sides[side]) for side in (-1, 1))
        return upper, lower

    def at(self, theta: float) -> tuple[float, float]:
        return self._joined(lambda one: one.at(theta))

    def test_null(self, null: float) -> tuple[float, float]:
        futility, tails = self.trial.planned.futility, self._joined(lambda x: x.test_null(null))
        assert futility is not None
        # With two sides, a small p-value in either tail claims an effect.
        return tails if futility.side else self.ignoring.test_null(null)

    def reach(self) -> tuple[float, float]:
        return self.ignoring.reach()

    def limit(self, tail: float, direction: int) -> float:
        limits = (one.limit(tail, direction) for one in self.sides[direction])
        return max(limits, key=lambda limit: direction * limit)

    def estimate(self) -> float:
        return self.followed.estimate()

    def error(self, tail: float, direction: int) -> float:
        return max(one.error(tail, direction) for one in self.sides[direction])

    def warnings(self, tail: float, limits: list[float]) -> list[str]:
        return list(dict.fromkeys(x for one in self.every for x in one.warnings(tail, limits)))

    def notes(self) -> list[str]:
        estimate = "ignores it" if self.followed is self.ignoring else "takes it as obeyed"
        return [
            "Futility does not bind. A limit that could claim an effect ignores it, and one that "
            "rules out large effects takes it as obeyed, so both hold whatever trials do. The "
            f"estimate {estimate}.",
            *self.ignoring.notes(),
        ]

    def forget(self) -> None:
        for one in self.every:
            one.forget()
