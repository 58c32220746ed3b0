"""Longitudes and latitudes as receivers and notebooks write them."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import TransectaError
from .numbers import is_missing, parse_numbers

_PART = r"(\d+(?:[.,]\d*)?)"
# Word processors turn ' and " into accents, primes and curly quotes.
_MARKS = r"(?:[\s:°º˚*'\"`\u00b4\u2032\u2033\u2019\u201d_-]|deg|min|sec|[dm])"
_ANGLE = re.compile(
    rf"([nsew]?)\s*([+-]?)\s*{_PART}(?:{_MARKS}+{_PART})?(?:{_MARKS}+{_PART})?"
    rf"(?:{_MARKS}|,)*(s\s*(?=[nsew]))?([nsew]?)",
    re.IGNORECASE,
)
# 48°12'.3, as navigators write decimal minutes.
_MARK_BEFORE_DECIMALS = re.compile(r"(?<=\d)['\u2032\u2019°](?=[.,]\d)")
_RUN_TOGETHER = re.compile(r"[ns]\s*\d{3,}[.,\d]*|\d{3,}[.,\d]*\s*[ns]", re.IGNORECASE)
_LETTERS = {"longitude": "ew", "latitude": "ns"}


def parse_coordinates(
    columns: tuple[Any, Any], names: tuple[str, str], in_degrees: bool, decimal_mark: str = ""
) -> tuple[np.ndarray, list[str]]:
    """(n, 2) x and y, NaN where missing, and warnings. Degrees may have minutes and seconds."""
    if not in_degrees:
        read = [parse_numbers(c, name, decimal_mark) for c, name in zip(columns, names)]
        return np.column_stack(read), []
    # 115.3W is 1°15.3' beside 4812.3N, and only the latitude can show it.
    runs_together = any(_RUN_TOGETHER.fullmatch(str(cell).strip()) for cell in columns[1][:1000])
    xy = np.column_stack([_degrees(*axis, runs_together) for axis in zip(columns, names, _LETTERS)])
    placed = np.abs(xy[np.isfinite(xy).all(axis=1) & xy.any(axis=1)])
    # Metres would not all happen to have under 60 in their last two digits.
    is_packed = len(placed) > 2 and np.median(placed[:, 1]) > 90 and (placed <= (18000, 9000)).all()
    if not (is_packed and (placed % 100 < 60).all() and np.ptp(placed, axis=0).all()):
        return xy, []
    return np.sign(xy) * _unpacked(np.abs(xy)), [
        f"{names[0]!r} and {names[1]!r} were read as degrees and minutes run together, as in "
        "4812.3 for 48°12.3'. They have no letters, so only a minus sign makes them west or south."
    ]


def has_minutes(column: Any) -> bool:
    """Whether a column of coordinates can only be degrees."""
    with suppress(TransectaError):
        parse_numbers(column, "")
        return False
    return any(isinstance(cell, str) and _match(cell) for cell in column[:1000])


def _match(text: str) -> re.Match[str] | None:
    plain = _MARK_BEFORE_DECIMALS.sub("", text.strip().replace("\N{MINUS SIGN}", "-"))
    return _ANGLE.fullmatch(plain)


def _degrees(column: Any, name: str, axis: str, runs_together: bool) -> np.ndarray:
    cells = list(column)
    if not any(isinstance(cell, str) for cell in cells):
        return parse_numbers(cells, name)
    with suppress(TypeError, ValueError):
        return np.array(cells, dtype=float)
    read = {
        cell: _angle(str(cell), name, axis, runs_together)
        for cell in set(cells)
        if not is_missing(cell)
    }
    return np.array([read.get(cell, np.nan) for cell in cells])


def _angle(text: str, name: str, axis: str, runs_together: bool) -> float:
    match = _match(text)
    if match is None:
        with suppress(ValueError):
            return float(text)
        raise _unreadable(text, name, axis)
    before, sign, *written, _, after = match.groups()
    # In 48d12m18s the last letter is the seconds.
    letter = (before + after).lower()
    if after == "s" and written[2] and "m" in text:
        letter = before.lower()
    if len(letter) == 1 and letter not in _LETTERS[axis]:
        raise TransectaError(
            f"{name!r} holds {text!r}, which is no {axis}. Exchange the two coordinates' fields."
        )
    parts = [float(part.replace(",", ".")) for part in written if part]
    digits = len(re.split("[.,]", written[0])[0])
    if letter and len(parts) == 1 and (runs_together or digits > 3):
        whole, rest = divmod(parts[0], 100)
        parts = (
            [*divmod(whole, 100), rest]
            if digits > (5 if axis == "longitude" else 4)
            else [whole, rest]
        )
    is_sound = not any(part % 1 for part in parts[:-1]) and max(parts[1:], default=0) <= 60
    if len(letter) > 1 or not is_sound or (sign == "-" and letter in ("n", "e")):
        raise _unreadable(text, name, axis)
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or letter in ("s", "w") else size


def _unpacked(packed: np.ndarray) -> np.ndarray:
    return packed // 100 + packed % 100 / 60


def _unreadable(text: str, name: str, axis: str) -> TransectaError:
    example = "1°15.2'W, 00115.2W or -1.2533" if axis == "longitude" else "48°12.3'N or 48.205"
    return TransectaError(
        f"{name!r} holds {text[:40]!r}, which cannot be read as a {axis}. Write it as {example}."
    )
