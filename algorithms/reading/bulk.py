"""Reads whole columns of a large GeoPackage through GDAL, in place of one feature at a time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsFields,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..job import Job

_FEWEST_POINTS = 20_000
_PLAIN_TYPES = ("Integer", "Integer64", "Real", "String")


def read_columns(job: Job, name: str, fields: Sequence[str]) -> list[list[Any]] | None:
    """x, y and the fields, with None for NULL; or None where the file is not all that QGIS sees."""
    given = job.parameters.get(name)
    if isinstance(given, QgsProcessingFeatureSourceDefinition):
        return None  # a selection, a limit or a filter
    layer = job.read("VectorLayer", name)
    if layer is None or not _is_as_stored(layer, fields):
        return None
    place = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    # Any failure leaves the work to QGIS, which has its own messages for it.
    with suppress(ImportError, AttributeError, RuntimeError):
        columns = _query(job, place["path"], place.get("layerName"), fields)
        return columns if len(columns[0]) == layer.featureCount() else None
    return None


def _is_as_stored(layer: QgsVectorLayer, names: Sequence[str]) -> bool:
    fields = layer.fields()
    indices = [fields.lookupField(name) for name in names]
    return (
        layer.providerType() == "ogr"
        and layer.storageType() == "GPKG"
        and layer.featureCount() >= _FEWEST_POINTS
        and QgsWkbTypes.flatType(layer.wkbType()) == QgsWkbTypes.Type.Point
        and not (layer.isEditable() or layer.subsetString())
        and all(fields.fieldOrigin(i) == QgsFields.FieldOrigin.OriginProvider for i in indices)
        and all(fields[index].typeName() in _PLAIN_TYPES for index in indices)
    )


def _query(job: Job, path: str, table_name: str | None, fields: Sequence[str]) -> list[list[Any]]:
    from osgeo import gdal

    def quoted(name: str) -> str:
        return '"' + name.replace('"', '""') + '"'

    dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
    if not table_name and dataset.GetLayerCount() != 1:
        raise RuntimeError("which table is meant is not certain")
    table = dataset.GetLayerByName(table_name) if table_name else dataset.GetLayer(0)
    shape = quoted(table.GetGeometryColumn())
    # Infinity stands for no position, since GDAL cannot type a column that starts with NULL.
    wanted = [f"COALESCE(ST_Min{axis}({shape}), 9e999)" for axis in "XY"]
    # GDAL hands the primary key over as the feature's id, whatever its alias, but not a sum.
    key = table.GetFIDColumn().casefold()
    wanted += [quoted(name) + " + 0" * (name.casefold() == key) for name in fields]
    listed = ", ".join(f"{column} AS c{place}" for place, column in enumerate(wanted))
    clauses = ("SELECT", listed, "FROM", quoted(table.GetName()), "ORDER BY rowid")
    rows = dataset.ExecuteSQL(" ".join(clauses))
    columns: list[list[Any]] = [[] for _ in wanted]
    stream = None
    try:
        stream = rows.GetArrowStreamAsNumPy(["INCLUDE_FID=NO"])
        for batch in stream:
            job.check()
            for place, column in enumerate(columns):
                column += _cells(batch[f"c{place}"])
    finally:
        del stream  # it must go before the rows that it reads
        dataset.ReleaseResultSet(rows)
    return columns


def _cells(values: np.ndarray) -> list[Any]:
    cells = values.tolist()
    if values.dtype.kind in "iuf":
        return cells
    return [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in cells]
