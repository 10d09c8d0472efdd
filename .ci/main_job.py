"""Runs two examples against the installed package, and checks their numbers."""

import contextlib
import io
import re
import runpy
import sys
from pathlib import Path

import seqboot as sb

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"
# The adjusted estimate and limits, and four Monte Carlo errors of the less precise limit.
EXPECTED = {
    "udca.py": ((-0.772, -1.453, -0.069), 0.03),  # as the README shows them
    "michelson.py": ((299895.4, 299819.3, 299949.8), 6),  # from separate code
}

sb.show_config()
for name, (expected, tolerance) in EXPECTED.items():
    with contextlib.redirect_stdout(io.StringIO()) as output:
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    row = re.search(r"Adjusted +(\S+) +\((\S+), (\S+)\)", output.getvalue())
    if row is None or not all(
        abs(float(found) - wanted) <= tolerance
        for found, wanted in zip(row.groups(), expected, strict=True)
    ):
        sys.exit(f"Expected an estimate and limits near {expected}, but got:\n{output.getvalue()}")
    print(row[0])
