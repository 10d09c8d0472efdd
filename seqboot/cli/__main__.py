"""Runs the command as ``python -m seqboot.cli``."""

from seqboot.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
