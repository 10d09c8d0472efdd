"""What the command says when it cannot go on, or goes on with a doubt."""

import warnings
from collections.abc import Sequence

_MOST_CHARACTERS = 40
_MOST_ITEMS = 12


class UsageError(Exception):
    """A user's mistake in the flags or the file."""


class UsageWarning(UserWarning):
    """A doubt about the input."""


def doubt(message: str) -> None:
    """Warn of something in the input that was read in one of two possible ways."""
    warnings.warn(message, UsageWarning, stacklevel=2)


def quoted(cell: object) -> str:
    """Text from a file, short and with control characters made visible."""
    text = str(cell).strip()
    return repr(text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "...")


def listed(cells: Sequence[object]) -> str:
    """The first few of some names from a file."""
    shown = ", ".join(map(quoted, cells[:_MOST_ITEMS]))
    return f"{shown}, ..." if len(cells) > _MOST_ITEMS else shown
