"""Dates and times written as text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_DAY = r"(?P<first>\d{1,4})[-/. ](?P<middle>\d{1,2}|[a-z]{3,9})[-/. ](?P<last>\d{1,4})"
_MOMENT = re.compile(rf"(?:{_DAY})?(?:(?:^|[t ,]+){_CLOCK})?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SECONDS_A_DAY = 86400


def time_readings(texts: Sequence[str]) -> list[np.ndarray] | None:
    """Seconds under each order of day and month that suits every text; None if not times.

    Two readings mean that the column does not settle the order, and none that no order fits.
    """
    days, seconds = [], []
    for text in texts:
        match = _MOMENT.fullmatch(text.strip().lower())
        if match is None:
            return None
        days.append((match["first"], match["middle"], match["last"]))
        seconds.append(_seconds_of_day(match))
    distinct = set(days)
    if (None, None, None) in distinct:
        return [np.array(seconds)] if len(distinct) == 1 else []
    readings: list[np.ndarray] = []
    for day_first in (True, False):
        try:
            ordinals = {day: _ordinal(*day, day_first) for day in distinct}
        except ValueError:
            continue
        reading = np.array([ordinals[day] for day in days]) * float(_SECONDS_A_DAY) + seconds
        if not readings or not np.array_equal(reading, readings[0]):
            readings.append(reading)
    return readings


def _seconds_of_day(match: re.Match[str]) -> float:
    if match["hour"] is None:
        return 0.0
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "pm" else 0)
    minutes = 60 * hour + int(match["minute"])
    if match["sign"]:
        offset = 60 * int(match["zone_hour"]) + int(match["zone_minute"] or 0)
        minutes -= offset if match["sign"] == "+" else -offset
    return 60 * minutes + float((match["second"] or "0").replace(",", "."))


def _ordinal(first: str, middle: str, last: str, day_first: bool) -> int:
    month = _MONTHS.index(middle[:3]) + 1 if middle.isalpha() else int(middle)
    if len(first) == 4:
        return date(int(first), month, int(last)).toordinal()
    year = int(last)
    if len(last) == 2:
        year += 1900 if year >= 69 else 2000
    if day_first or middle.isalpha():
        return date(year, month, int(first)).toordinal()
    return date(year, int(first), month).toordinal()
