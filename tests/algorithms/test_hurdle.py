"""The three hurdle algorithms, on a simulated survey of a square 100 km across."""

import json

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
)
from support.headless import Log
from support.hurdles import depth_at, hauls
from support.layers import memory_layer, point_layer, read_raster, records

HAULS, CORNER = hauls(), np.array([450_000.0, 6_000_000.0])
XY = 1000 * HAULS["xy"] + CORNER
QUICK = {"FIELD": "catch", "TIME_FIELD": "year", "MESH_NODES": 60, "INTEGRATION": "mode"}
SQUARE = "450000,550000,6000000,6100000 [EPSG:32632]"
RASTERS = ["", "_SE", "_OCCURRENCE", "_ABUNDANCE", "_EFFECT_OCCURRENCE", "_EFFECT_ABUNDANCE"]


def survey(xy=XY, crs="EPSG:32632", **changed):
    columns = {key: column for key, column in HAULS.items() if key != "xy"}
    return point_layer(xy, crs, **{**columns, **changed})


def moved(crs):
    systems = map(QgsCoordinateReferenceSystem, ("EPSG:32632", crs))
    transform = QgsCoordinateTransform(*systems, QgsProject.instance())
    return np.array([list(transform.transform(QgsPointXY(*place))) for place in XY.tolist()])


def fit(run, folder, layer=None, **parameters):
    outputs = {"OUTPUT_MODEL": folder / "modèle 1.json", "OUTPUT_PARAMETERS": "TEMPORARY_OUTPUT"}
    return run("hurdlefit", INPUT=layer or survey(), **{**QUICK, **outputs, **parameters})


def predict(run, fitted, **parameters):
    usual = {"CELL_SIZE": 4000, "DRAWS": 400, "OUTPUT_INDEX": "TEMPORARY_OUTPUT"}
    return run("hurdlepredict", MODEL=fitted["OUTPUT_MODEL"], **{**usual, **parameters})


def totals(result):
    return np.array([row["total"] for row in records(result["OUTPUT_INDEX"])])


def depth_raster(path, factor=1):
    centres = np.array(np.meshgrid(np.arange(100), np.arange(100)[::-1])).reshape(2, -1).T + 0.5
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 100, 100, 1, gdal.GDT_Float64)
    dataset.SetGeoTransform([CORNER[0], 1000, 0, CORNER[1] + 100_000, 0, -1000])
    system = osr.SpatialReference()
    system.ImportFromEPSG(32632)
    dataset.SetProjection(system.ExportToWkt())
    dataset.WriteRaster(0, 0, 100, 100, (factor * depth_at(centres)).tobytes())
    return [str(path)]


@pytest.fixture(scope="module")
def plain(run, tmp_path_factory):
    return fit(run, tmp_path_factory.mktemp("plain"))


@pytest.fixture(scope="module")
def full(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("full")
    outputs = {"OUTPUT_MESH": folder / "mesh.gpkg", "OUTPUT_REPORT": folder / "report.html"}
    return fit(run, folder, EFFORT_FIELD="effort", LINEAR=["depth"], SHARE_FIELD=True, **outputs)


def test_a_layer_and_a_field_are_enough(run):
    result = run("hurdlefit", INPUT=survey(), FIELD="catch")
    assert result["CONVERGED"]
    assert 20_000 < result["RANGE_OCCURRENCE"] < 150_000


def test_fit_gives_the_simulated_effects_in_the_fields_units(full):
    rows = {(row["part"], row["term"]): row for row in records(full["OUTPUT_PARAMETERS"])}
    truth = {
        ("occurrence", "depth"): -0.1,
        ("abundance", "depth"): 0.04,
        ("abundance", "intercept"): 1,
        ("abundance", "shape"): 2,
    }
    for key, value in truth.items():
        assert rows[key]["lower"] < value < rows[key]["upper"]
    assert full["RANGE_OCCURRENCE"] == full["RANGE_ABUNDANCE"] == rows["shared", "range"]["mean"]
    assert ("shared", "rho") in rows, "with periods, the structure is progressive unless chosen"
    with open(full["OUTPUT_REPORT"], encoding="utf-8") as report:
        assert report.read().count("<img") == 4


def test_the_mesh_layer_surrounds_the_samples(full):
    mesh = QgsGeometry.unaryUnion([row["geometry"] for row in records(full["OUTPUT_MESH"])])
    assert mesh.contains(QgsGeometry.fromMultiPointXY([QgsPointXY(*p) for p in XY.tolist()]))
    assert mesh.area() > 2e10


def test_rasters_and_totals_agree(run, full, tmp_path):
    paths = {f"OUTPUT{name}": tmp_path / f"map{name}.tif" for name in RASTERS}
    depth = depth_raster(tmp_path / "depth.tif")
    result = predict(run, full, EXTENT=SQUARE, COVARIATE_RASTERS=depth, SAMPLE_AREA=1e4, **paths)
    density, sd, chance, amount, *effects = (read_raster(path)[0] for path in paths.values())
    dataset = read_raster(paths["OUTPUT"])[1]
    names = [dataset.GetRasterBand(band).GetDescription() for band in (1, 2, 3)]
    rows = records(result["OUTPUT_INDEX"])
    assert names == [row["period"] for row in rows] == ["2001", "2002", "2004"]
    assert "32632" in dataset.GetProjection()
    assert totals(result) == pytest.approx(density.sum(axis=(1, 2)) * 4000**2 / 1e4, rel=1e-5)
    assert (result["TOTAL"], result["MAPPED_AREA"]) == (rows[-1]["total"], 1e10)
    assert "totals assume" not in result.warnings
    for row in rows:
        own = HAULS["year"] == int(row["period"])
        assert (
            row["lower"] < np.mean(HAULS["catch"][own] / HAULS["effort"][own]) * 1e6 < row["upper"]
        )
    # A shared field makes the two rise together, so their mean product exceeds that of their means.
    assert np.quantile(density / (chance * amount), [0, 0.5]) == pytest.approx([1, 1.05], abs=0.05)
    assert (sd > 0).all()
    assert np.corrcoef(effects[0].ravel(), effects[1].ravel())[0, 1] > 0.99


def test_a_mask_in_another_crs_and_its_hole_are_respected(run, plain, tmp_path):
    ring = "(8.6 54.3, 9.4 54.3, 9.4 54.9, 8.6 54.9, 8.6 54.3)"
    hole = "(8.8 54.45, 9.2 54.45, 9.2 54.75, 8.8 54.75, 8.8 54.45)"
    mask = memory_layer("Polygon", [f"POLYGON({ring}, {hole})"], "EPSG:4326")
    result = predict(run, plain, MASK=mask, CELL_SIZE=1000, OUTPUT=tmp_path / "map.tif")
    density = read_raster(result["OUTPUT"])[0][0]
    assert np.isnan(density[len(density) // 2, density.shape[1] // 2])
    assert result["MAPPED_AREA"] == pytest.approx(0.75 * 51.7e3 * 66.8e3, rel=0.03)
    assert "totals assume" in result.warnings


def test_totals_keep_to_the_surveyed_area_or_warn(run, plain):
    assert predict(run, plain)["MAPPED_AREA"] == pytest.approx(1e10, rel=0.08)
    wide = {"EXTENT": "300000,700000,5900000,6200000", "CELL_SIZE": 10_000}
    for estimator, words in (("auto", "Clip the area"), ("hurdle", "was not surveyed")):
        warnings = predict(run, plain, **wide, ESTIMATOR=estimator).warnings
        assert "too far from the samples" in warnings and words in warnings


def test_a_model_with_no_time_gives_no_total_for_the_last_period(run, tmp_path):
    report = tmp_path / "map.html"
    timeless = fit(run, tmp_path, STRUCTURE="spatial")
    result = predict(run, timeless, ESTIMATOR="hurdle", OUTPUT_REPORT=report)
    assert "every period gets the same" in result.warnings
    assert "<h1>The total of catch in a typical period" in report.read_text(encoding="utf-8")


def test_covariate_rasters_are_needed_and_checked(run, full, tmp_path):
    with pytest.raises(QgsProcessingException, match="one for each of: depth"):
        predict(run, full)
    in_feet = depth_raster(tmp_path / "feet.tif", 3.28)
    assert "Check the raster's units" in predict(run, full, COVARIATE_RASTERS=in_feet).warnings


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", None])
def test_any_crs_or_none_gives_the_same_answer(run, plain, tmp_path, crs):
    """With no CRS the coordinates are in km, and so are the range and the cells."""
    other = fit(run, tmp_path, survey(moved(crs) if crs else XY / 1000, crs))
    unit = 1 if crs else 1000
    assert other["RANGE_OCCURRENCE"] * unit == pytest.approx(plain["RANGE_OCCURRENCE"], rel=0.01)
    assert other["WAIC"] == pytest.approx(plain["WAIC"], abs=0.5)
    found = totals(predict(run, other, CELL_SIZE=2000 / unit))
    assert found == pytest.approx(totals(predict(run, plain, CELL_SIZE=2000)), rel=0.02)


def test_a_typed_extent_is_in_the_surveys_crs(run, tmp_path):
    result = predict(
        run,
        fit(run, tmp_path, survey(moved("EPSG:4326"), "EPSG:4326")),
        EXTENT="8.6,9.4,54.3,54.9",
        CELL_SIZE=1000,
    )
    assert result["MAPPED_AREA"] == pytest.approx(51.7e3 * 66.8e3, rel=0.05)


def test_zeros_and_ones_map_occurrence_alone(run, tmp_path):
    fitted = fit(run, tmp_path, survey(catch=(HAULS["catch"] > 0).astype(int)))
    assert fitted["LCPO_ABUNDANCE"] is None
    assert fitted["RANGE_ABUNDANCE"] is None
    outputs = {"OUTPUT_ABUNDANCE": tmp_path / "no.tif", "OUTPUT_REPORT": tmp_path / "map.html"}
    result = predict(run, fitted, EXTENT=SQUARE, **outputs)
    assert totals(result).mean() == pytest.approx(1e4 * np.mean(HAULS["catch"] > 0), rel=0.1)
    assert "abundance is not mapped" in result.warnings
    assert not outputs["OUTPUT_ABUNDANCE"].exists()
    assert "area occupied" in outputs["OUTPUT_REPORT"].read_text(encoding="utf-8")


def test_compare_ranks_every_structure_and_saves_the_best(run, plain, tmp_path):
    outputs = {"OUTPUT_MODEL": tmp_path / "best.json", "OUTPUT_REPORT": tmp_path / "report.html"}
    result = run("hurdlecompare", INPUT=survey(), OUTPUT="TEMPORARY_OUTPUT", **QUICK, **outputs)
    rows = records(result["OUTPUT"])
    scores = {(row["family"], row["structure"], row["shared"]): row["waic"] for row in rows}
    assert len(scores) == 12
    assert list(scores.values()) == sorted(scores.values())
    assert scores["gamma", "progressive", "none"] == plain["WAIC"]
    assert {row["family"] for row in rows} == {"gamma", "lognormal", "tweedie"}
    saved = json.loads(outputs["OUTPUT_MODEL"].read_text(encoding="utf-8"))
    assert saved["spec"]["structure"] == rows[0]["structure"] == result["BEST_STRUCTURE"]
    assert saved["waic"] == rows[0]["waic"] == result["WAIC"]
    assert f"<h1>{result['VERDICT']}</h1>" in outputs["OUTPUT_REPORT"].read_text(encoding="utf-8")


def test_compare_tries_shared_smooth_effects_of_chosen_structures(run):
    chosen = {"SMOOTH": ["depth"], "STRUCTURES": ["trend"], "OUTPUT": "TEMPORARY_OUTPUT"}
    rows = records(run("hurdlecompare", INPUT=survey(), **QUICK, **chosen)["OUTPUT"])
    assert {row["structure"] for row in rows} == {"trend"}
    assert {row["shared"] for row in rows} == {"none", "field", "depth", "field + depth"}


def test_names_and_labels_stay_text(run, tmp_path):
    name, labels = "<script>$_é", {2001: "=a<b>", 2002: "=b$^$", 2004: "=c"}
    layer = survey(year=[labels[year] for year in HAULS["year"]])
    layer.dataProvider().renameAttributes({0: name, 3: "=$^$<script>"})
    layer.updateFields()
    pages = [tmp_path / "fit.html", tmp_path / "map.html"]
    chosen = {"FIELD": name, "SMOOTH": ["=$^$<script>"], "STRUCTURE": "persistent"}
    fitted = fit(run, tmp_path, layer, OUTPUT_REPORT=pages[0], **chosen)
    depth, index = depth_raster(tmp_path / "depth.tif"), tmp_path / "index.csv"
    predict(run, fitted, COVARIATE_RASTERS=depth, OUTPUT_REPORT=pages[1], OUTPUT_INDEX=index)
    for text in (page.read_text(encoding="utf-8") for page in pages):
        assert "&lt;script&gt;$_é" in text
        assert "<script>" not in text
        assert "<b>" not in text
    assert "'=a<b>" in index.read_text(encoding="utf-8")


def test_missing_values_are_dropped_and_text_is_read(run, tmp_path):
    text = ["NA", None, *(f"{value:.6f}".replace(".", ",") for value in HAULS["catch"][2:])]
    result = fit(run, tmp_path, survey(catch=text))
    assert result["N"] == len(XY) - 2
    assert "2 of 240 samples" in result.warnings


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"FIELD": "fall"}, "negative"),
        ({"TIME_FIELD": None, "STRUCTURE": "progressive"}, "needs 2 periods"),
        ({"LINEAR": ["slope"]}, "no field 'slope'"),
        ({"PRIOR_RANGE": 0}, "prior range"),
    ],
)
def test_a_refusal_leaves_no_file(run, tmp_path, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        fit(run, tmp_path, survey(fall=-HAULS["catch"]), **parameters)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"CELL_SIZE": 1}, "200 million"),
        ({"SAMPLE_AREA": 0}, "sample area"),
        ({"EXTENT": "0,10000,0,10000"}, "No cell"),
    ],
)
def test_an_impossible_map_is_refused(run, plain, tmp_path, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        predict(run, plain, OUTPUT=tmp_path / "map.tif", **parameters)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algorithm", ["hurdlefit", "hurdlecompare", "hurdlepredict"])
def test_cancel_leaves_the_earlier_file_whole(run, plain, tmp_path, algorithm):
    earlier = tmp_path / "earlier.html"
    earlier.write_text("earlier")
    given = {"INPUT": survey(), "MODEL": plain["OUTPUT_MODEL"], "OUTPUT_REPORT": earlier, **QUICK}
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(algorithm, Log(cancel_at=15), **given)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
