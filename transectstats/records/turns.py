"""Finds where a track turns."""

from __future__ import annotations

import math

import numpy as np

from ..progress import Progress, silent

STRAIGHT_ON = math.cos(math.radians(30))
_CHUNK = 4096


def find_turns(xy: np.ndarray, tolerance: float, progress: Progress = silent) -> np.ndarray:
    """The ends of a run, and the vertices at which it turns by over 30 degrees."""
    pieces = []
    # To and fro over a field is the slowest case for one simplification of the whole.
    for start in range(0, len(xy) - 1, _CHUNK):
        progress(0.0)
        pieces.append(start + _simplified(xy[start : start + _CHUNK + 1], tolerance / 4))
    rough = np.unique(np.concatenate(pieces))
    corners = rough[_simplified(xy[rough], tolerance)]
    for _ in range(2):
        moves = np.diff(xy[corners], axis=0)
        headings = moves / np.maximum(np.linalg.norm(moves, axis=1), 1e-300)[:, None]
        is_turn = (headings[1:] * headings[:-1]).sum(axis=1) < STRAIGHT_ON
        corners = corners[np.concatenate([[True], is_turn, [True]])]
        # Simplifying may cut a corner. The true one makes the longest way between its neighbours.
        for place in range(1, len(corners) - 1):
            before, after = corners[place - 1], corners[place + 1]
            detour = np.linalg.norm(xy[before + 1 : after, None] - xy[[before, after]], axis=2)
            corners[place] = before + 1 + detour.sum(axis=1).argmax()
    return corners


def _simplified(xy: np.ndarray, tolerance: float) -> np.ndarray:
    """The indices that Douglas and Peucker's simplification keeps. A map needs no shapely."""
    kept, pending = [0, len(xy) - 1], [(0, len(xy) - 1)]
    while pending:
        first, last = pending.pop()
        offsets, chord = xy[first : last + 1] - xy[first], xy[last] - xy[first]
        along = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
        strays = np.linalg.norm(offsets - np.outer(along, chord), axis=1)
        if strays.max() > tolerance:
            corner = first + int(strays.argmax())
            kept.append(corner)
            pending += [(first, corner), (corner, last)]
    return np.unique(kept)
