"""Runs the README's example against the installed package, and checks its numbers."""

import contextlib
import io
import re
import runpy
import sys
from pathlib import Path

import seqboot as sb

EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "michelson.py"
EXPECTED = (299895.4, 299819.3, 299949.8)
TOLERANCE = 6  # four Monte Carlo errors of the lower limit

sb.show_config()
with contextlib.redirect_stdout(io.StringIO()) as output:
    runpy.run_path(str(EXAMPLE), run_name="__main__")
row = re.search(r"Adjusted +(\S+) +\((\S+), (\S+)\)", output.getvalue())
if row is None or not all(
    abs(float(found) - expected) <= TOLERANCE
    for found, expected in zip(row.groups(), EXPECTED, strict=True)
):
    sys.exit(f"Expected an estimate and limits near {EXPECTED}, but got:\n{output.getvalue()}")
print(row[0])
