"""Polygons, changes, factors and the sources of covariates, on a simulated survey."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely.geometry import box
from support.hurdles import depth_at, hauls
from support.layers import memory_layer, point_layer, read_raster, records

HAULS, CORNER = hauls(480), np.array([450_000.0, 6_000_000.0])
VESSEL = np.where(np.arange(480) % 2, "Æsa", "Bris")
CATCH = HAULS["catch"] * np.where(VESSEL == "Bris", 2, 1) * np.where(HAULS["year"] == 2004, 0.4, 1)
CELLS = np.array(np.meshgrid(*[np.arange(2, 100, 4.0)] * 2)).reshape(2, -1).T
TABLES = dict.fromkeys(("OUTPUT_INDEX", "OUTPUT_AREAS", "OUTPUT_CHANGE"), "TEMPORARY_OUTPUT")


def layer(km, **columns):
    return point_layer(1000 * km + CORNER, "EPSG:32632", **columns)


def survey():
    columns = {key: HAULS[key] for key in ("year", "effort", "depth")}
    return layer(HAULS["xy"], catch=CATCH, vessel=VESSEL.tolist(), **columns)


def polygons(*corners):
    shapes = [box(*(1000 * np.reshape(each, (2, 2)) + CORNER).ravel()).wkt for each in corners]
    return memory_layer("Polygon", shapes, "EPSG:32632")


@pytest.fixture(scope="module")
def fitted(run, tmp_path_factory):
    return run(
        "hurdlefit",
        INPUT=survey(),
        **{"FIELD": "catch", "TIME_FIELD": "year", "EFFORT_FIELD": "effort", "SAMPLE_AREA": 1e4},
        **{"LINEAR": ["depth"], "FACTORS": ["vessel"], "MESH_NODES": 100, "INTEGRATION": "mode"},
        OUTPUT_MODEL=tmp_path_factory.mktemp("model") / "model.json",
        OUTPUT_PARAMETERS="TEMPORARY_OUTPUT",
        OUTPUT_RESIDUALS="TEMPORARY_OUTPUT",
    )


@pytest.fixture(scope="module")
def predict(run, fitted):
    def predict(**given):
        usual = {"COVARIATE_GRID": layer(CELLS, depth=depth_at(CELLS)), "DRAWS": 400, **TABLES}
        return run("hurdlepredict", MODEL=fitted["OUTPUT_MODEL"], **{**usual, **given})

    return predict


def test_the_vessels_effect_and_the_residuals_are_those_simulated(fitted):
    rows = {(row["part"], row["term"]): row for row in records(fitted["OUTPUT_PARAMETERS"])}
    for part, truth in (("abundance", -np.log(2)), ("occurrence", 0)):
        assert rows[part, "vessel = Æsa"]["lower"] < truth < rows[part, "vessel = Æsa"]["upper"]
    z = [row["z"] for row in records(fitted["OUTPUT_RESIDUALS"])]
    assert (len(z), np.mean(z), np.std(z)) == pytest.approx((480, 0, 1), abs=0.1)
    assert 10 < fitted["ESS"] < 160


def test_a_grid_of_points_is_the_map_and_the_area(predict, tmp_path):
    west = CELLS[CELLS[:, 0] + CELLS[:, 1] < 100]
    result = predict(COVARIATE_GRID=layer(west, depth=depth_at(west)), OUTPUT=tmp_path / "m.tif")
    cells, dataset = read_raster(tmp_path / "m.tif")
    assert dataset.GetGeoTransform()[:2] == (CORNER[0], 4000)
    assert np.isfinite(cells[0]).sum() == len(west) == result["MAPPED_AREA"] / 16e6
    assert result["TOTAL"] == pytest.approx(np.nansum(cells[2]) * 1600, rel=1e-5)
    assert not result.warnings and result["CHECK_PASSED"]


def test_polygons_add_up_and_have_their_design_based_totals(predict, tmp_path):
    halves = polygons([0, 0, 50, 100], [50, 0, 100, 100])
    result = predict(AREA=halves, OUTPUT_REPORT=tmp_path / "r.html")
    rows = [row for row in records(result["OUTPUT_AREAS"]) if row["period"] == "2004"]
    assert sum(row["total"] for row in rows) == pytest.approx(result["TOTAL"])
    assert result["TOTAL"] == pytest.approx(predict()["TOTAL"], rel=0.02)
    for row, is_west in zip(rows, (True, False)):
        own = (HAULS["year"] == 2004) & ((HAULS["xy"][:, 0] < 50) == is_west)
        ratio = CATCH[own].sum() / HAULS["effort"][own].sum()
        assert row["des_total"] == pytest.approx(ratio * 5e9 / 1e4)
        assert row["lower"] < row["des_total"] < row["upper"] and row["check"] == "passed"
    assert "<h2>Polygons" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_overlaps_count_once_and_a_speck_or_a_far_polygon_does_no_harm(predict):
    areas = polygons([0, 0, 70, 100], [30, 0, 100, 100], [5, 5, 5.01, 5.01], [900, 0, 910, 10])
    result = predict(AREA=areas)
    *_, speck, far = [row for row in records(result["OUTPUT_AREAS"]) if row["period"] == "2004"]
    assert result["TOTAL"] == pytest.approx(predict()["TOTAL"], rel=0.02)
    assert speck["area"] == pytest.approx(100) and speck["lower"] < speck["total"] < speck["upper"]
    assert not far["total"] and "1 polygon" in result.warnings


def test_the_change_the_trend_and_the_chance_of_a_decline(predict):
    result = predict(REFERENCE="2002")
    totals = [row["total"] for row in records(result["OUTPUT_INDEX"])]
    assert result["CHANGE"] == pytest.approx(totals[2] / totals[1] - 1)
    assert result["CHANGE_LOWER"] < -0.6 < result["CHANGE_UPPER"] < 0
    assert result["TREND"] == pytest.approx(np.expm1(np.polyfit([0, 1, 3], np.log(totals), 1)[0]))
    assert min(result["P_DECLINE"], result["P_DECLINING_TREND"]) > 0.99
    pairs = {(row["earlier"], row["later"]): row for row in records(result["OUTPUT_CHANGE"])}
    assert len(pairs) == 3 and pairs["2002", "2004"]["change"] == result["CHANGE"]
    assert "From 2002 to 2004 it fell by" in result.notes


def test_a_factor_is_held_averaged_or_read_from_the_grid(predict):
    small, large = (predict(HELD_COVARIATES=f"Vessel = {name}") for name in ("Æsa", "Bris"))
    assert large["TOTAL"] / small["TOTAL"] == pytest.approx(2, rel=0.2)
    assert small["CHECK_PASSED"] and large["CHECK_PASSED"]
    mixed = predict(ESTIMATOR="hurdle")
    assert mixed["TOTAL"] == pytest.approx((small["TOTAL"] + large["TOTAL"]) / 2, rel=0.03)
    classes = ["Cato"] + ["Bris"] * (len(CELLS) - 1)
    gridded = predict(COVARIATE_GRID=layer(CELLS, depth=depth_at(CELLS), vessel=classes))
    assert gridded["TOTAL"] == pytest.approx(large["TOTAL"], rel=0.01)
    assert "No sample has vessel = Cato" in gridded.warnings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"REFERENCE": "1999"}, "one of: 2001, 2002, 2004"),
        ({"HELD_COVARIATES": "vessel=Cato"}, "one of: Bris, Æsa"),
        ({"HELD_COVARIATES": "speed=3"}, "name=value.*depth, vessel"),
        ({"HELD_COVARIATES": "depth=deep"}, "'deep'"),
        ({"COVARIATE_GRID": None}, "one for each of: depth"),
    ],
)
def test_a_mistake_is_refused_with_its_remedy(predict, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        predict(**given)


def test_a_grid_repeated_for_each_year_is_refused(predict):
    twice = np.tile(CELLS, (2, 1))
    with pytest.raises(QgsProcessingException, match="Filter it to one"):
        predict(COVARIATE_GRID=layer(twice, depth=depth_at(twice)))


def test_the_model_file_serves_for_an_ess_and_a_plan(run, fitted):
    model, last = {"MODEL": fitted["OUTPUT_MODEL"]}, HAULS["xy"][HAULS["year"] == 2004]
    assert run("ess", INPUT=layer(last), **model)["ESS"] == pytest.approx(fitted["ESS"])
    lines = {"TRANSECTS": 4, "STATIONS": 6, "SPACING": 5000, "PATTERN": "straight"}
    assert 1 < run("layout", AREA=polygons([0, 0, 100, 100]), **lines, **model)["ESS"] <= 24


def test_a_factor_in_the_trend_of_a_fit_is_its_dummy_variables(run, tmp_path):
    random = np.random.default_rng(0)
    diver = random.choice(["a", "b", "c"], 150)
    xy, dummies = HAULS["xy"][:150], {"b": 1.0 * (diver == "b"), "c": 1.0 * (diver == "c")}
    values = np.sin(xy[:, 0] / 20) + 3 * dummies["b"] + random.normal(10, 0.3, 150)
    given = {"INPUT": layer(xy, v=values, diver=diver.tolist(), **dummies), "FIELD": "v"}
    by_factor = run("fit", **given, FACTORS=["diver"], OUTPUT_MODEL=tmp_path / "m.json")
    assert by_factor["LOGLIK"] == pytest.approx(
        run("fit", **given, COVARIATES=["b", "c"])["LOGLIK"]
    )

    def mapped(held):
        path = tmp_path / f"map{held[-1:]}.tif"
        run(
            "krige",
            **given,
            MODEL=tmp_path / "m.json",
            HELD_COVARIATES=held,
            CELL_SIZE=9e3,
            OUTPUT=path,
        )
        return read_raster(path)[0]

    assert mapped("diver=b") - mapped("diver=a") == pytest.approx(3, abs=0.2)
    whole = run("areamean", **given, FACTORS=["diver"], AREA=polygons([0, 0, 100, 100]))
    assert whole["MEAN"] == pytest.approx(values.mean(), abs=0.15)
    assert mapped("").mean() == pytest.approx(values.mean(), abs=0.15)
