"""A short order in which to visit transects: nearest neighbour, then local exchanges."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..progress import Progress
from .layout import Layout
from .plane import as_complex

_FIRST_CHOICES, _FEW_LINES = 6, 100


def routed(
    layout: Layout, harbour: tuple[float, float] | None, one_way: bool, progress: Progress
) -> Layout:
    """The layout in visiting order; see ``visiting_order``."""
    ends = as_complex(np.array([transect.line[[0, -1]] for transect in layout.transects]))
    order, flipped = visiting_order(ends, harbour, one_way, progress)
    visited = (layout.transects[index] for index in order)
    return Layout(tuple(t.backwards() if flip else t for t, flip in zip(visited, flipped)))


def visiting_order(
    ends: np.ndarray, harbour: tuple[float, float] | None, one_way: bool, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The order of (k, 2) complex line ends, and which lines in that order are run backwards.

    The route is open. ``one_way`` lines keep their direction and are ordered by their starts.
    """
    points = (ends[:, [0, 0]] if one_way else ends).ravel()
    home = None if harbour is None else complex(*harbour)
    if home is None:
        tries = _FIRST_CHOICES if len(ends) <= _FEW_LINES else 1
        around = np.exp(2j * np.pi * np.arange(tries) / tries)
        firsts = np.unique(np.outer(around, points - points[0]).real.argmin(axis=1))
    else:
        firsts = np.array([np.abs(points - home).argmin()])
    routes = [_shortened(points, _nearest_first(points, first), home, progress) for first in firsts]
    entries = min(
        routes, key=lambda route: np.abs(points[route[1:]] - points[route[:-1] ^ 1]).sum()
    )
    return entries // 2, (entries % 2 == 1) & (not one_way)


def _nearest_first(points: np.ndarray, first: int) -> np.ndarray:
    """Entry points in turn. A line's two ends are neighbours: entering at k, it exits at k ^ 1."""
    route, closed = [first], np.zeros(len(points))
    for _ in range(len(points) // 2 - 1):
        closed[[route[-1], route[-1] ^ 1]] = np.inf
        route.append(int((np.abs(points - points[route[-1] ^ 1]) + closed).argmin()))
    return np.array(route)


def _shortened(
    points: np.ndarray, route: np.ndarray, home: complex | None, progress: Progress
) -> np.ndarray:
    """Make the best change of each kind at each place, for as long as any shortens the route."""
    # With no harbour the start is nowhere, as the finish always is.
    start = complex(np.nan) if home is None else home
    worthwhile, improved = 1e-9 * np.abs(points - points[0]).max(), True
    while improved:
        improved = False
        for place, change in product(range(len(route)), (_reversal, _relocation)):
            progress(0.0)
            saving, changed = change(points, route, start, place)
            if saving > worthwhile:
                route, improved = changed, True
    return route


def _transit(origin: np.ndarray | complex, destination: np.ndarray | complex) -> np.ndarray:
    """The distance, which is zero to or from nowhere."""
    return np.fmax(np.abs(destination - origin), 0)


def _reversal(
    points: np.ndarray, route: np.ndarray, start: complex, first: int
) -> tuple[float, np.ndarray]:
    """The best stretch to run backwards, of those that begin at ``first`` (2-opt)."""
    before = points[route[first - 1] ^ 1] if first else start
    entry, exits = points[route[first]], points[route[first:] ^ 1]
    after = np.append(points[route[first + 1 :]], np.nan)
    saving = _transit(before, entry) + _transit(exits, after)
    saving -= _transit(before, exits) + _transit(entry, after)
    stretch, changed = slice(first, first + saving.argmax() + 1), route.copy()
    changed[stretch] = route[stretch][::-1] ^ 1
    return saving.max(), changed


def _relocation(
    points: np.ndarray, route: np.ndarray, start: complex, place: int
) -> tuple[float, np.ndarray]:
    """The best other place and direction for one line."""
    rest, ways = np.delete(route, place), route[place] ^ np.array([[0], [1]])
    before, after = np.append(start, points[rest ^ 1]), np.append(points[rest], np.nan)
    detours = _transit(before, points[ways]) + _transit(points[ways ^ 1], after)
    detours -= _transit(before, after)
    way, best = divmod(int(detours.argmin()), len(route))
    return detours[0, place] - detours.min(), np.insert(rest, best, ways[way])
