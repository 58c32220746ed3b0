"""Hurdle models of real surveys. The Pacific cod figures are sdmTMB's, on a mesh of 205 nodes."""

import numpy as np
import pytest
from support.layers import csv_layer, point_layer, read_raster, records

DEPTHS = ["depth_scaled", "depth_scaled2"]
# Intercept, depth and its square, each with its standard error; then the range in km.
SDMTMB = {
    ("spatial", "occurrence"): ([(1.14, 0.44), (-2.17, 0.21), (-1.59, 0.13)], 43.5),
    ("opportunistic", "occurrence"): ([(1.12, 0.20), (-1.81, 0.17), (-1.60, 0.12)], 48.0),
    ("opportunistic", "abundance"): ([(3.99, 0.07), (-0.53, 0.10), (-0.37, 0.07)], 16.9),
    ("progressive", "occurrence"): ([(1.32, 0.85), (-2.37, 0.24), (-1.79, 0.14)], 71.1),
    ("progressive", "abundance"): ([(3.99, 0.08), (-0.53, 0.10), (-0.37, 0.07)], 17.1),
}
# Design-based densities from mrds.
DUCKS = [1.783726, 5.770391, 4.439723, 1.436971, 1.665581, 10.7486]
SQUARE_MILE = 1852**2
TOTALS = 1000 * np.array([928, 1150, 1137, 541, 745, 1077, 1060, 1079, 760])


@pytest.fixture(scope="module")
def cod(run, data, tmp_path_factory):
    """Fits with the default settings, of coordinates in km with no CRS."""
    folder, layer = tmp_path_factory.mktemp("cod"), csv_layer(data / "pcod.csv", "X", "Y")
    given = {"INPUT": layer, "FIELD": "density", "TIME_FIELD": "year", "LINEAR": DEPTHS}
    return {
        structure: run(
            "hurdlefit",
            STRUCTURE=structure,
            OUTPUT_PARAMETERS="TEMPORARY_OUTPUT",
            OUTPUT_MODEL=folder / f"{structure}.json",
            **given,
        )
        for structure in ("spatial", "opportunistic", "progressive")
    }


def estimates(result, part):
    return {row["term"]: row for row in records(result["OUTPUT_PARAMETERS"]) if row["part"] == part}


@pytest.mark.parametrize(("structure", "part"), SDMTMB)
def test_cod_estimates_are_within_a_standard_error(cod, structure, part):
    rows, (coefficients, reach) = estimates(cod[structure], part), SDMTMB[structure, part]
    for term, (value, error) in zip(["intercept", *DEPTHS], coefficients):
        assert rows[term]["mean"] == pytest.approx(value, abs=error)
    assert rows["range"]["mean"] == pytest.approx(reach, abs=rows["range"]["sd"])


def test_cod_progressive_beats_opportunistic(cod):
    assert cod["progressive"]["WAIC"] < cod["opportunistic"]["WAIC"] - 20
    assert cod["progressive"]["LCPO_OCCURRENCE"] < cod["opportunistic"]["LCPO_OCCURRENCE"]


def test_cod_spatial_abundance_field_does_not_collapse(cod):
    rows = estimates(cod["spatial"], "abundance")
    assert 5 < rows["range"]["mean"] < 50
    assert 0.5 < rows["field sd"]["mean"] < 2


def cod_index(run, data, model):
    grid = csv_layer(data / "pcod_grid.csv", "X", "Y")
    given = {"MODEL": model, "COVARIATE_GRID": grid, "ESTIMATOR": "hurdle"}
    result = run("hurdlepredict", **given, OUTPUT_INDEX="TEMPORARY_OUTPUT")
    assert result["MAPPED_AREA"] == 4 * 7314 and result["CHECK_PASSED"]
    return np.array(
        [[r["total"], r["lower"], r["upper"]] for r in records(result["OUTPUT_INDEX"])]
    ).T


def test_cod_totals(run, cod, data):
    total, lower, upper = cod_index(run, data, cod["progressive"]["OUTPUT_MODEL"])
    assert total == pytest.approx(TOTALS, rel=0.15)
    assert [np.mean(lower / total), np.mean(upper / total)] == pytest.approx([0.79, 1.26], abs=0.04)


@pytest.mark.long
def test_cod_totals_with_a_smooth_depth(run, data, tmp_path):
    given = {"FIELD": "density", "TIME_FIELD": "year", "SMOOTH": ["depth"]}
    layer, model = csv_layer(data / "pcod.csv", "X", "Y"), tmp_path / "cod.json"
    run("hurdlefit", INPUT=layer, STRUCTURE="progressive", OUTPUT_MODEL=model, **given)
    total, lower, upper = cod_index(run, data, model)
    assert total == pytest.approx(TOTALS, rel=0.15)
    assert (lower < total).all() and (total < upper).all()


@pytest.mark.long
def test_six_duck_surveys_hold_their_design_based_totals(run, data, tmp_path):
    table = np.genfromtxt(
        data / "nysted.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    columns = {name: table[name] for name in ("Count", "Area", "YearMonth", "TransectID")}
    fitted = run(
        "hurdlefit",
        INPUT=point_layer(
            1000 * np.column_stack([table["xpos"], table["ypos"]]), "EPSG:32632", **columns
        ),
        FIELD="Count",
        TIME_FIELD="YearMonth",
        EFFORT_FIELD="Area",
        TRANSECT_FIELD="TransectID",
        OUTPUT_MODEL=tmp_path / "ducks.json",
    )
    assert fitted["CONVERGED"] and fitted["FITTED_FAMILY"] == "hurdle_negative_binomial"
    assert not fitted.warnings and fitted["HELD_OUT_COVERAGE"] == pytest.approx(0.95, abs=0.01)
    outputs = {"OUTPUT": tmp_path / "ducks.tif", "OUTPUT_INDEX": "TEMPORARY_OUTPUT"}
    given = {
        "MASK": data / "nysted_area.gpkg",
        "CELL_SIZE": 1000,
        "DRAWS": 400,
        "ESTIMATOR": "hurdle",
    }
    result = run("hurdlepredict", MODEL=fitted["OUTPUT_MODEL"], **given, **outputs)
    index = records(result["OUTPUT_INDEX"])
    assert len(index) == len(read_raster(result["OUTPUT"])[0]) == 6
    for row, density in zip(index, DUCKS):
        assert row["des_total"] == pytest.approx(density * row["area"] / 1e6, rel=0.01)
        assert row["lower"] < row["des_total"] < row["upper"]
    assert result["CV"] > 0.2 and result["CHECK_PASSED"]


def acoustic_total(run, layer, field, area, folder, **chosen):
    run("hurdlefit", INPUT=layer, FIELD=field, OUTPUT_MODEL=folder / "m.json", **chosen)
    given = {"MODEL": folder / "m.json", "MASK": area, "SAMPLE_AREA": SQUARE_MILE, "DRAWS": 200}
    return run("hurdlepredict", **given, ESTIMATOR="hurdle", OUTPUT_REPORT=folder / "r.html")


@pytest.fixture(scope="module")
def capelin(qgis_app, data):
    layer = csv_layer(data / "capelin.csv", "LONGITUDE", "LATITUDE", "EPSG:4326")
    return layer, "CAP", data / "capelin_area.geojson"


@pytest.mark.parametrize("family", ["auto", pytest.param("lognormal", marks=pytest.mark.long)])
def test_capelin_agrees_with_its_area_weighted_mean(run, capelin, tmp_path, family):
    found = acoustic_total(run, *capelin, tmp_path, FAMILY=family)
    assert found["TOTAL"] == pytest.approx(3.31e6, rel=0.35) and found["CHECK_PASSED"]
    assert ("Try another family" in found.warnings) == (family == "lognormal")


@pytest.mark.long
def test_sardine_agrees_with_its_area_weighted_mean(run, data, tmp_path):
    layer = csv_layer(data / "anchovy_sardine.csv", "x", "y", "EPSG:4326")
    layer.setSubsetString("year = 2018 AND sp != 'ENGR-ENC'")
    area = data / "anchovy_sardine_area.geojson"
    found = acoustic_total(run, layer, "NASC", area, tmp_path, INTEGRATION="mode")
    assert found["TOTAL"] == pytest.approx(3.87e6, rel=0.35) and found["CHECK_PASSED"]
    assert found["DESIGN_TOTAL"] == pytest.approx(4.12e6, rel=0.02)


def test_a_total_far_from_its_samples_is_disowned(run, capelin, tmp_path):
    layer, field, area = capelin
    earlier = {"POOLING": "none", "LINE_EFFECTS": "none", "MESH_NODES": 400, "INTEGRATION": "mode"}
    run("hurdlefit", INPUT=layer, FIELD=field, OUTPUT_MODEL=tmp_path / "m.json", **earlier)
    given = {"MODEL": tmp_path / "m.json", "MASK": area, "DRAWS": 100, "ESTIMATOR": "model"}
    found = run(
        "hurdlepredict", **given, SAMPLE_AREA=SQUARE_MILE, OUTPUT_REPORT=tmp_path / "r.html"
    )
    headline = (tmp_path / "r.html").read_text(encoding="utf-8").split("</h1>")[0]
    assert (
        found["TOTAL"] > 3 * 5.07e6 and not found["CHECK_PASSED"] and "fails its check" in headline
    )
