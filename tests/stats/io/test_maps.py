import numpy as np
import pytest
import rasterio
from shapely.geometry import box
from support.disk import room_for

from transectstats import TransectaError
from transectstats.grid import Grid
from transectstats.io.maps import RasterFile, write_maps

GRID = Grid.covering((1000, 2000, 1600, 2300), 1)


def coordinates(xy, progress):
    return {"xy": xy}


def test_each_cell_holds_the_value_at_its_centre_and_holes_are_empty(tmp_path):
    mask = box(1000, 2000, 1600, 2300).difference(box(1250, 2040, 1260, 2050))
    files = {"xy": RasterFile(tmp_path / "é m.tif", ["east", "north"])}
    maps = write_maps(coordinates, files, GRID, rasterio.crs.CRS.from_epsg(32632).wkt, mask)
    with rasterio.open(tmp_path / "é m.tif") as raster:
        bands = raster.read(masked=True).filled(np.nan)
        assert (raster.descriptions, raster.crs.to_epsg()) == (("east", "north"), 32632)
        assert tuple(bands[:, 270, 500]) == raster.xy(270, 500) == (1500.5, 2029.5)
    assert np.isnan(bands[:, 250:260, 250:260]).all()
    assert maps.cells == np.isfinite(bands[0]).sum() == 600 * 300 - 100
    np.testing.assert_array_equal(maps.previews["xy"], bands.transpose(1, 2, 0)[::2, ::2])


def test_a_mask_elsewhere_is_refused():
    with pytest.raises(TransectaError, match="No cell"):
        write_maps(coordinates, {"xy": RasterFile(None, "xy")}, GRID, mask=box(0, 0, 1, 1))


@pytest.mark.parametrize("room", [100, 5_000, 500_000])
def test_a_full_disk_is_noticed(tmp_path, room):
    def noise(xy, progress):
        return {"v": np.random.default_rng(0).random(len(xy))}

    with pytest.raises(OSError), room_for(room):
        write_maps(noise, {"v": RasterFile(tmp_path / "m.tif", ["v"])}, GRID)
