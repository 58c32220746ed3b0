"""Positions that are no positions: codes for a lost fix, slips of the pen, and strays."""

from __future__ import annotations

import numpy as np

from ..strays import reach_of, strays
from .codes import is_nines

_FEWEST_OTHERS = 4
_MOST_CODES = 3


def without_lost_fixes(xy: np.ndarray, in_degrees: bool) -> tuple[np.ndarray, list[str]]:
    """The (n, 2) coordinates with NaN where they cannot be meant, and what to tell the user."""
    warnings = []
    for find, fault in (
        (_codes, "a code for a lost fix in place of a position"),
        (_slips, "a position with a wrong sign or swapped coordinates"),
    ):
        rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
        lost = rows[find(xy[rows], in_degrees)] if len(rows) else rows
        if len(lost):
            x, y = xy[lost[0]]
            warnings.append(
                f"{len(lost):,} of {len(xy):,} rows have {fault}, such as ({x:.9g}, {y:.9g}) in "
                f"row {lost[0] + 1:,}. They count as having no position."
            )
            xy = xy.copy()
            xy[lost] = np.nan
    return xy, warnings


def _codes(xy: np.ndarray, in_degrees: bool) -> np.ndarray:
    is_lost = np.zeros(len(xy), dtype=bool)
    is_suspect = np.abs(xy[:, 0]) == np.abs(xy[:, 1])
    if in_degrees:
        is_off_earth = (np.abs(xy) > (360, 90)).any(axis=1)
        # Metres that are labelled as degrees differ from row to row. They are refused elsewhere.
        repeats = min(len(np.unique(column)) for column in xy[is_off_earth].T) <= _MOST_CODES
        if not is_off_earth.all() and (repeats or is_off_earth.mean() < 0.05):
            is_lost = is_off_earth
        is_suspect |= np.isin(xy, (0, -9, -99)).any(axis=1)
    is_suspect &= ~is_lost
    others = xy[~is_suspect & ~is_lost]
    if len(others) < _FEWEST_OTHERS or not is_suspect.any():
        return is_lost
    reach = reach_of(np.vstack([others, xy[is_suspect]]), len(others), in_degrees)
    is_apart = reach[len(others) :] > 2 * np.quantile(reach[: len(others)], 0.99)
    if in_degrees and (others % 1).any():
        # No receiver gives whole degrees twice over, however wide the survey.
        is_apart |= [x == y and (x == 0 or is_nines(x)) for x, y in xy[is_suspect].tolist()]
    # A line of stations on a diagonal or a meridian is no code.
    apart = xy[is_suspect][is_apart]
    if in_degrees or len(np.unique(apart, axis=0)) <= _MOST_CODES:
        is_lost[np.flatnonzero(is_suspect)[is_apart]] = True
    return is_lost


def _slips(xy: np.ndarray, in_degrees: bool) -> np.ndarray:
    """Strays that a change of sign, or an exchange, would bring home."""
    is_slip = strays(xy, in_degrees)
    if is_slip.any():
        home, far = xy[~is_slip], xy[is_slip]
        mended = [far * (-1, 1), far * (1, -1), -far, far[:, ::-1]]
        reach = reach_of(np.vstack([home, *mended]), len(home), in_degrees)
        nearest = reach[len(home) :].reshape(len(mended), -1).min(axis=0)
        is_slip[is_slip] = nearest <= 1.5 * reach[: len(home)].max()
    return is_slip
