"""What areamean, ess, thin and krige add to the library: fields, columns, logs and reports."""

import re

import numpy as np
import pytest
from shapely.affinity import translate
from shapely.geometry import box
from support import grounds
from support.layers import memory_layer, point_layer, read_raster, records
from support.surveys import UTM_ORIGIN

from transectstats import area_totals, make_survey

SURVEY = grounds.shoal_survey()
EFFORT = 1.0 + np.arange(len(SURVEY)) % 2
ZONES = [translate(zone, *UTM_ORIGIN) for zone in (box(0, 0, 1000, 600), box(0, 600, 1000, 1000))]


@pytest.fixture
def given(qgis_app):
    sites = SURVEY.sites
    layer = point_layer(
        sites.xy + UTM_ORIGIN, fish=SURVEY.values, swept=EFFORT, seq=sites.rank, line=sites.transect
    )
    area = memory_layer("Polygon", [zone.wkt for zone in ZONES], name=["south", "north"])
    return {
        "INPUT": layer,
        "FIELD": "fish",
        "ORDER_FIELD": "seq",
        "TRANSECT_FIELD": "line",
        "AREA": area,
    }


def headline(path):
    return re.search("<h1>(.*)</h1>", path.read_text(encoding="utf-8"))[1]


def test_areamean_gives_the_librarys_figures_beside_the_design_based_ones(run, given, tmp_path):
    outputs = {"OUTPUT": tmp_path / "zones.shp", "OUTPUT_REPORT": tmp_path / "r.html"}
    found = run("areamean", **given, EFFORT_FIELD="swept", SAMPLE_AREA=50, **outputs)
    sites = SURVEY.sites
    survey = make_survey(
        sites.xy + UTM_ORIGIN, SURVEY.values, sites.rank, sites.transect, effort=EFFORT
    )
    expected = area_totals(survey, ZONES, 50.0)
    assert {name: found[name] for name in expected.outputs()} == pytest.approx(expected.outputs())
    for row, area, inside in zip(
        records(found["OUTPUT"]), expected.areas, (sites.transect < 6, sites.transect >= 6)
    ):
        assert (row["total"], row["cv"], row["lines"]) == pytest.approx(
            (area.total.value, area.mean.cv, inside.sum() / 40)
        )
        assert row["des_total"] == pytest.approx(
            SURVEY.values[inside].sum() / EFFORT[inside].sum() * area.area / 50
        )
        assert (row["method"], row["check"]) == ("auto", "passed")
    assert re.search(
        r"totals [\d,]+ \(95% interval: .*; CV [\d.]+%\)", headline(tmp_path / "r.html")
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Plain mean of the samples" in page and "Design-based (" in page


def test_a_transform_moves_only_the_estimator_that_trusts_it(run, given, tmp_path):
    logged = {**given, "TRANSFORM": "log", "SHIFT": 1e-6, "KERNEL": "exponential", "SAMPLE_AREA": 1}
    assert run("areamean", **logged)["TOTAL"] == run("areamean", **given, SAMPLE_AREA=1)["TOTAL"]
    trusting = run("areamean", **logged, ESTIMATOR="kriging", OUTPUT_REPORT=tmp_path / "r.html")
    assert not trusting["CHECK_PASSED"]
    assert headline(tmp_path / "r.html").startswith("This estimate of fish fails its check")


def test_a_model_file_serves_samples_too_few_to_fit(run, given):
    model = run("definemodel", NUGGET=1, SCALE=200, OUTPUT_MODEL="TEMPORARY_OUTPUT")["OUTPUT_MODEL"]
    given["INPUT"].setSubsetString("seq % 50 = 20")
    default, kriged = (
        run("areamean", **given, MODEL=model, ESTIMATOR=name) for name in ("auto", "kriging")
    )
    assert default["TOTAL"] == kriged["TOTAL"] and "the model is trusted" in default.notes


def test_ess_and_thin_speak_of_the_same_stock_as_areamean(run, given, tmp_path):
    total = run("areamean", **given)
    worth = run("ess", **given, INTERVAL="none", OUTPUT_REPORT=tmp_path / "r.html")
    assert (worth["AREA_ESS"], worth["AREA_CV"]) == pytest.approx((total["AREA_ESS"], total["CV"]))
    assert "Under rival models" in (tmp_path / "r.html").read_text(encoding="utf-8")
    thinned = run("thin", **given, KEEP=0.5, OUTPUT="TEMPORARY_OUTPUT")
    rows = records(thinned["OUTPUT"])
    (chosen,) = (row for row in rows if row["recommended"])
    assert rows[0]["stock_cv"] == pytest.approx(total["CV"])
    assert chosen["n"] == min(row["n"] for row in rows if row["stock_kept"] >= 0.5)
    assert thinned["STOCK_CV"] == pytest.approx(chosen["stock_cv"])


def test_a_default_map_is_never_negative_and_a_named_kernel_can_be_bound(run, given, tmp_path):
    def least(**options):
        run("krige", **given, **options, CELL_SIZE=25, OUTPUT=tmp_path / "m.tif")
        return np.nanmin(read_raster(tmp_path / "m.tif")[0])

    assert least() >= 0 > least(KERNEL="matern32")
    assert least(KERNEL="matern32", BOUNDS="nonnegative") == 0


def test_a_script_that_forbade_a_direction_still_gets_none(run, given):
    xy = SURVEY.sites.xy
    ridges = np.sin(xy @ [0.012, 0.004]) + np.random.default_rng(0).normal(0, 0.1, len(xy))
    survey = {"INPUT": point_layer(xy + UTM_ORIGIN, v=ridges), "FIELD": "v", "ANISOTROPY": False}
    assert run("fit", **survey)["ANISOTROPY_RATIO"] == 1
    assert run("fit", **survey, KERNEL="adaptive")["ANISOTROPY_RATIO"] < 0.5
