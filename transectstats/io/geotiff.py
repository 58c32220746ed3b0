"""Writes GeoTIFF through rasterio or, where that is absent, through GDAL's own bindings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..errors import TransectaError
from ..grid import TILE, Grid, Tile

NO_DATA = float(np.finfo(np.float32).min)
_OPTIONS = {
    "tiled": "yes",
    "blockxsize": TILE,
    "blockysize": TILE,
    "compress": "deflate",
    "zlevel": 1,
    "predictor": 3,
    "bigtiff": "if_safer",
}

TileWriter = Callable[[Tile, np.ndarray], None]


@contextmanager
def open_geotiff(
    path: Path, grid: Grid, crs_wkt: str, band_names: Sequence[str]
) -> Iterator[TileWriter]:
    """Yield a function that writes a tile of (cells, bands) values, with NaN for no data."""
    with _backend()(path, grid, crs_wkt, band_names) as write:

        def write_tile(tile: Tile, values: np.ndarray) -> None:
            bands = values.reshape(tile.rows, tile.columns, -1).transpose(2, 0, 1)
            storable = np.abs(bands) < -NO_DATA
            write(tile, np.where(storable, bands, NO_DATA).astype(np.float32, order="C"))

        yield write_tile


def _backend() -> Callable:
    try:
        import rasterio  # noqa: F401
    except (ImportError, ValueError):  # the latter if it was built for another numpy
        return _with_gdal
    return _with_rasterio


def _geotransform(grid: Grid) -> tuple[float, ...]:
    return grid.west, grid.cell_size, 0.0, grid.north, 0.0, -grid.cell_size


@contextmanager
def _with_rasterio(
    path: Path, grid: Grid, crs_wkt: str, band_names: Sequence[str]
) -> Iterator[TileWriter]:
    import rasterio
    from rasterio.windows import Window

    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=grid.columns,
        height=grid.rows,
        count=len(band_names),
        dtype="float32",
        crs=crs_wkt or None,
        transform=rasterio.Affine.from_gdal(*_geotransform(grid)),
        nodata=NO_DATA,
        **_OPTIONS,
    ) as dataset:
        dataset.descriptions = tuple(band_names)
        yield lambda tile, bands: dataset.write(
            bands, window=Window(tile.column, tile.row, tile.columns, tile.rows)
        )
    # GDAL only logs a failure to flush on closing; reading back raises it.
    with rasterio.open(path) as dataset:
        for tile in grid.tiles():
            dataset.read(window=Window(tile.column, tile.row, tile.columns, tile.rows))


@contextmanager
def _with_gdal(
    path: Path, grid: Grid, crs_wkt: str, band_names: Sequence[str]
) -> Iterator[TileWriter]:
    try:
        from osgeo import gdal
    except ImportError:
        raise TransectaError(
            "Writing a GeoTIFF needs rasterio. Install it: python -m pip install rasterio."
        ) from None

    def check(succeeded: object) -> None:
        if not succeeded:
            raise OSError(f"{path.name}: {gdal.GetLastErrorMsg()}")

    def write(tile: Tile, bands: np.ndarray) -> None:
        window = (tile.column, tile.row, tile.columns, tile.rows)
        check(dataset.WriteRaster(*window, bands.tobytes()) == gdal.CE_None)

    options = [f"{name.upper()}={value}" for name, value in _OPTIONS.items()]
    dataset: Any = None
    try:
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(path), grid.columns, grid.rows, len(band_names), gdal.GDT_Float32, options
        )
        check(dataset)
        dataset.SetGeoTransform(_geotransform(grid))
        if crs_wkt:
            dataset.SetProjection(crs_wkt)
        for number, name in enumerate(band_names, start=1):
            dataset.GetRasterBand(number).SetNoDataValue(NO_DATA)
            dataset.GetRasterBand(number).SetDescription(name)
        yield write
        dataset = None  # closes the file
        dataset = gdal.Open(str(path))
        check(dataset)
        for tile in grid.tiles():
            check(dataset.ReadRaster(tile.column, tile.row, tile.columns, tile.rows))
    except RuntimeError as error:  # another plugin may have switched GDAL to exceptions
        raise OSError(f"{path.name}: {error}") from None
    finally:
        dataset = None
