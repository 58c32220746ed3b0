"""The GPX file and the field sheet."""

import csv

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingException
from support.headless import ROOT
from support.layers import as_layer, memory_layer, point_layer, records

KELP = ROOT / "resources" / "example" / "simulated_kelp_survey.geojson"
LINE = [(500_000.0, 6_000_000.0 + 100 * step) for step in range(4)]


def read_gpx(path, layer):
    source = ogr.Open(str(path))
    return [
        {**feature.items(), "geometry": feature.GetGeometryRef().Clone()}
        for feature in source.GetLayerByName(layer)
    ]


def read_sheet(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def pack(run, folder, **parameters):
    gpx, sheet = folder / "pâck 1.gpx", folder / "pâck 1.csv"
    return run("fieldpack", OUTPUT_GPX=gpx, OUTPUT_SHEET=sheet, **parameters), gpx, sheet


def test_gdal_reads_the_gpx_back_whole(run, tmp_path):
    result, gpx, _ = pack(run, tmp_path, INPUT=KELP)
    degrees = run("native:reprojectlayer", INPUT=KELP, TARGET_CRS="EPSG:4326", OUTPUT="memory:")
    stations = records(degrees["OUTPUT"])
    expected = np.array([list(station["geometry"].asPoint()) for station in stations])
    for layer in ("waypoints", "route_points"):
        points = read_gpx(gpx, layer)
        assert [point["name"] for point in points] == [
            f"T{station['transect']:02d}-{station['station']:02d}" for station in stations
        ]
        places = np.array([point["geometry"].GetPoint_2D() for point in points])
        assert places == pytest.approx(expected, abs=1e-8)
    assert [route["name"] for route in read_gpx(gpx, "routes")] == [
        f"T{number:02d}" for number in range(1, 27)
    ]
    assert (result["N"], result["ROUTES"]) == (427, 26)
    assert result["LENGTH"] == pytest.approx(10 * (427 - 26), rel=1e-3)


def test_courses_are_true_and_not_those_of_the_grid(run, tmp_path):
    # Grid north, 3 degrees east of the central meridian at 60 N, lies 3 sin(60) east of true.
    stations = point_layer([(667_295.0, 6_655_205.0), (667_295.0, 6_656_205.0)])
    first, last = read_sheet(pack(run, tmp_path, INPUT=stations)[2])
    assert (first["course"], last["course"]) == ("2.6", "")
    assert float(first["distance"]) == pytest.approx(1000, abs=0.2)


def test_chosen_fields_order_shuffled_stations_and_name_them(run, tmp_path):
    stations = point_layer(
        LINE, leg=["L10", "L2", "L10", "L2"], stop=[2, 2, 1, 1], tag=["d", "b", "c", "a"]
    )
    fields = {"INPUT": stations, "TRANSECT_FIELD": "leg", "ORDER_FIELD": "stop"}
    rows = read_sheet(pack(run, tmp_path, **fields)[2])
    assert [row["waypoint"] for row in rows] == ["L2-01", "L2-02", "L10-01", "L10-02"]
    rows = read_sheet(pack(run, tmp_path, NAME_FIELD="tag", **fields)[2])
    assert [row["waypoint"] for row in rows] == list("abcd")
    assert [(row["seq"], row["value"]) for row in rows] == [(seq, "") for seq in "1234"]


def test_empty_geometries_are_dropped_with_a_warning(run, tmp_path):
    shapes = ["MULTIPOINT Z((10 50 1), (10 50.1 1))", "", "MULTIPOINT Z((10 50.2 1))"]
    result, _, _ = pack(run, tmp_path, INPUT=memory_layer("MultiPointZ", shapes, "EPSG:4326"))
    assert result["N"] == 3
    assert "no position" in result.warnings


def test_user_text_stays_text(run, tmp_path):
    labels = ["<script>&\"é'", "=cmd|x", "a,b;\nc", "bell\x07"]
    _, gpx, sheet = pack(run, tmp_path, INPUT=point_layer(LINE, transect=labels))
    routes = [route["name"] for route in read_gpx(gpx, "routes")]
    assert routes == ["<script>&\"é'", "=cmd|x", "a,b; c", "bell "]
    rows = read_sheet(sheet)
    assert [row["transect"] for row in rows] == [labels[0], "'=cmd|x", *labels[2:]]
    assert rows[1]["waypoint"] == "'=cmd|x-01"


def test_longitudes_to_360_and_lines_in_another_crs(run, tmp_path):
    stations = point_layer([(179.99, 0), (180, 0), (180.01, 0)], "EPSG:4326")
    line = "MULTILINESTRING((20030000 0, 20037000 0), (-20037000 0, -20030000 0))"
    lines = memory_layer("MultiLineString", [line], "EPSG:3857", transect=[7])
    result, gpx, _ = pack(run, tmp_path, INPUT=stations, LINES=lines)
    assert result["LENGTH"] == pytest.approx(2226.4, abs=0.1)
    longitudes = [point["geometry"].GetX() for point in read_gpx(gpx, "waypoints")]
    assert longitudes == pytest.approx([179.99, -180, -179.99])
    (track,) = read_gpx(gpx, "tracks")
    assert (track["name"], track["geometry"].GetGeometryCount()) == ("Line 7", 2)
    assert track["geometry"].GetEnvelope()[1] == pytest.approx(20037000 / 111319.4908)


def test_the_sheet_opens_as_points(run, tmp_path):
    sheet = pack(run, tmp_path, INPUT=KELP)[2]
    assert as_layer(sheet).crs().authid() == "EPSG:4326"
    rows = records(sheet)
    assert len(rows) == 427
    for row in rows:
        place = float(row["longitude"]), float(row["latitude"])
        assert tuple(row["geometry"].asPoint()) == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize(
    ("crs", "parameters", "message"),
    [
        (None, {}, "has no CRS"),
        ("EPSG:4326", {}, "CRS is probably wrong"),
        ("EPSG:32632", {"NAME_FIELD": "tag"}, "Several stations are named 'a'"),
        ("EPSG:32632", {"ORDER_FIELD": "absent"}, "no field 'absent'"),
    ],
)
def test_refusals_leave_no_file(run, tmp_path, crs, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        pack(run, tmp_path, INPUT=point_layer(LINE, crs, tag=list("abca")), **parameters)
    assert not list(tmp_path.iterdir())
