"""Redraws the pictures of the README and of the manual's examples, in docs/images.

The pages' own examples save most of them, so that a picture cannot differ from its code.
"""

import contextlib
import doctest
import io
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt

from seqboot import plot

DOCS = Path(__file__).resolve().parents[1]


def draw_readme() -> None:
    result = runpy.run_path(str(DOCS / "examples" / "udca.py"))["result"]
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.7), layout="constrained")
    plot.path(result, ax=left)
    plot.pvalue_function(result, ax=right)
    figure.savefig("udca.png")


def main(folder: str | Path = DOCS / "images", *pages: str) -> None:
    plt.switch_backend("Agg")
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        draw_readme()
        for page in pages or ("tutorial.md", "plots.md", "survival.md", "stopping-a-simulation.md"):
            text = re.sub("^```.*$", "", (DOCS / page).read_text("utf-8"), flags=re.MULTILINE)
            exec(doctest.script_from_examples(text), {})


if __name__ == "__main__":
    main(*sys.argv[1:])
