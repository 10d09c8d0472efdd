"""The ``seqboot`` command."""

from seqboot.cli._main import main

__all__ = ["main"]
