"""0/1 outcomes with looks close together, where it is quickest to list every way of stopping."""

import functools
import math

import numpy as np

from seqboot._types import Floats, Ints

from ._exact import TIE_WIDTH, band_exits


def _log_sum(logs: Floats) -> float:
    most = logs.max(initial=-np.inf)
    return most + math.log(np.exp(logs - most).sum()) if most > -np.inf else -math.inf


class ListedExits:
    """The queries of `Exits`, for stops at `looks` of `sizes`, with these sums and `reach`."""

    def __init__(self, sizes: Floats, looks: Ints, sums: Floats, reach: Floats) -> None:
        from scipy.special import gammaln

        self.n_looks, self.looks, self.sums, self.misses = (
            len(sizes),
            looks,
            sums,
            sizes[looks] - sums,
        )
        self.log_ways = (
            reach + gammaln(sizes[looks] + 1) - gammaln(sums + 1) - gammaln(self.misses + 1)
        )

    def _logs(self, theta: float) -> Floats:
        if 0 < theta < 1:
            return self.log_ways + math.log(theta) * self.sums + math.log1p(-theta) * self.misses
        return np.where((self.misses if theta else self.sums) == 0, self.log_ways, -np.inf)

    def between(self, thetas: Floats, start: Floats, end: Floats) -> Floats:
        inside = (start[self.looks] < self.sums) & (self.sums < end[self.looks])
        looks, sums = self.looks[inside], self.sums[inside]
        result = np.zeros((2, len(thetas), self.n_looks))
        for row, theta in enumerate(thetas.tolist()):
            chances = np.exp(self._logs(theta)[inside])
            mass = np.bincount(looks, chances, self.n_looks)
            with np.errstate(divide="ignore"):
                result[0, row] = np.log(mass)
            result[1, row] = np.bincount(looks, chances * sums, self.n_looks) / np.where(
                mass, mass, 1
            )
        return result

    def log_tails(self, thetas: Floats, thresholds: Floats, mid_p: bool) -> Floats:
        result = np.empty((2, len(thetas)))
        for row, theta in enumerate(thetas.tolist()):
            gaps = self.sums - thresholds[row % len(thresholds)].take(self.looks)
            logs = self._logs(theta) - math.log(2) * mid_p * (np.abs(gaps) <= TIE_WIDTH)
            result[:, row] = _log_sum(logs[gaps <= TIE_WIDTH]), _log_sum(logs[gaps >= -TIE_WIDTH])
        return result


class BandChain:
    """The queries of `Chain`. They cost the number of outcomes times the width of the band."""

    def __init__(self, sizes: Floats, low: Floats, high: Floats) -> None:
        @functools.lru_cache(maxsize=4)
        def listed(count: int, weighted: bool) -> tuple[Ints, Floats, Floats]:
            return band_exits(sizes[:count], low[:count], high[:count], weighted)

        self._sizes, self._listed = sizes, listed

    def exits(self, low: Floats, high: Floats) -> ListedExits:
        return ListedExits(self._sizes[: len(low)], *self._listed(len(low), False))

    def exits_at(self, look: int, low: float, high: float) -> ListedExits:
        looks, sums, reach = self._listed(look + 1, False)
        here = (looks == look) & ~((low < sums) & (sums < high))
        return ListedExits(self._sizes[[look]], 0 * looks[here], sums[here], reach[here])

    def first_mean(self, look: int, total: float) -> float:
        weighted, plain = (
            _log_sum(reach[(looks == look) & (sums == total)])
            for looks, sums, reach in (self._listed(look + 1, one) for one in (True, False))
        )
        return math.exp(weighted - plain)
