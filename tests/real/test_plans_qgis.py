"""Plans for the totals of real areas, as a user makes them."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from support.layers import point_layer, records

OUTPUTS = dict.fromkeys(("OUTPUT", "OUTPUT_STATIONS"), "TEMPORARY_OUTPUT")


@pytest.fixture(scope="module")
def ducks(qgis_app, data):
    table = np.genfromtxt(
        data / "nysted.csv", delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    rows = table[np.isin(table["YearMonth"], ["2001/1", "2001/3"])]
    xy = 1000 * np.column_stack([rows["xpos"], rows["ypos"]])
    layer = point_layer(xy, count=rows["Count"], area=rows["Area"], month=rows["YearMonth"])
    return {"INPUT": layer, "FIELD": "count", "AREA": data / "nysted_area.gpkg"}


def test_a_pilot_alone_gives_lines_like_its_own_and_a_pack_that_agrees(run, ducks):
    found = run("layout", **ducks, TIME_FIELD="month", PILOT_EFFORT_FIELD="area", **OUTPUTS)
    assert "survey of 2001/3" in found.notes
    assert found["N"] == pytest.approx(1104, rel=0.01) and 24 <= found["TRANSECT_COUNT"] <= 36
    assert found["CV"] == pytest.approx(0.127, rel=0.25)  # that survey's own, by mrds
    bearings = np.array([line["bearing"] for line in records(found["OUTPUT"])])
    assert np.abs(np.sin(np.radians(bearings))).max() < 0.4
    pack = run("fieldpack", INPUT=found["OUTPUT_STATIONS"], LINES=found["OUTPUT"])
    assert (pack["LENGTH"], pack["TRANSIT"]) == pytest.approx((found["LENGTH"], found["TRANSIT"]))


@pytest.mark.parametrize("maker", ["fit", "hurdlefit"])
def test_either_kind_of_model_file_reaches_a_target(run, data, maker, tmp_path):
    survey = {"INPUT": data / "nysted_2001_01.gpkg", "FIELD": "count"}
    model = run(maker, **survey, OUTPUT_MODEL=tmp_path / "m.json")["OUTPUT_MODEL"]
    given = {"AREA": data / "nysted_area.gpkg", "MODEL": model}
    found = run("layout", **given, TARGET_CV=0.25, SPEED=20, **OUTPUTS)
    assert 0.2 < found["CV"] <= 0.25 and "Stations are 500 m apart" in found.notes
    assert found["DAYS"] == pytest.approx((found["LENGTH"] + found["TRANSIT"]) / 160_000)
    again = run("evaluatedesign", INPUT=found["OUTPUT_STATIONS"], **given)
    assert again["CV"] == pytest.approx(found["CV"], rel=0.01)


@pytest.mark.parametrize(
    ("area", "reach", "spacing"), [("nysted_area.gpkg", 10e3, 800), ("tentsmuir.geojson", 1e3, 80)]
)
def test_a_total_is_no_less_precise_than_systematic_lines(run, data, area, reach, spacing):
    given = {"AREA": data / area, "PRACTICAL_RANGE": reach, "NUGGET_SHARE": 0.1, "SPACING": spacing}
    found = run("layout", **given, CRITERION="total", TRANSECTS=12, STATIONS=25)
    assert found["N"] <= 300 and found["CV"] is None
    assert found["AREA_MEAN_SE"] <= found["AREA_MEAN_SE_SYSTEMATIC"] < found["MEAN_SE"]


def test_a_first_survey_needs_no_model(run, data, tmp_path):
    area = {"AREA": data / "tentsmuir.geojson"}
    found = run("layout", **area, TOTAL_LENGTH=40_000, OUTPUT_REPORT=tmp_path / "r.html")
    assert found["LENGTH"] == pytest.approx(40_000, rel=0.08) and found["ESS"] is None
    assert "precision is not known" in (tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(QgsProcessingException, match="needs a model"):
        run("layout", **area, TARGET_CV=0.2)


def test_lines_of_one_length_are_shortened_where_the_pilots_would_not_fit(run, ducks):
    found = run("layout", **ducks, TIME_FIELD="month", PATTERN="straight", SPACING=1500, **OUTPUTS)
    assert found["LENGTH"] == pytest.approx(552_000, rel=0.05)
    assert len({line["stations"] for line in records(found["OUTPUT"])}) == 1
