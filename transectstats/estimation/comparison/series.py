"""The levels of several surveys, and their slope on time or on the two sides of a date."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np
from scipy import optimize
from scipy.special import stdtr, stdtrit

from ..figures import LEVEL, joint_freedom
from .swings import Swings

TAIL = (1 + LEVEL) / 2
FEWEST_SURVEYS = 3


@dataclass(frozen=True)
class Tested:
    """An estimate with its standard error and the degrees of freedom of Student's t."""

    value: float
    error: float
    freedom: float

    @property
    def reach(self) -> float:
        """Half the width of the 95% interval."""
        return float(stdtrit(self.freedom, TAIL)) * self.error

    @property
    def p_value(self) -> float:
        if not self.error:
            return float(not self.value)
        return float(2 * stdtr(self.freedom, -abs(self.value) / self.error))

    def less(self, other: Tested) -> Tested:
        """Of two independent estimates."""
        variances = [self.error**2, other.error**2]
        freedom = joint_freedom(variances, [self.freedom, other.freedom])
        return Tested(self.value - other.value, math.sqrt(sum(variances)), freedom)


@dataclass(frozen=True, eq=False)
class Series:
    """``levels`` at ``times``, with (times, k) contrasts whose products add up to a covariance.

    ``ratio_errors`` serve for ratios of levels, and are None where those have no error.
    ``freedom`` gives the degrees of freedom of a weighted sum of the levels, or their logarithms.
    """

    times: np.ndarray
    levels: np.ndarray
    errors: np.ndarray
    ratio_errors: np.ndarray | None
    freedom: Callable[[np.ndarray], float]

    def take(self, index: np.ndarray) -> Series:
        def freedom(weights: np.ndarray) -> float:
            return self.freedom(np.bincount(index, weights, len(self.times)))

        of_ratios = None if self.ratio_errors is None else self.ratio_errors[index]
        return Series(self.times[index], self.levels[index], self.errors[index], of_ratios, freedom)

    def with_shares(self, shares: np.ndarray) -> Series:
        """With more errors, which are these (times, k) shares of the levels."""
        more = shares[:, shares.any(axis=0)] * self.levels[:, None]
        of_ratios = None if self.ratio_errors is None else np.hstack([self.ratio_errors, more])
        return replace(self, errors=np.hstack([self.errors, more]), ratio_errors=of_ratios)


@dataclass(frozen=True, eq=False)
class Slope:
    """``sampled`` has the error of sampling alone. To first order it is ``weights @ levels``."""

    times: np.ndarray
    x: np.ndarray
    sampled: Tested
    weights: np.ndarray
    levels: np.ndarray
    errors: np.ndarray

    @property
    def is_replicated(self) -> bool:
        return bool(self.errors.size)

    def less(self, other: Slope) -> Slope:
        """The swings that both share cancel."""
        errors = np.hstack([self.errors, other.errors])
        errors = errors if self.is_replicated and other.is_replicated else errors[:, :0]
        linear = (self.weights + other.weights) / 2, self.levels - other.levels, errors
        return Slope(self.times, self.x, self.sampled.less(other.sampled), *linear)

    def lasting(self, correlation: float | None) -> tuple[Tested, float]:
        """The slope against the swings about it, and their standard deviation.

        A few surveys may line up by chance, so it is never surer than sampling allows.
        """
        sampled = self.sampled
        if len(self.times) < FEWEST_SURVEYS:
            return sampled, 0.0
        swings, levels = Swings(self.times, self.x, correlation), self.levels[:, None]
        noise, variance = swings.scatter(self.errors), sampled.error**2 * self.is_replicated
        (error,), (freedom,) = swings.slope_error(self.weights, levels, noise, variance)
        found = Tested(sampled.value, float(error), float(freedom))
        if self.is_replicated:
            found = max(found, sampled, key=lambda each: each.reach)
        return found, math.sqrt(max(swings.scatter(levels) - noise, 0.0))


def slope_of(series: Series, x: np.ndarray, is_relative: bool) -> Slope | None:
    """Of the levels on ``x``, or of their logarithms. None if zeros leave no finite slope.

    Levels of zero have no logarithm, so quasi-Poisson regression takes them. It also takes an
    ``x`` of two values, as its slope is then the logarithm of the ratio of two plain means.
    """
    levels, errors, shares = series.levels, series.errors, np.ones(len(x))
    value = None
    if is_relative:
        if series.ratio_errors is None or not levels.any():
            return None
        if levels.min() > 0 and len(set(x)) > 2:
            levels, errors = np.log(levels), series.ratio_errors / levels[:, None]
        elif (value := _poisson_slope(x, levels)) is None:
            return None
        else:
            shares = np.exp(value * x - (value * x).max()) + 1e-100
            fitted = shares * levels.sum() / shares.sum()
            levels, errors = levels / fitted, series.ratio_errors / fitted[:, None]
    centred = x - np.average(x, weights=shares)
    weights = shares * centred / (shares @ centred**2)
    value = float(weights @ levels) if value is None else value
    error, rounding = float(np.linalg.norm(weights @ errors)), 1e-12 * abs(weights) @ abs(levels)
    sampled = Tested(value * (abs(value) > rounding), error, series.freedom(weights))
    return Slope(series.times, x, sampled, weights, levels, errors)


def _poisson_slope(x: np.ndarray, levels: np.ndarray) -> float | None:
    seen = x[levels > 0]
    if seen.min() == x.max() or seen.max() == x.min():
        return None
    centred = (x - np.average(x, weights=levels)) / np.ptp(x)

    def score(slope: float) -> float:
        return float(centred @ np.exp(slope * centred - (slope * centred).max()))

    return optimize.brentq(score, -1e6, 1e6, xtol=1e-13, maxiter=500) / float(np.ptp(x))


def jackknifed(levels: np.ndarray, errors: np.ndarray) -> np.ndarray | None:
    """The errors for ratios of means over the same units; None if one unit holds everything.

    A rich site draws a ratio towards its own, so its residual is too small by its share.
    """
    count = errors.shape[1]
    if count < 2:
        return errors
    left = 1 - math.sqrt(count / (count - 1)) * errors.sum(axis=0) / (levels.sum() or 1.0)
    return errors / left if left.min() > 1e-6 else None
