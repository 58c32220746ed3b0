import shutil
import subprocess
import sys

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.gui import QgsRubberBand
from support.desktop import KELP_AREA, answer, choose, click, turn_to, type_into, wait_until
from support.layers import records

from transectstats.wording import percent


def on_canvas(canvas):
    return [item for item in canvas.scene().items() if isinstance(item, QgsRubberBand)]


def stations(tab):
    return np.array([[*point] for point in tab.overlay.bands[1].asGeometry().asMultiPoint()])


@pytest.fixture
def tab(dock, kelp):
    """With no pilot, which is quick."""
    tab = dock.plan_tab
    choose(tab.choices.basis, "Nothing: a first survey")
    answer(turn_to(dock, tab), "stations on")
    return tab


def test_the_preview_follows_the_effort_and_the_spacing(tab, canvas):
    assert "precision is not known" in tab.answer.advice.text() and len(on_canvas(canvas)) == 2
    choose(tab.choices.effort, "Total length (km)")
    type_into(tab.choices.amount, "3")
    type_into(tab.choices.spacing, "12.5")
    answer(tab, " km")
    assert np.median(np.linalg.norm(np.diff(stations(tab), axis=0), axis=1)) == pytest.approx(12.5)
    assert len(stations(tab)) == pytest.approx(3000 / 12.5, rel=0.1)
    assert records(KELP_AREA)[0]["geometry"].contains(tab.overlay.bands[0].asGeometry())


def test_the_preview_the_report_and_the_pack_agree(dock, kelp, project, tmp_path, run):
    kelp.setSubsetString("transect <= 8")
    project.write(str(tmp_path / "bay.qgs"))
    tab = turn_to(dock, dock.plan_tab)
    assert tab.choices.purpose.currentText() == "A total"
    sentence, shown = answer(tab, "will give the total a CV"), stations(tab)
    _, dot = wait_until(lambda: tab.plot.chart).series
    click(tab.pack_button)
    folder = wait_until(lambda: tab.folder and tab.folder.is_kept and tab.folder.path)
    assert folder == tmp_path / "bay_transecta" / "field_pack" and not tab.overlay.bands
    laid = records(folder / "stations.gpkg")
    assert np.array([[*row["geometry"].asPoint()] for row in laid]) == pytest.approx(shown)
    assert sentence in (folder / "report.html").read_text(encoding="utf-8")
    cv = records(folder / "transects.gpkg")[0]["plan_cv"]
    assert dot.y[0] == pytest.approx(100 * cv)
    assert (folder / "waypoints.gpx").read_text().count("<wpt ") == len(laid)
    command = [shutil.which("pdftotext"), "-l", "1", folder / "maps.pdf", "-"]
    printed = " ".join(subprocess.run(command, capture_output=True, text=True).stdout.split())
    assert f"Planned CV of the total: {percent(cv)}" in printed
    assert f"{sentence.split(' on ')[1].split(' will')[0]}" in printed


def test_what_does_not_fit_is_explained_and_not_drawn(tab, canvas):
    choose(tab.choices.effort, "Target CV (%)")
    answer(tab, "no answer")
    assert "needs a model" in tab.answer.warnings.text()
    assert not on_canvas(canvas) and not tab.pack_button.isEnabled()
    choose(tab.choices.effort, "Number of transects")
    answer(tab, "stations on")
    assert on_canvas(canvas)


def test_the_preview_follows_the_maps_crs(tab, canvas):
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert stations(tab).mean(axis=0) == pytest.approx([-71.51, -32.73], abs=0.02)


def test_the_preview_leaves_with_its_tab_its_layer_and_its_dock(dock, tab, canvas, project):
    turn_to(dock, dock.samples_tab)
    assert not on_canvas(canvas)
    turn_to(dock, tab)
    assert on_canvas(canvas)
    project.clear()
    answer(tab, "Choose a polygon layer")
    assert not on_canvas(canvas)
    project.addMapLayer(QgsVectorLayer(KELP_AREA, "again"))
    answer(tab, "stations on")
    dock.shut_down()
    assert not on_canvas(canvas)


def test_missing_shapely_is_explained(tab, monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    type_into(tab.choices.spacing, "5")
    answer(tab, "no answer")
    assert "needs shapely" in tab.answer.warnings.text()
