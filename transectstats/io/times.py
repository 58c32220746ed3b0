"""Dates and times written as text."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from .packed_times import SECONDS_A_DAY

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = rf"{_WEEKDAY}(\d{{1,4}}|{_MONTH})[-/. ]+(\d{{1,2}}|{_MONTH})[-/., ]+(\d{{1,4}})"
_CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d+)?))?\s*(?P<half>[ap]m)?"
    r"\s*(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?"
)
_MOMENT = re.compile(rf"(?:{_DAY})?(?:(?:^|[t ,]+){_CLOCK})?", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(\.\d{1,6})?)?", re.ASCII)
# 20310531T180700, and the 2031:05:31 18:07:00 of cameras.
_COMPACT = re.compile(r"(\d{4}):?(\d\d):?(\d\d)[t _-](\d\d):?(\d\d):?(\d\d(?:\.\d+)?z?)", re.ASCII)
# Sorted as a label, such a text would give a wrong order without a word.
_LIKE_A_TIME = re.compile(
    rf"\d:\d\d|^\d\d?[/.-]\d\d?[/.-]\d{{4}}\b|\d/\d\d?/\d\d\b|(?<![a-z]){_MONTH}\W*\d{{4}}\b",
    re.IGNORECASE,
)
_UNIX_EPOCH = date(1970, 1, 1).toordinal()

Day = tuple[str, str, str]


def looks_like_time(text: str) -> bool:
    return bool(_LIKE_A_TIME.search(text))


def time_readings(texts: Sequence[str]) -> list[np.ndarray]:
    """Seconds under each order of day, month and year that suits every text.

    Several readings mean that the column does not settle the order, and none that it holds
    something other than times.
    """
    if all(map(_ISO.fullmatch, texts)):
        with suppress(ValueError):
            return [np.array(texts, dtype="datetime64[us]").astype(np.int64) / 1e6]
    parsed = {}
    for text in dict.fromkeys(texts):
        plain = " ".join(text.lower().split())
        compact = _COMPACT.fullmatch(plain)
        match = _MOMENT.fullmatch(compact.expand(r"\1-\2-\3 \4:\5:\6") if compact else plain)
        if match is None:
            return []
        parsed[text] = (match[1], match[2], match[3]), _seconds_of_day(match)
    days = {day: place for place, day in enumerate({day for day, _ in parsed.values()})}
    seconds = np.array([parsed[text][1] for text in texts])
    if (None, None, None) in days:
        return [seconds] if len(days) == 1 else []
    which = np.array([days[parsed[text][0]] for text in texts])
    return [ordinals[which] * SECONDS_A_DAY + seconds for ordinals in _calendars(days)]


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


def _calendars(days: Collection[Day]) -> list[np.ndarray]:
    """Days since 1970 under each distinct layout that suits them all."""
    found: list[np.ndarray] = []
    for layout in ("dmy", "mdy", "ymd"):
        with suppress(ValueError):
            ordinals = np.array([_ordinal(day, layout) for day in days]) - _UNIX_EPOCH
            # 18/05/04 seldom starts with its year, unless the other readings scatter the dates.
            is_unlikely = layout == "ymd" and any(np.ptp(o) <= np.ptp(ordinals) for o in found)
            if not is_unlikely and not any(np.array_equal(ordinals, other) for other in found):
                found.append(ordinals)
    return found


def _ordinal(pieces: Day, layout: str) -> int:
    if len(pieces[0]) == 4 and pieces[0].isdigit():
        layout = "ymd"
    year, month, day = (pieces[layout.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    number = MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return date(century + int(year), number, int(day)).toordinal()
