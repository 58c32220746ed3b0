"""The ``transecta`` Processing provider."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from qgis import core
from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .. import algorithms
from ..algorithms.base import Algorithm
from ..ui.resources import ICON_PATH, plugin_icon
from .dependencies import explain_broken, explain_missing


class TransectaProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "transecta"

    def name(self) -> str:
        return "Transecta"

    def icon(self) -> QIcon:
        return plugin_icon()

    def svgIconPath(self) -> str:
        return str(ICON_PATH)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """QGIS 4 asks this in place of the above: for tuples, unless it has a class for them."""
        pair = getattr(core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [pair("GTiff", ending) for ending in self.supportedOutputRasterLayerExtensions()]

    def explain_missing(self, packages: Iterable[str]) -> str:
        """How to get those of the packages that are absent; empty when none is."""
        return explain_missing(packages)

    def explain_broken(self, error: ImportError) -> str:
        """What to do about a package that failed to load."""
        return explain_broken(error)

    def loadAlgorithms(self) -> None:
        for found in iter_modules(algorithms.__path__):
            module = import_module(f"{algorithms.__name__}.{found.name}")
            for member in vars(module).values():
                is_algorithm = isinstance(member, type) and Algorithm in member.__mro__[1:]
                if is_algorithm and member.__module__ == module.__name__:
                    self.addAlgorithm(member())
