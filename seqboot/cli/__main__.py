"""Runs the command as ``python -m seqboot.cli``."""

import sys

from seqboot.cli import main

if __name__ == "__main__":
    sys.exit(main())
