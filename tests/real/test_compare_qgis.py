"""Comparisons of real surveys, against R's nlme 3.1 where its model is ours."""

import numpy as np
import pytest
from scipy import stats
from support.layers import csv_layer, point_layer, read_raster, records

TEMPORARY = "TEMPORARY_OUTPUT"


def assert_as_nlme(found, difference, error, freedom):
    reach = error * stats.t.ppf(0.975, freedom)
    assert found["DIFFERENCE"] == pytest.approx(difference, rel=1e-3)
    assert found["DIFFERENCE_UPPER"] - found["DIFFERENCE"] == pytest.approx(reach, rel=2e-3)


@pytest.fixture(scope="module")
def ducks(data):
    return np.genfromtxt(
        data / "nysted.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )


def surveys_of(rows):
    columns = {name: rows[name] for name in ("Count", "Area", "YearMonth", "TransectID")}
    layer = point_layer(1000 * np.column_stack([rows["xpos"], rows["ypos"]]), **columns)
    return {"INPUT": layer, "FIELD": "Count", "GROUP_FIELD": "YearMonth"}


def test_six_duck_surveys_are_paired_with_or_without_their_labels(run, data, ducks, tmp_path):
    given = {**surveys_of(ducks), "EFFORT_FIELD": "Area", "OUTPUT": TEMPORARY}
    bare = run("compare", **given)
    densities = [row["mean"] for row in records(bare["OUTPUT"])]
    assert densities == pytest.approx([1.7837, 5.7704, 4.4397, 1.437, 1.6656, 10.7486], rel=1e-4)
    given |= {"TRANSECT_FIELD": "TransectID", "AREA": data / "nysted_area.gpkg"}
    found = run("compare", **given, OUTPUT_CHANGE=tmp_path / "change.tif")
    assert found["REVISITED"] == bare["REVISITED"] == 23
    assert found["RATIO_LOWER"] > 1 and found["TREND_LOWER"] < 0 < found["TREND_UPPER"]
    mapped = np.nanmean(read_raster(tmp_path / "change.tif")[0])
    assert found["DIFFERENCE_LOWER"] < mapped < found["DIFFERENCE_UPPER"]


def test_duck_lines_of_equal_length_agree_with_nlme(run, ducks):
    """lme(Count ~ YearMonth, random = ~1 | line / YearMonth)"""
    two = ducks[np.isin(ducks["YearMonth"], ["2001/3", "2002/1"])]
    lines = (two[two["TransectID"] == name] for name in np.unique(two["TransectID"]))
    middles = [line[np.argsort(abs(line["ypos"] - 6052), kind="stable")[:20]] for line in lines]
    for line in middles:  # nlme knows nothing of how far a line strayed between visits
        line["xpos"], line["ypos"] = 2 * round(line["xpos"].mean() / 2), 6042 + np.arange(20) / 2
    found = run("compare", **surveys_of(np.concatenate(middles)), TRANSECT_FIELD="TransectID")
    assert_as_nlme(found, -2.930769, 1.174399, 25)


def test_a_strip_trial_agrees_with_nlme(run, data):
    """lme(yield ~ nf, random = ~1 | rep / nf)"""
    layer = csv_layer(data / "lasrosas.csv", "long", "lat", "EPSG:4326")
    layer.setSubsetString("year = 1999")
    given = {"INPUT": layer, "FIELD": "yield", "GROUP_FIELD": "nf"}
    assert_as_nlme(run("compare", **given, SITE_FIELD="rep"), 9.274261, 1.430715, 10)
    assert "The error comes from 6 lines" in run("compare", **given).notes


def test_seagrass_by_year_agrees_with_nlme(run, data):
    """gls(mean ~ year, correlation = corCompSymm(form = ~1 | tape)), of each tape's means."""
    tapes = {
        "INPUT": data / "seagrass_tapes.csv",
        "TRANSECT_FIELD": "site_id",
        "DISTANCE_FIELD": "transect_dist_m",
        "END_X_FIELD": "end_transect_decimal_lon",
        "END_Y_FIELD": "end_transect_decimal_lat",
    }
    quadrats = run("tapesamples", **tapes, OUTPUT=TEMPORARY)["OUTPUT"]
    year = {"FIELD_NAME": "year", "FIELD_TYPE": 1, "FORMULA": 'left(to_string("date"), 4)'}
    layer = run("native:fieldcalculator", INPUT=quadrats, **year, OUTPUT=TEMPORARY)["OUTPUT"]
    given = {"INPUT": layer, "FIELD": "density__m2_", "GROUP_FIELD": "year"}
    assert "The error comes from 5 sites" in run("compare", **given).notes
    assert "compares those places" in run("compare", **{**given, "GROUP_FIELD": "survey"}).warnings
    layer.setSubsetString("survey = 'PRUTH_BAY' AND year IN (2019, 2022)")
    assert_as_nlme(run("compare", **given), 38.095238, 37.892413, 5)
