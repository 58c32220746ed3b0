"""Opens Processing's own dialogs."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingModelAlgorithm,
)

from .ownership import keep_alive
from .resources import RESOURCES


def open_dialog(algorithm: str | QgsProcessingAlgorithm, parameters: dict[str, Any]) -> None:
    """Show an algorithm's dialog, filled in. It deletes itself on closing."""
    import processing

    values = {
        name: value.id() if isinstance(value, QgsMapLayer) else value
        for name, value in parameters.items()
        if value is not None
    }
    dialog = processing.createAlgorithmDialog(algorithm, values)
    keep_alive(dialog)
    dialog.show()


def open_workflow(name: str) -> None:
    """Show a ready-made model's dialog. Listing the models in the toolbox would slow the start."""
    workflow = QgsProcessingModelAlgorithm()
    workflow.fromFile(str(RESOURCES / "models" / f"{name}.model3"))
    workflow.setProvider(QgsApplication.processingRegistry().providerById("transecta"))
    open_dialog(workflow, {})
