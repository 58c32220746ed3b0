"""A trend over several surveys, judged against the swings between them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from ...errors import TransectaError
from ...records.periods import Periods, Timeline
from .contrasts import TAIL, p_value

FEWEST_SURVEYS = 3


@dataclass(frozen=True)
class YearlyTrend:
    """The change in each ``step`` of time with its 95% limits: a share, or else an amount.

    ``swing`` is the standard deviation of the surveys about the trend, sampling error aside.
    """

    value: float
    lower: float
    upper: float
    p_value: float
    is_relative: bool
    step: str
    swing: float


def periods_of(labels: tuple[str, ...]) -> tuple[np.ndarray, Periods] | None:
    """Each label's time in steps, or None unless the labels are different numbers or dates."""
    try:
        periods, place, doubts = Timeline(labels).periods(np.arange(len(labels)))
    except TransectaError:
        return None
    is_timed = not doubts and len(periods) == len(labels)
    return (np.array(periods.steps)[place], periods) if is_timed else None


def trend_of(
    times: np.ndarray, levels: np.ndarray, variance: float, is_relative: bool, step: str
) -> YearlyTrend:
    """By least squares, of ``levels`` that are logarithms if ``is_relative``.

    A few surveys may line up by chance, so the limits are never narrower than the sampling
    ``variance`` of one level allows.
    """
    times, freedom = times - times.mean(), len(times) - 2
    slope = float(times @ levels / (times @ times))
    scatter = float(((levels - levels.mean() - slope * times) ** 2).sum()) / freedom
    error, least = (math.sqrt(each / (times @ times)) for each in (scatter, variance))
    reach = max(float(stdtrit(freedom, TAIL)) * error, float(ndtri(TAIL)) * least)
    p = max(p_value(slope, error, freedom), float(2 * ndtr(-abs(slope) / least)) if least else 0.0)
    value, lower, upper = (
        math.expm1(min(each, 700)) if is_relative else each
        for each in (slope, slope - reach, slope + reach)
    )
    return YearlyTrend(
        value, lower, upper, p, is_relative, step, math.sqrt(max(scatter - variance, 0))
    )
