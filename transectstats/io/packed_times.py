"""Dates and times that are stored as plain numbers: 20310531, 20310531180700, 1807."""

from __future__ import annotations

import numpy as np

SECONDS_A_DAY = 86400.0
_YEARS = (1900, 2100)


def calendar_seconds(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray | None:
    """Seconds from 1970 to each date, NaN where a part is; None unless all the rest are dates."""
    parts = np.array([year, month, day])
    present = np.isfinite(parts).all(axis=0)
    given = parts[:, present].T
    if (given % 1).any() or ((given < (_YEARS[0], 1, 1)) | (given > (_YEARS[1], 12, 31))).any():
        return None
    years, months, days = given.astype(np.int64).T
    firsts = (12 * (years - 1970) + months - 1).astype("datetime64[M]")
    dates = firsts.astype("datetime64[D]") + (days - 1)
    if (dates.astype("datetime64[M]") != firsts).any():
        return None
    seconds = np.full(len(present), np.nan)
    seconds[present] = dates.astype(np.int64) * SECONDS_A_DAY
    return seconds


def packed_moments(numbers: np.ndarray) -> np.ndarray | None:
    """Seconds from 1970, if every number is a date, alone or followed by hhmm or hhmmss."""
    present = numbers[np.isfinite(numbers)]
    for scale in (1, 10**4, 10**6):
        if len(present) and _YEARS[0] <= present[0] // scale // 10**4 <= _YEARS[1]:
            with np.errstate(invalid="ignore"):
                date, clock = np.divmod(numbers, scale)
                day = calendar_seconds(date // 10**4, date // 100 % 100, date % 100)
            time = clock * SECONDS_A_DAY if scale == 1 else _sexagesimal(clock, scale > 10**4)
            return None if day is None or time is None else day + time
    return None


def clock_seconds(numbers: np.ndarray) -> np.ndarray | None:
    """Seconds from midnight, for a column that is known to hold the time of day.

    It is the first of these that fits: a share of a day, hours, hhmm, hhmmss, or seconds.
    """
    present = numbers[np.isfinite(numbers)]
    if not len(present) or present.min() < 0:
        return None
    latest = present.max()
    if latest <= 24:
        return numbers * (SECONDS_A_DAY if latest < 1 else 3600)
    for has_seconds in (False, True):
        if (seconds := _sexagesimal(numbers, has_seconds)) is not None:
            return seconds
    return numbers if latest <= SECONDS_A_DAY else None


def evident_clock(numbers: np.ndarray) -> np.ndarray | None:
    """Seconds from midnight, if the numbers leap at each hundred just as hhmm or hhmmss does."""
    ticks = np.unique(numbers[np.isfinite(numbers)])
    leaps = np.diff(ticks // 100) > 0
    if len(ticks) < 20 or leaps.sum() < 2 or leaps.all():
        return None
    has_seconds = ticks[-1] > 2400
    seconds = _sexagesimal(ticks, has_seconds)
    if seconds is None:
        return None
    steps = np.diff(seconds)
    is_even = np.median(steps[leaps]) <= 1.5 * np.median(steps[~leaps])
    return _sexagesimal(numbers, has_seconds) if is_even else None


def _sexagesimal(numbers: np.ndarray, has_seconds: bool) -> np.ndarray | None:
    with np.errstate(invalid="ignore"):
        rest, seconds = np.divmod(numbers, 100) if has_seconds else (numbers, 0 * numbers)
        hours, minutes = np.divmod(rest, 100)
        total = 3600 * hours + 60 * minutes + seconds
        is_wrong = (minutes >= 60) | (seconds >= 60) | (total < 0) | (total > SECONDS_A_DAY)
    return None if is_wrong.any() else total
