"""Real monitoring programmes, against R's rtrim and a paired t-test."""

import pytest
from support.layers import csv_layer, records


def test_the_skylarks_index_and_slope_are_rtrims(run, data):
    given = {"FIELD": "count", "GROUP_FIELD": "year", "SITE_FIELD": "site"}
    found = run("compare", INPUT=data / "skylark.csv", **given, OUTPUT="TEMPORARY_OUTPUT")
    index = [0.7096, 0.8410, 0.8290, 0.9182, 1.0216, 1.1000, 1.1867]
    assert [row["ratio"] for row in records(found["OUTPUT"])[1:]] == pytest.approx(index, abs=1e-4)
    assert found["TREND"] == pytest.approx(0.0497, abs=1e-4)


@pytest.mark.parametrize("site", ["SiteCode", None])
def test_the_lobsters_change_is_paired_by_site(run, data, site):
    layer = csv_layer(data / "kelp_sites.csv", "Longitude", "Latitude", "EPSG:4326")
    given = {"INPUT": layer, "FIELD": "Panulirus_interruptus", "SITE_FIELD": site}
    found = run("compare", **given, GROUP_FIELD="SurveyYear")
    figures = [found[f"DIFFERENCE{ending}"] for ending in ("", "_LOWER", "_UPPER")]
    assert figures == pytest.approx([0.014533, 0.002474, 0.026593], abs=1e-6)
    assert found["P_VALUE"] == pytest.approx(0.0203, abs=1e-4)
    estimate = run("analyse", **given, TIME_FIELD="SurveyYear", UNIT="per_m2")
    assert estimate["TOTAL"] is None and estimate["MEAN"] == pytest.approx(found["AFTER"])
