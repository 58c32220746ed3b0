"""Totals and maps of real surveys, as a user runs them."""

import numpy as np
import pytest
from shapely.geometry import box
from support.layers import csv_layer, memory_layer, point_layer, read_raster

SQUARE_MILE = 1852**2
# From mrds: lines, density, and the CVs for random and for systematic lines.
NYSTED = {
    "2001/1": (23, 1.783726, 0.131505, 0.129866),
    "2001/2": (26, 5.770391, 0.242247, 0.243298),
    "2001/3": (26, 4.439723, 0.152566, 0.126975),
    "2002/1": (26, 1.436971, 0.207826, 0.183515),
    "2002/2": (26, 1.665581, 0.212187, 0.185557),
    "2002/3": (26, 10.7486, 0.309713, 0.296945),
}


@pytest.mark.parametrize("month", NYSTED)
def test_design_based_estimates_match_mrds(run, data, month):
    table = np.genfromtxt(
        data / "nysted.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    rows = table[table["YearMonth"] == month]
    xy = 1000 * np.column_stack([rows["xpos"], rows["ypos"]])
    given = {
        "INPUT": point_layer(xy, count=rows["Count"], area=rows["Area"], line=rows["TransectID"]),
        "AREA": memory_layer("Polygon", [box(*xy.min(axis=0), *xy.max(axis=0)).wkt]),
        **{"FIELD": "count", "EFFORT_FIELD": "area", "TRANSECT_FIELD": "line", "SAMPLE_AREA": 1e6},
    }
    lines, density, *cvs = NYSTED[month]
    for variance, cv in zip(("random", "systematic", "auto"), (*cvs, cvs[1])):
        found = run("areamean", **given, ESTIMATOR="design", DESIGN_VARIANCE=variance)
        assert (found["MEAN"], found["CV"]) == pytest.approx((density, cv), rel=1e-5)
        assert (found["DESIGN_TOTAL"], found["DESIGN_CV"]) == (found["TOTAL"], found["CV"])
        assert f"the {lines} transects" in found.notes


@pytest.fixture(scope="module")
def capelin(qgis_app, data):
    return {
        "INPUT": csv_layer(data / "capelin.csv", "LONGITUDE", "LATITUDE", "EPSG:4326"),
        "FIELD": "CAP",
    }


def test_the_capelin_total_is_the_same_under_any_transform(run, data, capelin):
    given = {**capelin, "AREA": data / "capelin_area.geojson", "SAMPLE_AREA": SQUARE_MILE}
    found, logged = (
        run("areamean", **given),
        run("areamean", **given, KERNEL="exponential", TRANSFORM="log"),
    )
    assert 2.5e6 < found["TOTAL"] < 5.5e6 and logged["TOTAL"] == found["TOTAL"]
    assert (found["DESIGN_TOTAL"], found["DESIGN_CV"]) == pytest.approx((5.07e6, 0.15), rel=0.04)
    assert found["CHECK_PASSED"] and "too uneven" in found.warnings
    assert "which fails the check" in logged.notes


def test_the_capelin_map_shows_shoals_and_agrees_with_the_total(run, data, capelin, tmp_path):
    found = run("krige", **capelin, MASK=data / "capelin_area.geojson", OUTPUT=tmp_path / "m.tif")
    cells, dataset = read_raster(tmp_path / "m.tif")
    assert found["CHECK_PASSED"] and "pooled into" in found.notes
    assert np.nanmin(cells) >= 0 and np.nanquantile(cells, 0.95) > 4 * np.nanquantile(cells, 0.25)
    assert 3e6 < np.nansum(cells) * dataset.GetGeoTransform()[1] ** 2 / SQUARE_MILE < 4.2e6
