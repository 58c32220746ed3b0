"""Lets a rerun replace a file that is loaded: its layers let go of it, then show the new one."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsProject,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent

from ...ui.main_thread import on_main_thread

_PROVIDERS = ("ogr", "gdal", "delimitedtext")


class LoadedLayers:
    """The project's layers that read some files. Use ``released`` from any thread."""

    def __init__(self, project: QgsProject | None, files: set[Path]) -> None:
        self._project, self._files = project, files
        self._sources: dict[str, tuple[str, str, QgsMapLayerStyle]] = {}
        self.layer_ids: dict[Path, list[str]] = {}

    @contextmanager
    def released(self) -> Iterator[None]:
        if self._project is not None and self._files:
            on_main_thread(self._release)
        try:
            yield
        finally:
            if self._sources:
                on_main_thread(self._restore, must_run=True)

    def _release(self) -> None:
        for layer in self._project.mapLayers().values() if self._project else ():
            path = _file_of(layer)
            if path not in self._files:
                continue
            if layer.isEditable():
                raise PermissionError(0, f"its layer {layer.name()!r} is being edited", str(path))
            style = QgsMapLayerStyle()
            style.readFromLayer(layer)
            self._sources[layer.id()] = layer.source(), layer.providerType(), style
            self.layer_ids.setdefault(path, []).append(layer.id())
            _point_at(layer, "", layer.providerType())
        # OGR's pool of connections closes a file only when its deferred deletion runs.
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def _restore(self) -> None:
        for layer_id, (source, provider, style) in self._sources.items():
            if self._project and (layer := self._project.mapLayer(layer_id)) is not None:
                _point_at(layer, source, provider)
                style.writeToLayer(layer)
                layer.triggerRepaint()


def _file_of(layer: QgsMapLayer) -> Path | None:
    if layer.providerType() not in _PROVIDERS:
        return None
    path = (
        QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    )
    return Path(os.path.realpath(path)) if path else None


def _point_at(layer: QgsMapLayer, source: str, provider: str) -> None:
    layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
