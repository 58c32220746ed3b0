"""Writes a run's outputs beside their targets, and moves them into place when all are whole."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...transectstats.errors import TransectaError
from ...transectstats.io.staging import Staging, require_geotiff_name, require_writable
from ...transectstats.progress import Progress
from .fields import cell_writer, make_fields
from .loaded import LoadedLayers

Row = tuple["QgsGeometry | None", Sequence[Any]]

_IN_MEMORY = ("TEMPORARY_OUTPUT", "memory:")
# A provider's name, as in ogr:dbname=...; a Windows drive has one letter only.
_IN_A_DATABASE = re.compile(r"[a-z0-9]{3,}:")
# Formats that give back one feature for each that was written.
_COUNTABLE = (".gpkg", ".sqlite", ".shp", ".geojson", ".fgb", ".gml", ".kml")
_BATCH = 256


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
        self._files: dict[str, str] = {}
        self._sinks: set[str] = set()
        self._unshown: set[str] = set()
        self._postponed: list[Callable[[], None]] = []
        self.written: dict[str, str] = {}
        self.reloaded: dict[str, list[str]] = {}  # by output, the layers that already showed it

    def __enter__(self) -> Outputs:
        for definition in self._algorithm.destinationParameterDefinitions():
            if self._requested(definition.name()):
                self._claim(definition)
        return self

    def __exit__(self, *failure: Any) -> None:
        if failure[0] is None:
            self._deliver()
        else:
            self._staging.discard()
        # QGIS would report an output that was asked for, but had no content, as a failed layer.
        unused = {target for name, target in self._files.items() if name not in self.written}
        unused |= {self._files[name] for name in self.reloaded}
        unused |= {self.written[name] for name in self._unshown if name in self.written}
        if unused:
            pending = self._context.layersToLoadOnCompletion()
            kept = {layer: details for layer, details in pending.items() if layer not in unused}
            self._context.setLayersToLoadOnCompletion(kept)

    def _deliver(self) -> None:
        loaded = LoadedLayers(self._context.project(), self._staging.replaced)
        self._staging.deliver(loaded.released())
        for name, target in self._files.items():
            if layer_ids := loaded.layer_ids.get(Path(os.path.realpath(target))):
                self.reloaded[name] = layer_ids
        for write in self._postponed:
            write()

    def wanted(self, name: str) -> bool:
        return name in self._files or name in self._sinks

    def leave_unloaded(self, *names: str) -> None:
        """Outputs that a script may count on, but that would add nothing to the map this time."""
        self._unshown.update(names)

    def replaces(self, path: str) -> bool:
        """Whether one of the outputs is this file."""
        return self._staging.holds(path)

    def path(self, name: str) -> Path | None:
        """Where to write a file output now, or None if it was skipped."""
        if name not in self._files:
            return None
        self.written[name] = self._files[name]
        return self._staging.place(self._files[name])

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
        destination = self._files.get(name, self._requested(name))
        if ".gpkg" in destination.lower():
            fields = _without_key(fields)
        shape = (fields, QgsWkbTypes.parseType(geometry), crs)
        features = self._features(fields, rows, cell_writer(destination))
        if name in self._files:
            self._to_file(name, shape, features)
        elif destination.startswith(_IN_MEMORY):
            self._to_sink(name, shape, features)
        else:
            # A table of a database cannot be staged, so it is left alone until all else is done.
            self._postponed.append(partial(self._to_sink, name, shape, list(features)))

    def _features(
        self, fields: QgsFields, rows: Iterable[Row], cell: Callable[[Any], Any]
    ) -> Iterator[QgsFeature]:
        for count, (outline, values) in enumerate(rows):
            if not count % _BATCH:
                self._progress(0.0)
            feature = QgsFeature(fields)
            if outline is not None:
                feature.setGeometry(outline)
            feature.setAttributes([cell(value) for value in values])
            yield feature

    def _to_sink(self, name: str, shape: tuple, features: Iterable[QgsFeature]) -> None:
        def create() -> QgsFeatureSink:
            arguments = (self._parameters, name, self._context, *shape)
            sink, self.written[name] = self._algorithm.parameterAsSink(*arguments)
            return sink

        _fill(create, features, self._requested(name))

    def _to_file(self, name: str, shape: tuple, features: Iterable[QgsFeature]) -> None:
        staged, target = str(self.path(name)), self._files[name]
        options = {"fileEncoding": "UTF-8"}
        create = partial(QgsProcessingUtils.createFeatureSink, staged, self._context, *shape)
        count = _fill(lambda: create(options)[0], features, target)
        if target.lower().endswith(_COUNTABLE) and _stored_count(staged, self._progress) != count:
            raise OSError(f"{target} came out incomplete")

    def _claim(self, definition: Any) -> None:
        name, kind = definition.name(), definition.type()
        if kind == "sink" and self._is_direct(name):
            requested = self._requested(name)
            if requested.startswith("ogr:dbname="):
                require_writable(QgsDataSourceUri(requested[len("ogr:") :]).database())
            self._sinks.add(name)
            return
        arguments = (self._parameters, name, self._context)
        if kind == "fileDestination":
            target = self._algorithm.parameterAsFileOutput(*arguments)
        else:
            target = self._algorithm.parameterAsOutputLayer(*arguments)
        self._staging.claim(target)
        _require_format(kind, target)
        self._files[name] = target

    def _is_direct(self, name: str) -> bool:
        """Whether QGIS writes there itself: memory, a database, or the end of an existing layer."""
        value, requested = self._parameters[name], self._requested(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return appends or requested.startswith(_IN_MEMORY) or bool(_IN_A_DATABASE.match(requested))

    def _requested(self, name: str) -> str:
        value = self._parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self._context.expressionContext())[0]
        return str(value) if value else ""


def _require_format(kind: str, target: str) -> None:
    ending = Path(target).suffix.lower()[1:]
    if kind == "rasterDestination":
        require_geotiff_name(target)
    if kind == "sink" and not (ending and QgsVectorFileWriter.driverForExtension(ending)):
        raise TransectaError(f"The name {target} does not say which format. End it in .gpkg.")


def _without_key(fields: QgsFields) -> QgsFields:
    """GeoPackage takes a field called fid as its key, and fails where that repeats or is text."""
    renamed = QgsFields(fields)
    if (index := fields.lookupField("fid")) >= 0:
        names = (f"source_fid{suffix or ''}" for suffix in range(len(fields) + 1))
        renamed.rename(index, next(name for name in names if fields.lookupField(name) < 0))
    return renamed


def _fill(create: Callable[[], QgsFeatureSink], features: Iterable[QgsFeature], target: str) -> int:
    """Write and close a sink, and count its features."""
    try:
        sink = create()
    except QgsProcessingException as error:
        raise OSError(f"{target}: {error}") from None
    count = 0
    try:
        for feature in features:
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise OSError(f"{target}: {sink.lastError()}")
            count += 1
        if not sink.flushBuffer():
            raise OSError(f"{target}: {sink.lastError()}")
    finally:
        del sink  # closes the file, even while a traceback holds this frame
    return count


def _stored_count(path: str, progress: Progress) -> int:
    """A failure on closing a file is not reported, and shows only on reading it back.

    A layer of QGIS would keep the file open until the next event, and Windows could not move it.
    """
    from osgeo import gdal

    count, dataset, table = 0, None, None
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        table = dataset.GetLayer(0) if dataset is not None else None
        while table is not None and table.GetNextFeature() is not None:
            count += 1
            if not count % _BATCH:
                progress(0.0)
    except RuntimeError:  # another plugin may have switched GDAL to exceptions
        return count
    finally:
        del table, dataset
    return count
