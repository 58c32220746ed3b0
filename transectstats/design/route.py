"""A short order in which to visit transects: nearest neighbour, then 2-opt."""

from __future__ import annotations

import numpy as np

from ..progress import Progress
from .layout import Layout
from .plane import as_complex

_FIRST_CHOICES = 6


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
        around = np.exp(2j * np.pi * np.arange(_FIRST_CHOICES) / _FIRST_CHOICES)
        firsts = np.unique(np.outer(around, points - points[0]).real.argmin(axis=1))
    else:
        firsts = np.array([np.abs(points - home).argmin()])
    routes = [_two_opt(points, _nearest_first(points, first), home, progress) for first in firsts]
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


def _two_opt(
    points: np.ndarray, route: np.ndarray, home: complex | None, progress: Progress
) -> np.ndarray:
    """Run stretches of the route backwards for as long as that shortens it."""
    worthwhile, improved = 1e-9 * np.abs(points - points[0]).max(), True
    while improved:
        improved = False
        for first in range(len(route)):
            progress(0.0)
            entries, exits = points[route[first:]], points[route[first:] ^ 1]
            saving = np.append(
                np.abs(exits[:-1] - entries[1:]) - np.abs(entries[0] - entries[1:]), 0
            )
            before = points[route[first - 1] ^ 1] if first else home
            if before is not None:
                saving += abs(before - entries[0]) - np.abs(before - exits)
            if saving.max() > worthwhile:
                stretch = slice(first, first + saving.argmax() + 1)
                route[stretch], improved = route[stretch][::-1] ^ 1, True
    return route
