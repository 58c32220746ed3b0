"""Tables that pass for samples but are not yet: long tables, and lists of sightings."""

from __future__ import annotations

import numpy as np

from .fixes import VERY_FAR, strays
from .ordering import OrderKeys

_MOST_ROWS = 0.8
SIGHTINGS_REMEDY = (
    "If each row is a sighting, the ground where nothing was seen is missing, and means and "
    "totals are too high: add the sightings up along the track with 'Segments from a track' "
    "(segments)."
)


def group_codes(*columns: np.ndarray) -> np.ndarray:
    """A code from 0 for each distinct row of these finite columns, in ascending order."""
    order = np.lexsort(columns[::-1])
    changes = np.zeros(len(order), dtype=bool)
    for column in columns:
        changes[1:] |= column[order][1:] != column[order][:-1]
    codes = np.empty(len(order), dtype=np.intp)
    codes[order] = changes.cumsum()
    return codes


def long_table_warnings(xy: np.ndarray, order: OrderKeys | None) -> list[str]:
    """For rows, in sampling order, that mostly share their place and time with others."""
    if order is not None and not order.is_time:
        # A row number tells such rows apart, but they still come in runs of one length.
        is_run = np.append(True, (np.diff(xy, axis=0) != 0).any(axis=1))
        sizes = np.bincount(is_run.cumsum())[1:]
        is_regular = np.bincount(sizes).max() >= _MOST_ROWS * len(sizes) > 2 and sizes.mean() > 1.5
        sizes = sizes if is_regular else np.bincount(group_codes(*xy.T, order.keys))
    else:
        sizes = np.bincount(group_codes(*xy.T, *([] if order is None else [order.keys])))
    if len(sizes) < 3 or sizes[sizes > 1].sum() < _MOST_ROWS * len(xy):
        return []
    usual = int(np.median(sizes[sizes > 1]))
    each = "Each place" + " and time" * (order is not None and order.is_time)
    return [
        f"{each} has {'about ' * bool(np.ptp(sizes))}{usual:,} rows, which were taken as "
        "replicates. If they are depth layers, sizes or species, the result is wrong: sum them, or "
        "pick one species, with 'Prepare samples' (preparesamples)."
    ]


def sightings_warnings(values: np.ndarray, name: str) -> list[str]:
    """Counts with many ones would have zeros too."""
    ones = np.count_nonzero(values == 1)
    is_many = ones >= max(5, 0.05 * len(values)) or ones >= max(3, 0.25 * len(values))
    if not is_many or values.min() < 1 or (values % 1).any():
        return []
    return [f"{name!r} holds counts with {ones:,} ones and no zero. {SIGHTINGS_REMEDY}"]


def stray_warnings(xy: np.ndarray, rows: np.ndarray) -> list[str]:
    far = rows[strays(xy[rows], factor=VERY_FAR)]
    if not len(far):
        return []
    return [
        f"{len(far):,} sample(s) lie very far from the rest, the first in row "
        f"{far.min() + 1:,}. They were used: check their coordinates."
    ]
