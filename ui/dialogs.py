"""Opens Processing's own dialogs, and those that ask for a file or a folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from .guess import likely_fields
from .ownership import keep_alive
from .resources import RESOURCES


def open_dialog(
    algorithm: str | QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    finished: Callable[[bool, dict[str, Any]], None] | None = None,
) -> None:
    """Show an algorithm's dialog, filled in. ``finished`` gets each run's success and results."""
    from qgis import processing

    values = {
        name: value.id() if isinstance(value, QgsMapLayer) else value
        for name, value in parameters.items()
        if value is not None
    }
    dialog = processing.createAlgorithmDialog(algorithm, values)
    keep_alive(dialog)
    # After a run on the main thread, the dialog would look as if nothing had happened.
    dialog.algorithmFinished.connect(dialog.showLog)
    if finished:
        dialog.algorithmFinished.connect(finished)
    dialog.show()
    dialog.window().show()  # from QGIS 4.2 it is a widget inside a window or a dock


def open_workflow(name: str, layer: Any) -> None:
    """Show a ready-made model's dialog, filled in with the layer if it holds points.

    The models are read only now: listing them in the toolbox would slow the start of QGIS.
    """
    workflow = QgsProcessingModelAlgorithm()
    workflow.fromFile(str(RESOURCES / "models" / f"{name}.model3"))
    workflow.setProvider(QgsApplication.processingRegistry().providerById("transecta"))
    points = QgsWkbTypes.GeometryType.PointGeometry
    is_survey = isinstance(layer, QgsVectorLayer) and layer.geometryType() == points
    open_dialog(workflow, {"INPUT": layer, **likely_fields(layer)} if is_survey else {})


def ask_for_file(
    parent: QWidget, title: str, kind: str, suffix: str, to_save: bool = True
) -> Path | None:
    """To save, the dialog adds the suffix, and asks before it replaces a file."""
    dialog = QFileDialog(parent, title, QgsProject.instance().homePath(), f"{kind} (*.{suffix})")
    if to_save:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
    else:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title, QgsProject.instance().homePath())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _chosen(dialog)


def open_outside(path: Path) -> None:
    """In the user's browser or file manager."""
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _chosen(dialog: QFileDialog) -> Path | None:
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path
