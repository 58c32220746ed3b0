"""The chance that ``compare_groups`` will find a change, and the effort that this takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.special import chdtri, ndtr, ndtri, stdtrit

from ...choices import REVISITS, require_choice
from ...errors import TransectaError
from ...progress import Progress, silent
from ...sampling.revisits import find_units
from .compare import compare_groups
from .contrasts import POWER, TAIL
from .groups import Groups
from .pairs import Pairing
from .trend import FEWEST_SURVEYS

USUAL_CORRELATION = 0.5
EFFORTS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
_MOST_EFFORT, _MANY_UNITS, _MOST_YEARS = 1000.0, 1000.0, 200
_SHARES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class Precision:
    """How well one survey knows the mean.

    Attributes
    ----------
    cv : of a survey on new lines, as a share.
    revisit_cv : the part of that which does not cancel when the lines are visited again.
    year_cv : the swing of the true mean from year to year, trend aside.
    units : how many lines or hauls give the CV; None is so many that it does not matter.
    swing_source : where ``year_cv`` comes from: none, pilot or typed.
    """

    cv: float
    revisit_cv: float
    year_cv: float = 0.0
    units: int | None = None
    notes: tuple[str, ...] = ()
    swing_source: str = "none"

    def __post_init__(self) -> None:
        if not (0 < self.cv <= 3 and 0 <= self.revisit_cv < math.inf and 0 <= self.year_cv <= 3):
            raise TransectaError(
                f"The CV is {self.cv:g}, and {self.year_cv:g} between years. Give shares, such as "
                "0.2 for 20%; the first must be above zero."
            )

    @classmethod
    def typed(
        cls, cv: float, correlation: float | None = None, units: int | None = None
    ) -> Precision:
        """``correlation`` is that between two visits to the same line."""
        if correlation is not None and not 0 <= correlation < 1:
            raise TransectaError(f"The correlation is {correlation:g}. Give one from 0 to below 1.")
        note = f"Two visits to a line are taken to have a correlation of {USUAL_CORRELATION}."
        left = 1 - (USUAL_CORRELATION if correlation is None else correlation)
        return cls(cv, cv * math.sqrt(left), 0.0, units, (note,) * (correlation is None))


def precision_of(
    pilot: Groups, correlation: float | None = None, progress: Progress = silent
) -> Precision:
    """With several years, a pilot also shows what revisits gain and how much the years swing."""
    pairing = Pairing(pilot, find_units(pilot.survey, pilot.group, pilot.site, progress))
    levels = [each for each in pairing.levels if each.units > 1 and each.mean > 0 < each.variance]
    if not levels or pilot.survey.measured().min() < 0:
        raise TransectaError(
            "The pilot gives no CV. It needs two or more transects or stations, and values that "
            "vary and are never negative. Choose another field, or type a CV."
        )
    cv = math.sqrt(np.mean([each.variance / each.mean**2 for each in levels]))
    found = Precision.typed(cv, correlation, round(float(np.median([x.units for x in levels]))))
    following = (pairing.between(k, k + 1) for k in range(len(pairing.levels) - 1))
    pairs = [each for each in following if each and each.revisited and each.means.min() > 0]
    if pairs and correlation is None:
        squares = [each.error_of(*[-1, 1] / each.means)[0] ** 2 / 2 for each in pairs]
        note = "The gain from revisits is that of the pilot's own revisited lines."
        found = replace(found, revisit_cv=math.sqrt(np.mean(squares)), notes=(note,))
    trend = compare_groups(pilot).trend if len(levels) >= FEWEST_SURVEYS else None
    if trend and trend.is_relative:
        swing = math.sqrt(math.expm1(min(trend.swing, 1.5) ** 2))
        found = replace(found, year_cv=swing, swing_source="pilot")
    return found


@dataclass(frozen=True)
class PowerStudy:
    """Yearly surveys, with a ``change`` (a share) from the first to the last of ``years``.

    Efforts are multiples of the one that gives ``precision``. ``lines`` is new or revisited.
    """

    precision: Precision
    change: float
    years: int
    lines: str
    target: float

    def power(self, effort: float = 1.0, change: float | None = None) -> float:
        """Of the two-sided 5% test: between two surveys, or of the trend through more."""
        ratio, given = 1 + (self.change if change is None else change), self.precision
        cv = (given.cv if self.lines == "new" else given.revisit_cv) / math.sqrt(effort)
        units = max((given.units or _MANY_UNITS) * effort, 2.0)
        if self.years >= FEWEST_SURVEYS:
            sampling, swing = math.log1p(cv**2), math.log1p(given.year_cv**2)
            times = np.linspace(-0.5, 0.5, self.years)
            error = math.sqrt((sampling + swing) / (times @ times))
            least = math.sqrt(sampling / (sampling + swing)) if error else 0.0
            return _chance(abs(math.log(ratio)), error, self.years - 2, least)
        variance = (cv**2 + given.year_cv**2) * (1 + ratio**2)
        freedom = (units - 1) * (1 + ratio**2) ** 2 / (1 + ratio**4)
        if self.lines != "new":  # what lasts does not quite cancel once the level has changed
            variance += max(given.cv**2 / effort - cv**2, 0) * (1 - ratio) ** 2
            freedom = units - 1
        return _chance(abs(1 - ratio), math.sqrt(variance), freedom, 0.0)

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
        longer = (
            replace(self, years=years, change=math.expm1(np.clip(rate * (years - 1), -30, 30)))
            for years in range(self.years, _MOST_YEARS + 1)
        )
        return next((each.years for each in longer if each.power() >= self.target), None)

    def outputs(self) -> dict[str, float | None]:
        """The numbers of the ``power`` algorithm, by their output names."""
        effort = self.effort_needed()
        return {
            "POWER": self.power(),
            **{f"POWER_{lines.upper()}": self.on(lines).power() for lines in REVISITS},
            "DETECTABLE_CHANGE": self.detectable(),
            "EFFORT_NEEDED": effort,
            "TRANSECTS_NEEDED": effort and self.units_at(effort),
            "YEARS_NEEDED": self.years_needed(),
            "CV": self.precision.cv,
            "YEAR_CV": self.precision.year_cv,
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
) -> PowerStudy:
    """A fall of 30% is a ``change`` of -0.3. One year is taken as two surveys, a year apart."""
    require_choice("kind of lines", lines, REVISITS)
    if not -1 < change <= 20 or not change:
        raise TransectaError(
            f"The change is {change:g}. Give a share above -1, and not 0: -0.3 is a fall of 30%."
        )
    if not 1 <= years <= _MOST_YEARS:
        raise TransectaError(f"There are {years:,} years. Give 2 to {_MOST_YEARS}.")
    if not 0.1 <= target <= 0.999:
        raise TransectaError(f"The target power is {target:g}. Give a share from 0.1 to 0.999.")
    return PowerStudy(precision, change, max(years, 2), lines, target)


def _chance(effect: float, error: float, freedom: float, least: float) -> float:
    """That Student's test rejects, when its limits are at least ``least`` times the normal's."""
    if not error:
        return float(bool(effect))
    limits = stdtrit(freedom, TAIL) * np.sqrt(chdtri(freedom, _SHARES) / freedom)
    limits = np.maximum(limits, least * ndtri(TAIL))
    return float(np.mean(ndtr(effect / error - limits) + ndtr(-effect / error - limits)))
