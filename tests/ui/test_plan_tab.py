import sys

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from support.desktop import KELP_AREA, answer, choose, click, fit, type_into, wait_until
from support.layers import point_layer, records

from transectstats.wording import sample_count


def turn_to(dock, index):
    bar = dock.tabs.tabBar()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())


def on_canvas(canvas):
    return [item for item in canvas.scene().items() if isinstance(item, QgsRubberBand)]


def stations(tab):
    return np.array([[*point] for point in tab.overlay.bands[1].asGeometry().asMultiPoint()])


@pytest.fixture
def tab(dock, kelp):
    answer(dock.model_tab, "Press Fit")
    turn_to(dock, 1)
    answer(dock.design_tab, "Transects: 10")
    return dock.design_tab


def test_the_preview_follows_effort_and_spacing(tab, canvas):
    assert "with 160 stations on 1.5 km. Fit a model" in answer(tab)
    assert len(on_canvas(canvas)) == 2
    QTest.keyClick(tab.slider, Qt.Key.Key_Right)
    answer(tab, "Transects: 11")
    type_into(tab.spacing, "12.5")
    type_into(tab.stations, "8")
    answer(tab, "88 stations")
    steps = np.linalg.norm(np.diff(stations(tab).reshape(11, 8, 2), axis=1), axis=2)
    assert steps == pytest.approx(12.5)
    assert records(KELP_AREA)[0]["geometry"].contains(tab.overlay.bands[0].asGeometry())


def test_the_ess_is_that_of_the_stations_on_the_map(dock, tab, kelp, run):
    turn_to(dock, 0)
    fit(dock.model_tab)
    turn_to(dock, 1)
    choose(tab.baseline, "Coast (simulated)")
    sentence = answer(tab, "would carry")
    curve, dot = wait_until(lambda: tab.plot.chart).series
    layer = point_layer(stations(tab), kelp.crs().authid(), seq=range(160))
    click(tab.layout_button)
    ((algorithm, parameters, _),) = dock.opened
    assert not tab.overlay.bands

    ess = run("evaluatedesign", INPUT=layer, MODEL=parameters["MODEL"], ORDER_FIELD="seq")["ESS"]
    assert f"of {sample_count(ess)} independent samples" in sentence
    assert (dot.x[0], dot.y[0]) == pytest.approx((10, ess))
    assert (curve.x[0], curve.x[-1]) == (1, 40)
    assert np.interp(10, curve.x, curve.y) == pytest.approx(ess, rel=0.05)
    assert algorithm == "transecta:layout"
    assert run(algorithm, **{**parameters, "PATTERN": "straight"})["N"] == 160


def test_what_does_not_fit_is_explained_and_not_drawn(tab, canvas):
    type_into(tab.spacing, "5000")
    answer(tab, "no layout")
    assert "fit" in tab.answer.warnings.text()
    assert not on_canvas(canvas) and not tab.layout_button.isEnabled()
    type_into(tab.spacing, "20")
    choose(tab.pattern, "systematic_parallel")
    answer(tab, "Transects:")
    assert on_canvas(canvas)


def test_the_preview_follows_the_maps_crs(tab, canvas):
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert stations(tab).mean(axis=0) == pytest.approx([-71.51, -32.73], abs=0.02)


def test_the_preview_leaves_with_its_tab_its_layer_and_its_dock(dock, tab, canvas, project):
    turn_to(dock, 0)
    assert not on_canvas(canvas)
    turn_to(dock, 1)
    assert on_canvas(canvas)
    project.clear()
    answer(tab, "Choose a polygon layer")
    assert not on_canvas(canvas)
    project.addMapLayer(QgsVectorLayer(KELP_AREA, "again"))
    answer(tab, "Transects:")
    dock.shut_down()
    assert not on_canvas(canvas)


def test_missing_shapely_is_explained(tab, monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    type_into(tab.stations, "5")
    answer(tab, "no layout")
    assert "needs shapely" in tab.answer.warnings.text()
