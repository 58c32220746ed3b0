"""transecta:layout from a start and a bearing."""

import math
import sys

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDistanceArea,
    QgsPointXY,
    QgsProcessingException,
    QgsProject,
)
from support.headless import Log
from support.layers import as_layer, records

from transectstats import Covariance, Model, save_model

OUTPUTS = {"OUTPUT": "memory:", "OUTPUT_STATIONS": "memory:"}
PAPER = {"KERNEL": "gaussian", "PRACTICAL_RANGE": 300, "STATIONS": 10, "SPACING": 100, **OUTPUTS}
UTM = "650000,6040000 [EPSG:32632]"


def places(results):
    return np.array(
        [tuple(row["geometry"].asPoint()) for row in records(results["OUTPUT_STATIONS"])]
    )


def geodesic_legs(stations):
    """Metres and degrees between stations, by QGIS's own ellipsoid."""
    measure = QgsDistanceArea()
    measure.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:4326"), QgsProject().transformContext())
    measure.setEllipsoid("WGS84")
    points = [QgsPointXY(row["longitude"], row["latitude"]) for row in stations]
    pairs = list(zip(points, points[1:]))
    bearings = [math.degrees(measure.bearing(*pair)) % 360 for pair in pairs]
    return [measure.measureLine(*pair) for pair in pairs], bearings


def test_the_free_transect_is_the_papers(run, tmp_path):
    results = run("layout", START=UTM, BEARING=90, OUTPUT_REPORT=tmp_path / "r.html", **PAPER)
    xy, (line,) = places(results), records(results["OUTPUT"])
    assert math.exp(results["LOG_DET"]) == pytest.approx(6.953e-4, rel=1e-4)
    assert math.exp(results["LOG_DET_STRAIGHT"]) == pytest.approx(2.31e-5, rel=2e-3)
    correlation = np.exp(-3 * ((xy[:, None] - xy) ** 2).sum(axis=2) / 300**2)
    assert results["LOG_DET"] == pytest.approx(np.linalg.slogdet(correlation)[1])
    assert results["ESS"] == pytest.approx(np.linalg.inv(correlation).sum())
    assert xy[0].tolist() == [650000, 6040000]
    assert np.hypot(*np.diff(xy, axis=0).T) == pytest.approx(100, abs=1e-7)
    assert [tuple(point) for point in line["geometry"].asPolyline()] == list(map(tuple, xy))
    assert (line["transect"], line["transit"], line["length"]) == (1, 0, pytest.approx(900))
    assert results["WORTH_BENDING"] is True
    assert "<h1>10 stations on 1 transect will carry" in (tmp_path / "r.html").read_text()


def test_the_bearing_given_is_the_maps_and_those_written_are_true(run):
    results = run("layout", START=UTM, BEARING=90, PATTERN="zigzag", **PAPER)
    xy, stations = places(results), records(results["OUTPUT_STATIONS"])
    (line,) = records(results["OUTPUT"])
    assert xy[-1, 1] == pytest.approx(6040000, abs=1e-6) and xy[-1, 0] > 650700
    assert line["map_course"] == 90
    convergence = (stations[0]["longitude"] - 9) * math.sin(math.radians(stations[0]["latitude"]))
    assert line["bearing"] == pytest.approx(90 + convergence, abs=0.01)
    assert [row["seq"] for row in stations] == list(range(1, 11))
    assert stations[-1]["bearing"] is None
    bearings = [row["bearing"] for row in stations[:-1]]
    assert bearings == pytest.approx(geodesic_legs(stations)[1], abs=0.01)


@pytest.mark.parametrize(
    "start",
    [
        "11.7,54.5 [EPSG:4326]",
        "179.998,-17 [EPSG:4326]",
        "245,28 [EPSG:4326]",
        "1300000,7200000 [EPSG:3857]",
        "6300000,1900000 [EPSG:2230]",
    ],
)
def test_a_start_in_any_crs(run, start):
    results = run("layout", START=start, BEARING=90, PATTERN="straight", **PAPER)
    xy, (line,) = places(results), records(results["OUTPUT"])
    assert as_layer(results["OUTPUT"]).crs().authid() in start
    assert xy[0] == pytest.approx([float(part) for part in start.split()[0].split(",")], rel=1e-8)
    assert geodesic_legs(records(results["OUTPUT_STATIONS"]))[0] == pytest.approx(
        [100] * 9, abs=0.01
    )
    box = line["geometry"].boundingBox()
    assert box.height() < 1e-3 * box.width()
    assert box.width() < (0.02 if "4326" in start else 3000)


def test_a_start_with_no_crs(run):
    results = run("layout", START="0,0", BEARING=180, PATTERN="straight", **PAPER)
    first = records(results["OUTPUT_STATIONS"])[0]
    assert places(results)[-1] == pytest.approx([0, -900], abs=1e-9)
    assert (first["bearing"], first["longitude"]) == (180, None)
    assert "no CRS" in results.warnings


def test_a_model_file_with_a_serial_part(run, tmp_path):
    model = tmp_path / "model.json"
    save_model(Model(Covariance("exponential", 1, 2, 150, serial_variance=1, ar=(0.6,))), model)
    results = run("layout", MODEL=model, START=UTM, STATIONS=8, SPACING=50, PATTERN="straight")
    lags = np.abs(np.subtract.outer(np.arange(8), np.arange(8)))
    correlation = (np.eye(8) + 2 * np.exp(-lags / 3) + 0.6**lags) / 4
    assert results["LOG_DET"] == pytest.approx(np.linalg.slogdet(correlation)[1])
    assert results["MEAN_SE"] == pytest.approx(math.sqrt(4 / np.linalg.inv(correlation).sum()))


def test_it_says_when_bending_is_not_worth_it(run):
    results = run("layout", START=UTM, NUGGET_SHARE=0.2, **PAPER)
    assert 0 < results["GAIN"] < 0.05
    assert "not worth the steering" in results.warnings


def test_the_largest_turn_holds(run):
    results = run("layout", START=UTM, MAX_TURN=30, **PAPER)
    assert 29.9 < records(results["OUTPUT"])[0]["max_turn"] <= 30


def test_a_nearly_singular_model_is_stable_and_says_so(run):
    results = run("layout", START=UTM, **{**PAPER, "PRACTICAL_RANGE": 5000})
    assert results["LOG_DET"] > results["LOG_DET_STRAIGHT"] > -200
    assert "jitter" in results.warnings


def test_it_needs_no_shapely(run, monkeypatch, tmp_path):
    for name in list(sys.modules):
        if name.startswith(("transecta.transectstats.design.", "transecta.transectstats.report.d")):
            monkeypatch.delitem(sys.modules, name)
        elif name.partition(".")[0] == "shapely":
            monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setitem(sys.modules, "shapely", None)
    assert run("layout", START=UTM, OUTPUT_REPORT=tmp_path / "r.html", **PAPER)["N"] == 10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"START": None}, "Say where to survey"),
        ({"START": "650000,6040000 [EPSG:4326]"}, "CRS is probably wrong"),
        ({"PRACTICAL_RANGE": None}, "needs a model"),
        ({"SPACING": 0}, "spacing is 0"),
        ({"STATIONS": 5000}, "limit of 4,000"),
        ({"TRANSECTS": 3}, "one transect"),
        ({"TARGET_ESS": 30}, "one transect"),
        ({"PATTERN": "systematic_zigzag"}, "needs an area"),
        ({"CRITERION": "mean_variance"}, "needs an area"),
        ({"STATIONS": 200, "OPTIMISER": "powell"}, "Use the gradient"),
    ],
)
def test_refusals(run, changes, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("layout", **{"START": UTM, **PAPER, **changes})


def test_cancel_leaves_an_earlier_file_whole(run, tmp_path):
    report = tmp_path / "r.html"
    report.write_text("earlier")
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("layout", Log(cancel_at=10), START=UTM, OUTPUT_REPORT=report, **PAPER)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
