"""What --size-for adds to an interim report."""

from argparse import Namespace
from typing import Any

import numpy as np

from seqboot._checks import probability
from seqboot._models import label
from seqboot.cli._errors import UsageError, doubt
from seqboot.cli._flags import given, require
from seqboot.cli._wording import respelled
from seqboot.inference import InterimReport
from seqboot.rules import GroupSequential
from seqboot.rules.adaptive._base import AdaptiveRule


def _looks_up_to(report: InterimReport, total: float) -> list[Any]:
    """Those so far, and then stages in their present proportions."""
    looks = report._live().model.plan.looks
    past, later = looks[: report.look], looks[report.look : -1]
    between = past[-1] + (later - past[-1]) / (looks[-1] - past[-1]) * (total - past[-1])
    if looks.dtype.kind == "i":
        between = np.rint(between).astype(int)
    return [*past.tolist(), *between.tolist(), total]


def _advice(looks: list[Any], arguments: Namespace) -> str:
    flags = "--adapted " + ",".join(f"{look:.12g}" for look in looks)
    instead = given(arguments, "--adapted", "--reestimate", "--keep")
    moved = arguments.source.has_looks() or len(given(arguments, "--rule", "--looks")) == 2
    if moved or instead not in ([], ["--adapted"]):
        return f"keep this report with --json, and analyse with that as --rule and {flags}"
    return f"analyse with {flags}"


def with_size(report: InterimReport, arguments: Namespace) -> dict[str, Any]:
    """Its stored form, with a paragraph and the key "size_for" if a size was asked for."""
    stored = report._with_messages()
    if arguments.theta is not None:
        require(arguments, "--theta", "--size-for")
    if (power := arguments.size_for) is None:
        return stored
    if not isinstance(report.rule, GroupSequential | AdaptiveRule):
        raise UsageError("--size-for needs a plan that looks after groups, as --looks gives.")
    with respelled(power="--size-for"):
        probability("power", power)
        if report.next_look is None or not report.look:
            why = "the study has ended" if report.look else "there has been no look yet"
            doubt(f"--size-for gives no size, as {why}.")
            return stored | {"size_for": None}
        total = report.size_for(power, arguments.theta)
    theta = report.estimate if arguments.theta is None else arguments.theta
    looks = _looks_up_to(report, total)
    at = f"the estimate ({theta:.4g})" if arguments.theta is None else f"{theta:g}"
    words = (
        f"A last look at {label(total)} gives a conditional power of {power:g} at {at}. To take "
        f"that size, {_advice(looks, arguments)}."
    )
    paragraphs = stored["description"]["paragraphs"]
    paragraphs.insert([name for name, _ in paragraphs].index("Rule"), ["Size", words])
    return stored | {"size_for": {"power": power, "theta": theta, "size": total, "looks": looks}}
