"""The command rewrites the library's messages, so rewording one must not leave a pattern idle."""

import ast
import re
from pathlib import Path

import numpy as np
import pytest

import seqboot as sb
from seqboot.cli import _wording


def library_text():
    """Every string in the package, but for the patterns themselves."""
    files = (file for file in Path(sb.__path__[0]).rglob("*.py") if file.name != "_wording.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    return "\n".join(
        x.value for x in nodes if isinstance(x, ast.Constant) and isinstance(x.value, str)
    )


TEXT = library_text()


# Messages that are put together from parts, and so are in no one string.
ASSEMBLED = [
    lambda: sb.confidence_interval({"x": [1]}, sb.FixedSample(2, monitor=sb.Mean(column=1))),
    lambda: sb.GroupSequential.design(2, effect=1, alpha=0.05, power=0.9, monitor=sb.MeanRatio()),
    lambda: sb.confidence_interval([0] * 28 + [1, 3], sb.FixedSample(30), method=sb.StudentT()),
    lambda: sb.confidence_interval(
        np.exp(np.arange(30) % 15 / 1.5), sb.FixedSample(30), method=sb.StudentT()
    ),
    lambda: sb.confidence_interval([1, 2], sb.GroupSequential([0.5, 1], 3)),
    lambda: sb.Summaries([np.nan], [1]),
]


def message_of(call):
    with pytest.raises((ValueError, sb.SeqbootWarning)) as caught:
        call()
    return str(caught.value)


@pytest.mark.parametrize("pattern", _wording._PHRASES)
def test_the_longest_plain_part_of_a_pattern_is_still_in_some_message(pattern):
    parts = re.split(r"\\[a-zA-Z]|(?<!\\)[][()|?*+.^$:!]", pattern)
    found = max(parts, key=len).replace("\\", "").strip() in TEXT
    assert found or any(re.search(pattern, message_of(call)) for call in ASSEMBLED)
