"""A rule that was kept in a file, and the flags that it stands for."""

import json
from argparse import Namespace
from typing import Any

import numpy as np

from seqboot._messages import terms
from seqboot._types import Ints
from seqboot.cli._choices import PARAMETERS
from seqboot.cli._errors import UsageError
from seqboot.cli._flags import attribute, options
from seqboot.cli._wording import Wording
from seqboot.cli.files._file import opened
from seqboot.inference._prepare import checked_rule
from seqboot.parameters import Mean, Parameter
from seqboot.rules import GroupSequential, StoppingRule
from seqboot.rules.adaptive._base import AdaptiveRule

_NAMES = {kind.__name__: name for name, kind in PARAMETERS.items()}
_FIXED_BY_A_PLAN = ("--parameter ", "--n-treatments ", "--non-binding", "with --t-quantiles")


def advises_another(message: str, arguments: Namespace) -> bool:
    """Whether a message names a choice that a plan makes, other than the one in use."""
    if arguments.parameter is None:  # the plan has not been opened
        return False
    in_use = {
        f"--parameter {arguments.parameter}",
        f"--parameter {getattr(arguments, 'secondary_parameter', None)}",
        f"--n-treatments {arguments.n_treatments}",
    }
    named = set(map(Wording().term, terms(message)))
    return any(words.startswith(_FIXED_BY_A_PLAN) for words in named - in_use)


def _stored(file: str) -> Any:
    try:
        with opened(file) as stream:
            stored = json.load(stream)
    except OSError as error:
        raise UsageError(f"Cannot read --rule {file}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        stored = None
    for key in ("best", "rule"):  # a result or a report holds its rule
        stored = stored.get(key, stored) if isinstance(stored, dict) else None
    if not (isinstance(stored, dict) and {"monitor", "plan"} & set(stored)):
        raise UsageError(f"--rule {file} holds no rule. Make one with seqboot design --json.")
    return stored


class Plan:
    """What --rule holds. It fixes the looks and the bounds, and whatever it says is tested."""

    def __init__(self, file: str) -> None:
        self.file, self.rule = file, StoppingRule.from_dict(_stored(file))
        checked_rule(self.rule)
        #: The stored rule, if it adapts a plan. All else here is about that plan.
        self.adaptation: dict[str, Any] = {}
        if isinstance(self.rule, AdaptiveRule):
            self.adaptation, self.rule = self.rule.to_dict(), self.rule.plan
        self.stored = self.rule.to_dict()
        self.design: dict[str, Any] = self.stored.get("design", {})

    @property
    def monitor(self) -> dict[str, Any] | None:
        """None if it and the null were left at their defaults, and no size depends on them."""
        chosen = self.rule.monitor != Mean() or self.rule.null or "target" in self.stored
        return self.stored["monitor"] if chosen else None

    def _flags(self, adapted: bool) -> dict[str, Any]:
        """The values that it fixes."""
        monitor, flags = self.monitor or {}, dict[str, Any]()
        if monitor:
            flags["--null"] = self.rule.null
        number = self.design.get("n_treatments", 1)
        if self.design and (number > 1 or not adapted):  # the closed test takes bounds for one
            flags["--n-treatments"] = number
        if monitor and monitor["type"] not in _NAMES:
            raise UsageError(f"--rule {self.file} tests {monitor['type']}, which needs Python.")
        for key, value in monitor.items():
            if key == "type":
                flags["--parameter"] = _NAMES[value]
            elif key in ("column", "numerator", "denominator"):
                flags |= {f"--{key}": value} if isinstance(value, str) else {}
            elif key == "covariates":
                flags["--covariates"] = list(map(str, value))
            elif key == "sigma":
                flags["--sigma"] = None if value is None else np.ravel(value).tolist()
            elif value is not None and key != "ddof":
                flags[f"--{key}"] = value
        return flags

    def _confirm_covariates(self, arguments: Namespace) -> None:
        """Where the plan does not say which are categories, only the flags can."""
        monitor = self.monitor or {}
        if "covariates" not in monitor or "factors" in monitor:
            return
        planned = set(map(str, monitor["covariates"]))
        typed = options(arguments, "--covariates", "--factors")
        named = {name for names in typed.values() for name in names}
        if not named <= planned:
            raise UsageError(f"--covariates differs from the plan in {self.file}. Leave it out.")
        arguments.unconfirmed = planned - named

    def fill(self, arguments: Namespace, adapted: bool) -> None:
        """Give the flags its values. A flag may repeat one, but not change it."""
        self._confirm_covariates(arguments)
        for flag, value in self._flags(adapted).items():
            typed = getattr(arguments, attribute(flag), None)
            if flag in ("--covariates", "--factors") and set(typed or ()) <= set(value):
                typed = None  # the plan completes the list
            if typed not in (None, value):
                why = "cannot be added to" if value is None else "differs from"
                raise UsageError(f"{flag} {why} the plan in {self.file}. Leave it out.")
            setattr(arguments, attribute(flag), value)

    def as_planned(self, monitor: Parameter, null: float | None) -> StoppingRule:
        return StoppingRule.from_dict(self.stored | {"monitor": monitor.to_dict(), "null": null})

    @property
    def size(self) -> int:
        """The planned last look."""
        return int(self.design.get("n_planned") or self.stored["looks"][-1])

    def can_move(self) -> bool:
        """Whether it says how to spend its error at any looks."""
        timed = "spending_time" in self.design or "truncated" in self.stored
        return "spending" in self.design and not timed and self.rule.looks.dtype.kind == "i"

    def at(self, looks: Any, final: bool, monitor: Parameter, null: float | None) -> StoppingRule:
        """At the looks that were really taken."""
        rule = self.as_planned(monitor, null)
        if not isinstance(rule, GroupSequential):
            raise UsageError(f"The plan in {self.file} has no design, so its looks cannot move.")
        return rule.at(looks, final=final)

    def following(self, looks: Ints, monitor: Parameter, null: float | None) -> StoppingRule:
        """With its error spent at the data's own looks, which go on to its end."""
        if not self.can_move():
            raise UsageError(
                f"The plan in {self.file} has fixed looks, so it cannot follow --time. Make it "
                "with --spending, or leave out --time and --every."
            )
        return self.at(looks, True, monitor, null)
