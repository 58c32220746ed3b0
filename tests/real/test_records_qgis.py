"""Real field records, taken as they come to an effective sample size and a total."""

import csv
from collections import Counter

import numpy as np
import pytest
from support.headless import run
from support.layers import csv_layer, records

from transectstats.command.metres import load_pyproj

pytestmark = pytest.mark.usefixtures("qgis_app")
EARTH = load_pyproj().Geod(ellps="WGS84")
WGS84, TEMPORARY, SQUARE_MILE = "EPSG:4326", "TEMPORARY_OUTPUT", 1852**2


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def hull(points):
    return run("qgis:minimumboundinggeometry", INPUT=points, TYPE=3, OUTPUT=TEMPORARY)["OUTPUT"]


def test_seagrass_quadrats_lie_on_their_tapes(data):
    given = {
        "INPUT": data / "seagrass_tapes.csv",
        "TRANSECT_FIELD": "site_id",
        "DISTANCE_FIELD": "transect_dist_m",
        "END_X_FIELD": "end_transect_decimal_lon",
        "END_Y_FIELD": "end_transect_decimal_lat",
        "OUTPUT": TEMPORARY,
    }
    found = run("tapesamples", **given)
    assert (found["N"], found["UNPLACED"]) == (3930, 145)
    assert "MCMULLIN_SOUTH_INTERIOR6, 30 m against 1,131 m" in found.warnings
    for row in records(found["OUTPUT"])[::7]:
        start = float(row["decimal_long"]), float(row["decimal_lat"])
        end = float(row["end_transect_decimal_lon"]), float(row["end_transect_decimal_lat"])
        towards = EARTH.fwd(*start, EARTH.inv(*start, *end)[0], float(row["transect_dist_m"]))
        assert EARTH.inv(*towards[:2], *row["geometry"].asPoint())[2] < 0.01

    one_season = "survey = 'PRUTH_BAY' AND date LIKE '2017-07%'"
    quadrats = run("tapesamples", FILTER=one_season, **given)["OUTPUT"]
    plain = np.mean([float(row["density__m2_"]) for row in records(quadrats)])
    shoots = {"INPUT": quadrats, "FIELD": "density__m2_"}
    total = run("areamean", AREA=hull(quadrats), SAMPLE_AREA=1, **shoots)
    assert total["MEAN_LOWER"] < plain < total["MEAN_UPPER"]
    assert 1 < run("ess", INTERVAL="none", **shoots)["ESS"] <= quadrats.featureCount()


def test_gannets_from_one_seat_keep_their_count_and_their_effort(data):
    layer = csv_layer(data / "seabird_sightings.csv", "lon", "lat", WGS84)
    found = run(
        "segments",
        INPUT=layer,
        SIGHTINGS=layer,
        FILTER="seat = 'lf'",
        COUNT_FIELD="count",
        SPECIES_FIELD="species",
        SPECIES="NOGA",
        WIDTH=200,
        LENGTH=10_000,
        OUTPUT=TEMPORARY,
    )
    rows = [row for row in rows_of(data / "seabird_sightings.csv") if row["seat"] == "lf"]
    seen = sum(int(row["count"]) for row in rows if row["species"] == "NOGA")
    marks = [row for row in rows if row["species"].endswith("COUNT")]
    flown = sum(
        EARTH.inv(*(float(row[axis]) for row in pair for axis in ("lon", "lat")))[2]
        for pair in zip(marks, marks[1:])
        if [row["species"] for row in pair] == ["BEGCOUNT", "ENDCOUNT"]
    )
    counts = [row["count"] for row in records(found["OUTPUT"])]
    assert sum(counts) + found["OFF_EFFORT"] == seen
    assert found["OFF_EFFORT"] < 0.01 * seen
    assert found["EFFORT"] == pytest.approx(flown, rel=0.01)
    assert Counter(counts)[0] > len(counts) / 2
    total = run("areamean", INPUT=found["OUTPUT"], FIELD="density", AREA=hull(found["OUTPUT"]))
    assert total["MEAN_LOWER"] < sum(counts) / (found["EFFORT"] * 200e-6) < total["MEAN_UPPER"]


def test_capelin_loses_its_passage_and_keeps_its_total(data):
    layer = csv_layer(data / "capelin.csv", "LONGITUDE", "LATITUDE", WGS84)
    found = run("segments", INPUT=layer, FIELD="CAP", OUTPUT=TEMPORARY)
    assert min(row["geometry"].asPoint().y() for row in records(found["OUTPUT"])) > 66
    assert found["TRANSIT"] < 0.12 * found["EFFORT"]
    area = {"AREA": data / "capelin_area.geojson", "SAMPLE_AREA": SQUARE_MILE}
    assert 2.5e6 < run("areamean", INPUT=found["OUTPUT"], FIELD="value", **area)["TOTAL"] < 5.5e6


def test_sardine_from_two_ships_in_unsorted_rows(data):
    given = {"CRS": WGS84, "FIELD": "NASC", "SPECIES_FIELD": "sp", "SPECIES": "SARD-PIL"}
    path = data / "anchovy_sardine.csv"
    samples = run("preparesamples", INPUT=path, FILTER="year = 2018", OUTPUT=TEMPORARY, **given)
    found = run("segments", INPUT=samples["OUTPUT"], FIELD="value", OUTPUT=TEMPORARY)
    # The readings are a mile apart, and each line loses half a mile at either end.
    assert found["EFFORT"] == pytest.approx(1852 * (4059 - found["TRANSECT_COUNT"]), rel=0.05)
    rows = records(found["OUTPUT"])
    mean = np.average([row["value"] for row in rows], weights=[row["length"] for row in rows])
    assert mean == pytest.approx(samples["MEAN"], rel=0.1)
    both = csv_layer(path, "x", "y", WGS84)
    assert "has 2 rows" in run("segments", INPUT=both, FIELD="NASC").warnings
