"""A design made again, for data that say more or less than its formula takes them to."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

from seqboot._messages import Message, passage
from seqboot.rules.design._designs import Spending
from seqboot.rules.design._target import MOST_CORRECTION, Target
from seqboot.rules.grouped._group_sequential import GroupSequential


class Resizing(NamedTuple):
    """A rule as `GroupSequential.design` returned it."""

    rule: GroupSequential
    design: Spending
    target: Target

    @classmethod
    def of(cls, rule: Any) -> Self:
        if isinstance(rule, GroupSequential) and rule._derivation.whole(rule) is rule:
            design, target = rule._bounds.design, rule._derivation.target
            if isinstance(design, Spending) and design.n_planned is None and target is not None:
                return cls(rule, design, target)
        raise ValueError(
            Message(
                "Only a rule that was sized for a power can be corrected, before it is moved, "
                "truncated or adapted. Make it with {design}.",
                design=passage("a size", "GroupSequential.design"),
            )
        )

    @property
    def drift(self) -> float:
        """The mean of the last z at the effect, as the design has it."""
        from scipy.special import ndtri

        deviates = float(ndtri(self.target.power) - ndtri(self.design.level))
        return deviates * math.sqrt(self.target.inflation)

    def by(self, factor: float) -> GroupSequential:
        """With the same errors and fractions, and about this many times the size."""
        if factor == 1:
            return self.rule
        rule, correction = self.rule, self.target.correction * factor
        correction = min(max(correction, 1 / MOST_CORRECTION), MOST_CORRECTION)
        given = self.design, replace(self.target, correction=correction), rule.binding
        return next(rule._sized(rule.looks / rule.looks[-1], *given, rule.monitor, rule.null))
