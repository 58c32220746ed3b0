"""A track in the order it was travelled, with the transect that each step belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import renumbered
from ..io.numbers import is_missing
from ..progress import Progress, silent
from ..wording import percent
from . import marks as effort_marks
from .fix_series import by_vessel, gaps, steadied, step_lengths
from .legs import transects_from_turns
from .moments import Moments
from .ordering import label_codes

_NO_TRANSECT = ("transit", "off")
_NO_TRACK = (
    "The track has no length on effort. Check that its points differ, and check the filter, the "
    "transect field and the effort marks."
)


@dataclass(frozen=True, eq=False)
class Track:
    """n vertices and the n - 1 steps between them.

    Attributes
    ----------
    xy, rows, times : each vertex's position in metres, input row, and time in seconds or None.
    is_joined : for each step, whether the path between its ends is known.
    transect : for each step, an index into ``labels``, or -1 where it is not on effort.
    lengths : the distance that each step adds, which is zero across a gap.
    """

    xy: np.ndarray
    rows: np.ndarray
    times: np.ndarray | None
    is_joined: np.ndarray
    transect: np.ndarray
    lengths: np.ndarray
    labels: tuple[str, ...]
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def effort(self) -> float:
        return float(self.lengths[self.transect >= 0].sum())

    @property
    def transit(self) -> float:
        return float(self.lengths[self.transect < 0].sum())

    def pieces(self) -> tuple[list[np.ndarray], list[int], list[float]]:
        """The path, transect and length of each unbroken piece. A transit's transect is -1."""
        codes = np.where(self.is_joined, self.transect, -2)
        cuts = np.flatnonzero(np.diff(codes, prepend=-3, append=-3))
        spans = [(a, b) for a, b in zip(cuts, cuts[1:]) if self.lengths[a:b].any()]
        return (
            [self.xy[a : b + 1] for a, b in spans],
            [int(codes[a]) for a, _ in spans],
            [float(self.lengths[a:b].sum()) for a, b in spans],
        )

    def at(self, place: np.ndarray) -> np.ndarray:
        """Positions at fractional vertex numbers; NaN stays NaN."""
        vertices = np.arange(len(self.xy))
        return np.column_stack([np.interp(place, vertices, axis) for axis in self.xy.T])


def joined_labels(columns: Sequence[Sequence[Any]]) -> list[str]:
    """One label for each row, such as 71-3 from two fields. It is empty for a row in transit."""
    parts = []
    for codes, labels in map(label_codes, columns):
        named = ["" if is_missing(one) or one.lower() in _NO_TRANSECT else one for one in labels]
        parts.append([named[code] for code in codes])
    return ["-".join(row) if all(row) else "" for row in zip(*parts)]


def track_from_points(
    xy: np.ndarray,
    moments: Moments | None = None,
    transect: Sequence[Any] | None = None,
    marks: np.ndarray | None = None,
    keep_transits: bool = False,
    progress: Progress = silent,
) -> Track:
    """Join GPS fixes into a track, and find its transects.

    Parameters
    ----------
    xy : (n, 2) metres, NaN for a lost fix.
    moments : the order of the fixes. Without it the rows are in order.
    transect : each row's label, empty between transects.
    marks : where effort starts and ends, from ``marks.read_marks``.
    keep_transits : with neither of those two, whether every leg between turns is a transect.
    """
    moments = moments or Moments()
    codes, labels = (None, ()) if transect is None else label_codes(transect)
    rows, warnings = _in_order(xy, moments, codes, marks)
    stint = np.zeros(len(rows), dtype=int)
    if marks is not None:
        stint, unclosed = effort_marks.stints(marks[rows])
        warnings += unclosed
    is_logged = marks is None or effort_marks.is_state(marks[rows])
    is_placed = np.isfinite(xy[rows]).all(axis=1)
    if not is_placed.all():
        warnings.append(f"{np.sum(~is_placed):,} of {len(xy):,} points have no position.")
    rows, stint = rows[is_placed], stint[is_placed]
    if len(rows) < 2 or not np.ptp(xy[rows], axis=0).any():
        raise TransectaError(_NO_TRACK)
    if marks is None and codes is None:
        rows = rows[by_vessel(xy[rows])]
    times = None if moments.seconds is None else moments.seconds[rows]
    is_joined = ~gaps(xy[rows], times, None if codes is None else codes[rows])
    is_on = (stint[1:] == stint[:-1]) & (stint[1:] >= 0)
    if not is_logged:
        # Between two marks the platform was searching, however seldom it was logged.
        is_joined = is_on | (is_joined & (np.mean(stint < 0) > 0.1))
    is_on &= is_joined
    if codes is not None:
        is_named = (np.array(labels) != "")[codes[rows]]
        is_on &= is_named[1:] & (np.diff(codes[rows]) == 0)
    path, notes = _steady(xy[rows], is_on) if is_logged else (xy[rows], [])
    if codes is not None:
        step_codes, how = np.where(is_on, codes[rows][1:], -1), "the transect field"
    elif is_logged and step_lengths(path)[is_on].any():
        step_codes = transects_from_turns(path, is_on, keep_transits or marks is not None, progress)
        how = "the track's gaps and turns" if marks is None else "effort marks and turns"
    else:
        step_codes, how = np.where(is_on, stint[1:], -1), "the effort marks"
    track = _finished(path, rows, is_joined, step_codes, labels, how)
    return replace(track, times=times, notes=(*track.notes, *notes), warnings=tuple(warnings))


def track_from_lines(
    paths: Sequence[np.ndarray],
    rows: Sequence[int],
    transect: Sequence[Any] | None = None,
    keep_transits: bool = False,
    progress: Progress = silent,
) -> Track:
    """Each path belongs to the feature in ``rows``, and ``transect`` labels the features.

    Without labels each feature is a transect, unless the features run to and fro as tracks do.
    """
    xy, sizes = np.concatenate(paths), [len(path) for path in paths]
    owners, part = np.repeat(rows, sizes), np.repeat(np.arange(len(paths)), sizes)
    is_joined = part[1:] == part[:-1]
    steps = step_lengths(xy) * is_joined
    if not steps.any():
        raise TransectaError(_NO_TRACK)
    codes, how = owners, "the lines"
    labels: tuple[str, ...] = ()
    if transect is not None:
        named, labels = label_codes(transect)
        codes, how = (
            np.where(np.array(labels)[named] == "", -1, named)[owners],
            "the transect field",
        )
    step_codes = np.where(is_joined, codes[1:], -1)
    lengths = np.bincount(part[1:], steps)
    spans = np.array([np.linalg.norm(np.ptp(path, axis=0)) for path in paths])
    notes: list[str] = []
    if transect is None and lengths[lengths > 1.8 * spans].sum() > lengths.sum() / 2:
        xy, notes = _steady(xy, is_joined)
        step_codes = transects_from_turns(xy, is_joined, keep_transits, progress)
        how = "the track's turns"
    track = _finished(xy, owners, is_joined, step_codes, labels, how)
    return replace(track, notes=(*track.notes, *notes))


def _steady(xy: np.ndarray, is_on: np.ndarray) -> tuple[np.ndarray, list[str]]:
    path = steadied(xy, is_on)
    if path is xy:
        return xy, []
    excess = step_lengths(xy)[is_on].sum() / step_lengths(path)[is_on].sum() - 1
    return path, [f"The fixes were smoothed, as their jitter adds {percent(excess)} to the length."]


def _finished(
    xy: np.ndarray,
    rows: np.ndarray,
    is_joined: np.ndarray,
    codes: np.ndarray,
    labels: tuple[str, ...],
    how: str,
) -> Track:
    lengths = step_lengths(xy) * is_joined
    is_on = (codes >= 0) & (np.bincount(codes + 1, lengths)[codes + 1] > 0)
    if not is_on.any():
        raise TransectaError(_NO_TRACK)
    transect = np.full(len(codes), -1)
    transect[is_on] = renumbered(codes[is_on])
    firsts = codes[is_on][np.unique(transect[is_on], return_index=True)[1]]
    names = tuple(labels[code] if labels else str(place + 1) for place, code in enumerate(firsts))
    note = f"{len(names):,} transect(s) come from {how}."
    return Track(xy, rows, None, is_joined, transect, lengths, names, (note,))


def _in_order(
    xy: np.ndarray, moments: Moments, codes: np.ndarray | None, marks: np.ndarray | None
) -> tuple[np.ndarray, list[str]]:
    """The rows by time, unless they make better sense as they stand."""
    stored = rows = np.arange(len(xy))
    if moments.keys is not None:
        keys = moments.keys.keys
        stored = np.flatnonzero(np.isfinite(keys))
        rows = stored[np.argsort(keys[stored], kind="stable")]
    untimed = len(xy) - len(stored)
    warnings = [f"{untimed:,} of {len(xy):,} points have no time or order, and were dropped."]
    if codes is not None and len(rows):
        # Teams at work at once, or station numbers that restart, would interleave the transects.
        visits = renumbered(codes[rows])
        is_interleaved = np.count_nonzero(np.diff(visits)) > 5 * (visits.max() + 1)
        if is_interleaved or moments.seconds is None:
            rows = rows[np.argsort(visits, kind="stable")]
    if marks is not None and not effort_marks.is_state(marks):
        is_better = len(effort_marks.paired(marks[stored])) > len(effort_marks.paired(marks[rows]))
    else:
        travel = [np.nansum(step_lengths(xy[r])) for r in (stored, rows)]
        is_better = travel[0] < travel[1] / 2 and np.mean(np.diff(np.argsort(rows)) > 0) > 0.95
    return stored if is_better else rows, warnings * bool(untimed)
