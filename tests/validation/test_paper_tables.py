"""Tables 1 to 4 of the paper, against values recomputed with separate code.

Those used 100,000 trials of 999 resamples for resampling cells, and 2,000,000 trials otherwise.
"""

import numpy as np
import pytest
from cases import rate_error
from locations import read_reference

from seqboot.study import _paper

TABLES = read_reference("paper_tables.json")
COLUMNS = [(panel, name) for panel in _paper.PANELS for name in TABLES[panel]["recomputed"]]
ROWS = {"R": "R", "R1": "R1", "R0": "R0", "R1,sigma": "R1,sigma as (2.15)"}


def check_cells(panel, name, places, n_trials):
    mus = np.take(TABLES[panel]["mu"], places)
    expected = np.take(TABLES[panel]["recomputed"][name], places, axis=0) / 100
    (found,) = _paper.panel_errors(panel, [name], mus, 999, n_trials=n_trials, rng=1) / 100
    theirs = 100_000 if name.startswith(("Boot", "Hybrid")) else 2_000_000
    errors = np.hypot(rate_error(expected, n_trials), rate_error(expected, theirs))
    assert np.abs((found - expected) / errors).max() < 4


def check_quantiles(row, place, n_trials):
    """The share of roots below each recomputed quantile is a binomial proportion."""
    table = TABLES["table1"]
    roots = _paper.example_roots(row, table["mu"][place], n_trials, seed=1)
    expected = np.array(table["percent"]) / 100
    found = [np.mean(roots <= quantile) for quantile in table["recomputed"][ROWS[row]][place]]
    errors = np.hypot(rate_error(expected, n_trials), rate_error(expected, 2_000_000))
    assert np.abs((found - expected) / errors).max() < 4


def test_every_panel_of_the_reference_is_checked():
    assert {panel for panel, _ in COLUMNS} == TABLES.keys() - {"source", "table1"}


@pytest.mark.parametrize(("index", "column"), list(enumerate(COLUMNS)), ids=str)
def test_a_spread_of_coverage_cells_reproduces(index, column):
    check_cells(*column, [1, (0, 2, 3, 4, 5, 6, 7)[index % 7]], 5000)


@pytest.mark.parametrize(("place", "row"), list(enumerate(ROWS, 1)))
def test_a_spread_of_quantiles_reproduces(place, row):
    check_quantiles(row, place, 10_000)


@pytest.mark.slow
@pytest.mark.parametrize("column", COLUMNS, ids=str)
def test_every_coverage_cell_reproduces(column):
    check_cells(*column, range(8), 100_000)


@pytest.mark.slow
@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("place", range(5))
def test_every_quantile_reproduces(row, place):
    check_quantiles(row, place, 100_000)


def test_tables_print_computed_values_beside_the_papers():
    first, second = (list(_paper.paper_tables([1, 4], 300, 99, rng=seed)) for seed in (1, 2))
    assert len(first) == 3 and "-1.933" in first[0] and "12.89" in first[1]
    for one, other in zip(first, second, strict=True):
        changed = [
            a
            for a, b in zip(one.split("\n"), other.split("\n"), strict=True)
            if a.split() != b.split()
        ]
        assert changed and all("seqboot" in line for line in changed)
