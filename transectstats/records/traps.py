"""Tables that pass for samples but are not yet: long tables, and lists of sightings."""

from __future__ import annotations

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from ..grouping import group_codes
from ..notices import SIGHTINGS_REMEDY, notice
from ..strays import VERY_FAR, strays
from .ordering import OrderKeys

_MOST_ROWS = 0.8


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
    # Larger values with hardly a two among them are measurements with a floor of 1.
    is_floor = np.median(values) > 2 and 10 * np.count_nonzero(values == 2) < ones
    if not is_many or is_floor or values.min() < 1 or (values % 1).any():
        return []
    return [f"{name!r} holds counts with {ones:,} ones and no zero. {SIGHTINGS_REMEDY}"]


def spelling_warnings(sites: Sequence[str]) -> list[str]:
    """A slip of the pen would make one sample a site, with a site's weight."""
    spellings: dict[str, list[str]] = {}
    for name in sites:
        spellings.setdefault(normalize("NFKC", name).casefold().rstrip(". "), []).append(repr(name))
    alike = [name for own in spellings.values() if len(own) > 1 for name in own]
    return [notice("alike_sites", names=alike)] if alike else []


def stray_warnings(xy: np.ndarray, rows: np.ndarray) -> list[str]:
    far = rows[strays(xy[rows], factor=VERY_FAR)]
    if not len(far):
        return []
    return [
        f"{len(far):,} sample(s) lie very far from the rest, the first in row "
        f"{far.min() + 1:,}. They were used: check their coordinates."
    ]
