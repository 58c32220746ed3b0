"""Columns of numbers as users bring them: typed, or as text with either decimal mark."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..errors import TransectaError

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "nd", "-", "--", "."}
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in _MISSING
    return cell is None or cell != cell


def parse_numbers(column: Any, name: str) -> np.ndarray:
    """A float array, NaN where the value is missing. Anything else is refused by example."""
    cells = np.ma.filled(column.astype(float), np.nan) if np.ma.isMaskedArray(column) else column
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
        return cells.astype(float)
    cells = list(cells)
    texts = {cell for cell in cells if isinstance(cell, str)}
    parsed = _parse_texts(texts, name)
    try:
        return np.array([parsed.get(cell, cell) for cell in cells] if texts else cells, dtype=float)
    except (TypeError, ValueError):
        raise TransectaError(f"{name!r} does not hold numbers. Choose a field that does.") from None


def _parse_texts(texts: set[str], name: str) -> dict[str, float]:
    present = {
        text: text.strip().replace("\N{MINUS SIGN}", "-") for text in texts if not is_missing(text)
    }
    unreadable = [text for text in present.values() if not _NUMBER.fullmatch(text)]
    if unreadable:
        raise TransectaError(
            f"{name!r} holds text that is not a number, such as {min(unreadable)[:40]!r}. "
            "Correct or empty those values, and write numbers without thousands separators."
        )
    with_comma = [text for text in present.values() if "," in text]
    doubtful = [text for text in with_comma if _THOUSANDS_OR_DECIMAL.fullmatch(text)]
    # Another value such as 12,5 shows that the comma is the decimal mark, unless points are too.
    if doubtful and (len(doubtful) == len(with_comma) or any("." in t for t in present.values())):
        example = min(doubtful)
        raise TransectaError(
            f"{name!r} holds {example!r}, which could be {example.replace(',', '.')} or "
            f"{example.replace(',', '')}. Use a decimal point, and no thousands separators."
        )
    parsed = dict.fromkeys(texts, np.nan)
    parsed.update((text, float(clean.replace(",", "."))) for text, clean in present.items())
    return parsed
