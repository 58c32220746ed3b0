"""Hurdle models of real surveys. The Pacific cod figures are sdmTMB's, on a mesh of 205 nodes."""

import numpy as np
import pytest
from osgeo import gdal
from support.layers import csv_layer, read_raster, records

DEPTHS = ["depth_scaled", "depth_scaled2"]
# Intercept, depth and its square, each with its standard error; then the range in km.
SDMTMB = {
    ("spatial", "occurrence"): ([(1.14, 0.44), (-2.17, 0.21), (-1.59, 0.13)], 43.5),
    ("opportunistic", "occurrence"): ([(1.12, 0.20), (-1.81, 0.17), (-1.60, 0.12)], 48.0),
    ("opportunistic", "abundance"): ([(3.99, 0.07), (-0.53, 0.10), (-0.37, 0.07)], 16.9),
    ("progressive", "occurrence"): ([(1.32, 0.85), (-2.37, 0.24), (-1.79, 0.14)], 71.1),
    ("progressive", "abundance"): ([(3.99, 0.08), (-0.53, 0.10), (-0.37, 0.07)], 17.1),
}
MONTHS = [(year, month) for year in (2001, 2002) for month in (1, 2, 3)]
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


def test_cod_totals(run, cod, data, tmp_path):
    grid = np.genfromtxt(data / "pcod_grid.csv", delimiter=",", names=True)
    west, north = grid["X"].min() - 1, grid["Y"].max() + 1
    row, column = ((north - grid["Y"]) // 2).astype(int), ((grid["X"] - west) // 2).astype(int)
    rows, columns = int(row.max()) + 1, int(column.max()) + 1
    rasters = [str(tmp_path / f"{name}.tif") for name in DEPTHS]
    for name, path in zip(DEPTHS, rasters):
        cells = np.full((rows, columns), np.nan)
        cells[row, column] = grid[name]
        dataset = gdal.GetDriverByName("GTiff").Create(path, columns, rows, 1, gdal.GDT_Float64)
        dataset.SetGeoTransform([west, 2, 0, north, 0, -2])
        dataset.WriteRaster(0, 0, columns, rows, cells.tobytes())
        del dataset
    result = run(
        "hurdlepredict",
        MODEL=cod["progressive"]["OUTPUT_MODEL"],
        COVARIATE_RASTERS=rasters,
        EXTENT=f"{west},{west + 2 * columns},{north - 2 * rows},{north}",
        CELL_SIZE=2,
        OUTPUT_INDEX="TEMPORARY_OUTPUT",
    )
    index = records(result["OUTPUT_INDEX"])
    total, lower, upper = np.array([[r["total"], r["lower"], r["upper"]] for r in index]).T
    assert result["MAPPED_AREA"] == 4 * 7314
    assert total == pytest.approx(TOTALS, rel=0.15)
    assert [np.mean(lower / total), np.mean(upper / total)] == pytest.approx([0.79, 1.26], abs=0.04)


def test_six_duck_surveys_with_effort(run, data, tmp_path):
    fitted = run(
        "hurdlefit",
        INPUT=csv_layer(data / "nysted.csv", "x.pos", "y.pos"),
        FIELD="Count",
        TIME_FIELD="YearMonth",
        EFFORT_FIELD="Area",
        MESH_NODES=200,
        OUTPUT_MODEL=tmp_path / "ducks.json",
    )
    assert fitted["CONVERGED"]
    outputs = {"OUTPUT": tmp_path / "ducks.tif", "OUTPUT_INDEX": "TEMPORARY_OUTPUT"}
    result = run("hurdlepredict", MODEL=fitted["OUTPUT_MODEL"], CELL_SIZE=1, **outputs)
    index = records(result["OUTPUT_INDEX"])
    assert len(index) == len(read_raster(result["OUTPUT"])[0]) == 6

    # A whole segment is 500 m long with an Area of 0.956 km², and transects are 2 km apart.
    # The first survey missed some, so each survey's own density is raised to the full area.
    table = np.genfromtxt(data / "nysted.csv", delimiter=",", names=True)
    surveys = [table[(table["Year"] == y) & (table["Month"] == m)] for y, m in MONTHS]
    area = max(survey["Area"].sum() for survey in surveys) * 0.5 * 2 / 0.956
    assert [row["period"] for row in index] == [f"{year}/{month}" for year, month in MONTHS]
    for row, survey in zip(index, surveys):
        assert row["lower"] < survey["Count"].sum() / survey["Area"].sum() * area < row["upper"]
