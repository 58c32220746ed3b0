"""Opens Processing's own dialogs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer

from .ownership import keep_alive


def open_dialog(algorithm_id: str, parameters: dict[str, Any]) -> None:
    """Show an algorithm's dialog, filled in. It deletes itself on closing."""
    import processing

    values = {
        name: value.id() if isinstance(value, QgsMapLayer) else value
        for name, value in parameters.items()
        if value is not None
    }
    dialog = processing.createAlgorithmDialog(algorithm_id, values)
    keep_alive(dialog)
    dialog.show()
