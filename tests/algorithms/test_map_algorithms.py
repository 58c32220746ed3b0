"""krige, crossvalidate and areamean, run by id."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import box
from support.layers import memory_layer, point_layer, read_raster, records
from support.surveys import KELP, UTM_ORIGIN, simulated_survey

from transectstats import (
    Kriging,
    Model,
    Transform,
    Trend,
    area_means,
    cross_validate,
    make_survey,
    save_model,
)
from transectstats.grid import Grid
from transectstats.io.maps import RasterFile, write_maps

SITES = simulated_survey().sites
DENSITY = np.exp(simulated_survey().values)
MODEL = Model(KELP, Transform("log"))
X, Y = UTM_ORIGIN
GRID = Grid(X - 20, Y + 910, 3.0, 64, 310)  # more than one tile
MAP = {"EXTENT": f"{X - 20},{X + 172},{Y - 20},{Y + 910}", "CELL_SIZE": 3}


def depth_at(xy):
    return ((xy[:, 0] - X) / 50) ** 2


SURVEY = make_survey(
    SITES.xy, DENSITY, SITES.rank, SITES.transect, covariates={"depth": depth_at(SITES.xy)}
)


@pytest.fixture
def given(qgis_app, tmp_path):
    save_model(MODEL, tmp_path / "model.json")
    layer = point_layer(
        SITES.xy, density=DENSITY, seq=SITES.rank, line=SITES.transect, depth=depth_at(SITES.xy)
    )
    fields = {"FIELD": "density", "ORDER_FIELD": "seq", "TRANSECT_FIELD": "line"}
    return {"INPUT": layer, **fields, "MODEL": tmp_path / "model.json"}


@pytest.mark.parametrize("treatment", ["nearest", "filter"])
def test_rasters_hold_the_predictions_at_cell_centres(run, given, tmp_path, treatment):
    paths = {
        name: tmp_path / f"{name}.tif" for name in ("OUTPUT", "OUTPUT_SE", "OUTPUT_PROBABILITY")
    }
    results = run("krige", **given, **MAP, **paths, THRESHOLD=4, SERIAL_AT_TARGET=treatment)
    expected = Kriging(MODEL, SURVEY, treatment).predict(GRID.centres())
    for path, surface in zip(
        paths.values(), (expected.mean, expected.standard_error, expected.exceedance(4))
    ):
        values, dataset = read_raster(path)
        assert values.ravel() == pytest.approx(surface, rel=1e-5, abs=1e-7)
        assert dataset.GetGeoTransform() == (GRID.west, 3, 0, GRID.north, 0, -3)
        assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32632"
    assert ("too small" in results.warnings) == (treatment == "nearest")


def test_a_mask_sets_the_extent_and_its_holes_stay_empty(run, given, tmp_path):
    mask = box(X, Y, X + 100, Y + 200).difference(box(X + 20, Y + 20, X + 40, Y + 60))
    outputs = {"OUTPUT": tmp_path / "m.tif", "OUTPUT_REPORT": tmp_path / "r.html"}
    results = run(
        "krige", **given, MASK=memory_layer("Polygon", [mask.wkt]), CELL_SIZE=10, **outputs
    )
    assert np.isfinite(read_raster(tmp_path / "m.tif")[0]).sum() == results["CELLS"] == 200 - 8
    assert (tmp_path / "r.html").read_text().count("data:image/png") == 4


def test_a_probability_raster_needs_its_threshold(run, given, tmp_path):
    with pytest.raises(QgsProcessingException, match="THRESHOLD"):
        run("krige", **given, OUTPUT_PROBABILITY=tmp_path / "p.tif")


def test_universal_kriging_reads_covariates_from_rasters(run, given, tmp_path):
    model, depth = (
        Model(KELP, Transform("log"), Trend(covariates=("depth",))),
        tmp_path / "depth.tif",
    )
    save_model(model, given["MODEL"])
    write_maps(
        lambda xy, _: {"d": depth_at(xy)}, {"d": RasterFile(depth, ["d"])}, GRID, "EPSG:32632"
    )
    rasters = {"COVARIATE_RASTERS": [str(depth)]}
    run("krige", **given, **MAP, **rasters, OUTPUT=tmp_path / "m.tif")
    expected = Kriging(model, SURVEY, "filter").predict(
        GRID.centres(), {"depth": depth_at(GRID.centres())}
    )
    assert read_raster(tmp_path / "m.tif")[0].ravel() == pytest.approx(expected.mean, rel=1e-5)

    area = box(X, Y, X + 150, Y + 500)
    found = run(
        "areamean",
        **given,
        **rasters,
        ESTIMATOR="kriging",
        AREA=memory_layer("Polygon", [area.wkt]),
    )
    stock = area_means(
        SURVEY, model, [area], covariates_at=lambda xy: {"depth": depth_at(xy)}
    ).overall
    assert found["MEAN"] == pytest.approx(stock.mean, rel=1e-3)
    with pytest.raises(QgsProcessingException, match="depth"):
        run("krige", **given, OUTPUT=tmp_path / "m.tif")


@pytest.mark.parametrize("folds", ["point", "transect"])
def test_crossvalidate_writes_a_residual_for_each_sample(run, given, tmp_path, folds):
    results = run(
        "crossvalidate",
        **given,
        FOLDS=folds,
        OUTPUT="TEMPORARY_OUTPUT",
        OUTPUT_REPORT=tmp_path / "r.html",
    )
    expected, rows = cross_validate(SURVEY, MODEL, folds), records(results["OUTPUT"])
    assert [row["residual"] for row in rows] == pytest.approx(expected.chosen.residuals)
    assert [row["geometry"].asPoint().y() for row in rows] == pytest.approx(SITES.xy[:, 1])
    assert results["RMSE"] == pytest.approx(
        np.sqrt(np.mean([row["residual"] ** 2 for row in rows]))
    )
    assert results["COVERAGE"] == np.mean([abs(row["z"]) < 1.96 for row in rows])
    assert results["BEST"] == expected.best.treatment
    assert "suits these data" in (tmp_path / "r.html").read_text()


def test_areamean_keeps_each_polygon_and_adds_its_stock(run, given, tmp_path):
    areas = [box(X, Y, X + 150, Y + 400), box(X, Y + 400, X + 150, Y + 900)]
    layer = memory_layer("Polygon", [area.wkt for area in areas], name=["<b>south", "north"])
    outputs = {"OUTPUT": tmp_path / "stock.gpkg", "OUTPUT_REPORT": tmp_path / "r.html"}
    given |= {"ESTIMATOR": "kriging"}
    results = run("areamean", **given, AREA=layer, SAMPLE_AREA=20, NAME_FIELD="name", **outputs)
    expected, rows = area_means(SURVEY, MODEL, areas, 20.0), records(results["OUTPUT"])
    assert [row["name"] for row in rows] == ["<b>south", "north"]
    for row, stock in zip(rows, expected.stocks):
        assert (row["mean"], row["mean_se"]) == pytest.approx((stock.mean, stock.mean_se))
        assert row["total"] == pytest.approx(row["mean"] * row["geometry"].area() / 20)
    assert results["TOTAL"] == pytest.approx(sum(row["total"] for row in rows), rel=1e-3)
    assert "&lt;b&gt;south" in (tmp_path / "r.html").read_text()
    assert "per square metre" in run("areamean", **given, AREA=layer).warnings
