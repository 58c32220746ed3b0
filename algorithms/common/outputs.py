"""Writes a run's outputs beside their targets, and moves them into place when all are whole."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsWkbTypes,
)

from ...transectstats.errors import TransectaError
from ...transectstats.io.staging import Staging
from ...transectstats.progress import Progress
from .fields import cell_writer, make_fields

Row = tuple["QgsGeometry | None", Sequence[Any]]
_NOT_PLAIN_FILES = ("TEMPORARY_OUTPUT", "memory:", "ogr:", "postgis:", "postgres:")


class Outputs:
    """Entering checks that every file can be written; leaving without an error delivers them."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        progress: Progress,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._progress = progress
        self._staging = Staging()
        self._files: dict[str, tuple[str, Path]] = {}
        self._sinks: set[str] = set()
        self.written: dict[str, str] = {}

    def __enter__(self) -> Outputs:
        try:
            for definition in self._algorithm.destinationParameterDefinitions():
                self._reserve(definition.name(), definition.type())
        except BaseException:
            self._staging.discard()
            raise
        return self

    def __exit__(self, *failure: Any) -> None:
        self._staging.__exit__(*failure)
        # QGIS would report an output that was asked for, but had no content, as a failed layer.
        unused = {target for name, (target, _) in self._files.items() if name not in self.written}
        if unused:
            pending = self._context.layersToLoadOnCompletion()
            kept = {layer: details for layer, details in pending.items() if layer not in unused}
            self._context.setLayersToLoadOnCompletion(kept)

    def wanted(self, name: str) -> bool:
        return name in self._files or name in self._sinks

    def path(self, name: str) -> Path | None:
        """Where to write a file output now, or None if it was skipped."""
        if name not in self._files:
            return None
        self.written[name], staged = self._files[name]
        return staged

    def table(self, name: str, columns: Mapping[str, type], rows: Iterable[Sequence[Any]]) -> None:
        """Write a table with no geometry."""
        bare = ((None, row) for row in rows)
        self.features(name, columns, bare, "NoGeometry", QgsCoordinateReferenceSystem())

    def features(
        self,
        name: str,
        columns: Mapping[str, type] | QgsFields,
        rows: Iterable[Row],
        geometry: str,
        crs: QgsCoordinateReferenceSystem,
    ) -> None:
        """Write (geometry, values) rows. ``geometry`` names a WKB type, such as ``Point``."""
        if not self.wanted(name):
            return
        fields = columns if isinstance(columns, QgsFields) else make_fields(columns)
        shape = (fields, QgsWkbTypes.parseType(geometry), crs)
        if name in self._sinks:
            sink, self.written[name] = self._algorithm.parameterAsSink(
                self._parameters, name, self._context, *shape
            )
        else:
            staged = str(self.path(name))
            sink, _ = QgsProcessingUtils.createFeatureSink(staged, self._context, *shape)
        cell = cell_writer(self.written[name])
        try:
            for outline, values in rows:
                self._progress(0.0)
                feature = QgsFeature(fields)
                if outline is not None:
                    feature.setGeometry(outline)
                feature.setAttributes([cell(value) for value in values])
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise OSError(f"{self.written[name]}: {sink.lastError()}")
            if not sink.flushBuffer():
                raise OSError(f"{self.written[name]}: {sink.lastError()}")
        finally:
            del sink  # closes the file, even while a traceback holds this frame

    def _reserve(self, name: str, kind: str) -> None:
        arguments = (self._parameters, name, self._context)
        requested = self._requested(name)
        if not requested:
            return
        if kind == "sink" and requested.startswith(_NOT_PLAIN_FILES):
            self._sinks.add(name)
            return
        if kind == "fileDestination":
            target = self._algorithm.parameterAsFileOutput(*arguments)
        else:
            target = self._algorithm.parameterAsOutputLayer(*arguments)
        if kind == "rasterDestination" and Path(target).suffix.lower() not in (".tif", ".tiff"):
            raise TransectaError(f"Rasters are written as GeoTIFF. End the name {target} in .tif.")
        self._files[name] = target, self._staging.reserve(target)

    def _requested(self, name: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value) if value else ""
