"""Columns of numbers as users bring them: typed, or as text with either decimal mark."""

from __future__ import annotations

import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from ..errors import TransectaError

# "ND" is left out: it may mean "not detected", and dropping those samples would bias the mean.
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "."}
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<between>[.,'\u2019\s])(\d{3}(?P=between))*\d{3}"
    r"((?!(?P=between))(?P<decimal>[.,])\d+)?"
)


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in _MISSING
    return cell is None or cell != cell


def parse_numbers(column: Any, name: str, decimal_mark: str = "") -> np.ndarray:
    """A float array, NaN where the value is missing. Anything else is refused by example.

    ``decimal_mark`` is given where more than the column shows it, such as the rest of its file.
    """
    try:
        if np.ma.isMaskedArray(column):
            column = np.ma.filled(column.astype(float), np.nan)
        if not (isinstance(column, np.ndarray) and column.dtype.kind in "biuf"):
            column = _texts_replaced(list(column), name, decimal_mark)
        numbers = np.array(column, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise TransectaError(f"{name!r} does not hold numbers. Choose a field that does.") from None
    if numbers.ndim != 1:
        raise TransectaError(f"{name!r} has the shape {numbers.shape}. Give one number a sample.")
    return numbers


def decimal_marks(texts: Collection[str]) -> set[str]:
    """The marks that some number uses in a way that cannot be a thousands separator."""
    marks: set[str] = set()
    for text in texts:
        if grouped := _grouped(text):
            marks.update(grouped["decimal"] or {".": ",", ",": "."}.get(grouped["between"], ""))
        elif _NUMBER.fullmatch(text) and not _THOUSANDS_OR_DECIMAL.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return marks


def _grouped(text: str) -> re.Match[str] | None:
    """A number whose thousands are separated in a way that leaves no doubt."""
    return None if _THOUSANDS_OR_DECIMAL.fullmatch(text) else _GROUPED.fullmatch(text)


def _without_thousands(texts: dict[str, str]) -> dict[str, str]:
    """1,040.59 also settles that 1,250 is 1250, unless another number has a decimal comma."""
    grouped = {key: match["between"] for key, text in texts.items() if (match := _grouped(text))}
    if not grouped:
        return texts
    settled = set(grouped.values()) - decimal_marks(texts.values())
    plain = {}
    for key, text in texts.items():
        is_settled = _THOUSANDS_OR_DECIMAL.fullmatch(text) and text[-4] in settled
        between = grouped.get(key, text[-4] if is_settled else "")
        plain[key] = text.replace(between, "")
    return plain


def _texts_replaced(cells: list[Any], name: str, decimal_mark: str) -> list[Any]:
    kinds = set(map(type, cells))
    if not any(issubclass(kind, str) for kind in kinds):
        return cells
    # Python's own parser is far faster, and differs only in taking 1_000.
    if kinds == {str} and decimal_mark != "," and "_" not in "".join(cells):
        with suppress(ValueError):
            return list(map(float, cells))
    parsed = _parse_texts({cell for cell in cells if isinstance(cell, str)}, name, decimal_mark)
    return [parsed.get(cell, cell) for cell in cells]


def _parse_texts(texts: set[str], name: str, decimal_mark: str) -> dict[str, float]:
    present = {
        text: text.strip().replace("\N{MINUS SIGN}", "-") for text in texts if not is_missing(text)
    }
    marks = decimal_marks(present.values()) or {decimal_mark or "."}
    present = _without_thousands(present)
    unreadable = [text for text in present.values() if not _NUMBER.fullmatch(text)]
    if unreadable:
        raise TransectaError(
            f"{name!r} holds text that is not a number, such as {min(unreadable)[:40]!r}. "
            "Correct or empty those values. If the text stands for no data, name it as a missing "
            "value in 'Prepare samples' (preparesamples)."
        )
    _refuse_doubtful(present.values(), name, marks)
    parsed = dict.fromkeys(texts, np.nan)
    parsed.update((text, float(clean.replace(",", "."))) for text, clean in present.items())
    return parsed


def _refuse_doubtful(texts: Collection[str], name: str, marks: set[str]) -> None:
    """1,250 is read only where commas are known to be decimal, and 1.250 only where they aren't."""
    suspect = "." if marks == {","} else ","
    doubtful = [t for t in texts if suspect in t and _THOUSANDS_OR_DECIMAL.fullmatch(t)]
    if doubtful:
        example = min(doubtful)
        raise TransectaError(
            f"{name!r} holds {example!r}, which could be {example.replace(',', '.')} or "
            f"{example.replace(suspect, '')}. Use a decimal point throughout, and no thousands "
            "separators."
        )
