"""The study of the tuned numbers covers each of them, and the manual shows what it found."""

import runpy
import sys

import pandas as pd
import pytest
from locations import DOCS, ROOT

from seqboot._core import _tuned as tuned

NAMES = {name for name in vars(tuned) if name.isupper()}
SHIFTS = ["lower shift", "upper shift"]


@pytest.fixture(scope="module")
def study():
    folder = ROOT / "tests" / "benchmarks"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(folder), *sys.path])
        return runpy.run_path(str(folder / "study_tuned.py"))


def test_every_number_is_studied_and_moves_some_tail_by_more_than_the_noise(study):
    table = pd.read_csv(study["FILE"])
    assert set(study["STUDIES"]) == set(table["number"]) == NAMES
    largest = table[SHIFTS].abs().max(axis=1).groupby(table["number"]).max()
    assert largest.min() > study["NOISE"]


def test_the_manual_has_the_studys_table(study, capsys):
    study["report"](pd.read_csv(study["FILE"]))
    assert capsys.readouterr().out in (DOCS / "coverage.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "design"),
    [("SKEW_GAIN", "inverse Gaussian, 14"), ("BEND", "10 v 40 log-logistic(3)")],
    ids=["in compiled code", "in Python"],
)
def test_the_study_varies_a_number_and_puts_it_back(study, name, design):
    before = getattr(tuned, name)
    found = pd.DataFrame(study["measure"](design, [name], 20), columns=study["COLUMNS"])
    half, double, off = found["wider"]
    assert off < half < 0 < double  # a longer tail makes a wider interval
    assert getattr(tuned, name) == before
