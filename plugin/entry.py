"""The class that QGIS creates for the plugin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from ..ui.translation import install_translator

if TYPE_CHECKING:
    from .menu import Menu
    from .provider import TransectaProvider


class TransectaPlugin:
    """Registers the provider and the menu. ``iface`` is None under ``qgis_process``."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: TransectaProvider | None = None
        self.menu: Menu | None = None
        self._translator = install_translator(QgsApplication.locale())

    def initProcessing(self) -> None:
        # The algorithms translate their titles as they are imported, so the translator goes first.
        from .provider import TransectaProvider

        if self.provider is None:
            self.provider = TransectaProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .menu import Menu

        self.initProcessing()
        self.menu = Menu(self.iface)

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        if self._translator is not None:
            QCoreApplication.removeTranslator(self._translator)
