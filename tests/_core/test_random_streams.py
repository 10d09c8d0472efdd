"""Each path's random stream, against plain Python and for independence."""

import numpy as np
import plain
from sampler_checks import PATHS, assert_follows, sums
from scipy import stats

from seqboot._core.walk import _walk as sources


def test_plain_generator_gives_the_values_worked_by_hand():
    # From (1, 2, 3, 4): rotl(1 + 4, 7) + 1; the state is then (7, 0, 1026, 12288).
    bits = plain.xoshiro([1, 2, 3, 4])
    assert [next(bits), next(bits)] == [5 * 128 + 1, (7 + 12288) * 128 + 7]


def test_rows_are_drawn_from_each_paths_own_stream():
    drawn = np.diff(sums(sources.RowSampler(np.arange(37.0)[:, None]), 1, 9, 5), axis=0, prepend=0)
    for path in (0, 1, 17, PATHS - 1):
        assert drawn[:, path].tolist() == plain.indices(9, path, 37, 5)


def test_neighbouring_paths_steps_and_seeds_are_uncorrelated():
    sampler = sources.RowSampler(np.arange(1000.0)[:, None])
    first, other = (np.diff(sums(sampler, 1, seed, 3), axis=0, prepend=0) for seed in (0, 1))
    series = [*first, *other, np.roll(first[0], 1), np.roll(first[0], 16)]
    correlations = np.corrcoef(series)[np.triu_indices(len(series), 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(PATHS)
    assert_follows(first[0], stats.randint(0, 1000))
