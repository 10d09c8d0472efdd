"""Runs the command line as ``python -m seqboot``."""

from seqboot.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
