"""Numbers the labels of arms, strata and categories."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from seqboot._checks import MAX_TREATMENTS, got
from seqboot._messages import Message, python_only
from seqboot._types import ArmCodes
from seqboot.samples._convert import NUMBERS, as_labels, at_position, is_missing, missing


def _plain(label: Any) -> Any:
    return label.item() if isinstance(label, np.generic) else label


def _equal(labels: np.ndarray, label: Any) -> np.ndarray:
    try:
        one = np.fromiter([label], object) if isinstance(label, tuple) else label
        return np.broadcast_to(labels == one, labels.shape)
    except TypeError:  # pandas's NA has no truth value
        return np.array([not is_missing(x) and x == label for x in labels], dtype=bool)


def numbered(
    labels: np.ndarray, name: str, most: int, known: Sequence[Any] = ()
) -> tuple[np.ndarray, list[Any]]:
    """Each label's number, and the distinct labels: any `known` ones, then in order of appearance.

    It gives up, leaving -1 for the rest, once it has found more than `most`.
    """
    found, codes = list(known), np.full(len(labels), -1, np.int8 if most < 127 else np.int16)
    for code, label in enumerate(found):
        codes[_equal(labels, label)] = code
    while len(found) <= most and len(codes) and codes[index := int(codes.argmin())] < 0:
        if is_missing(labels[index]):
            raise missing(name, repr(_plain(labels[index])), index, labels.shape)
        np.putmask(codes, _equal(labels, labels[index]), len(found))
        found.append(_plain(labels[index]))
    return codes, found


def _arm_labels(arm: Any, size: int) -> np.ndarray:
    labels = as_labels(arm, "arm")
    if len(labels) != size:
        raise ValueError(f"Got {size} values but {len(labels)} arm labels; give one for each.")
    return labels


def as_many_arms(arm: Any, control: Any, size: int) -> tuple[ArmCodes, Any, tuple[Any, ...]]:
    """Each row's arm, from 0 for the control; its label; and those of the treatments."""
    codes, found = numbered(_arm_labels(arm, size), "arm", MAX_TREATMENTS + 1)
    if len(found) > MAX_TREATMENTS + 1:
        raise ValueError(
            f"Got more than {MAX_TREATMENTS + 1} arm labels, such as {found[0]!r} and "
            f"{found[-1]!r}; the limit is a control and {MAX_TREATMENTS} treatments."
        )
    if np.ndim(control) or is_missing(control) or control not in found:
        raise ValueError(got("control", control) + f"; it must be one of the arm labels {found}.")
    control = found[found.index(control)]
    treatments = [label for label in found if label != control]
    if not treatments:
        raise ValueError(
            f"Every row is in the control arm, {control!r}; there must be a treatment."
        )
    with contextlib.suppress(TypeError):
        treatments = sorted(treatments)
    order = [control, *treatments]
    arms = np.array([order.index(label) for label in found], np.int8)[codes]
    arms.flags.writeable = False
    return arms, control, tuple(treatments)


def as_arms(arm: Any, control: Any, size: int) -> tuple[ArmCodes, Any, Any]:
    """0 for each control and 1 for each treated row, and the two labels.

    A label is None while that arm has no rows; an analysis then names the arm and the look.
    """
    labels = _arm_labels(arm, size)
    codes, found = numbered(labels, "arm", 2)
    if len(found) > 2:
        raise ValueError(
            f"Got a third arm label, {found[2]!r}, "
            + at_position(int(codes.argmax()), labels.shape)
            + f", after {found[0]!r} and {found[1]!r}. Keep the rows of two arms"
            + python_only("; or for observations, use ManyArms")
            + "."
        )
    if control is None:
        if not all(isinstance(label, NUMBERS) and label in (0, 1) for label in found):
            raise ValueError(
                Message(
                    "Got the arm labels {found}; say which is the control with `control=`.",
                    found=found,
                )
            )
        control = False if labels.dtype.kind == "b" else 0
        found = [control, type(control)(1)]
    others = [label for label in found if label != control]
    if len(others) == 2:
        raise ValueError(got("control", control) + f"; it must be one of the arm labels {found}.")
    treated = (~_equal(labels, control)).astype(np.int8)
    treated.flags.writeable = False
    return treated, _plain(control), others[0] if others else None
