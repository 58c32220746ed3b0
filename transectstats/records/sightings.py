"""Finds where on a track each sighting, photo or reading belongs: by time, or else by place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..progress import Progress, silent
from ..wording import number
from .fix_series import runs_of
from .tracks import Track

_MOST_PROBES = 2_000_000
_NEAREST = 6
_GPS_ERROR = 20.0


@dataclass(frozen=True, eq=False)
class Matches:
    """``place`` is a fractional vertex number of the track for each record, or NaN."""

    place: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Tally:
    """``counts`` is each record's number, NaN where that is unknown; the rest are sums of it."""

    counts: np.ndarray
    on_effort: float
    off_effort: float
    warnings: tuple[str, ...]


def tally_records(segment: np.ndarray, counts: np.ndarray | None) -> Tally:
    """Account for every record. ``segment`` is -1 off effort, and no ``counts`` means one each."""
    counts = np.ones(len(segment)) if counts is None else np.where(counts >= 0, counts, np.nan)
    is_off, warnings = segment < 0, []
    on_effort, off_effort = (float(np.nansum(counts[part])) for part in (~is_off, is_off))
    if not len(segment):
        warnings.append("There are no sightings, so every count is zero. Check the filter.")
    if is_off.any():
        warnings.append(
            f"{is_off.sum():,} of {len(segment):,} records, with a count of "
            f"{number(off_effort, 9)}, are off effort or off the track, and were left out."
            + " Check the times, the clock offset and the width."
            * bool(is_off.mean() > 0.25)
        )
    if unknown := np.count_nonzero(np.isnan(counts) & ~is_off):
        warnings.append(
            f"{unknown:,} sighting(s) have an empty or negative count, and add nothing."
        )
    return Tally(counts, on_effort, off_effort, tuple(warnings))


def usual_reach(width: float | None, length: float) -> float:
    """How far from the line a sighting may lie. An effective strip has some beyond its edge."""
    return max(width or length, _GPS_ERROR)


def match_records(
    track: Track,
    xy: np.ndarray,
    times: np.ndarray | None,
    reach: float,
    are_track_rows: bool = False,
    progress: Progress = silent,
) -> Matches:
    """Match records to the track.

    Parameters
    ----------
    xy : (n, 2) metres, NaN where a record has no position.
    times : seconds on the track's clock, NaN where it has no time; or None.
    reach : the farthest that a record matched by place may lie from the track.
    are_track_rows : whether the records are the very rows that the track was made from.
    """
    place, notes, warnings = np.full(len(xy), np.nan), [], []
    is_open = np.ones(len(xy), dtype=bool)
    if are_track_rows:
        place[track.rows], is_open[track.rows] = np.arange(len(track.rows)), False
    if times is not None and track.times is not None:
        rows = np.flatnonzero(is_open & np.isfinite(times))
        place[rows] = _by_time(track, track.times, times[rows], xy[rows], progress)
        if _clocks_differ(track, place[rows], xy[rows], reach):
            place[rows] = np.nan
            warnings.append(
                "Most records lie far from where the track was at their time, so the two clocks "
                "differ, and they were matched by place. To go by time, set the clock offset."
            )
        elif len(rows):
            is_open[rows] = False
            notes.append(f"{len(rows):,} record(s) were matched by time.")
    rows = np.flatnonzero(is_open & np.isfinite(xy).all(axis=1))
    if len(rows) and not are_track_rows:
        place[rows] = _by_place(track, xy[rows], reach)
        notes.append(f"{len(rows):,} record(s) were matched by place, within {number(reach)} m.")
    return Matches(place, tuple(notes), tuple(warnings))


def _by_time(
    track: Track, clock: np.ndarray, times: np.ndarray, xy: np.ndarray, progress: Progress
) -> np.ndarray:
    """Where several days or vessels pass the same time, the nearest to the record has it."""
    order = np.argsort(times)
    ranked = times[order]
    place, miss = np.full(len(times), np.nan), np.full(len(times), np.inf)
    is_doubtful = np.zeros(len(times), dtype=bool)
    for first, last in runs_of(track.is_joined & (np.diff(clock) >= 0)):
        progress(0.0)
        rows = order[ranked.searchsorted(clock[first]) : ranked.searchsorted(clock[last], "right")]
        vertices, span = np.arange(first, last + 1), slice(first, last + 1)
        found = np.interp(times[rows], clock[span], vertices)
        there = np.column_stack([np.interp(found, vertices, axis) for axis in track.xy[span].T])
        apart = np.linalg.norm(there - xy[rows], axis=1)
        is_doubtful[rows] |= np.isnan(apart) & np.isfinite(place[rows])
        is_best = ~(apart >= miss[rows])
        place[rows[is_best]], miss[rows[is_best]] = found[is_best], apart[is_best]
    return np.where(is_doubtful, np.nan, place)


def _clocks_differ(track: Track, place: np.ndarray, xy: np.ndarray, reach: float) -> bool:
    """Whether the records' own positions show that their clock is not the track's."""
    is_placed = np.isfinite(xy).all(axis=1)
    if np.count_nonzero(is_placed) < 3:
        return False
    nearest = _by_place(track, xy[is_placed], reach)
    is_near = np.isfinite(nearest)
    apart = np.linalg.norm(track.at(place[is_placed]) - xy[is_placed], axis=1)[is_near]
    limit = 3 * max(reach, np.median(track.lengths[track.transect >= 0]))
    return bool(is_near.any() and np.mean(apart <= limit) < 0.5)


def _by_place(track: Track, xy: np.ndarray, reach: float) -> np.ndarray:
    """The nearest point on effort; NaN if that is out of reach, or a transit is much nearer."""
    place, apart = _nearest(track, track.transect >= 0, xy, reach)
    is_transit = track.is_joined & (track.transect < 0)
    if is_transit.any():
        elsewhere, nearer = _nearest(track, is_transit, xy, reach)
        # Only past the end of a line: beside it, a transit that crosses takes nothing.
        step = np.minimum(place.astype(int), len(is_transit) - 1)
        is_off = (nearer < apart - _GPS_ERROR) & (
            is_transit[step] | is_transit[np.ceil(place).astype(int) - 1]
        )
        is_off |= (apart > reach) & (nearer <= reach)
        place, apart = np.where(is_off, elsewhere, place), np.where(is_off, nearer, apart)
    return np.where(apart <= reach, place, np.nan)


def _nearest(
    track: Track, is_chosen: np.ndarray, xy: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest place on the chosen steps, and how far away it is."""
    steps = np.flatnonzero(is_chosen)
    starts, moves = track.xy[steps], np.diff(track.xy, axis=0)[steps]
    lengths = np.linalg.norm(moves, axis=1)
    spacing = max(min(reach / 4, lengths.sum() / 1e4), lengths.sum() / _MOST_PROBES, 1e-9)
    parts = np.maximum(np.ceil(lengths / spacing), 1).astype(int)
    owner = np.repeat(np.arange(len(steps)), parts)
    share = (np.arange(len(owner)) - (parts.cumsum() - parts)[owner] + 0.5) / parts[owner]
    probes = cKDTree(starts[owner] + share[:, None] * moves[owner], balanced_tree=False)
    near = owner[probes.query(xy, range(1, min(_NEAREST, len(owner)) + 1))[1]]
    offsets = xy[:, None] - starts[near]
    along = (offsets * moves[near]).sum(axis=2) / np.maximum(lengths[near] ** 2, 1e-300)
    along = np.clip(along, 0, 1)
    apart = np.linalg.norm(offsets - along[..., None] * moves[near], axis=2)
    best = np.arange(len(xy)), apart.argmin(axis=1)
    return steps[near[best]] + along[best], apart[best]
