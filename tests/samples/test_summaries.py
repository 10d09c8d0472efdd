"""Summaries that cannot be right are refused with the reason."""

import numpy as np
import pytest

import seqboot as sb


@pytest.mark.parametrize(
    ("estimates", "errors", "look", "message"),
    [
        ([1, 2], [1], None, "2 estimates and 1 standard errors"),
        ([], [], None, "at least one look"),
        ([1, np.nan], [2, 1], None, "position 1"),
        ([1], [0], None, "must be positive"),
        ([1, 2], [1, 1], None, "they must fall"),
        ([1, 2], [2, 1], 1, "at least 2"),
        ([1], [1], 4, "the rule has 3 looks"),
        ([1], [1], 3, "bounds meet at look 2"),
    ],
)
def test_bad_summaries_are_explained(estimates, errors, look, message):
    rule = sb.GroupSequential([1, 2, 3], [3, 1, 2], [-3, 1, 2])
    with pytest.raises(ValueError, match=message):
        sb.confidence_interval(sb.Summaries(estimates, errors, look=look), rule)
