"""With normal quantiles, the corrected roots cover better than the plain ones."""

import numpy as np
import pytest
from exact_studies import TAIL, distances


@pytest.mark.parametrize(
    ("study", "n_trials"),
    [
        ("Pocock", 10_000),
        ("O'Brien-Fleming", 10_000),
        ("Proportion", 10_000),
        ("PoissonRate", 10_000),
        pytest.param("ExponentialMean", 5_000, marks=pytest.mark.slow),
    ],
)
def test_corrected_roots_bring_the_tail_errors_nearer_to_nominal(study, n_trials):
    _, (plain, *corrected) = distances(study, n_trials)
    # The standard error of one cell, which bounds that of a mean over correlated cells.
    error = np.sqrt(TAIL * (1 - TAIL) / n_trials)
    assert corrected
    for gaps in corrected:
        assert gaps.mean() < plain.mean() - error
        assert gaps.max() < plain.max() - 4 * error
