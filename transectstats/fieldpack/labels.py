"""Where the labels of stations go on a page.

A general labelling engine prefers the upper right of a point, which on a line of close stations
is nearer the next one. Here a label goes square to the line, or on the outside of a bend.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

_REACH = 2.0  # over which a line's push on a label fades
_SPACE = (0.9, 0.3)  # between labels, across and down
_SAMPLES = 300
# The places tried: two rings, at these gaps from the station to the edge of its label.
_ANGLES, _GAPS = (grid.ravel() for grid in np.meshgrid(np.radians(range(0, 360, 15)), (1.5, 4.3)))
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# Keeps labels on one side of a straight line.
_HABIT = 1 - 0.05 * _DIRECTIONS @ (0.53, 0.85)


def place_labels(
    anchors: np.ndarray, sizes: np.ndarray, paths: Sequence[np.ndarray], frame: np.ndarray
) -> np.ndarray:
    """The (n, 2) centres of labels of ``sizes`` beside ``anchors``, clear of lines and each other.

    All is in millimetres from the lower left corner of a map whose size is ``frame``.
    """
    lines = np.vstack([_sampled(path) for path in paths])
    halves = sizes / 2
    centres = np.empty_like(anchors)
    for place, (anchor, half) in enumerate(zip(anchors, halves)):
        reach = _GAPS + np.abs(_DIRECTIONS) @ half
        options = anchor + _DIRECTIONS * reach[:, np.newaxis]
        # Relative to the station's own push, so that a longer reach gains nothing.
        push = np.exp((reach[:, np.newaxis] - _distances(options, lines)) / _REACH).sum(axis=1)
        astray = _distances(options, anchors).min(axis=1) < reach - 1e-6
        shared = half + halves[:place] + _SPACE - np.abs(options[:, np.newaxis] - centres[:place])
        overlap = np.maximum(shared, 0).prod(axis=-1).sum(axis=1)
        outside = np.maximum(np.abs(options - frame / 2) + half - frame / 2, 0).sum(axis=1)
        centres[place] = options[np.lexsort([push * _HABIT, _GAPS, astray, overlap, outside])[0]]
    return centres


def _distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.linalg.norm(first[:, np.newaxis] - second, axis=-1)


def _sampled(path: np.ndarray) -> np.ndarray:
    """Points about half a millimetre apart along a path, or fewer along a long one."""
    along = np.concatenate([[0], np.hypot(*np.diff(path, axis=0).T).cumsum()])
    stops = np.linspace(0, along[-1], min(int(2 * along[-1]) + 2, _SAMPLES))
    return np.column_stack([np.interp(stops, along, axis) for axis in path.T])
