"""A prediction grid given as points, each of which stands for the cell around it."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from .errors import TransectaError
from .grid import Bounds

_FEWEST_POINTS = 4
_ROUNDING = 0.02  # of a cell


class PointGrid:
    """``is_square`` says whether the points are the centres of north-up cells of ``spacing``."""

    def __init__(self, xy: np.ndarray) -> None:
        if len(xy) < _FEWEST_POINTS or not np.isfinite(xy).all():
            raise TransectaError(
                f"A grid needs {_FEWEST_POINTS} points or more, each with a position. Check the "
                "layer's filter and its coordinates."
            )
        self.xy, self._tree = xy, cKDTree(xy)
        distances = self._tree.query(xy, _FEWEST_POINTS)[0]
        if np.median(distances[:, 1]) == 0:
            raise TransectaError(
                "The grid has several points at each place, as when it is repeated for each year. "
                "Filter it to one."
            )
        side, other_side = np.median(distances[:, [1, 3]], axis=0)
        self.spacing = float(f"{side:.4g}")
        cells = (xy - xy[0]) / self.spacing
        is_on_lattice = np.abs(cells - cells.round()).max() < _ROUNDING
        self.is_square = bool(is_on_lattice and other_side < 1.1 * side)
        self._reach = side / 2 if self.is_square else math.hypot(side, other_side) / 2

    @property
    def bounds(self) -> Bounds:
        corner = self.xy.min(axis=0) - self.spacing / 2
        sides = (np.ceil(np.ptp(self.xy, axis=0) / self.spacing - _ROUNDING) + 1) * self.spacing
        (west, south), (east, north) = corner.tolist(), (corner + sides).tolist()
        return west, south, east, north

    def values_at(self, xy: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """From (points, k) columns, the (m, k) values at some places; NaN outside the cells."""
        norm, reach = math.inf if self.is_square else 2, (1 + _ROUNDING) * self._reach
        nearest = self._tree.query(xy, p=norm, distance_upper_bound=reach)[1]
        return np.vstack([columns, np.full(columns.shape[1], np.nan)])[nearest]
