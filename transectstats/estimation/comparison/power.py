"""The chance that ``compare_groups`` will find a change, and the effort that this takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import optimize
from scipy.special import chdtri, ndtr, stdtrit

from ...choices import DEFAULT_SEED, REVISITS, require_choice
from ...errors import TransectaError
from ...numerics.algebra import matmul
from .contrasts import POWER
from .precision import Precision
from .series import FEWEST_SURVEYS, TAIL
from .swings import Swings, require_correlation

EFFORTS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
_MOST_EFFORT, _MANY_UNITS, _MOST_YEARS = 1000.0, 1000.0, 200
_SHARES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class PowerStudy:
    """Yearly surveys, with a ``change`` (a share) from the first to the last of ``years``.

    Efforts are multiples of the one that gives ``precision``. ``lines`` is new or revisited.
    With no ``year_correlation`` the swings are independent, but the test does not know that.
    """

    precision: Precision
    change: float
    years: int
    lines: str
    target: float
    year_correlation: float | None = None

    def power(self, effort: float = 1.0, change: float | None = None) -> float:
        """Of the two-sided 5% test: between two surveys, or of the trend through more."""
        ratio, given = 1 + (self.change if change is None else change), self.precision
        cv = (given.cv if self.lines == "new" else given.revisit_cv) / math.sqrt(effort)
        units = max((given.units or _MANY_UNITS) * effort, 2.0)
        if self.years >= FEWEST_SURVEYS:
            sampling, swing = math.log1p(cv**2), math.log1p(given.year_cv**2)
            if not sampling + swing:
                return float(ratio != 1)
            share = sampling / (sampling + swing)
            error, limits = _trend_test(self.years, share, units - 1, self.year_correlation)
            return _chance(abs(math.log(ratio)), error * math.sqrt(sampling + swing), limits)
        variance = (cv**2 + given.year_cv**2) * (1 + ratio**2)
        freedom = (units - 1) * (1 + ratio**2) ** 2 / (1 + ratio**4)
        if self.lines != "new":  # what lasts does not quite cancel once the level has changed
            variance += max(given.cv**2 / effort - cv**2, 0) * (1 - ratio) ** 2
            freedom = units - 1
        limits = stdtrit(freedom, TAIL) * np.sqrt(chdtri(freedom, _SHARES) / freedom)
        return _chance(abs(1 - ratio), math.sqrt(variance), limits)

    def detectable(self, effort: float = 1.0) -> float | None:
        """The smallest change of that sign which reaches the target power, if any does."""
        far = -0.999 if self.change < 0 else 1000.0
        if self.power(effort, far) < self.target:
            return None
        return optimize.brentq(lambda change: self.power(effort, change) - self.target, 0, far)

    def effort_needed(self) -> float | None:
        """None where the swing between years hides the change at any effort."""
        least = 2 / (self.precision.units or _MANY_UNITS)
        if self.power(_MOST_EFFORT) < self.target:
            return None
        if self.power(least) >= self.target:
            return least
        return optimize.brentq(lambda x: self.power(x) - self.target, least, _MOST_EFFORT)

    def years_needed(self) -> int | None:
        """The fewest surveys, this many or more, that would show this yearly rate of change."""
        rate = math.log1p(self.change) / (self.years - 1)

        def is_enough(years: int) -> bool:
            change = math.expm1(np.clip(rate * (years - 1), -30, 30))
            return replace(self, years=years, change=change).power() >= self.target

        # Three surveys may show less than two, but from there on the power only grows.
        few = enough = self.years
        while not is_enough(enough):
            if enough == _MOST_YEARS:
                return None
            few, enough = enough, min(2 * enough, _MOST_YEARS)
        while enough - few > 1:
            middle = (few + enough) // 2
            few, enough = (few, middle) if is_enough(middle) else (middle, enough)
        return enough

    def outputs(self) -> dict[str, float | None]:
        """The numbers of the ``power`` algorithm, by their output names."""
        effort, fuller = self.effort_needed(), with_fuller_sites(self, 2.0)
        return {
            "POWER": self.power(),
            **{f"POWER_{lines.upper()}": self.on(lines).power() for lines in REVISITS},
            "DETECTABLE_CHANGE": self.detectable(),
            "EFFORT_NEEDED": effort,
            "TRANSECTS_NEEDED": effort and self.units_at(effort),
            "YEARS_NEEDED": self.years_needed(),
            "CV": self.precision.cv,
            "YEAR_CV": self.precision.year_cv,
            "LAST_CV": self.precision.last_cv,
            "POWER_DOUBLE": self.power(2.0),
            "POWER_DOUBLE_WITHIN": fuller.power() if fuller else None,
        }

    def on(self, lines: str) -> PowerStudy:
        return replace(self, lines=lines)

    def units_at(self, effort: float) -> int | None:
        units = self.precision.units
        return units and max(math.ceil(units * effort - 1e-9), 2)


def power_study(
    precision: Precision,
    change: float,
    years: int = 2,
    lines: str = REVISITS[0],
    target: float = POWER,
    year_correlation: float | None = None,
) -> PowerStudy:
    """A fall of 30% is a ``change`` of -0.3. One year is taken as two surveys, a year apart."""
    require_choice("kind of lines", lines, REVISITS)
    require_correlation(year_correlation)
    if not -1 < change <= 20 or not change:
        raise TransectaError(
            f"The change is {change:g}. Give a share above -1, and not 0: -0.3 is a fall of 30%."
        )
    if not 1 <= years <= _MOST_YEARS:
        raise TransectaError(f"There are {years:,} years. Give 2 to {_MOST_YEARS}.")
    if not 0.1 <= target <= 0.999:
        raise TransectaError(f"The target power is {target:g}. Give a share from 0.1 to 0.999.")
    return PowerStudy(precision, change, max(years, 2), lines, target, year_correlation)


def with_fuller_sites(study: PowerStudy, effort: float) -> PowerStudy | None:
    """With that multiple of the transects at each site. None where the pilot cannot tell."""
    given = study.precision
    if given.within is None:
        return None
    left = (1 - x * (1 - 1 / effort) for x in (given.within.share, given.within.revisit_share))
    cv, revisit_cv = (x * math.sqrt(share) for x, share in zip((given.cv, given.revisit_cv), left))
    return replace(study, precision=replace(given, cv=min(cv, 3.0), revisit_cv=revisit_cv))


def _chance(effect: float, error: float, limits: np.ndarray) -> float:
    """That a test rejects, whose half-width is one of these multiples of the error, at random."""
    if not error:
        return float(bool(effect))
    return float(np.mean(ndtr(effect / error - limits) + ndtr(-effect / error - limits)))


@lru_cache(maxsize=8)
def _trend_test(
    years: int, noise: float, freedom: float, correlation: float | None
) -> tuple[float, np.ndarray]:
    """The error of the change from first to last, and the test's limits over simulated series.

    A level has a variance of one, of which ``noise`` is from sampling.
    """
    times = np.arange(years, dtype=float)
    weights = (times - times.mean()) / times.var() / years * (years - 1)
    lags = np.abs(np.subtract.outer(times, times))
    covariance = (1 - noise) * (correlation or 0.0) ** lags + noise * np.eye(years)
    swings = Swings(times, times, correlation)
    draws = np.random.default_rng(DEFAULT_SEED).normal(size=(years, len(_SHARES)))
    # Their scatter takes its exact quantiles, which leaves chance only in their shapes.
    scatter = np.array([swings.scatter(each) for each in draws.T])
    draws *= np.sqrt(chdtri(years - 2, _SHARES) / (years - 2) / scatter)
    levels, sampled = matmul(np.linalg.cholesky(covariance), draws), noise * weights @ weights
    errors, freedoms = swings.slope_error(weights, levels, noise, sampled)
    reach = np.maximum(stdtrit(freedoms, TAIL) * errors, stdtrit(freedom, TAIL) * sampled**0.5)
    error = math.sqrt(weights @ covariance @ weights)
    return error, reach / error
