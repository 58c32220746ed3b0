"""The raw survey files, loaded as points and otherwise left as they are."""

from datetime import datetime

import numpy as np
import pytest
from support.layers import csv_layer
from support.probe import probe
from transecta.algorithms.reading.layers import read_survey

from transectstats import make_survey
from transectstats.io.csvfile import read_table

pytestmark = pytest.mark.usefixtures("qgis_app")
DEGREES = "EPSG:4326"


def read(layer, **fields):
    results = probe(read_survey, INPUT=layer, **fields)
    return results.found.survey, results.warnings


def steps(survey):
    return np.hypot(*np.diff(survey.sites.xy, axis=0).T)


@pytest.mark.parametrize("year", [2018, 2021])
def test_anchovy_rows_are_sorted_by_their_day_first_times(data, year):
    layer = csv_layer(data / "anchovy_sardine.csv", "x", "y", DEGREES)
    assert layer.setSubsetString(f"year = {year} and sp = 'ENGR-ENC'")
    survey, warnings = read(layer, FIELD="NASC", ORDER_FIELD="time")
    texts = [feature["time"] for feature in layer.getFeatures()]
    times = np.array([datetime.strptime(text, "%d/%m/%Y %H:%M:%S") for text in texts])
    np.testing.assert_array_equal(survey.rows, np.argsort(times))
    assert survey.sites.elapsed[-1] == (times.max() - times.min()).total_seconds()
    assert np.median(steps(survey)) == pytest.approx(1852, rel=0.03)  # a nautical mile
    # In 2018 several vessels were at sea at once, and the file does not say which is which.
    assert ("several teams" in warnings) == (year == 2018)


def test_capelin_date_and_time_give_the_order_of_the_ships_log(data):
    layer = csv_layer(data / "capelin.csv", "LONGITUDE", "LATITUDE", DEGREES)
    survey, warnings = read(layer, FIELD="CAP", ORDER_FIELD="DATE", TIME_OF_DAY_FIELD="TIME")
    np.testing.assert_array_equal(survey.rows, np.arange(22_640))
    assert survey.sites.elapsed[:3].tolist() == [0, 30, 61]
    assert np.median(steps(survey)) == pytest.approx(185.2, rel=0.03)
    assert warnings == ""

    columns = read_table(data / "capelin.csv", ["DATE", "TIME"]).columns
    day, clock = columns["DATE"][::-1], columns["TIME"][::-1]
    backwards = make_survey(survey.sites.xy[::-1], order=day, time_of_day=clock)
    np.testing.assert_array_equal(backwards.sites.elapsed, survey.sites.elapsed)


def test_gartner_time_is_followed_with_a_warning_and_barely_moves_the_ess(data, run, tmp_path):
    layer = csv_layer(data / "gartner.csv", "long", "lat", DEGREES)
    survey, warnings = read(layer, FIELD="moist", ORDER_FIELD="time")
    assert "steps backwards 2 time(s)" in warnings
    assert "moved 4 of 4,949" in warnings
    assert (np.diff(survey.sites.elapsed) > 0).all()

    assert layer.setSubsetString("time > 3000 and time < 5000")  # around the first slip
    run("definemodel", SCALE=20, SERIAL_VARIANCE=2, RHO=0.9, OUTPUT_MODEL=tmp_path / "m.json")
    by_row = run("ess", INPUT=layer, MODEL=tmp_path / "m.json")
    by_time = run("ess", INPUT=layer, MODEL=tmp_path / "m.json", ORDER_FIELD="time")
    assert by_time["ESS"] == pytest.approx(by_row["ESS"], rel=1e-3)
    assert run("fit", INPUT=layer, FIELD="moist", ORDER_FIELD="time", LAG="time")["CONVERGED"]


def test_baja_longitudes_from_0_to_360(data):
    layer = csv_layer(data / "baja.csv", "longitude", "latitude", DEGREES)
    results = probe(read_survey, INPUT=layer, FIELD="bathymetry_m")
    survey = results.found.survey
    assert len(survey) == 82_970
    # The first step, 0.0031 degrees east and 0.00269 south, on the ellipsoid.
    assert steps(survey)[0] == pytest.approx(np.hypot(0.0031 * 98_814, 0.00269 * 110_811), rel=3e-3)
    assert "+lon_0=-110." in results.notes
    assert results.warnings == ""
