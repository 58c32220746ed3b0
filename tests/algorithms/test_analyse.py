"""transecta:analyse"""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import point_layer, records
from support.recipes import Scene, parameters, rectangle

from transectstats.records.periods import as_surveys
from transectstats.sampling.outline import surveyed_outline

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def given(qgis_app):
    """Few zeros."""
    scene = Scene()
    return parameters("analyse", scene.changed(v=scene.columns["v"] + 1))


def test_few_zeros_give_the_total_of_areamean_in_the_unit_chosen(run, given, tmp_path):
    found = run("analyse", **{**given, "UNIT": "per_hectare"}, OUTPUT_REPORT=tmp_path / "r.html")
    alone = run("areamean", **given, SAMPLE_AREA=1e4)
    assert found["ROUTE"] == "kriging"
    for key in ("TOTAL", "TOTAL_LOWER", "CV", "DESIGN_TOTAL", "AREA_ESS"):
        assert found[key] == pytest.approx(alone[key])
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "per hectare" in found["SUMMARY"] and "<p>The mean of v per hectare was" in page


def test_an_unknown_unit_gives_no_total_and_a_plot_needs_its_area(run, given):
    found = run("analyse", **{**given, "UNIT": "unknown"}, OUTPUT_TOTALS=TEMPORARY)
    assert found["TOTAL"] is None and records(found["OUTPUT_TOTALS"])[0]["total"] is None
    assert " averages " in found["SUMMARY"]
    with pytest.raises(QgsProcessingException, match="plot's area"):
        run("analyse", **{**given, "UNIT": "per_plot"})


def test_many_zeros_go_to_a_hurdle_model_unless_it_cannot_be_fitted(run, qgis_app):
    scene = Scene()
    values = scene.columns["v"]
    for kept, route in ((25, "hurdle"), (3, "kriging")):
        sparse = np.where(values >= np.sort(values)[-kept], values, 0)
        found = run("analyse", **parameters("analyse", scene.changed(v=sparse)))
        assert found["ROUTE"] == route and found["MEAN_LOWER"] < sparse.mean() < found["MEAN_UPPER"]
        assert "Fit a hurdle model" not in found.warnings
    assert "could not be used" in found["SUMMARY"]


def test_a_year_too_small_to_estimate_does_not_cost_the_others(run, qgis_app):
    columns = Scene().columns
    xy, values = columns["xy"], columns["v"] + 1
    layer = point_layer(
        np.vstack([xy[:2], xy, xy]),
        v=np.concatenate([values[:2], values, values / 2]),
        year=[2019] * 2 + [2020] * 60 + [2021] * 60,
    )
    found = run("analyse", INPUT=layer, FIELD="v", TIME_FIELD="year", OUTPUT_INDEX=TEMPORARY)
    first, second = records(found["OUTPUT_INDEX"])
    assert (first["period"], first["mean"]) == ("2020", pytest.approx(2 * second["mean"], rel=0.01))
    assert "2019 has no estimate" in found.warnings


def test_the_surveyed_ground_follows_a_bay_and_keeps_sites_apart():
    x, y = (
        each.ravel() for each in np.meshgrid(np.arange(0, 2001, 100.0), np.arange(0, 2001, 20.0))
    )
    bay = np.column_stack([x, y])[(x <= 1000) | (y <= 1000)]
    assert surveyed_outline(bay).area == pytest.approx(3e6, rel=0.1)
    sites = np.vstack([bay / 10 + [9000 * k, 4000 * k**2] for k in range(3)])
    assert surveyed_outline(sites).area == pytest.approx(9e4, rel=0.1)


def test_dates_are_years_only_if_each_covers_a_part_of_the_ground():
    dates = [f"{year}-0{month}-15" for year in (2020, 2021) for month in (5, 6, 7)]
    places = np.array([[0, 0], [500, 0], [0, 500]])
    assert as_surveys(dates, np.tile(places, (2, 1))) == [2020] * 3 + [2021] * 3
    whole = np.repeat(dates, 3).tolist()
    assert as_surveys(whole, np.tile(places, (6, 1))) is whole


def test_an_area_with_no_sample_is_refused(run, given):
    elsewhere = Scene(outlines=(rectangle(5000, 5000, 6000, 6000),)).area()
    with pytest.raises(QgsProcessingException, match="No sample lies in"):
        run("analyse", **{**given, "AREA": elsewhere})


def test_a_stock_that_is_gone_is_zero_with_an_upper_limit(run, qgis_app):
    columns = Scene().columns
    values = np.concatenate([columns["v"] + 1, columns["v"] / 2 + 1, np.zeros(60)])
    layer = point_layer(np.tile(columns["xy"], (3, 1)), v=values, year=np.repeat([1, 2, 3], 60))
    found = run("analyse", INPUT=layer, FIELD="v", TIME_FIELD="year", OUTPUT_INDEX=TEMPORARY)
    assert len(records(found["OUTPUT_INDEX"])) == 3
    assert found["MEAN"] == 0 < found["MEAN_UPPER"] < values[60:120].mean()
