"""A CRS must not die with the thread that first asked QGIS for it."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsPointXY,
)


@pytest.fixture
def lasting_crs(qgis_app):
    from transecta.algorithms.reading.crs import lasting_crs

    return lasting_crs


def northing_of_a_degree(crs):
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    way = QgsCoordinateTransform(degrees, crs, QgsCoordinateTransformContext())
    return way.isValid() and way.transform(QgsPointXY(0, 1)).y()


@pytest.mark.parametrize("definition", ["PROJ:+proj=tmerc +x_0=7 +datum=WGS84", "EPSG:4087"])
def test_a_crs_outlives_its_first_thread_and_one_that_did_not_is_made_again(
    lasting_crs, definition
):
    QgsCoordinateReferenceSystem("EPSG:4326")
    with ThreadPoolExecutor(1) as thread:
        thread.submit(QgsCoordinateReferenceSystem, definition).result()
        shared, lasting = QgsCoordinateReferenceSystem(definition), lasting_crs(definition)
    time.sleep(0.3)  # a joined thread has yet to run its C++ destructors
    for crs in (lasting, lasting_crs(definition), lasting_crs(shared)):
        assert northing_of_a_degree(crs) == pytest.approx(111_000, rel=0.005)


def test_the_epoch_is_kept(lasting_crs):
    crs = QgsCoordinateReferenceSystem("EPSG:9000")
    crs.setCoordinateEpoch(2021.5)
    assert lasting_crs(crs).coordinateEpoch() == 2021.5
    assert lasting_crs(crs) == crs
