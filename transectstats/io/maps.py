"""Evaluates surfaces over a grid, a tile at a time, so memory does not grow with the map."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..grid import TILE, Grid
from ..progress import Progress, portion, silent
from .geotiff import open_geotiff

# Takes (m, 2) coordinates; gives each surface by name as (m,) or (m, bands), NaN for no value.
Surfaces = Callable[[np.ndarray, Progress], Mapping[str, np.ndarray]]

_PREVIEW_SIDE = 500


@dataclass(frozen=True)
class RasterFile:
    """Where a surface goes, and the name of each band. With no path it is only previewed."""

    path: Path | None
    band_names: Sequence[str]


@dataclass(frozen=True)
class Maps:
    """What was drawn: each surface thinned for a report, as (rows, columns, bands)."""

    grid: Grid
    previews: Mapping[str, np.ndarray]
    cells: int  # those with a value in the first surface


def write_maps(
    surfaces: Surfaces,
    files: Mapping[str, RasterFile],
    grid: Grid,
    crs_wkt: str = "",
    mask: Any = None,
    progress: Progress = silent,
) -> Maps:
    """Write the surfaces named in ``files`` as GeoTIFFs, within a shapely ``mask`` if given."""
    stride = math.ceil(max(grid.rows, grid.columns) / _PREVIEW_SIDE)
    preview_shape = math.ceil(grid.rows / stride), math.ceil(grid.columns / stride)
    previews = {
        name: np.full((*preview_shape, len(file.band_names)), np.nan, dtype=np.float32)
        for name, file in files.items()
    }
    count, cells = math.ceil(grid.rows / TILE) * math.ceil(grid.columns / TILE), 0
    with ExitStack() as stack:
        writers = {
            name: stack.enter_context(open_geotiff(file.path, grid, crs_wkt, file.band_names))
            for name, file in files.items()
            if file.path
        }
        for done, tile in enumerate(grid.tiles()):
            step = portion(progress, done / count, (done + 1) / count)
            step(0.0)
            values = _evaluate(surfaces, files, grid.centres(tile), mask, step)
            cells += int(np.isfinite(next(iter(values.values()))[:, 0]).sum())
            for name, write in writers.items():
                write(tile, values[name])
            row, column = math.ceil(tile.row / stride), math.ceil(tile.column / stride)
            for name, preview in previews.items():
                block = values[name].reshape(tile.rows, tile.columns, -1)
                kept = block[-tile.row % stride :: stride, -tile.column % stride :: stride]
                with np.errstate(over="ignore"):
                    preview[row : row + kept.shape[0], column : column + kept.shape[1]] = kept
    if not cells:
        raise TransectaError(
            "No cell of the map has a value. Check that the extent, the mask and any covariate "
            "rasters overlap, and that the cells are smaller than the mask."
        )
    return Maps(grid, previews, cells)


def _evaluate(
    surfaces: Surfaces,
    files: Mapping[str, RasterFile],
    xy: np.ndarray,
    mask: Any,
    progress: Progress,
) -> dict[str, np.ndarray]:
    inside = np.ones(len(xy), dtype=bool)
    if mask is not None:
        from ..geometry import contains  # shapely is needed only with a mask

        inside = contains(mask, xy)
    values = {name: np.full((len(xy), len(f.band_names)), np.nan) for name, f in files.items()}
    if inside.any():
        found = surfaces(xy[inside], progress)
        for name, column in values.items():
            column[inside] = found[name].reshape(-1, column.shape[1])
    return values
