"""Transecta, a QGIS plugin for transect surveys."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Called by QGIS. The import waits until now so that the folder loads without QGIS."""
    from .plugin.entry import TransectaPlugin

    return TransectaPlugin(iface)
