"""Cuts a track's transects into segments of equal length, and averages what was logged on them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..choices import MOST_POINTS
from ..errors import TransectaError
from ..wording import number
from .tracks import Track

_SEGMENTS_A_TRANSECT = 10


@dataclass(frozen=True, eq=False)
class Segments:
    """Segments in order, each transect whole.

    Attributes
    ----------
    steps : the track's steps on effort, in that order.
    reach : the effort before each of those steps, and after the last, in metres.
    edges : likewise for the segments.
    bounds : for each of ``steps``, its stretch's first and last segment, as (k, 2).
    transect : each segment's index into ``track.labels``.
    target : the length that was aimed at.
    """

    track: Track
    steps: np.ndarray
    reach: np.ndarray
    edges: np.ndarray
    bounds: np.ndarray
    transect: np.ndarray
    target: float

    def __len__(self) -> int:
        return len(self.transect)

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.edges)

    @property
    def along(self) -> np.ndarray:
        """The effort from the start of its transect to the middle of each."""
        starts = self.edges[np.searchsorted(self.transect, self.transect)]
        return self.edges[:-1] + self.lengths / 2 - starts

    @cached_property
    def middles(self) -> np.ndarray:
        """The middle of each, as a fractional vertex number of the track."""
        middles = self.edges[:-1] + self.lengths / 2
        index = np.searchsorted(self.reach, middles, side="right") - 1
        return self.steps[index] + (middles - self.reach[index]) / np.diff(self.reach)[index]

    @property
    def xy(self) -> np.ndarray:
        return self.track.at(self.middles)

    def warnings(self, is_logged: bool) -> list[str]:
        step = float(np.median(self.track.lengths[self.steps]))
        return [
            f"Readings are {number(step, 2)} m apart, so segments of {number(self.target)} m "
            "repeat them and look more precise than they are. Give a longer length."
        ] * (is_logged and self.target < 0.75 * step)

    def holding(self, place: np.ndarray) -> np.ndarray:
        """The segment at each fractional vertex number, or -1 off effort or for NaN."""
        rank = np.full(len(self.track.xy), -1)
        rank[self.steps] = np.arange(len(self.steps))
        found, known = np.full(len(place), -1), np.flatnonzero(np.isfinite(place))
        step = place[known].astype(int)
        # The last vertex of a transect is on it.
        step -= (rank[step] < 0) & (step == place[known]) & (step > 0)
        known, step = known[rank[step] >= 0], step[rank[step] >= 0]
        effort = self.reach[rank[step]] + (place[known] - step) * self.track.lengths[step]
        segment = np.searchsorted(self.edges, effort, side="right") - 1
        found[known] = np.clip(segment, *self.bounds[rank[step]].T)
        return found

    def sums(self, segment: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The sum on each segment of the values that ``holding`` gave to it."""
        is_used = (segment >= 0) & np.isfinite(values)
        return np.bincount(segment[is_used], values[is_used], len(self))

    def means(self, segment: np.ndarray, values: np.ndarray) -> np.ndarray:
        """As ``sums``, for the mean. It is NaN where a segment has no value."""
        return _ratio(self.sums(segment, values), self.sums(segment, 1.0 * np.isfinite(values)))

    def averaged(self, values: np.ndarray) -> np.ndarray:
        """The mean by distance of a value at each vertex, so that a halt counts for nothing.

        A reading holds for half the step on either side.
        """
        halves = np.column_stack([values[self.steps], values[self.steps + 1]]).ravel()
        knots = np.interp(np.arange(len(halves) + 1) / 2, np.arange(len(self.reach)), self.reach)
        cuts = np.union1d(knots, self.edges)
        middles, widths = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts)
        held = halves[np.clip(np.searchsorted(knots, middles) - 1, 0, len(halves) - 1)]
        segment = np.clip(np.searchsorted(self.edges, middles) - 1, 0, len(self) - 1)
        # Rounding leaves slivers at the cuts, which must not turn an exact zero into 1e-13.
        segment[widths < 1e-7 * self.target] = -1
        covered = self.sums(segment, widths * np.isfinite(held))
        return _ratio(self.sums(segment, widths * held), covered)


def _ratio(sums: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.divide(sums, weights, out=np.full(len(sums), np.nan), where=weights > 0)


def usual_length(track: Track, is_logged: bool) -> float:
    """A round length: about ten to a transect, but no shorter than the step between readings."""
    is_on = track.transect >= 0
    length = np.median(np.bincount(track.transect[is_on], track.lengths[is_on]))
    length /= _SEGMENTS_A_TRANSECT
    floor = np.median(track.lengths[is_on]) if is_logged else 0.0
    unit = 10 ** math.floor(math.log10(max(length, floor)))
    return next(unit * m for m in (1, 2, 5, 10) if unit * m >= max(length / 1.5, floor))


def cut_segments(track: Track, length: float) -> Segments:
    """Cut each stretch of effort into the number of equal parts that comes nearest ``length``.

    A stretch runs on over a break that is shorter than half of that. The break adds no effort.
    """
    if not 0 < length < math.inf:
        raise TransectaError(f"The length of a segment is {length:g}. Give metres, above zero.")
    if track.effort / length > MOST_POINTS:
        raise TransectaError(
            f"Segments of {number(length)} m would number over {MOST_POINTS:,}. Give a length of "
            f"at least {number(1.1 * track.effort / MOST_POINTS, 2)} m."
        )
    steps = np.flatnonzero(track.transect >= 0)
    steps = steps[np.argsort(track.transect[steps], kind="stable")]
    breaks = np.linalg.norm(track.xy[steps[1:]] - track.xy[steps[:-1] + 1], axis=1) > length / 2
    stretch = np.append(0, (breaks | (np.diff(track.transect[steps]) != 0)).cumsum())
    is_real = np.bincount(stretch, track.lengths[steps])[stretch] > 1e-6 * length
    if not is_real.any():
        raise TransectaError(f"The track is far shorter than {number(length)} m. Give metres.")
    steps, stretch = steps[is_real], np.unique(stretch[is_real], return_inverse=True)[1]
    reach = np.append(0, track.lengths[steps].cumsum())
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    limits = np.append(reach[firsts], reach[-1])
    parts = np.maximum(np.round(np.diff(limits) / length), 1).astype(int)
    before = np.append(0, parts.cumsum())
    edges = np.interp(np.arange(before[-1] + 1), before, limits)
    bounds = np.column_stack([before[:-1], before[1:] - 1])[stretch]
    transect = np.repeat(track.transect[steps[firsts]], parts)
    return Segments(track, steps, reach, edges, bounds, transect, length)
