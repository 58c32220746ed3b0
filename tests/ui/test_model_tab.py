import sys
import threading

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from support.desktop import (
    KELP,
    KELP_AREA,
    answer,
    choose,
    click,
    fit,
    save_as,
    tasks_are_over,
    turn_to,
    type_into,
    wait_until,
)
from support.layers import point_layer, records
from support.surveys import simulated_survey, transect_sites

from transectstats import load_model
from transectstats.report.page import BLUE, ORANGE
from transectstats.wording import sample_count


@pytest.fixture
def tab(dock):
    return turn_to(dock, dock.model_tab)


def small_layer(factor=1.0, **options):
    survey = simulated_survey(sites=transect_sites(6, 12))
    sites = survey.sites
    return point_layer(sites.xy, v=survey.values * factor, seq=sites.rank, **options)


def slow_layer():
    """Its fit takes far longer than any test waits."""
    sites = transect_sites(100, 300)
    walk = np.random.default_rng(0).standard_normal(len(sites)).cumsum()
    return point_layer(sites.xy, v=walk, seq=sites.rank)


def shows(plot, colour):
    image, wanted = plot.grab().toImage(), QColor(colour).rgb()
    return any(image.pixel(x, y) == wanted for x in range(image.width()) for y in range(120))


def test_the_fit_is_that_of_the_algorithms(tab, kelp, run):
    assert answer(tab, "Press Fit") == "Press Fit to learn what these 427 samples are worth."
    assert not tab.answer.warnings.text()
    choose(tab.transform, "log")
    sentence = fit(tab)
    found = run("ess", **KELP, AREA=KELP_AREA, TRANSFORM="log")
    ess, lower, upper = (sample_count(found[name]) for name in ("ESS", "ESS_LOWER", "ESS_UPPER"))
    assert sentence == (
        f"427 samples carry the information of {ess} independent ones "
        f"(95% interval: {lower} to {upper})."
    )
    assert f"quote {sample_count(found['AREA_ESS'])} (CV" in tab.answer.advice.text()
    assert tab.charts.histogram.chart.x_label.startswith("ln(density")


def test_the_charts_are_painted_without_matplotlib(tab, project, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("matplotlib")] + ["matplotlib"]:
        monkeypatch.setitem(sys.modules, name, None)
    project.addMapLayer(small_layer())
    answer(tab, "Press Fit")
    plots = (tab.charts.histogram, tab.charts.variogram, tab.charts.acf)
    assert all(shows(plot, BLUE) and not shows(plot, ORANGE) for plot in plots)
    fit(tab)
    assert all(shows(plot, BLUE) and shows(plot, ORANGE) for plot in plots)
    bars, line = tab.charts.histogram.chart.series
    assert bars.y.sum() == 72
    assert 60 < line.y.sum() < 72


def test_an_edit_redraws_the_curve_and_the_ess(tab, kelp):
    choose(tab.kernel, "exponential")
    fitted_sentence, fitted = fit(tab), tab.model
    boxes = tab.editor.boxes
    for name, text in {"nugget": "1", "serial_variance": "0", "partial_sill": "3"}.items():
        type_into(boxes[name], text)
    type_into(boxes["practical_range"], "150")
    dots, line = tab.charts.variogram.chart.series
    assert line.y == pytest.approx(4 - 3 * np.exp(-dots.x / 50), rel=0.03)

    xy = np.array([[*sample["geometry"].asPoint()] for sample in records(kelp)])
    distance = np.linalg.norm(xy[:, None] - xy, axis=2)
    ess = np.linalg.inv(0.25 * np.eye(427) + 0.75 * np.exp(-distance / 50)).sum()
    assert f"of {ess:.0f} independent ones." in answer(tab, "With your values")
    assert tab.model.estimate is None

    click(tab.editor.undo)
    assert (answer(tab), tab.model) == (fitted_sentence, fitted)


def test_the_kernel_that_auto_chose_is_named(tab, project):
    project.addMapLayer(small_layer())
    choose(tab.kernel, "auto")
    fit(tab)
    assert tab.kernel.currentText() == tab.model.estimate.candidates[0].kernel


def test_an_impossible_edit_leaves_no_model(tab, project):
    project.addMapLayer(small_layer())
    fit(tab)
    type_into(tab.editor.boxes["practical_range"], "0")
    assert "above zero" in tab.answer.warnings.text()
    assert tab.model is None and not tab.save_button.isEnabled()
    QTest.keyClick(tab.editor.boxes["practical_range"], Qt.Key.Key_Up)
    assert answer(tab, "With your values") and tab.save_button.isEnabled()


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_passing_through_the_boxes_is_no_edit(tab, project, factor):
    project.addMapLayer(small_layer(factor))
    sentence, covariance = fit(tab), tab.model.covariance
    for name, box in tab.editor.boxes.items():
        QTest.keyClick(box, Qt.Key.Key_Return)
        assert float(box.text()) == pytest.approx(getattr(covariance, name), rel=1e-3, abs=0)
    assert answer(tab) == sentence
    assert shows(tab.charts.variogram, ORANGE)


def test_the_buttons_save_the_model_and_fill_in_krige(dock, tab, project, tmp_path, run):
    layer = project.addMapLayer(small_layer())
    fit(tab)
    type_into(tab.editor.boxes["practical_range"], "300")
    save_as(tab.save_button, tmp_path / "year 1")
    assert load_model(tmp_path / "year 1.json").covariance.practical_range == pytest.approx(300)

    click(tab.map_button)
    ((algorithm, parameters),) = dock.opened
    assert (algorithm, parameters["INPUT"]) == ("transecta:krige", layer)
    assert load_model(parameters["MODEL"]) == load_model(tmp_path / "year 1.json")
    assert run(algorithm, **parameters, CELL_SIZE=20, OUTPUT="TEMPORARY_OUTPUT")["N"] == 72


def test_a_saved_model_can_be_loaded(dock, tab, project, tmp_path):
    project.addMapLayer(small_layer())
    sentence, model = fit(tab), tab.model
    save_as(tab.save_button, tmp_path / "m.json")
    project.clear()
    assert tab.model is None
    save_as(tab.load_button, tmp_path / "m.json")
    assert tab.model == model and dock.plan_tab.choices.basis.currentData() == "model"
    project.addMapLayer(small_layer())
    assert answer(tab, "information") == sentence


def test_a_refusal_is_shown_as_plain_text(tab, project):
    layer = point_layer(transect_sites(2, 10).xy, v=[1.0] * 20)
    layer.dataProvider().renameAttributes({0: "<b>v"})
    layer.updateFields()
    project.addMapLayer(layer)
    choose(tab._samples.value, "<b>v")
    answer(tab, "no answer")
    assert "'<b>v' is constant" in tab.answer.warnings.text()
    assert tab.answer.warnings.textFormat() == Qt.TextFormat.PlainText


def test_a_refused_fit_gives_the_reason_and_no_traceback(tab, project):
    project.addMapLayer(point_layer(transect_sites(2, 4).xy, v=np.arange(8.0) % 3))
    answer(tab, "Press Fit")
    click(tab.fit_button)
    answer(tab, "no answer")
    assert tab.answer.warnings.text().startswith("There are only 8 usable samples")


def test_changed_data_drop_the_model_and_other_layers_do_not(tab, project):
    layer = project.addMapLayer(small_layer(crs=None))
    sentence = fit(tab)
    assert "no CRS" in tab.answer.warnings.text()
    other = project.addMapLayer(QgsVectorLayer("Point", "a first name", "memory"))
    project.removeMapLayer(other)
    assert answer(tab) == sentence
    layer.setSubsetString("seq < 50")
    assert tab.model is None
    assert "these 50 samples" in answer(tab, "Press Fit")


@pytest.fixture
def fitting(tab, project):
    """The layer, while its fit is under way."""
    layer = project.addMapLayer(slow_layer())
    answer(tab, "Press Fit")
    moved = []
    tab.worker.progressed.connect(moved.append)
    click(tab.fit_button)
    wait_until(lambda: moved)
    assert tab.worker.is_busy and tab.model is None
    return layer


def test_a_fit_can_be_cancelled(tab, fitting):
    click(tab.activity.cancel)
    answer(tab, "Cancelled")
    assert tab.model is None and tab.fit_button.isEnabled() and tab.activity.isHidden()


def test_the_task_manager_cancels_it_too(tab, fitting):
    QgsApplication.taskManager().cancelAll()
    answer(tab, "Cancelled")
    assert tab.model is None


def test_the_layer_can_be_removed_during_a_fit(tab, project, fitting):
    project.removeMapLayer(fitting)
    answer(tab, "Choose a point layer")
    assert tab.charts.variogram.chart is None and not tab.fit_button.isEnabled()
    project.addMapLayer(small_layer())
    assert "72 samples" in fit(tab)


def test_the_project_can_change_during_a_read(tab, project, tmp_path):
    project.addMapLayer(QgsVectorLayer(KELP["INPUT"], "kelp"))
    project.write(str(tmp_path / "other.qgs"))
    project.clear()
    project.addMapLayer(slow_layer())
    wait_until(lambda: tab.worker.is_busy)
    project.read(str(tmp_path / "other.qgs"))
    assert "these 427 samples" in answer(tab, "Press Fit")


def test_the_dock_can_be_deleted_during_a_fit(dock, project, fitting):
    dock.shut_down()
    sip.delete(dock)
    project.removeMapLayer(fitting)
    assert wait_until(tasks_are_over)


def test_layers_are_read_off_the_main_thread_and_only_while_the_dock_shows(dock, tab, project):
    threads = []
    read = tab._read_survey
    tab._read_survey = lambda *job: threads.append(threading.current_thread()) or read(*job)
    dock.hide()
    project.addMapLayer(small_layer())
    QTest.qWait(100)
    assert not threads
    dock.show()
    answer(tab, "Press Fit")
    assert len(threads) == 1 and threads[0] is not threading.main_thread()
