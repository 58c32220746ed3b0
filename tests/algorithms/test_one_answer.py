"""One survey has one total, one CV and one ESS, whichever tool is asked."""

import numpy as np
import pytest
from support.layers import memory_layer, point_layer, read_raster, records
from support.recipes import Scene, parameters, rectangle

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture
def given(qgis_app):
    """Half zeros, in two strata of two polygons each."""
    scene = Scene()
    scene = scene.changed(v=np.maximum(scene.columns["v"] - np.median(scene.columns["v"]), 0))
    quarters = [rectangle(x, y, x + 50, y + 90) for x in (-5, 45) for y in (-15, 75)]
    area = memory_layer("Polygon", quarters, zone=["south", "north"] * 2)
    strata = {"AREA": area, "STRATUM_FIELD": "zone"}
    return {**parameters("analyse", scene), **strata, "SAMPLE_AREA": 1}


def test_every_tool_gives_the_same_figures(run, given):
    whole = run("analyse", **given, OUTPUT_MODEL=TEMPORARY)
    alone, worth = run("areamean", **given), run("ess", **given)
    strata = {key: given[key] for key in ("AREA", "STRATUM_FIELD", "SAMPLE_AREA", "CELL_SIZE")}
    mapped = run("hurdlepredict", MODEL=whole["OUTPUT_MODEL"], **strata, DRAWS=100)
    assert whole["ROUTE"] == "hurdle"
    for key in ("TOTAL", "TOTAL_LOWER", "TOTAL_UPPER", "CV"):
        assert (alone[key], mapped[key]) == pytest.approx((whole[key],) * 2)
    assert (worth["AREA_CV"], worth["AREA_ESS"]) == pytest.approx((whole["CV"], whole["AREA_ESS"]))
    for key in ("ESS", "ESS_LOWER", "ESS_UPPER"):
        assert worth[key] == pytest.approx(whole[key])


def test_the_hurdle_map_adds_up_to_each_stratums_total(run, given):
    found = run("analyse", **given, OUTPUT=TEMPORARY, OUTPUT_TOTALS=TEMPORARY)
    totals = {row["zone"]: row["total"] for row in records(found["OUTPUT_TOTALS"])}
    north, south = np.array_split(read_raster(found["OUTPUT"])[0][0], 2)
    sums = {"south": 25 * np.nansum(south), "north": 25 * np.nansum(north)}
    assert sums == pytest.approx(totals, rel=0.02)


def test_the_design_based_total_and_the_hurdle_models_own_come_on_request(run, given):
    default, design, own = (
        run("analyse", **given, ESTIMATOR=x) for x in ("auto", "design", "hurdle")
    )
    assert design["TOTAL"] == pytest.approx(default["DESIGN_TOTAL"])
    assert default["TOTAL_LOWER"] < own["TOTAL"] < default["TOTAL_UPPER"]
    assert own["CV"] != pytest.approx(default["CV"], rel=0.01)


def test_each_sample_is_listed_with_its_unit_and_its_weight(run, given):
    found = run("areamean", **given, OUTPUT_UNITS=TEMPORARY)
    rows = records(found["OUTPUT_UNITS"])
    assert {row["stratum"] for row in rows} == {"south", "north"}
    assert len({row["unit"] for row in rows}) == found["UNIT_COUNT"] == 6
    assert sum(row["weight"] * row["value"] for row in rows) == pytest.approx(found["MEAN"])


def test_a_fit_that_is_not_identified_gives_no_mean(run, qgis_app, tmp_path):
    xy = Scene().columns["xy"]
    slope = point_layer(xy, v=xy[:, 1] - xy[:, 1].min() + np.random.default_rng(0).random(60))
    for name in ("fit", "ess"):
        found = run(name, INPUT=slope, FIELD="v", OUTPUT_REPORT=tmp_path / f"{name}.html")
        assert not found["IDENTIFIED"] and found["MEAN"] is None
