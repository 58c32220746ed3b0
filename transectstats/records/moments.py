"""When each row was recorded, from whichever fields hold the date and the time."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..io.numbers import parse_numbers
from ..io.packed_times import SECONDS_A_DAY, calendar_seconds
from .ordering import OrderKeys, clock_keys, joined_keys, order_keys

_WORDS = {
    "moment": "datetime|timestamp|datetimeoriginal",
    "date": "date|fecha|datum|ymd",
    "clock": "time|hora|heure|uhrzeit|timeofday|hms|hhmm|hhmmss",
    "seconds": "secs|seconds",
    "year": "year|yr",
    "month": "month",
    "day": "day",
}
_NAME = "(gps|obs|sample|survey|event|start|utc|local)?({})(m|utc|gmt|local|start)?"


@dataclass(frozen=True)
class Moments:
    """``keys`` is None where no field tells; ``fields`` are those that were read."""

    keys: OrderKeys | None = None
    fields: tuple[str, ...] = ()

    @property
    def seconds(self) -> np.ndarray | None:
        """The times, where they are true ones: not just an order, nor dates alone."""
        if self.keys is None or not (self.keys.is_time and self.keys.is_spaced):
            return None
        return self.keys.keys if (np.nan_to_num(self.keys.keys) % SECONDS_A_DAY).any() else None


def time_fields(names: Sequence[str]) -> dict[str, str]:
    """The first of the names that suggests each part of a date and time."""
    letters = [re.sub(r"[\W_]", "", name.lower()) for name in names]
    found: dict[str, str] = {}
    for role, words in _WORDS.items():
        for name, plain in zip(names, letters):
            if re.fullmatch(_NAME.format(words), plain):
                found.setdefault(role, name)
    return found


def _has_dates(seconds: np.ndarray) -> bool:
    return bool((np.abs(seconds[np.isfinite(seconds)]) > 2 * SECONDS_A_DAY).any())


def read_moments(columns: Mapping[str, Any], order: str = "", time_of_day: str = "") -> Moments:
    """The fields that the user named come first. Others, known by name, complete them."""
    roles, named = time_fields(list(columns)), order or time_of_day
    if order and time_of_day:
        keys = joined_keys(order_keys(columns[order]), _clock(columns, time_of_day, roles))
        return Moments(keys, (order, time_of_day))
    guessed = [roles[role] for role in ("moment", "clock", "seconds") if role in roles]
    if not named:
        for name in guessed:
            with suppress(TransectaError):
                found = _dated(_clock(columns, name, roles), name, columns, roles)
                if found.seconds is not None and np.isfinite(found.seconds).mean() > 0.5:
                    return found
        return _dates(columns, roles)
    if named == time_of_day or named in guessed:
        return _dated(_clock(columns, named, roles), named, columns, roles)
    keys = order_keys(columns[named])
    if named == roles.get("date") and (whole := read_moments(columns)).fields[:1] == (named,):
        return whole
    return _dated(keys, named, columns, roles)


def on_one_clock(
    first: Mapping[str, Any], second: Mapping[str, Any]
) -> tuple[np.ndarray, np.ndarray] | None:
    """The times of two tables, each given by the ``fields`` of its moments, if they are alike.

    A few rows cannot show whether 1500 is a clock or seconds, nor whether 04/05 is in May.
    """
    if not first or len(first) != len(second):
        return None
    joined = {name: [*first[name], *other] for name, other in zip(first, second.values())}
    with suppress(TransectaError):
        *day, last = joined
        keys = read_moments(joined, *([*day, last] if len(day) == 1 else [last])).keys
        if keys is not None and keys.is_spaced:
            return keys.keys[: len(first[last])], keys.keys[len(first[last]) :]
    return None


def comparable(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both as times of day, if only one has dates."""
    if _has_dates(first) == _has_dates(second):
        return first, second
    return first % SECONDS_A_DAY, second % SECONDS_A_DAY


def _clock(columns: Mapping[str, Any], name: str, roles: Mapping[str, str]) -> OrderKeys:
    if name == roles.get("seconds"):
        return OrderKeys(parse_numbers(columns[name], name), is_time=True)
    keys = clock_keys(columns[name])
    # Larger numbers under such a name count seconds from some epoch.
    return OrderKeys(keys.keys, keys.is_time or keys.is_spaced, keys.is_spaced)


def _dated(
    clock: OrderKeys, name: str, columns: Mapping[str, Any], roles: Mapping[str, str]
) -> Moments:
    if clock.is_time and not _has_dates(clock.keys):
        dates = _dates(columns, roles)
        if dates.keys is not None:
            return Moments(joined_keys(dates.keys, clock), (*dates.fields, name))
    return Moments(clock, (name,))


def _dates(columns: Mapping[str, Any], roles: Mapping[str, str]) -> Moments:
    with suppress(TransectaError):
        if {"year", "month", "day"} <= set(roles):
            names = roles["year"], roles["month"], roles["day"]
            seconds = calendar_seconds(*(parse_numbers(columns[name], name) for name in names))
            if seconds is not None:
                return Moments(OrderKeys(seconds, is_time=True), names)
        if name := roles.get("date", roles.get("day")):
            keys = order_keys(columns[name])
            if (keys.is_time or keys.is_spaced) and np.isfinite(keys.keys).mean() > 0.5:
                return Moments(keys, (name,))
    return Moments()
