"""Divides a track at its turns, and tells transects from the transits between them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..grouping import renumbered
from ..progress import Progress
from .fix_series import runs_of, step_lengths
from .turns import STRAIGHT_ON, find_turns

_PROBES, _MARKS = 150, (20_000, 400_000)
_DETOUR = 1.3  # by the track, over the straight line
_PARALLEL = math.cos(math.radians(15))
_SHORT = 0.25  # of the legs nearby


@dataclass(frozen=True, eq=False)
class _Legs:
    """The first and last vertex of each leg, in order, and the (k, 2) positions of those."""

    first: np.ndarray
    last: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def __len__(self) -> int:
        return len(self.first)

    def take(self, index: np.ndarray) -> _Legs:
        return _Legs(self.first[index], self.last[index], self.start[index], self.end[index])

    @property
    def lengths(self) -> np.ndarray:
        return np.maximum(np.linalg.norm(self.end - self.start, axis=1), 1e-300)

    @property
    def headings(self) -> np.ndarray:
        return (self.end - self.start) / self.lengths[:, None]


def transects_from_turns(
    xy: np.ndarray, is_joined: np.ndarray, keep_transits: bool, progress: Progress
) -> np.ndarray:
    """A transect's code for each step between vertices, or -1 for a gap or a transit."""
    gap = _line_gap(xy, is_joined, progress)
    ends = []
    for first, last in runs_of(is_joined):
        corners = first + find_turns(xy[first : last + 1], gap / 4, progress)
        ends.append(np.column_stack([corners[:-1], corners[1:]]))
    first, last = np.concatenate(ends).T
    legs = _Legs(first, last, xy[first], xy[last])
    if not keep_transits:
        # A line that was logged on its own was meant, unless it is a long way out or home.
        is_tied = np.isin(first, last) | np.isin(last, first)
        is_tied[[0, -1]] |= legs.lengths[[0, -1]] > 2 * np.median(legs.lengths)
        for is_transit in (_is_short, _is_crossing, _is_passage):
            is_kept = ~(is_tied & is_transit(legs, gap))
            legs, is_tied = legs.take(is_kept), is_tied[is_kept]
    codes = np.full(len(is_joined), -1)
    lines = _in_line(legs, gap, progress)
    sizes = np.bincount(lines, legs.lengths)
    is_scrap = (sizes < min(0.05 * np.median(sizes), gap)) & (not keep_transits)
    for begin, end, code in zip(legs.first, legs.last, lines):
        codes[begin:end] = -1 if is_scrap[code] else code
    return codes


def _line_gap(xy: np.ndarray, is_joined: np.ndarray, progress: Progress) -> float:
    """The usual distance from the track to another pass of it; with none, a share of its extent."""
    steps, extent = step_lengths(xy), float(np.linalg.norm(np.ptp(xy, axis=0)))
    effort, count = np.append(0, (steps * is_joined).cumsum()), np.clip(len(xy), *_MARKS)
    marks = (np.arange(count) + 0.5) * effort[-1] / count
    places = np.interp(marks, effort, xy @ [1, 1j])
    travelled = np.interp(marks, effort, np.append(0, steps.cumsum()))
    breaks = np.interp(marks, effort, np.append(0, (~is_joined).cumsum()))
    # A line that is run twice is not its own neighbour.
    least, gaps = max(extent / 2000, 2 * marks[0]), []
    for probe in np.linspace(0, count - 2, _PROBES).astype(int):
        progress(0.0)
        offsets, heading = places - places[probe], places[probe + 1] - places[probe]
        apart = np.abs(offsets)
        is_other = np.abs(travelled - travelled[probe]) > _DETOUR * apart + least
        is_aside = np.abs((offsets * heading.conj()).imag) > 0.7 * apart * abs(heading)
        is_other = is_aside & (is_other | (breaks != breaks[probe]))
        nearest = apart[is_other].min(initial=extent / 4)
        gaps += [nearest] * bool(nearest > least)
    return float(np.quantile(gaps or [extent / 40], 0.4))


def _shifted(column: np.ndarray, by: int) -> np.ndarray:
    """Each row's neighbour ``by`` places on, or zeros past the ends."""
    padding = np.zeros((abs(by), *column.shape[1:]))
    padded = np.concatenate([padding, column, padding])
    return padded[abs(by) + by :][: len(column)]


def _is_short(legs: _Legs, gap: float) -> np.ndarray:
    nearby = np.sort([_shifted(legs.lengths, by) for by in range(-4, 5)], axis=0)
    # The longest may be the passage from port.
    return legs.lengths < np.minimum(_SHORT * nearby[-2], 2 * gap)


def _is_crossing(legs: _Legs, gap: float) -> np.ndarray:
    """From the end of one line to the start of the next, which runs back."""
    headings, lengths = legs.headings, legs.lengths
    reverses = (_shifted(headings, -1) * _shifted(headings, 1)).sum(axis=1) < -STRAIGHT_ON
    longer = np.maximum(_shifted(lengths, -1), _shifted(lengths, 1))
    is_across = np.abs((headings * _shifted(headings, 1)).sum(axis=1)) < STRAIGHT_ON
    return reverses & is_across & (lengths < np.minimum(longer, 4 * gap))


def _is_passage(legs: _Legs, gap: float) -> np.ndarray:
    """To or from port: like no leg near it, and either far from the rest or across their grain."""
    headings, lengths = legs.headings, legs.lengths
    is_alone = np.ones(len(legs), dtype=bool)
    for by in (-2, -1, 1, 2):
        is_parallel = np.abs((headings * _shifted(headings, by)).sum(axis=1)) > _PARALLEL
        is_alone &= ~(is_parallel & (_shifted(lengths, by) > lengths / 3))
    if np.count_nonzero(~is_alone) < 3:
        return np.zeros(len(legs), dtype=bool)
    # Doubling the angles makes opposite headings one.
    grain = np.sum((lengths * (headings @ [1, 1j]) ** 2)[~is_alone]) ** 0.5
    is_along = np.abs(headings @ [grain.real, grain.imag]) > _PARALLEL * abs(grain)
    is_passage = ~is_along & (lengths[is_along & ~is_alone].sum() > 0.9 * lengths[~is_alone].sum())
    lines = legs.take(~is_alone)
    for leg in np.flatnonzero(is_alone & ~is_passage):
        probes = np.linspace(legs.start[leg], legs.end[leg], 10)[:, None] - lines.start
        along = np.clip((probes * lines.headings).sum(axis=2), 0, lines.lengths)
        nearest = np.linalg.norm(probes - along[..., None] * lines.headings, axis=2).min(axis=1)
        is_passage[leg] = np.mean(nearest > 3 * gap) >= 0.5
    return is_alone & is_passage


def _in_line(legs: _Legs, gap: float, progress: Progress) -> np.ndarray:
    """A code for each leg, shared where one carries on a line that was broken off."""
    lengths, headings, partner = legs.lengths, legs.headings @ [1, 1j], np.arange(len(legs))
    starts, ends = legs.start @ [1, 1j], legs.end @ [1, 1j]
    for leg in range(len(legs)):
        progress(0.0)
        # This leg's two ends, as seen along each of the others.
        seen = (np.array([[starts[leg]], [ends[leg]]]) - starts) * headings.conj()
        apart = np.maximum(seen.real.min(axis=0) - lengths, -seen.real.max(axis=0))
        is_longer = (lengths > lengths[leg]) | (
            (lengths == lengths[leg]) & (np.arange(len(legs)) < leg)
        )
        fits = is_longer & (np.abs(seen.imag).max(axis=0) < gap / 4)
        fits &= (apart > -max(lengths[leg] / 2, gap)) & (apart < lengths + lengths[leg])
        if fits.any():
            partner[leg] = np.where(fits, apart, np.inf).argmin()
    links = sparse.coo_matrix(
        (np.ones(len(legs)), (np.arange(len(legs)), partner)), [len(legs)] * 2
    )
    return renumbered(connected_components(links, directed=False)[1])
