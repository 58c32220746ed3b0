"""Layers, shapes and rasters on their way in."""

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime
from support.layers import memory_layer, point_layer
from support.probe import probe
from transecta.algorithms.reading.covariates import Covariates
from transecta.algorithms.reading.layers import read_survey
from transecta.algorithms.reading.rasters import read_grid
from transecta.algorithms.reading.shapes import read_shapes

pytestmark = pytest.mark.usefixtures("qgis_app")
XY = np.array([[5e5, 6e6], [5e5 + 100, 6e6], [5e5, 6e6 + 200]])


def test_each_part_of_a_multipoint_is_a_sample():
    shapes = ["MultiPointZ((1 2 9),(3 4 9))", "MultiPointZ EMPTY", "", "MultiPointZ((5 6 9))"]
    layer = memory_layer("MultiPointZ", shapes, None, v=[1.0, 2.0, 3.0, 4.0])
    results = probe(read_survey, INPUT=layer, FIELD="v")
    survey = results.found.survey
    assert survey.sites.xy.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert survey.values.tolist() == [1, 1, 4]
    assert "2 of 5 samples have no position" in results.warnings


def test_an_empty_point_is_no_position():
    layer = memory_layer("Point", ["Point(1 2)", "Point EMPTY", "Point(0 0)"], None)
    assert probe(read_survey, INPUT=layer).found.survey.sites.xy.tolist() == [[1, 2], [0, 0]]


@pytest.mark.parametrize("provider", ["memory", "ogr"])
def test_a_selection_keeps_the_order_of_the_features(run, tmp_path, provider):
    layer = point_layer(np.arange(1200.0).reshape(-1, 2), v=np.arange(600))
    if provider == "ogr":
        saved = run("native:savefeatures", INPUT=layer, OUTPUT=tmp_path / "all.gpkg")
        layer = QgsVectorLayer(saved["OUTPUT"])
    QgsProject.instance().addMapLayer(layer)
    layer.selectByExpression("v % 7 = 0")
    chosen = QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)
    survey = probe(read_survey, INPUT=chosen, FIELD="v").found.survey
    QgsProject.instance().removeMapLayer(layer)
    assert survey.values.tolist() == list(range(0, 600, 7))


DAY = QDate(2018, 5, 4)


@pytest.mark.parametrize(
    ("kind", "later", "earlier", "seconds"),
    [
        ("date", DAY.addDays(30), DAY, 30 * 86400),
        ("time", QTime(10, 0, 0, 500), QTime(9, 0), 3600.5),
        ("datetime", QDateTime(DAY.addDays(1), QTime(0, 0)), QDateTime(DAY, QTime(23, 59)), 60),
        (
            "datetime",
            QDateTime(DAY, QTime(11, 0), Qt.TimeSpec.UTC),
            QDateTime(DAY, QTime(12, 0), Qt.TimeSpec.OffsetFromUTC, 7200),
            3600,
        ),
    ],
)
def test_typed_times_give_the_order_and_the_elapsed_time(kind, later, earlier, seconds):
    layer = QgsVectorLayer(f"Point?field=t:{kind}", "times", "memory")
    for place, moment in enumerate([later, None, earlier]):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(f"Point({place} 0)"))
        feature["t"] = moment
        layer.dataProvider().addFeature(feature)
    survey = probe(read_survey, INPUT=layer, ORDER_FIELD="t").found.survey
    assert survey.rows.tolist() == [2, 0]
    assert survey.sites.elapsed.tolist() == [0, seconds]


def test_a_site_grid_is_used_in_its_own_units():
    layer = point_layer(XY)
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Plot 7",UNIT["metre",1]]'))
    results = probe(read_survey, INPUT=layer)
    np.testing.assert_array_equal(results.found.survey.sites.xy, XY)
    assert "no CRS" in results.warnings


def test_outputs_count_longitude_as_the_input_does():
    lonlat = np.array([[179.9, -17], [180.1, -17.1], [180.3, -17.2]])
    read = probe(read_survey, INPUT=point_layer(lonlat, "EPSG:4326")).found
    xy = read.survey.sites.xy
    np.testing.assert_allclose(read.frame.from_metres(xy, read.table.crs), lonlat)
    np.testing.assert_allclose(read.frame.lonlat(xy)[:, 0], [179.9, -179.9, -179.7])


def test_a_field_that_is_absent_is_refused_with_those_that_are_there():
    with pytest.raises(QgsProcessingException, match=r"no field 'w'. Choose one of: v"):
        probe(read_survey, INPUT=point_layer(XY, v=[1, 2, 3]), FIELD="w")


@pytest.mark.parametrize(
    ("kind", "shape", "area"),
    [
        ("Polygon", "Polygon((0 0,2 2,2 0,0 2,0 0))", 2),
        ("Polygon", "Polygon((0 0,2 0,2 2,5 5,2 2,0 2,0 0))", 4),
        ("MultiPolygon", "MultiPolygon(((0 0,2 0,2 2,0 2,0 0)),((1 1,3 1,3 3,1 3,1 1)))", 7),
        ("PolygonZ", "PolygonZ((0 0 1,3 0 1,3 3 1,0 3 1,0 0 1),(1 1 1,2 1 1,2 2 1,1 1 1))", 8.5),
        ("CurvePolygon", "CurvePolygon(CircularString(0 0,2 0,0 0))", np.pi),
    ],
)
def test_areas_come_out_valid_and_whole(kind, shape, area):
    shapes = probe(lambda job: read_shapes(job, "MASK"), MASK=memory_layer(kind, [shape], None))
    assert shapes.found.union().is_valid
    assert shapes.found.union().area == pytest.approx(area, rel=1e-3)


def grid_of(**parameters):
    def work(job):
        read = read_survey(job)
        return read_grid(job, read.frame, read.survey.sites.xy)[0]

    return probe(work, INPUT=point_layer(XY), **parameters).found


def test_an_extent_is_in_the_crs_of_the_input_unless_it_names_one():
    bare = grid_of(EXTENT="500000,500100,6000000,6000200", CELL_SIZE=10)
    assert bare.bounds == (5e5, 6e6, 5e5 + 100, 6e6 + 200)
    named = grid_of(EXTENT="9,9.01,54.14,54.15 [EPSG:4326]", CELL_SIZE=1)
    assert (named.west, named.columns, named.rows) == pytest.approx((5e5, 654, 1113), abs=1.5)


@pytest.mark.parametrize("west", [8.999, 8.999 - 360])
def test_a_covariate_raster_is_read_in_its_own_crs_with_its_no_data(tmp_path, west):
    path = str(tmp_path / "depth.tif")
    raster = gdal.GetDriverByName("GTiff").Create(path, 2, 2, 1, gdal.GDT_Int16)
    raster.SetGeoTransform((west, 0.002, 0, 54.151, 0, -0.002))
    raster.SetProjection(osr.GetUserInputAsWKT("EPSG:4326"))
    raster.WriteRaster(0, 0, 2, 2, np.array([1, 2, 3, -9999], dtype=np.int16).tobytes())
    raster.GetRasterBand(1).SetNoDataValue(-9999)
    del raster

    def work(job):
        return Covariates(job, read_survey(job).frame, ["depth"])(np.vstack([XY, XY + 1e4]))

    depth = probe(work, INPUT=point_layer(XY), COVARIATE_RASTERS=[path]).found["depth"]
    np.testing.assert_array_equal(depth, [3, np.nan, 1, np.nan, np.nan, np.nan])
