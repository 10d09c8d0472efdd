"""Saves the picture that --plot asks for, without needing a display."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from seqboot.cli._errors import UsageError
from seqboot.plot._canvas import from_matplotlib

_SUFFIXES = (".png", ".pdf", ".svg")


def check_picture(file: str) -> None:
    """Raise before any long computation if the picture could not be saved."""
    if Path(file).suffix.lower() not in _SUFFIXES:
        raise UsageError(f"Got --plot {file}; the name must end in .png, .pdf or .svg.")
    if not Path(file).parent.is_dir():
        raise UsageError(f"Got --plot {file}, but there is no folder {Path(file).parent}.")
    try:
        from_matplotlib("figure")
    except ImportError as error:
        raise UsageError(str(error)) from None


def save_picture(file: str, subject: Any, plots: Sequence[Callable[..., Any]]) -> None:
    """Draw these plots of a rule or a result side by side."""
    size = (5.5 * len(plots), 4)
    figure = from_matplotlib("figure").Figure(figsize=size, layout="constrained")
    for draw, ax in zip(plots, figure.subplots(1, len(plots), squeeze=False)[0], strict=True):
        draw(subject, ax=ax)
    try:
        figure.savefig(file, dpi=150)
    except OSError as error:
        raise UsageError(f"Cannot write --plot {file}: {error.strerror}.") from None
