"""Reads back a stored interim report, whose fields must agree with one another and its rule."""

import math
from typing import Any

import numpy as np

from seqboot._core.exact import MAX_CLOSED
from seqboot._fields import (
    Fields,
    Reader,
    chance,
    label,
    list_of,
    number,
    one_of,
    optional,
    size,
    text,
    truth,
    whole_number,
)
from seqboot._models import Schedule, as_looks
from seqboot._restore import stored_as
from seqboot.inference._arm_table import read_arms
from seqboot.inference._stored import (
    fields_of,
    read_estimate,
    read_interval,
    read_paragraphs,
    read_stopped_by,
)
from seqboot.inference._values import BOUNDARIES
from seqboot.inference.monitoring._scale_of_z import ScaleOfZ
from seqboot.rules._base import StoppingRule
from seqboot.rules.adaptive._adapted import Adapted
from seqboot.rules.adaptive._base import AdaptiveRule

INTERVALS, LEADER = "repeated interval", "leader"  # two columns of its rows


def _next_look(entry: Any) -> Any:
    return as_looks([entry])[0].item() if isinstance(entry, str) else size(entry)


_READERS: dict[str, Reader[Any]] = {
    "rule": stored_as(StoppingRule),
    "stopped": truth,
    "boundary": one_of(BOUNDARIES),
    "look": whole_number(0),
    "next_look": optional(_next_look),
    "z": read_estimate,
    "estimate": read_estimate,
    "repeated_interval": optional(read_interval),
    "confidence_level": optional(chance),
    "arms": optional(read_arms),
}
_BASIS: dict[str, Reader[Any]] = {
    "exact": truth,
    "rate": optional(chance),
    "error": optional(number()),
}
_LATER_BASIS: dict[str, Reader[Any]] = {
    "pace": number(1e-12, 1e12),
    "treatments": whole_number(1, MAX_CLOSED),
    "looks": optional(lambda entry: as_looks(list_of(size)(entry)).tolist()),
}
_COLUMNS: dict[str, Reader[Any]] = {
    "estimate": read_estimate,
    "lower": number(absent=-math.inf),
    "upper": number(absent=math.inf),
    INTERVALS: optional(read_interval),
}


def _rows(table: Fields, count: int) -> dict[str, list[Any]]:
    """The columns before the estimates say which look it was, in numbers or in words."""
    table.each_of(dict.fromkeys(("estimate", INTERVALS), list_of(lambda entry: entry)))
    names = table.names()
    readers = dict.fromkeys(names, number(absent=math.nan)) | _COLUMNS
    readers |= dict.fromkeys(names[: names.index("estimate")], label)
    return table.each_of({name: list_of(readers[name], count) for name in names})


def read_report(stored: Any) -> dict[str, Any]:
    """The arguments of `InterimReport`."""
    fields = fields_of(stored, "report")
    values, words = fields.each_of(_READERS), fields.part("description")
    values["stopped_by"] = read_stopped_by(fields, values["rule"])
    basis, rule, look = words.part("basis"), values["rule"], values["look"]
    values["_basis"] = ScaleOfZ(**basis.each_of(_BASIS), **basis.those_of(_LATER_BASIS))
    values["_title"] = words.get("title", text)
    values["_paragraphs"] = words.get("paragraphs", read_paragraphs)
    if look != len(fields.part("rows").get("estimate", list_of(read_estimate))):
        raise fields.damaged("look", "is not the number of entries in 'rows'")
    values["rows"] = _rows(fields.part("rows"), look)
    for name in ("z", "estimate"):
        latest = fields.part("rows").get(name, list_of(read_estimate))[-1:] or [math.nan]
        if not np.array_equal(latest, [values[name]], equal_nan=True):
            raise fields.damaged(name, "is not the last of those in 'rows'")
    if isinstance(rule, StoppingRule):
        looks, staged = values["_basis"].looks, isinstance(rule, AdaptiveRule)
        if len(looks or ()) != staged * len(rule.looks):
            raise basis.damaged("looks", "does not suit the 'rule'")
        if isinstance(rule, Adapted) and looks != Schedule(rule.looks).planned.tolist():
            raise basis.damaged("looks", "are not those of the 'rule'")
        counted = looks is not None and not Schedule(rule.looks).dated
        to_come = (looks if counted else rule.looks.tolist())[look : look + 1]
        if look > len(rule.looks) or values["next_look"] not in [None, *to_come]:
            among = "the 'looks' of its 'basis'" if counted else "the 'rule'"
            raise fields.damaged("next_look", f"is not the one that follows 'look' in {among}")
        if values["_basis"].exact and rule._as_contract.monitor.statistic.law is None:
            raise basis.damaged("exact", "does not suit the 'rule'")
        if values["_basis"].exact and values["_basis"].pace != 1:
            raise basis.damaged("pace", "does not suit the 'rule'")
    return values
