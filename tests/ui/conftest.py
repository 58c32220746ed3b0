import sys

import pytest


@pytest.fixture
def project(qgis_app, monkeypatch):
    """An empty project. An error in a slot or a paint event fails the test."""
    from qgis.core import QgsProject

    errors = []
    QgsProject.instance().clear()
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield QgsProject.instance()
    QgsProject.instance().clear()
    qgis_app.processEvents()
    if errors:
        raise errors[0]


@pytest.fixture
def canvas(project):
    from qgis.gui import QgsMapCanvas

    canvas = QgsMapCanvas()
    canvas.resize(400, 400)
    return canvas


@pytest.fixture
def kelp(canvas):
    """The example survey, loaded as the menu loads it."""
    from transecta.ui.example import load_example

    survey = load_example(canvas)
    canvas.setDestinationCrs(survey.crs())
    return survey


@pytest.fixture
def dock(canvas):
    """The explorer on screen. ``dock.opened`` lists the dialogs that it asked for."""
    from qgis.PyQt import sip
    from support.desktop import tasks_are_over, wait_until
    from transecta.plugin.readers import READERS
    from transecta.ui.explorer.dock import ExplorerDock

    opened = []
    dock = ExplorerDock(canvas, READERS, lambda *call: opened.append(call))
    dock.opened = opened
    dock.resize(440, 700)
    dock.show()
    yield dock
    if not sip.isdeleted(dock):
        dock.shut_down()
        sip.delete(dock)
    wait_until(tasks_are_over)
