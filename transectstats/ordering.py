"""Puts samples into the order in which they were taken."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import TransectaError
from .io.numbers import is_missing, parse_numbers
from .io.times import time_readings


@dataclass(frozen=True)
class OrderKeys:
    """Numbers that sort as a column does, NaN where it is empty."""

    keys: np.ndarray
    is_time: bool = False
    is_spaced: bool = True  # whether differences between keys mean anything


def natural_key(label: str) -> list[Any]:
    """Sorts T2 before T10."""
    pieces = re.split(r"([0-9]{1,300})", label.casefold())
    return [[int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], label]


def label_codes(column: Any) -> tuple[np.ndarray, tuple[str, ...]]:
    """A code for each cell and the labels in natural order. An empty cell's label is ''."""
    cells = list(column)
    labels = {cell: _label(cell) for cell in set(cells)}
    ordered = sorted(set(labels.values()), key=natural_key)
    with suppress(ValueError):
        ordered = sorted(ordered, key=lambda label: float(label or "-inf"))
    codes = {label: code for code, label in enumerate(ordered)}
    return np.array([codes[labels[cell]] for cell in cells], dtype=int), tuple(ordered)


def _label(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if is_missing(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def order_keys(column: Any, time_of_day: Any = None) -> OrderKeys:
    """Read numbers, dates, times or labels; ``time_of_day`` completes a column of dates."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = [None if np.isnat(moment) else str(moment) for moment in column]
    if time_of_day is not None:
        return _joined(order_keys(column), order_keys(time_of_day))
    with suppress(TransectaError):
        return OrderKeys(parse_numbers(column, "order"))

    cells = list(column)
    present = np.array([not is_missing(cell) for cell in cells])
    texts = [str(cell) for cell, is_there in zip(cells, present) if is_there]
    keys = np.full(len(cells), np.nan)
    readings = time_readings(texts)
    if readings is None:
        _refuse_broken_times(texts)
        keys[present] = label_codes(texts)[0]
        return OrderKeys(keys, is_spaced=False)
    sequences = [np.argsort(reading, kind="stable") for reading in readings]
    if not readings or not np.array_equal(sequences[0], sequences[-1]):
        raise TransectaError(
            f"The dates of the order field, such as {texts[0]!r}, do not show whether the day or "
            "the month comes first, and the order depends on it. Write them as 2018-05-04."
        )
    keys[present] = readings[0]
    is_spaced = np.ptp(readings[0] - readings[-1]) == 0
    return OrderKeys(keys, is_time=True, is_spaced=bool(is_spaced))


def _refuse_broken_times(texts: list[str]) -> None:
    """Times sorted as labels would give a wrong order without a word."""
    for text in texts:
        if re.search(r"\d:\d\d", text) or re.match(r"\d+[/.-]\d+[/.-]\d{4}\b", text):
            unreadable = next(other for other in texts if time_readings([other]) is None)
            raise TransectaError(
                f"The order field holds dates or times, but {unreadable[:40]!r} cannot be read as "
                "one. Write them all as 2018-05-04 19:20:00."
            )


def _joined(day: OrderKeys, clock: OrderKeys) -> OrderKeys:
    if day.is_time and clock.is_time:
        return OrderKeys(day.keys + clock.keys, True, day.is_spaced)
    keys = np.full(len(day.keys), np.nan)
    present = np.isfinite(day.keys + clock.keys)
    pairs = np.column_stack([day.keys, clock.keys])[present]
    keys[present] = np.unique(pairs, axis=0, return_inverse=True)[1].ravel()
    return OrderKeys(keys, is_time=True, is_spaced=False)


def sampling_sequence(
    count: int, order: OrderKeys | None, transect: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Row indices from first taken to last, and each row's elapsed time where that is known.

    Ties keep their row order, and rows with no order value are left out.
    """
    if order is None:
        rows = np.arange(count)
        return (rows if transect is None else _by_first_visit(rows, transect)), None
    rows = np.flatnonzero(np.isfinite(order.keys))
    rows = rows[np.argsort(order.keys[rows], kind="stable")]
    elapsed = order.keys - order.keys[rows[0]] if order.is_spaced and len(rows) else None
    if transect is None or not _interleaves(order.keys[rows], transect[rows]):
        return rows, elapsed
    if order.is_time:  # several teams at work at once
        return _by_first_visit(rows, transect), elapsed
    return rows[np.argsort(transect[rows], kind="stable")], None


def _interleaves(keys: np.ndarray, transect: np.ndarray) -> bool:
    """Whether sorting by the order alone shuffles the transects, as station numbers would."""
    changes, transects = np.diff(transect) != 0, len(np.unique(transect))
    if changes.sum() < transects:
        return False
    shared_numbers = np.count_nonzero(changes & (np.diff(keys) == 0))
    # A transect that was broken off and resumed adds two changes, and is no restart.
    return bool(shared_numbers >= transects or changes.sum() >= 3 * transects)


def _by_first_visit(rows: np.ndarray, transect: np.ndarray) -> np.ndarray:
    _, first, code = np.unique(transect[rows], return_index=True, return_inverse=True)
    return rows[np.argsort(first[code], kind="stable")]
