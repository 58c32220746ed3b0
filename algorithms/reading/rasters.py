"""The grid, mask and covariate rasters of the algorithms that draw maps."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import Qgis, QgsRasterLayer, QgsRectangle

from ...transectstats.grid import Bounds, Grid, bounds_around, moved_bounds
from ...transectstats.point_grid import PointGrid
from ..job import Job
from .frame import Frame
from .outline import read_outline

_LARGEST_READ = 2048


def read_grid(
    job: Job, frame: Frame, xy: np.ndarray, points: PointGrid | None = None, outline: Any = None
) -> tuple[Grid, Any]:
    """The grid, and the mask: ``MASK``, else the ``outline``, which may be None.

    The grid covers the first of ``EXTENT``, the ``points``, the mask and ``xy``.
    """
    mask, cell_size = outline, job.optional_number("CELL_SIZE")
    if job.given("MASK"):
        mask = read_outline(job, "MASK", frame)
    if job.given("EXTENT"):
        bounds = _extent(job, frame)
    elif points:
        bounds, cell_size = (
            points.bounds,
            cell_size or (points.spacing if points.is_square else None),
        )
    else:
        bounds = bounds_around(xy) if mask is None else mask.bounds
    grid = Grid.covering(bounds, cell_size)
    job.info(f"The map has {grid.columns:,} by {grid.rows:,} cells of size {grid.cell_size:g}.")
    return grid, mask


def _extent(job: Job, frame: Frame) -> Bounds:
    box, crs = job.read("Extent", "EXTENT"), job.read("ExtentCrs", "EXTENT")
    # An extent typed with no CRS of its own is meant in the input's, not in the project's.
    typed = job.parameters.get("EXTENT")
    is_bare = isinstance(typed, QgsRectangle) or (
        isinstance(typed, str) and typed.count(",") == 3 and "[" not in typed
    )
    if is_bare or not crs.isValid():
        crs = frame.source_crs
    bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return moved_bounds(bounds, lambda xy: frame.to_metres(xy, crs))


class RasterSource:
    """The first band of a raster, through a provider of its own that this thread may use."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.crs = layer.crs()
        self._provider = layer.dataProvider().clone()
        extent = layer.extent()
        self._corner = np.array([extent.xMinimum(), extent.yMaximum()])
        self._shape = np.array([layer.width(), layer.height()])
        self._pixel = np.array([extent.width(), -extent.height()]) / self._shape

    def at(self, xy: np.ndarray) -> np.ndarray:
        offsets = xy - self._corner
        if self.crs.isGeographic():  # the raster may count longitude from 0 or from -180
            offsets[:, 0] %= 360
        pixels = np.floor(offsets / self._pixel)
        inside = ((pixels >= 0) & (pixels < self._shape)).all(axis=1)
        values = np.full(len(xy), np.nan)
        if inside.any():
            values[inside] = self._read(pixels[inside].astype(int))
        return values

    def _read(self, pixels: np.ndarray) -> np.ndarray:
        first = pixels.min(axis=0)
        span = pixels.max(axis=0) + 1 - first
        size = np.minimum(span, _LARGEST_READ)
        (west, north), (east, south) = self._corner + np.array([first, first + span]) * self._pixel
        block = self._provider.block(1, QgsRectangle(west, south, east, north), *size.tolist())
        no_data = block.noDataValue() if block.hasNoDataValue() else np.nan
        block.convert(Qgis.DataType.Float64)
        window = np.frombuffer(bytes(block.data()), dtype=float).reshape(size[::-1])
        column, row = ((pixels - first) * size // span).T
        values = window[row, column]
        return np.where(np.isclose(values, no_data, rtol=1e-7, atol=0), np.nan, values)
