"""What a series of GPS fixes shows by itself: its vessels, its gaps and its jitter."""

from __future__ import annotations

from collections import deque

import numpy as np
from scipy.ndimage import uniform_filter1d

_GAP, _TIMED_GAP = 5.0, 2.5  # times the usual step
_MOST_VESSELS = 4
_MOST_JITTER = 15.0  # metres; more than this is the track's own shape
_FEWEST_FIXES = 30
# Over this many standard deviations of the noise, it adds under 0.5% to a length.
_STEADY_SPAN = 15


def runs_of(is_joined: np.ndarray) -> np.ndarray:
    """The (k, 2) first and last vertices of each unbroken series of steps."""
    return np.flatnonzero(np.diff(is_joined.astype(np.int8), prepend=0, append=0)).reshape(-1, 2)


def step_lengths(xy: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(xy, axis=0), axis=1)


def _usual(steps: np.ndarray) -> float:
    moving = steps[np.nan_to_num(steps) > 0]
    return float(np.quantile(moving, 0.75)) if len(moving) else np.inf


def by_vessel(xy: np.ndarray) -> np.ndarray:
    """An order in which each vessel's fixes run on, where several share a clock."""
    places = xy @ [1, 1j]
    hops = np.full((_MOST_VESSELS, len(xy) - 1), np.inf)
    for lag in range(1, min(_MOST_VESSELS + 1, len(xy))):
        hops[lag - 1, : len(xy) - lag] = np.abs(places[lag:] - places[:-lag])
    reach = 2 * _GAP * _usual(hops.min(axis=0))
    starts = np.append(0, np.flatnonzero(hops[0] > reach) + 1)
    sizes = np.diff(starts, append=len(xy))
    chains: list[int] = []
    recent: deque[tuple[complex, int]] = deque(maxlen=2 * _MOST_VESSELS)
    for first, last in zip(places[starts].tolist(), places[starts + sizes - 1].tolist()):
        nearest = min(recent, key=lambda end: abs(end[0] - first), default=None)
        if nearest is not None and abs(nearest[0] - first) <= reach:
            recent.remove(nearest)
            chains.append(nearest[1])
        else:
            chains.append(len(chains))
        recent.append((last, chains[-1]))
    return np.argsort(np.repeat(chains, sizes), kind="stable")


def gaps(xy: np.ndarray, times: np.ndarray | None, codes: np.ndarray | None) -> np.ndarray:
    """The steps over which the logger was off."""
    steps = step_lengths(xy)
    within = slice(None) if codes is None else codes[1:] == codes[:-1]
    usual = _usual(steps[within])
    if times is None:
        return steps > _GAP * usual
    waits = np.abs(np.diff(times))
    is_late = waits > _TIMED_GAP * _usual(waits[within])
    # A long step that comes on time, among others like it, is only a burst of speed.
    beside = np.maximum(np.append(0, steps[:-1]), np.append(steps[1:], 0))
    is_leap = steps > _GAP * np.where(waits > 0, np.maximum(beside, usual), usual)
    return is_leap | (steps > 20 * _GAP * usual) | (is_late & (steps > _TIMED_GAP * usual))


def steadied(xy: np.ndarray, is_joined: np.ndarray) -> np.ndarray:
    """The fixes averaged along each run, where the receiver's noise would lengthen the track."""
    runs, is_inner = runs_of(is_joined), is_joined[1:] & is_joined[:-1]
    if not len(runs) or np.diff(runs).max() < _FEWEST_FIXES:
        return xy
    steps = np.diff(xy, axis=0) @ [1, 1j]
    chords = (steps[1:] + steps[:-1])[is_inner]
    aside = np.abs((steps[1:][is_inner] * chords.conj()).imag) / np.maximum(np.abs(chords), 1e-300)
    # Noise of sd s puts a fix a median of 0.83 s aside from the chord between its neighbours.
    noise = np.median(aside) / 0.83
    if not _usual(np.abs(steps[is_joined])) / 8 < noise < _MOST_JITTER:
        return xy
    half = 1
    while 8 * half < np.diff(runs).max() and _span(xy, 2 * half + 1) < _STEADY_SPAN * noise:
        half = int(1.5 * half) + 1
    steady = xy.copy()
    for first, last in runs[np.diff(runs)[:, 0] > 2]:
        # Turned about its ends, a run keeps them.
        padded = np.pad(xy[first : last + 1], ((half, half), (0, 0)), "reflect", reflect_type="odd")
        steady[first : last + 1] = uniform_filter1d(padded, 2 * half + 1, axis=0)[half:-half]
    return steady


def _span(xy: np.ndarray, stride: int) -> float:
    return float(np.median(np.linalg.norm(xy[stride:] - xy[:-stride], axis=1)))
