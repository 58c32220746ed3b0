"""Runs inside the QGIS application for ``test_application.py``, and notes what it sees."""

import faulthandler
import gc
import json
import os
import sys
import traceback
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProject,
)
from qgis.gui import QgsProcessingAlgorithmDialogBase, QgsRubberBand
from qgis.PyQt.QtCore import QThreadPool, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDialogButtonBox, QDockWidget

from support.desktop import answer, click, fit, save_as, tasks_are_over, wait_until

iface, project = qgis.utils.iface, QgsProject.instance()
registry = QgsApplication.processingRegistry()


def entries():
    menus = [
        action.menu() for action in iface.pluginMenu().actions() if "Transecta" in action.text()
    ]
    return {action.text(): action for menu in menus for action in menu.actions()}


def toolbar_buttons():
    buttons = map(iface.pluginToolBar().widgetForAction, iface.pluginToolBar().actions())
    return [button for button in buttons if button.text() == "Survey explorer"]


def explorer():
    return iface.mainWindow().findChild(QDockWidget, "TransectaExplorer")


def open_dialog():
    gc.collect()  # a dialog that nothing keeps would now have a dead Run button
    dialogs = iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase)
    (dialog,) = (dialog for dialog in dialogs if dialog.isVisible())
    return dialog


def run_dialog(**more):
    dialog = open_dialog()
    dialog.setParameters(more)
    click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
    wait_until(dialog.wasExecuted)
    results = dialog.results()
    dialog.close()
    return results


def renderers():
    return {layer.name(): layer.renderer().type() for layer in project.mapLayers().values()}


def start(seen):
    qgis.utils.updateAvailablePlugins()
    for plugin in ("processing", "transecta"):
        before = set(sys.modules)
        assert qgis.utils.loadPlugin(plugin) and qgis.utils.startPlugin(plugin)
    seen["imported"] = sorted(set(sys.modules) - before)


def lack_scipy(seen):
    def read_and_close():
        box = QgsApplication.activeModalWidget()
        seen["without_scipy"] = box.text()
        box.accept()

    sys.modules["scipy"] = None
    QTimer.singleShot(0, read_and_close)
    toolbar_buttons()[0].click()
    del sys.modules["scipy"]


def explore(seen):
    for _ in range(2):
        entries()["Load the example survey"].trigger()
    seen["example"] = [layer.name() for layer in project.layerTreeRoot().layerOrder()]
    iface.activeLayer().setSubsetString("transect <= 8")
    toolbar_buttons()[0].click()
    dock = explorer()
    seen["sentence"] = fit(dock.model_tab)
    click(dock.model_tab.map_button)
    seen["mapped_samples"] = run_dialog(CELL_SIZE=20, OUTPUT_REPORT=None)["N"]

    dock.tabs.setCurrentIndex(1)
    answer(dock.design_tab, "would carry")
    click(dock.design_tab.layout_button)
    seen["stations"] = run_dialog(PATTERN="systematic_parallel", OUTPUT_REPORT=None)["N"]
    seen["layers"] = renderers()

    dock.setUserVisible(True)
    save_as(dock.design_tab.pack_button, os.path.abspath("next season"))
    seen["waypoints"] = run_dialog(OUTPUT_PDF=None)["N"]
    project.removeMapLayer(project.mapLayersByName("Stations")[0])
    seen["can_still_pack"] = dock.design_tab.pack_button.isEnabled()


def analyse(seen):
    iface.setActiveLayer(*project.mapLayersByName("Kelp survey (simulated)"))
    entries()["Analyse a survey…"].trigger()
    skipped = {"ess:Sample size report": None, "crossvalidate:Validation report": None}
    run_dialog(**skipped)
    seen["workflow_layers"] = renderers()
    entries()["Plan the next survey…"].trigger()
    seen["second_workflow"] = open_dialog().algorithm().displayName()
    open_dialog().close()


def close_in_mid_run(seen):
    """As the toolbox does it: ``exec``, and no reference kept."""
    from qgis import processing

    from support.recipes import ALL, Scene, files, parameters

    def run_and_close():
        dialog = open_dialog()
        click(dialog.buttonBox().button(QDialogButtonBox.StandardButton.Ok))
        dialog.close()

    seen["outlived_their_dialogs"] = []
    for name in sorted(set(ALL) - {"fieldpack"}):  # which holds the main thread until it is done
        folder = Path(name).resolve()
        folder.mkdir()
        outputs = files(name, folder, slow=False)
        given = {
            key: project.addMapLayer(value).id() if isinstance(value, QgsMapLayer) else value
            for key, value in parameters(name, Scene()).items()
        }
        report = {"OUTPUT_REPORT": str(folder / "report.html")}
        dialog = processing.createAlgorithmDialog(f"transecta:{name}", given | outputs | report)
        QTimer.singleShot(0, run_and_close)
        dialog.show()
        dialog.exec()
        del dialog
        assert not tasks_are_over()
        gc.collect()
        wait_until(tasks_are_over)
        seen["outlived_their_dialogs"] += [name] * any(folder.iterdir())


def cancel_and_rerun(seen):
    """The pool's threads end as soon as they are idle, which they usually do after 30 seconds."""
    import numpy as np

    from support.headless import Log
    from support.layers import point_layer

    manager, random = QgsApplication.taskManager(), np.random.default_rng(1)
    pool = manager.threadPool() if hasattr(manager, "threadPool") else QThreadPool.globalInstance()
    pool.setExpiryTimeout(1)
    pool.setMaxThreadCount(4)

    def begin(layer, cell):
        context, log = QgsProcessingContext(), Log()
        context.setProject(project)
        given = {"INPUT": layer, "FIELD": "v", "CELL_SIZE": cell, "OUTPUT": "TEMPORARY_OUTPUT"}
        task = QgsProcessingAlgRunnerTask(
            registry.algorithmById("transecta:krige"), given, context, log
        )
        run = SimpleNamespace(cancel=log.cancel, outcome=None, context=context)
        task.executed.connect(lambda well, _: setattr(run, "outcome", well or log.notes))
        manager.addTask(task)
        wait_until(lambda: log.progress() or run.outcome)  # by when it has its working CRS
        return run

    def finish(run):
        return wait_until(lambda: run.outcome)

    seen["reruns"] = []
    for number in range(50):
        xy = np.array([number, 60]) + random.uniform(0, 0.05, (60, 2))
        layer = point_layer(xy, "EPSG:4326", v=np.sin(100 * xy[:, 0]) + random.normal(size=60))
        # The first run's thread ends while a second still holds their CRS.
        first, second = begin(layer, 3), begin(layer, 3)
        first.cancel()
        finish(first)
        QTest.qWait(30)
        seen["reruns"].append(finish(begin(layer, 200)))
        second.cancel()
        finish(second)


def unload(seen):
    dock = explorer()
    dock.design_tab.transects.setValue(30)
    wait_until(lambda: dock.design_tab.worker.is_busy)
    assert qgis.utils.unloadPlugin("transecta")
    wait_until(tasks_are_over)
    items = iface.mapCanvas().scene().items()
    actions = iface.mainWindow().findChildren(QAction)
    seen["left_behind"] = [
        *filter(None, (explorer(), registry.providerById("transecta"))),
        *toolbar_buttons(),
        *entries(),
        *(action for action in actions if action.text() == "Load the example survey"),
        *(item for item in items if isinstance(item, QgsRubberBand) and item.numberOfVertices()),
    ]


def main():
    faulthandler.dump_traceback_later(300, exit=True, file=1)  # an open message box would hang
    seen = {"errors": []}

    def note(kind, error, trace, *message, **options):
        seen["errors"].append("".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = qgis.utils.showException = note  # QGIS's own would wait for a click
    try:
        for step in (
            start,
            lack_scipy,
            explore,
            analyse,
            close_in_mid_run,
            cancel_and_rerun,
            unload,
        ):
            step(seen)
    except Exception:
        seen["errors"].append(traceback.format_exc())
    with open("seen.json", "w", encoding="utf-8") as file:
        json.dump(seen, file, default=repr)
    os._exit(0)
