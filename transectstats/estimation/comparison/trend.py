"""A trend over several surveys, and its verdict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...records.periods import Timeline
from ..figures import LEVEL
from .series import FEWEST_SURVEYS, Series, Tested, slope_of

# TRIM's limit for a stable stock, as a share in a year (Soldaat et al. 2007).
STABLE = 0.05


@dataclass(frozen=True)
class Change:
    """A share or an amount with its 95% limits. ``is_small`` if both are within ``STABLE``."""

    value: float
    lower: float
    upper: float
    p_value: float
    is_small: bool

    @classmethod
    def of(cls, tested: Tested, is_relative: bool, years: float | None = None) -> Change:
        """From a slope of logarithms if ``is_relative``. A trend gives the ``years`` in a step."""
        figures = tested.value + tested.reach * np.array([0, -1, 1])
        shares = np.expm1(np.minimum(figures / (years or 1.0), 700))
        is_small = bool(is_relative and years and np.abs(shares).max() < STABLE)
        value, lower, upper = (np.expm1(figures.clip(max=700)) if is_relative else figures).tolist()
        return cls(value, lower, upper, tested.p_value, is_small)

    @property
    def verdict(self) -> str:
        """``increase``, ``stable``, ``decline`` or ``uncertain``."""
        if self.p_value < 1 - LEVEL:
            return "increase" if self.value > 0 else "decline"
        return "stable" if self.is_small else "uncertain"


@dataclass(frozen=True)
class YearlyTrend(Change):
    """The change in each ``step`` of time, as a lasting direction.

    Attributes
    ----------
    swing : the standard deviation of the surveys about the trend, sampling error aside.
    period : the same change for these years alone, whose error is that of sampling. One site has
        none, nor has a species that most surveys missed.
    surveys : how many it rests on.
    """

    is_relative: bool
    step: str
    swing: float
    period: Change | None
    surveys: int


def trend_of(
    series: Series,
    timeline: Timeline,
    is_relative: bool,
    correlation: float | None = None,
    control: Series | None = None,
) -> YearlyTrend | None:
    """Less that of a ``control``, if there is one. None for too few surveys, or too few finds."""
    every = [series, *filter(None, [control])]
    if len(series.times) < FEWEST_SURVEYS or not timeline.is_spaced:
        return None
    if is_relative and min(np.count_nonzero(each.levels) for each in every) < 2:
        return None
    slopes = [found for each in every if (found := slope_of(each, each.times, is_relative))]
    if len(slopes) < len(every):
        return None
    slope = slopes[0].less(slopes[1]) if control else slopes[0]
    (lasting, swing), years = slope.lasting(correlation), timeline.years_a_step or 1.0
    # Through a few finds among years of zeros, a line says nothing without their scatter.
    is_common = all(2 * np.count_nonzero(each.levels) >= len(each.levels) for each in every)
    period = Change.of(slope.sampled, is_relative, years)
    return YearlyTrend(
        **vars(Change.of(lasting, is_relative, years)),
        is_relative=is_relative,
        step=timeline.step_words,
        swing=swing,
        period=period if slope.is_replicated and is_common else None,
        surveys=len(series.times),
    )
