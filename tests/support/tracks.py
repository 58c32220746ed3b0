"""Simulated GPS tracks."""

import numpy as np

LINES, LENGTH, GAP = 8, 300.0, 50.0
PORT = (-400.0, -500.0)


def to_and_fro(lines=LINES, length=LENGTH, gap=GAP):
    """The corners of parallel lines with the crossings between them."""
    return [(x, gap * k) for k in range(lines) for x in (0, length)[:: 1 - 2 * (k % 2)]]


def walked(corners, step, jitter=0.0, seed=0):
    """A fix every ``step`` metres along the corners, and one at the end."""
    corners = np.array(corners, dtype=float)
    reach = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    marks = np.append(np.arange(0, reach[-1] - 1e-9, step), reach[-1])
    xy = np.column_stack([np.interp(marks, reach, axis) for axis in corners.T])
    return xy + np.random.default_rng(seed).normal(0, jitter, xy.shape)
