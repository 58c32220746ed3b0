"""Runs inside the QGIS application for ``test_application.py``, and notes what it sees."""

import gc
import sys
from pathlib import Path
from types import SimpleNamespace

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
)
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QThreadPool, QTimer, QUrl
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDialogButtonBox

from support.desktop import answer, click, fit, tasks_are_over, wait_until
from support.inside import (
    entries,
    explorer,
    iface,
    open_dialog,
    project,
    run_dialog,
    toolbar_buttons,
)

registry = QgsApplication.processingRegistry()


def renderers():
    return {layer.name(): layer.renderer().type() for layer in project.mapLayers().values()}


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
    dock.tabs.setCurrentWidget(dock.model_tab)
    seen["sentence"] = fit(dock.model_tab)
    click(dock.model_tab.map_button)
    seen["mapped_samples"] = run_dialog(CELL_SIZE=20, OUTPUT_REPORT=None)["N"]

    dock.tabs.setCurrentWidget(dock.plan_tab)
    answer(dock.plan_tab, "will give")
    click(dock.plan_tab.more_button)
    dialog = open_dialog()
    assert dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).isVisible()
    page = Path(QUrl(dialog.algorithm().helpUrl()).toLocalFile())
    seen["help"] = page.read_text(encoding="utf-8")
    seen["stations"] = run_dialog(PATTERN="systematic_parallel", OUTPUT_REPORT=None)["N"]
    seen["layers"] = renderers()


def analyse(seen):
    iface.setActiveLayer(*project.mapLayersByName("Kelp survey (simulated)"))
    entries()["Analyse a survey…"].trigger()
    run_dialog(**{"analyse:Report": None})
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
    dock.setUserVisible(True)
    dock.plan_tab.choices.spacing.setValue(12)
    wait_until(lambda: dock.plan_tab.worker.is_busy)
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
