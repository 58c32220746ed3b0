import sys

import numpy as np
import pytest
from qgis.core import QgsDistanceArea, QgsProcessingException
from support.layers import as_layer, memory_layer, records

RING = (
    "POLYGON((0 0, 1000 0, 1000 1000, 0 1000, 0 0), (200 200, 600 200, 600 600, 200 600, 200 200))"
)
MEMORY = {"OUTPUT": "memory:", "OUTPUT_CELLS": "memory:"}


def test_points_cells_and_report(run, tmp_path):
    area = memory_layer("Polygon", [RING])
    report = tmp_path / "réport 1.html"
    result = run("hexagons", AREA=area, COUNT=59.6, OUTPUT_REPORT=report, **MEMORY)
    points, cells = records(result["OUTPUT"]), records(result["OUTPUT_CELLS"])
    assert result["N"] == len(points) == len(cells) == pytest.approx(60, abs=8)
    assert result["CELL_AREA"] == pytest.approx(840_000 / 60)
    assert [point["seq"] for point in points] == list(range(1, len(points) + 1))
    outline = records(area)[0]["geometry"]
    for point, cell in zip(points, cells):
        assert outline.contains(point["geometry"])
        assert cell["geometry"].centroid().distance(point["geometry"]) < 1e-6
        assert cell["geometry"].area() == pytest.approx(result["CELL_AREA"])
    assert f"<h1>{len(points)} points, 127 m apart" in report.read_text(encoding="utf-8")


def test_degrees_across_the_antimeridian(run):
    east = "POLYGON((179.9 -17, 180 -17, 180 -16.9, 179.9 -16.9, 179.9 -17))"
    west = "POLYGON((-180 -17, -179.9 -17, -179.9 -16.9, -180 -16.9, -180 -17))"
    area = memory_layer("Polygon", [east, west], "EPSG:4326")
    result = run("hexagons", AREA=area, COUNT=100, **MEMORY)
    assert as_layer(result["OUTPUT"]).crs().authid() == "EPSG:4326"
    longitudes = np.array([point["longitude"] for point in records(result["OUTPUT"])])
    assert np.abs(longitudes).min() >= 179.9
    assert [(longitudes > 0).sum(), (longitudes < 0).sum()] == pytest.approx([50, 50], abs=10)
    ellipsoid = QgsDistanceArea()
    ellipsoid.setEllipsoid("EPSG:7030")
    for cell in records(result["OUTPUT_CELLS"]):
        assert cell["geometry"].boundingBox().width() < 0.05
        assert ellipsoid.measureArea(cell["geometry"]) == pytest.approx(result["CELL_AREA"], 1e-3)


def test_a_crossed_outline_with_no_crs_is_repaired_and_used(run):
    bow_tie = memory_layer("Polygon", ["POLYGON((0 0, 10 10, 10 0, 0 10, 0 0))"], None)
    result = run("hexagons", AREA=bow_tie, COUNT=50, OUTPUT="memory:")
    assert "repaired" in result.warnings
    assert "no CRS" in result.warnings
    assert result["CELL_AREA"] == pytest.approx(1)
    assert records(result["OUTPUT"])[0]["longitude"] is None


def test_too_many_points_are_refused_and_nothing_is_written(run, tmp_path):
    with pytest.raises(QgsProcessingException, match="from 1 to 100,000"):
        run("hexagons", AREA=memory_layer("Polygon", [RING]), COUNT=1e9, OUTPUT=tmp_path / "a.gpkg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("algorithm", ["hexagons", "fieldpack"])
def test_without_scipy_the_planning_tools_say_so(qgis_app, monkeypatch, algorithm):
    monkeypatch.setitem(sys.modules, "scipy", None)
    tool = qgis_app.processingRegistry().algorithmById(f"transecta:{algorithm}")
    assert "needs scipy" in tool.canExecute()[1]
