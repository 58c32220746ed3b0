"""The widgets that need no QGIS, on the Qt of QGIS 4."""

import importlib
import os
import sys
import threading
import types
from pathlib import Path

import numpy as np
import pytest

PyQt6 = pytest.importorskip("PyQt6")
from PyQt6 import QtCore, QtTest, QtWidgets  # noqa: E402


@pytest.fixture(scope="module")
def load():
    """Imports a module of the plugin, with ``qgis.PyQt`` standing for PyQt6 as in QGIS 4."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QtWidgets.QApplication([])
    sys.modules["qgis"], sys.modules["qgis.PyQt"] = types.ModuleType("qgis"), PyQt6
    for name in ("QtCore", "QtGui", "QtWidgets", "sip"):
        sys.modules[f"qgis.PyQt.{name}"] = importlib.import_module(f"PyQt6.{name}")
    sys.modules["transecta"] = types.ModuleType("transecta")
    sys.modules["transecta"].__path__ = [str(Path(__file__).resolve().parents[2])]
    yield lambda name: importlib.import_module(f"transecta.{name}")
    application.quit()


def test_the_charts_paint_the_data_and_the_model(load):
    stats, charts = load("transectstats"), load("ui.explorer.charts")
    xy = np.random.default_rng(1).uniform(0, 100, (200, 2))
    survey = stats.make_survey(xy, np.sin(xy[:, 0] / 10), order=np.arange(200))
    model = stats.Model(stats.Covariance(nugget=0.1, partial_sill=0.4, scale=10))
    explored = load("transectstats.explore").explore(survey)
    widget = charts.SurveyCharts()
    widget.resize(400, 400)
    widget.draw(charts.Summaries.of(explored, model.transform), model.covariance)
    for plot in (widget.variogram, widget.histogram, widget.acf):
        image = plot.grab().toImage()
        pixels = np.ndindex(image.width(), image.height())
        assert {charts.BLUE, charts.ORANGE} <= {image.pixelColor(*at).name() for at in pixels}


def test_typing_edits_the_covariance_and_undo_restores_it(load):
    fitted = load("transectstats").Covariance(nugget=1e-9, partial_sill=2.0, scale=10)
    editor = load("ui.explorer.editor").CovarianceEditor()
    editor.show_fit(fitted, ordered=False)
    editor.boxes["nugget"].selectAll()
    QtTest.QTest.keyClicks(editor.boxes["nugget"], "25\r")
    assert editor.covariance().nugget == 25
    editor.undo.click()
    assert editor.covariance() == fitted


def test_the_answer_keeps_markup_as_text_and_the_bar_follows_the_work(load):
    class Work(QtCore.QObject):
        started, progressed = QtCore.pyqtSignal(str), QtCore.pyqtSignal(float)
        idle = QtCore.pyqtSignal()

        def cancel(self):
            self.idle.emit()

    status, work = load("ui.explorer.status"), Work()
    answer, activity = status.Answer(), status.Activity(work)
    answer.say("<b>kelp</b>", ["twice", "twice"])
    assert answer.sentence.textFormat() == QtCore.Qt.TextFormat.PlainText
    assert answer.warnings.text() == "twice"
    work.started.emit("Fitting")
    work.progressed.emit(41.5)
    assert activity.isVisible() and activity.findChild(QtWidgets.QProgressBar).value() == 41
    activity.cancel.click()
    assert not activity.isVisible()


def test_an_errand_runs_on_the_main_thread(load):
    threads = []
    errand = [lambda: threads.append(threading.current_thread())]
    worker = threading.Thread(target=load("ui.main_thread").on_main_thread, args=errand)
    worker.start()
    while worker.is_alive():
        QtWidgets.QApplication.processEvents()
    assert threads == [threading.main_thread()]
