"""The class that QGIS creates for the plugin."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .provider import TransectaProvider


class TransectaPlugin:
    """Registers the provider. ``iface`` is None under ``qgis_process``."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: TransectaProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = TransectaProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
