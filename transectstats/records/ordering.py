"""Puts samples into the order in which they were taken."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..io.numbers import is_missing, parse_numbers
from ..io.packed_times import SECONDS_A_DAY, clock_seconds, evident_clock, packed_moments
from ..io.times import looks_like_time, time_readings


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
    with suppress(TransectaError):
        numbers = np.nan_to_num(parse_numbers(ordered, "label"), nan=-np.inf)
        ordered = [ordered[place] for place in np.argsort(numbers, kind="stable")]
    places = {label: place for place, label in enumerate(ordered)}
    codes = {cell: places[label] for cell, label in labels.items()}
    return np.array(list(map(codes.get, cells)), dtype=int), tuple(ordered)


def _label(cell: Any) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip())
    if is_missing(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def order_keys(column: Any, time_of_day: Any = None) -> OrderKeys:
    """Read numbers, dates, times or labels; ``time_of_day`` completes a column of dates."""
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = [None if np.isnat(moment) else str(moment) for moment in column]
    if time_of_day is not None:
        return joined_keys(order_keys(column), clock_keys(time_of_day))
    cells = column if isinstance(column, np.ndarray) else list(column)
    with suppress(TransectaError):
        if not (len(cells) and looks_like_time(str(cells[0]))):
            numbers = parse_numbers(cells, "order")
            seconds = packed_moments(numbers)
            seconds = evident_clock(numbers) if seconds is None else seconds
            return OrderKeys(numbers) if seconds is None else OrderKeys(seconds, is_time=True)

    present = np.array([not is_missing(cell) for cell in cells], dtype=bool)
    texts = [str(cell) for cell in compress(cells, present)]
    keys = np.full(len(cells), np.nan)
    readings = time_readings(texts)
    if not readings:
        _refuse_broken_times(texts)
        keys[present] = label_codes(texts)[0]
        return OrderKeys(keys, is_spaced=False)
    first, *others = readings
    sequence = np.argsort(first, kind="stable")
    if not all(np.array_equal(sequence, np.argsort(other, kind="stable")) for other in others):
        raise TransectaError(
            f"The dates of the order field, such as {texts[0]!r}, do not show whether the day, the "
            "month or the year comes first, and the order depends on it. Write them as 2018-05-04."
        )
    keys[present] = first
    is_spaced = all(np.ptp(other - first) < 1 for other in others)
    return OrderKeys(keys, is_time=True, is_spaced=is_spaced)


def _refuse_broken_times(texts: list[str]) -> None:
    distinct = list(dict.fromkeys(texts))
    if not any(map(looks_like_time, distinct)):
        return
    unreadable = next((text for text in distinct if not time_readings([text])), None)
    fault = f"{unreadable[:40]!r} is not one" if unreadable else "they are not all written alike"
    raise TransectaError(
        f"The order field holds dates or times, but {fault}. Write them all as 2018-05-04 19:20:00."
    )


def clock_keys(column: Any) -> OrderKeys:
    """Read a column that is known to hold the time of day, and so may be plain numbers."""
    keys = order_keys(column)
    seconds = None if keys.is_time or not keys.is_spaced else clock_seconds(keys.keys)
    return keys if seconds is None else OrderKeys(seconds, is_time=True)


def joined_keys(day: OrderKeys, clock: OrderKeys) -> OrderKeys:
    if day.is_time and clock.is_time:
        return OrderKeys(day.keys + clock.keys, True, day.is_spaced)
    if clock.is_time and day.is_spaced and not (day.keys[np.isfinite(day.keys)] % 1).any():
        return OrderKeys(day.keys * SECONDS_A_DAY + clock.keys, True)  # days that are numbered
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
        return (rows if transect is None else _by_first_visit(rows, rows, transect)), None
    rows = np.flatnonzero(np.isfinite(order.keys))
    rows = rows[np.argsort(order.keys[rows], kind="stable")]
    elapsed = order.keys - order.keys[rows[0]] if order.is_spaced and len(rows) else None
    if transect is None or not _interleaves(order.keys[rows], transect[rows]):
        return rows, elapsed
    if order.is_time:  # several teams at work at once
        return _by_first_visit(rows, order.keys, transect), elapsed
    return rows[np.argsort(transect[rows], kind="stable")], None


def _interleaves(keys: np.ndarray, transect: np.ndarray) -> bool:
    """Whether sorting by the order alone shuffles the transects, as station numbers would."""
    changes, transects = np.diff(transect) != 0, len(np.unique(transect))
    if changes.sum() < transects:
        return False
    shared_numbers = np.count_nonzero(changes & (np.diff(keys) == 0))
    # A transect that was broken off and resumed adds two changes, and is no restart.
    return bool(shared_numbers >= transects or changes.sum() >= 3 * transects)


def _by_first_visit(rows: np.ndarray, keys: np.ndarray, transect: np.ndarray) -> np.ndarray:
    """Whole transects by their first key, and by label where that ties. ``rows`` are by key."""
    _, first, code = np.unique(transect[rows], return_index=True, return_inverse=True)
    return rows[np.lexsort((code, keys[rows][first][code]))]


def order_warnings(
    xy: np.ndarray, rows: np.ndarray, keys: np.ndarray, transect: np.ndarray | None
) -> list[str]:
    """Where the track that ``xy`` draws in row order speaks against the order ``rows``."""
    stored = np.sort(rows)
    if np.array_equal(stored, rows):
        return []
    steps = np.linalg.norm(np.diff(xy[stored], axis=0), axis=1)
    warnings = []
    stretch = np.linalg.norm(np.diff(xy[rows], axis=0), axis=1).sum() / (steps.sum() or 1.0)
    if stretch > 2:
        warnings.append(
            f"In the order given, the track is {stretch:.0f} times as long as in the order of the "
            "rows: it jumps to and fro. If station numbers restart, or several teams worked at "
            "once, choose a transect field that tells the lines apart."
        )
    backwards = np.diff(keys[stored]) < 0
    runs_on = steps <= 2 * np.median(steps)
    if transect is not None:
        runs_on &= np.diff(transect[stored]) == 0
    slips = stored[1:][backwards & runs_on]
    # Where sorting shortens the track, it is the rows that were out of order.
    if len(slips) and backwards.mean() < 0.02 and stretch >= 1:
        warnings.append(
            f"The order field steps backwards {len(slips):,} time(s) while the track runs straight "
            f"on, first at row {slips[0] + 1:,}, as when a clock is reset or passes midnight. "
            f"Sorting by it moved {np.count_nonzero(stored != rows):,} of {len(rows):,} samples. "
            "If the rows are in the true order, use a row number as the order field."
        )
    return warnings
