"""The packaged data sets."""

import pytest

import seqboot as sb


def test_data_sets_have_their_published_totals():
    assert sb.datasets.michelson()["speed"].mean() == pytest.approx(299852.4)
    assert sb.datasets.freireich()["weeks_placebo"].sum() == 182
    trial = sb.datasets.cgd()
    assert (trial["infected"].sum(), (trial["arm"] == "placebo").sum()) == (44, 65)
    trial = sb.datasets.udca()
    assert (trial["event"].sum(), (trial["arm"] == "placebo").sum()) == (72, 84)
