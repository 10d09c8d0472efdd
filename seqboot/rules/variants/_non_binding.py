"""A rule with futility bounds that do not bind."""

from dataclasses import dataclass, replace
from typing import Any, Self

from seqboot.rules._decision import Decision, OptionalFutility
from seqboot.rules._stopping import Overrides
from seqboot.rules._table import futility_sentences
from seqboot.rules.design._bounds import Bounds
from seqboot.rules.design._futility import Futility
from seqboot.rules.variants._derivation import Derivation


@dataclass(frozen=True, eq=False)
class NonBinding(Derivation):
    """It comes before any variant and holds no rule, since a constructor may ask for it."""

    futility: Futility  # as given, before any truncation or t quantiles

    @classmethod
    def beside(cls, rule: Any, given: Any, side: int) -> Self:
        """The user's futility bounds, checked against the rule's `lower` and `upper`."""
        if Overrides.of(rule).stops:
            raise ValueError(
                f"{type(rule).__name__} has a stops method of its own, so it cannot have futility "
                "bounds that do not bind. Pass binding=True."
            )
        return cls(Futility.beside(given, side, rule.lower, rule.upper))

    @property
    def binding(self) -> bool:
        return False

    def arguments(self, rule: Any) -> dict[str, Any]:
        return {"futility": self.futility.bounds[:-1], "binding": False}

    def bounds(self, rule: Any) -> Bounds:
        return replace(super().bounds(rule), futility=self.futility)

    def decision(self, rule: Any, own: Overrides) -> Decision:
        return OptionalFutility(rule, rule._bounds)

    def sentences(self, rule: Any) -> list[str]:
        return futility_sentences(rule._bounds)
