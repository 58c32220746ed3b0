"""Effort from the marks that observers log when they start and stop searching."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import TransectaError
from .ordering import label_codes
from .tables import listed

_WHAT = r"([\W_]*(count|effort|transect|tran|line|survey|search|watch))?"
_STARTS = re.compile(rf"(beg|begin|start|on|resume){_WHAT}|effort[\W_]*(on|start)|sol")
_ENDS = re.compile(rf"(end|stop|off|pause|break){_WHAT}|effort[\W_]*(off|end)|eol|transit")
_YES, _NO = ("1", "y", "yes", "true"), ("0", "n", "no", "false")
_NAMES = re.compile(r"(on)?effort.*|.*(event|mark|status|species|code|type).*|spp?")
START, END = 1, -1


def mark_fields(names: Sequence[str]) -> list[str]:
    """The fields whose names suggest that they might hold marks."""
    return [name for name in names if _NAMES.fullmatch(re.sub(r"[\W_]", "", name.lower()))]


def find_marks(column: Sequence[Any], name: str) -> np.ndarray | None:
    """START, END or 0 for each row, if the column holds both in any of the usual words."""
    codes, labels = label_codes(column)
    folded = [label.casefold() for label in labels]
    signs = [bool(_STARTS.fullmatch(text)) - bool(_ENDS.fullmatch(text)) for text in folded]
    if "effort" in name.lower() and set(folded) <= {*_YES, *_NO, ""}:
        signs = [(text in _YES) - (text in _NO) for text in folded]
    return np.array(signs)[codes] if START in signs and END in signs else None


def read_marks(column: Sequence[Any], name: str, start: str = "", end: str = "") -> np.ndarray:
    """As ``find_marks``, for a field that the user chose, in their words if they gave any.

    With ``start`` alone, every other value ends the effort.
    """
    codes, labels = label_codes(column)
    found = find_marks(column, "effort")
    if start:
        folded = [label.casefold() for label in labels]
        is_start = np.isin(folded, listed(start.casefold()))
        is_end = np.isin(folded, listed(end.casefold())) if end else np.array(folded) != ""
        is_usable = is_start.any() and (is_end.any() or not end)
        found = np.where(is_start, START, END * is_end)[codes] if is_usable else None
    elif found is None and all(_STARTS.fullmatch(t.casefold()) or t in _YES for t in labels):
        found = np.full(len(codes), START)
    if found is None:
        raise TransectaError(
            f"{name!r} has no such marks for the start and the end of effort. It holds: "
            f"{', '.join(labels[:15])}. Name the values that start and end it."
        )
    return found


def is_state(marks: np.ndarray) -> bool:
    """Whether every row says on or off, rather than only the rows at which that changes."""
    starts = np.flatnonzero(marks[:-1] == START)
    return bool(len(starts)) and np.mean(marks[starts + 1] == START) > 0.5 and marks.all()


def paired(marks: np.ndarray) -> np.ndarray:
    """The (k, 2) rows of each start whose next mark is an end, and of that end."""
    rows = np.flatnonzero(marks)
    is_pair = (marks[rows[:-1]] == START) & (marks[rows[1:]] == END)
    return np.column_stack([rows[:-1], rows[1:]])[is_pair]


def stints(marks: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """For each row, the number of the stint of effort that holds it, or -1."""
    numbers = np.full(len(marks), -1)
    if is_state(marks):
        is_on = marks == START
        begins = is_on & ~np.append(False, is_on[:-1])
        return np.where(is_on, begins.cumsum() - 1, -1), []
    pairs = paired(marks)
    for number, (first, last) in enumerate(pairs):
        numbers[first : last + 1] = number
    # Effort up to the last sighting would leave out the empty ground after it.
    unclosed = np.count_nonzero(marks == START) - len(pairs)
    return numbers, [
        f"{unclosed:,} start(s) of effort have no end, so that effort and its sightings were left "
        "out. Add the missing marks; if several observers share the rows, filter to one."
    ] * bool(unclosed)
