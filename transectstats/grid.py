"""Regular grids of square cells, north up, visited tile by tile."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .errors import TransectaError
from .strays import VERY_FAR, strays

Bounds = tuple[float, float, float, float]  # west, south, east, north

MOST_CELLS = 200_000_000
TILE = 256
_DEFAULT_CELLS = 60_000
_MOST_DEFAULT_CELLS = 3_000_000
_MARGIN = 0.05
_GOLDEN = (math.sqrt(5) - 1) / 2
_POINTS_ON_AN_EDGE = 20
_NO_AREA = "The extent has no area. Give one with a width and a height."


def bounds_around(xy: np.ndarray) -> Bounds:
    """The points' bounding box with a margin, which gives a straight transect some width."""
    xy = xy[~strays(xy, factor=VERY_FAR)]
    margin = _MARGIN * float(np.ptp(xy, axis=0).max()) or 1.0
    (west, south), (east, north) = xy.min(axis=0) - margin, xy.max(axis=0) + margin
    return float(west), float(south), float(east), float(north)


def moved_bounds(bounds: Bounds, move: Callable[[np.ndarray], np.ndarray]) -> Bounds:
    """The bounds that hold a rectangle once ``move`` has taken it to another CRS."""
    west, south, east, north = bounds
    if not (-math.inf < west < east < math.inf and -math.inf < south < north < math.inf):
        raise TransectaError(_NO_AREA)
    x, y = np.linspace([west, south], [east, north], _POINTS_ON_AN_EDGE).T
    lattice = move(np.array(np.meshgrid(x, y)).reshape(2, -1).T)
    (west, south), (east, north) = lattice.min(axis=0), lattice.max(axis=0)
    return west, south, east, north


def golden_lattice(bounds: np.ndarray, spacing: float) -> np.ndarray:
    """(m, 2) points over the bounds, one in each square of side ``spacing``.

    Rows are shifted by the golden ratio, and each point within its row, so that the lattice
    cannot line up with transects or with an area's edges.
    """
    west, south, east, north = bounds / spacing
    columns = np.arange(math.floor(west), math.ceil(east))
    rows = np.arange(math.floor(south), math.ceil(north))[:, None]
    x, y = columns + (rows * _GOLDEN) % 1, rows + (columns * _GOLDEN) % 1
    return np.column_stack([x.ravel(), y.ravel()]) * spacing


def _round_up(size: float) -> float:
    """The next size that a person would choose."""
    decade = 10.0 ** math.floor(math.log10(size))
    return next(step * decade for step in (1, 1.5, 2, 2.5, 3, 4, 5, 8, 10) if step * decade >= size)


def _size_for(width: float, height: float, cells: int) -> float:
    """The round size that gives about so many cells, even if they all stand in one row."""
    return _round_up(max(math.sqrt(width / cells) * math.sqrt(height), max(width, height) / cells))


def _cells(side: float, cell_size: float) -> float:
    # The tolerance keeps an extent of a whole number of cells from gaining another.
    return max(float(np.ceil(side / float(cell_size) - 1e-6)), 1.0)


@dataclass(frozen=True)
class Tile:
    row: int
    column: int
    rows: int
    columns: int


@dataclass(frozen=True)
class Grid:
    """Cells counted from the north-west corner, which is at (``west``, ``north``)."""

    west: float
    north: float
    cell_size: float
    columns: int
    rows: int

    @classmethod
    def over(cls, bounds: Bounds, area: float, cell_size: float | None = None) -> Grid:
        """As ``covering``, but finer by default where the ``area`` fills little of its bounds."""
        width, height = bounds[2] - bounds[0], bounds[3] - bounds[1]
        if cell_size is None and 0 < area < width * height / 4:
            cells = min(_DEFAULT_CELLS / 4 * width * height / area, _MOST_DEFAULT_CELLS)
            cell_size = _size_for(width, height, int(cells))
        return cls.covering(bounds, cell_size)

    @classmethod
    def covering(cls, bounds: Bounds, cell_size: float | None = None) -> Grid:
        """The smallest grid over the bounds, by default of about 60,000 cells."""
        west, south, east, north = map(float, bounds)
        width, height = east - west, north - south
        if not (0 < width < math.inf and 0 < height < math.inf):
            raise TransectaError(_NO_AREA)
        if cell_size is None:
            cell_size = _size_for(width, height, _DEFAULT_CELLS)
        if not 0 < cell_size < math.inf:
            raise TransectaError(f"The cell size is {cell_size:g}. Give a size above zero.")
        columns, rows = _cells(width, cell_size), _cells(height, cell_size)
        if columns * rows > MOST_CELLS:
            enough = _size_for(width, height, MOST_CELLS)
            while _cells(width, enough) * _cells(height, enough) > MOST_CELLS:
                enough = _round_up(1.01 * enough)
            raise TransectaError(
                f"A cell size of {cell_size:g} gives {columns:,.9g} by {rows:,.9g} cells, over the "
                f"limit of 200 million. Cell sizes are in metres: use {enough:g} or more, or a "
                "smaller extent."
            )
        return cls(west, north, cell_size, int(columns), int(rows))

    @property
    def bounds(self) -> Bounds:
        east = self.west + self.columns * self.cell_size
        return self.west, self.north - self.rows * self.cell_size, east, self.north

    def tiles(self) -> Iterator[Tile]:
        for row in range(0, self.rows, TILE):
            for column in range(0, self.columns, TILE):
                yield Tile(
                    row, column, min(TILE, self.rows - row), min(TILE, self.columns - column)
                )

    def centres(self, tile: Tile | None = None) -> np.ndarray:
        """(cells, 2) coordinates, row by row, of a tile or of the whole grid."""
        tile = tile or Tile(0, 0, self.rows, self.columns)
        x = self.west + (tile.column + np.arange(tile.columns) + 0.5) * self.cell_size
        y = self.north - (tile.row + np.arange(tile.rows) + 0.5) * self.cell_size
        return np.column_stack([np.tile(x, tile.rows), np.repeat(y, tile.columns)])
