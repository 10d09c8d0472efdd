"""A smooth function of means on many paths: the delta method, and the terms of (2.12)."""

from typing import Any, NamedTuple

import numpy as np

from seqboot._described import ForgetsCaches, lazy
from seqboot._models._estimates import Estimates
from seqboot._models._look import Measures
from seqboot._models._of_means import Block, FunctionOfMeans, OfMeans
from seqboot._models._user_functions import evaluate, gradient_along, hessian_along
from seqboot._models.rows._layout import Moments
from seqboot._types import Floats

# Steps of numerical derivatives, in standard errors. The delta method already needs the function
# to be nearly linear over one standard error.
_GRADIENT_STEP = 2e-3
_HESSIAN_STEP = 3e-2


def _directions(block: Block) -> Floats:
    arms = len(block.centre)
    return block.basis if arms == 1 else np.kron(np.eye(arms), block.basis)


def _slopes(value: OfMeans, given: Floats | None, mean: Floats, block: Block, n: Floats) -> Floats:
    """A gradient with respect to u, as (arms, features, paths)."""
    if given is None:
        step = _GRADIENT_STEP / np.sqrt(n.max())
        slopes = gradient_along(value, mean, _directions(block) * step) / step
    elif len(block.basis) == 1:
        slopes = given * block.basis
    else:
        slopes = _directions(block).T @ given
    return slopes.reshape(*block.centre.shape, -1)


class Fit(ForgetsCaches):
    """One parameter on many paths. Callers silence NumPy: a path with no estimate gets NaN."""

    def __init__(self, function: FunctionOfMeans, block: Block, moments: Moments) -> None:
        self.function, self.block, self.moments = function, block, moments
        self.counts = moments.counts
        self.raw_mean = moments.feature_means(block)
        self.mean = function.statistic.inside(self.raw_mean, self.counts)
        if function.estimate is None:
            self.estimate = function.value(self.raw_mean)
        else:
            self.estimate = function.estimate(self.raw_mean, self.mean)

    @lazy
    def gradient(self) -> Floats:
        given = self.function.gradient(self.mean)
        return _slopes(self.function.value, given, self.mean, self.block, self.moments.n)

    @lazy
    def hessian(self) -> Floats:
        """With respect to u, as (arms, features, arms, features, paths)."""
        given, directions = self.function.hessian(self.mean), _directions(self.block)
        if given is None:
            step = _HESSIAN_STEP / np.sqrt(self.moments.n.max())
            bends = hessian_along(self.function.value, self.mean, directions * step) / step**2
        else:
            bends = np.einsum("ik,ilp->klp", directions, directions.T @ given)
        return bends.reshape(*self.block.centre.shape, *self.block.centre.shape, -1)

    @lazy
    def cumulants(self) -> tuple[Floats, Floats] | None:
        """Each arm's variance and third cumulant of u, where a model or the user gives them."""
        given = self.function.statistic.cumulants(self.mean)
        unit = self.block.basis[0, 0]
        return None if given is None else (given[0] / unit**2, given[1] / unit**3)

    def pull(self, columns: slice) -> Floats:
        """Each arm's sample covariance of some columns of u with one row's influence."""
        part = self.moments.covariance[:, columns, self.block.columns]
        if part.shape[2] == 1:
            return part[:, :, 0] * self.gradient
        return (part * self.gradient[:, None]).sum(axis=2)

    @lazy
    def sample_variances(self) -> Floats:
        """Each arm's sample variance of one row's influence."""
        return (self.pull(self.block.columns) * self.gradient).sum(axis=1)

    def shares(self, ddof: int = 1) -> Floats:
        """Each arm's part of the estimate's variance."""
        if self.cumulants is None:
            return self.sample_variances / (self.counts - ddof)
        return self.cumulants[0] * self.gradient[:, 0] ** 2 / self.counts

    def error(self, ddof: int) -> Floats:
        """The standard error; NaN where there is no spread."""
        variance = self.shares(ddof).sum(axis=0)
        if variance.shape != self.estimate.shape:
            variance = np.full(self.estimate.shape, variance[0])
        variance[(variance <= 0) | np.isinf(variance)] = np.nan
        return np.sqrt(variance)

    @lazy
    def standard_error(self) -> Floats:
        """With the divisor T - 1 of (2.13)."""
        return self.error(1)

    @lazy
    def inflation(self) -> Floats | float:
        """The standard error over the one that the sample alone gives."""
        if self.cumulants is None:
            return 1.0
        sample = (self.sample_variances / (self.counts - 1)).sum(axis=0)
        return self.standard_error / np.sqrt(sample)

    def measures(self, null: float) -> Measures:
        """What a rule that monitors this parameter sees."""
        ddof = self.function.statistic.ddof
        error = self.standard_error if ddof == 1 else self.error(ddof)
        score = self.function.score and self.function.score(self.raw_mean, self.counts, null)
        z, z_error = score or ((self.estimate - null) / error, error)
        return Measures(self.moments.n, self.estimate, error, z, self.raw_mean.copy, z_error)


class Monitor(NamedTuple):
    """What the rule watches, and whether that is the theta being estimated."""

    function: FunctionOfMeans
    block: Block
    same_quantity: bool


class MomentEstimates(Estimates):
    """Stopped paths of independent rows."""

    def __init__(
        self,
        fit: Fit,
        monitor: Monitor,
        null: float,
        rule_block: Block | None,
        fallback_sd: float | None,
    ) -> None:
        """`fallback_sd` stands in for the standard deviation of a path that has none."""
        self.fit, self._monitor, self._null, self._rule_block = fit, monitor, null, rule_block
        self.n, self.estimate, self.standard_error = fit.moments.n, fit.estimate, fit.standard_error
        if fallback_sd is not None:
            fallback = fallback_sd / np.sqrt(self.n)
            self.standard_error = np.where(self.standard_error > 0, self.standard_error, fallback)

    @lazy
    def _watched(self) -> Fit:
        function, block, _ = self._monitor
        if function is self.fit.function:
            return self.fit
        return Fit(function, block, self.fit.moments)

    @lazy
    def _measures(self) -> Measures:
        seen = self._watched.measures(self._null)
        if self._rule_block is not None:
            seen._mean = self.fit.moments.feature_means(self._rule_block).copy
        return seen

    def monitored(self) -> Measures:
        return self._measures

    def _sample_covariance(self, gradient: Floats, block: Block) -> Floats:
        by_arm = (self.fit.pull(block.columns) * gradient).sum(axis=1)
        return (by_arm / (self.fit.counts - 1)).sum(axis=0)

    def effect_covariance(self) -> Floats:
        watched, fit, seen = self._watched, self.fit, self._measures
        shared: Floats
        if watched.block is fit.block and self._monitor.same_quantity:
            shared = watched.standard_error * fit.standard_error
        else:
            shared = self._sample_covariance(watched.gradient, watched.block)
            shared = shared * watched.inflation * fit.inflation
        if watched.cumulants is None:  # z is studentised, so it moves with the spread too
            shared = shared - seen.z * seen.z_error * self.log_sd_covariance()
        return shared / (seen.z_error * np.sqrt(self.n))

    def log_sd_covariance(self) -> Floats | float:
        # A row's influence on the variance s2 = g' V g is (g' u)**2 - s2 + 2 g' V H u.
        watched, fit = self._watched, self.fit
        by_arm: Floats
        unit = watched.gradient / watched.standard_error  # so that cubes cannot overflow
        divisor: Floats = fit.counts - (watched.cumulants is None)
        if watched.cumulants is None:
            mine, theirs = watched.block.columns, fit.block.columns
            third = fit.moments.third[:, mine, mine, theirs]
            by_arm = np.einsum("aijkp,aip,ajp,akp->ap", third, unit, unit, fit.gradient)
        elif watched.block is fit.block:
            by_arm = watched.cumulants[1] * unit[:, 0] ** 2 * fit.gradient[:, 0]
        else:  # the model's variance follows the mean, at the rate third / variance
            rate = watched.cumulants[1] / watched.cumulants[0]
            by_arm = rate * unit[:, 0] ** 2 * fit.pull(watched.block.columns)[:, 0] * fit.counts
            by_arm = by_arm / (fit.counts - 1)
        total = (by_arm / divisor**2).sum(axis=0) / 2
        if not watched.function.linear:
            left, right = (
                one.pull(watched.block.columns) / (fit.counts - 1)[:, None]
                for one in (watched, fit)
            )
            bent = np.einsum("aip,aibjp,bjp->p", left, watched.hessian, right)
            total = total + bent / watched.standard_error**2
        return total

    def covariance_with(self, function: Any, gradient: Any) -> Floats:
        block, fit = self._rule_block, self.fit
        assert block is not None
        mean = fit.moments.feature_means(block)
        given = None if gradient is None else evaluate(gradient, "gradient", mean, 1)
        slopes = _slopes(function, given, mean, block, self.n)
        if fit.cumulants is not None and block is fit.block:
            by_arm = fit.cumulants[0] * slopes[:, 0] * fit.gradient[:, 0]
            return (by_arm / fit.counts).sum(axis=0)
        return self._sample_covariance(slopes, block) * fit.inflation**2

    def curvature(self) -> Floats | float:
        fit = self.fit
        if fit.function.linear:
            return 0.0
        part = fit.moments.covariance[:, fit.block.columns, fit.block.columns]
        by_arm = np.einsum("aiajp,aijp->ap", fit.hessian, part)
        return (by_arm / (fit.counts - 1)).sum(axis=0) / 2

    def degrees_of_freedom(self, ddof: int) -> Floats:
        if len(self.fit.counts) == 1:
            return self.n - ddof
        shares = self.fit.shares() / self.standard_error**2  # Welch and Satterthwaite
        return 1 / (shares**2 / (self.fit.counts - ddof)).sum(axis=0)

    def signed_root(self, theta: float) -> Floats:
        law = self.fit.function.statistic.law
        if law is None:
            return super().signed_root(theta)
        deviance = law.deviance(self.estimate, theta)
        return np.sign(self.estimate - theta) * np.sqrt(np.maximum(self.n * deviance, 0))

    def skewness(self) -> Floats | float:
        if self.fit.function.statistic.law is None or self.fit.cumulants is None:
            return 0.0
        variance, third = self.fit.cumulants
        return third[0] / variance[0] / np.sqrt(variance[0] * self.n)
