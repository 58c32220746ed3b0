"""Geometries, CRSs and areas as users bring them, for every algorithm that reads them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from support.headless import Log
from support.layers import memory_layer, read_raster, records
from support.recipes import AREAS, MAPS, POINTS, UTM, Scene, attempt, files, rectangle
from support.surveys import UTM_ORIGIN

PLACED = sorted({*POINTS, *AREAS, "latticeess"})
FEET = "PROJ:+proj=utm +zone=32 +datum=WGS84 +units=us-ft"
# These draw at random, or cut a mesh, along the axes of the working CRS, which turn a little.
_ROUGH = {"hurdlepredict": 0.1, "hurdlefit": 0.02, "hurdlecompare": 0.02}


@pytest.mark.parametrize("name", POINTS)
def test_multipoints_with_z_and_m(scene, clean, name):
    layer = scene.points("MultiPointZM", "MultiPointZM(({} {} -12 7))")
    assert attempt(name, scene, INPUT=layer).answer == pytest.approx(clean(name))


@pytest.mark.parametrize("name", [*POINTS, "latticeess"])
def test_a_selection_of_a_filtered_layer(scene, clean, name):
    extra = scene.rows(np.r_[:60, :10]).changed(seq=np.arange(70))
    layer = extra.cells() if name == "latticeess" else extra.points()
    QgsProject.instance().addMapLayer(layer)
    assert layer.setSubsetString("seq < 63")
    layer.selectByExpression("seq < 60 or seq > 65")
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    answer = attempt(name, scene, INPUT=chosen).answer
    QgsProject.instance().removeMapLayer(layer)
    assert answer == pytest.approx(clean(name))


@pytest.mark.parametrize("name", POINTS)
def test_a_table_is_refused_with_how_to_load_it_as_points(scene, refused, name):
    table = scene.layer("None", [QgsGeometry()] * 60)
    refused(name, scene, "Prepare samples.*Add Delimited Text Layer", INPUT=table)


@pytest.mark.parametrize("name", POINTS)
def test_an_empty_layer_is_refused(scene, refused, name):
    layer = scene.points()
    layer.setSubsetString("seq < 0")
    refused(name, scene, "no points|no stations", INPUT=layer)


@dataclass(frozen=True)
class Elsewhere(Scene):
    """The scene in degrees, carried east by ``turn``, with longitudes from ``least``."""

    crs: str = "EPSG:4326"
    turn: float = 0
    least: float = -180

    def place(self, geometry, crs):
        moved = super().place(geometry, crs)
        moved.translate(self.turn, 0)
        if moved.type() == QgsGeometry.fromWkt("Point(0 0)").type():
            point = moved.asPoint()
            longitude = (point.x() - self.least) % 360 + self.least
            return QgsGeometry.fromPointXY(QgsPointXY(longitude, point.y()))
        return moved


FRAMES = {
    "degrees": lambda: Elsewhere(),
    "0 to 360": lambda: Elsewhere(turn=236, least=0),
    "antimeridian": lambda: Elsewhere(turn=170.9993),
    "feet": lambda: Scene(crs=FEET),
    "Web Mercator": lambda: Scene(crs="EPSG:3857"),
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("name", PLACED)
def test_any_crs_gives_the_answer_of_utm(clean, name, frame):
    assert attempt(name, FRAMES[frame]()).answer == pytest.approx(
        clean(name), rel=_ROUGH.get(name, 0.01)
    )


@dataclass(frozen=True)
class Mislabelled(Scene):
    crs: str = "EPSG:4326"

    def place(self, geometry, crs):
        return geometry


@pytest.mark.parametrize("name", sorted(set(PLACED) - {"latticeess"}))  # which needs no distance
def test_metres_labelled_as_degrees_are_refused(qgis_app, refused, name):
    refused(name, Mislabelled(), "EPSG:4326.*probably wrong")


@pytest.mark.parametrize("name", ["krige", "areamean", "evaluatedesign", "hurdlepredict"])
def test_the_area_may_be_in_another_crs_than_the_points(scene, clean, refused, name):
    for crs in ("EPSG:4326", "EPSG:3857"):
        answer = attempt(name, replace(scene, area_crs=crs)).answer
        assert answer == pytest.approx(clean(name), rel=0.02)
    refused(name, Mislabelled(crs=UTM, area_crs="EPSG:4326"), "EPSG:4326.*probably wrong")


def test_outputs_keep_the_crs_of_the_input_or_take_the_local_one(qgis_app, tmp_path):
    residuals = attempt("crossvalidate", Elsewhere(), OUTPUT=tmp_path / "r.gpkg")
    assert QgsVectorLayer(residuals["OUTPUT"]).crs() == QgsCoordinateReferenceSystem("EPSG:4326")
    assert records(residuals["OUTPUT"])[0]["geometry"].asPoint().x() == pytest.approx(9, abs=1e-3)
    mapped = attempt("krige", Elsewhere())
    assert "+proj=aeqd" in mapped.notes
    assert "+proj=aeqd" in read_raster(mapped["OUTPUT"])[1].GetSpatialRef().ExportToProj4()


@pytest.mark.parametrize("name", MAPS)
def test_too_many_cells_are_refused_at_once_with_a_size_that_does(scene, refused, name):
    log = Log()
    message = refused(name, scene, "200 million", log, CELL_SIZE=0.001)
    assert 0.01 <= float(re.search(r"use (\S+) or more", message)[1]) <= 0.02
    assert log.progress() <= 5


@pytest.fixture(scope="module")
def huge_layer(qgis_app, tmp_path_factory):
    """A virtual layer that says it has 2,000,001 points."""
    folder = tmp_path_factory.mktemp("huge")
    (folder / "one.csv").write_text("x,y,v,w,seq,line\n1,2,3,4,5,6\n")
    (folder / "huge.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="one">'
        '<SrcDataSource relativeToVRT="1">one.csv</SrcDataSource>'
        "<GeometryType>wkbPoint</GeometryType>"
        '<GeometryField encoding="PointFromColumns" x="x" y="y"/>'
        "<FeatureCount>2000001</FeatureCount></OGRVRTLayer></OGRVRTDataSource>"
    )
    return str(folder / "huge.vrt")


@pytest.mark.parametrize("name", POINTS)
def test_too_many_points_are_refused_before_they_are_read(scene, refused, huge_layer, name):
    refused(name, scene, "2,000,001 points.*one in every 2", INPUT=huge_layer)


def awkward_area():
    """A holed rectangle, and a bow tie that crosses itself."""
    holed = rectangle(-20, -20, 110, 100).difference(rectangle(20, 20, 70, 60))
    corners = np.array([(-20, 110), (110, 170), (110, 110), (-20, 170)]) + UTM_ORIGIN
    bow_tie = QgsGeometry.fromPolygonXY([[QgsPointXY(*corner) for corner in corners]])
    return QgsGeometry.collectGeometry([holed, bow_tie]), 130 * 120 - 50 * 40 + 130 * 30


@pytest.mark.parametrize("name", AREAS)
def test_an_invalid_area_is_repaired_and_its_hole_respected(scene, tmp_path, name):
    (outline, size), hole = awkward_area(), rectangle(20.1, 20.1, 69.9, 59.9)
    outputs = files(name, tmp_path, slow=False)
    results = attempt(name, replace(scene, outlines=(outline,)), **outputs)
    assert "repaired" in results.warnings
    if name in MAPS:
        cells = np.isfinite(read_raster(outputs["OUTPUT_SE"])[0][0])
        assert 25 * cells.sum() == pytest.approx(size, rel=0.01)
        assert not cells[22:30, 8:18].any()
    elif name == "areamean":
        assert results["TOTAL"] / results["MEAN"] == pytest.approx(size)
    else:
        assert not any(row["geometry"].intersects(hole) for row in records(outputs["OUTPUT"]))


@pytest.mark.parametrize("name", AREAS)
def test_an_area_with_no_polygon_is_refused(scene, refused, name):
    key = "MASK" if name in ("krige", "hurdlepredict") else "AREA"
    refused(name, scene, "has no polygons", **{key: memory_layer("Polygon", [""])})


def test_transects_that_do_not_fit_are_refused_with_what_would(scene, refused):
    refused("layout", scene, r"(?s)fit.*\d", SPACING=500)
    refused("layout", scene, r"(?s)fit.*\d", TRANSECTS=500)
