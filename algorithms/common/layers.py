"""Reads point layers: the one way from QGIS features to a ``Survey``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...transectstats.errors import TransectaError
from ...transectstats.intake import make_survey, require_size
from ...transectstats.survey import Survey
from .frame import Frame
from .job import Job


@dataclass(frozen=True)
class PointTable:
    """A row for each point, in feature order. An empty geometry has NaN coordinates."""

    xy: np.ndarray
    crs: QgsCoordinateReferenceSystem
    columns: dict[str, list[Any]]


@dataclass(frozen=True)
class LayerSurvey:
    """A survey with the layer it came from: ``table.xy[survey.rows]`` are its own coordinates."""

    survey: Survey
    frame: Frame
    table: PointTable


def features(
    job: Job, source: QgsProcessingFeatureSource, fields: Sequence[str] | None = None
) -> Iterator[QgsFeature]:
    """Every feature, invalid geometries included, with a check for cancel."""
    request = QgsFeatureRequest()
    if fields is not None:
        request.setSubsetOfAttributes([field_index(source, name) for name in fields])
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(request, unchecked)):
        if not count % 1024:
            job.progress(0.0)
        yield feature


def field_index(source: QgsProcessingFeatureSource, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        raise TransectaError(
            f"The layer has no field {name!r}. Choose one of: {', '.join(source.fields().names())}."
        )
    return index


def plain_value(value: Any) -> Any:
    """An attribute as the library takes it: a number, text, or None for NULL."""
    if value is None or isinstance(value, (float, int, str)):
        return value
    if isinstance(value, QDateTime):
        # A time with no zone is a clock reading, which the computer's own zone must not move.
        moment = value if value.timeSpec() == Qt.TimeSpec.LocalTime else value.toUTC()
        return moment.toString("yyyy-MM-dd HH:mm:ss.zzz") or None
    if isinstance(value, QDate):
        return value.toString("yyyy-MM-dd") or None
    if isinstance(value, QTime):
        return value.toString("HH:mm:ss.zzz") or None
    return None if hasattr(value, "isNull") and value.isNull() else str(value)


def read_points(job: Job, name: str, fields: Sequence[str]) -> PointTable:
    """The coordinates and some fields of a point layer. Each part of a MultiPoint is a row."""
    source = job.source(name)
    _require_points(job, name, source)
    require_size(source.featureCount())
    indices = [field_index(source, field) for field in fields]
    coordinates: list[float] = []
    records: list[list[Any]] = []
    is_multi = QgsWkbTypes.isMultiType(source.wkbType())
    for feature in features(job, source, fields):
        geometry, attributes = feature.geometry(), feature.attributes()
        record = [attributes[index] for index in indices]
        if geometry.isEmpty():
            coordinates += (math.nan, math.nan)
            records.append(record)
            continue
        many = is_multi or geometry.isMultipart()
        for point in geometry.vertices() if many else (geometry.asPoint(),):
            coordinates += (point.x(), point.y())
            records.append(record)
    columns = {
        field: [plain_value(record[place]) for record in records]
        for place, field in enumerate(fields)
    }
    return PointTable(np.array(coordinates).reshape(-1, 2), source.sourceCrs(), columns)


def read_survey(
    job: Job, covariates: Sequence[str] = (), name: str = "INPUT", field: str | None = None
) -> LayerSurvey:
    """The survey that the standard parameters name, in metres. Its warnings go to the log."""
    roles = {
        "values": job.text("FIELD") if field is None else field,
        "order": job.text("ORDER_FIELD"),
        "time_of_day": job.text("TIME_OF_DAY_FIELD"),
        "transect": job.text("TRANSECT_FIELD"),
    }
    roles = {role: column for role, column in roles.items() if column}
    table = read_points(job, name, list(dict.fromkeys([*roles.values(), *covariates])))
    frame = Frame.around(job, table.xy, table.crs)
    survey = make_survey(
        frame.to_metres(table.xy, table.crs),
        **{role: table.columns[column] for role, column in roles.items()},
        covariates={column: table.columns[column] for column in covariates},
        name=roles.get("values", "value"),
    )
    job.warn(survey.warnings)
    return LayerSurvey(survey, frame, table)


def _require_points(job: Job, name: str, source: QgsProcessingFeatureSource) -> None:
    kind = QgsWkbTypes.geometryType(source.wkbType())
    if kind == QgsWkbTypes.GeometryType.NullGeometry:
        raise TransectaError(
            f"{job.label(name)} is a table with no geometry. Load it as points: Layer > Add Layer "
            "> Add Delimited Text Layer, with its X and Y fields and its CRS."
        )
    if kind != QgsWkbTypes.GeometryType.PointGeometry:
        raise TransectaError(
            f"{job.label(name)} is not a point layer. Choose one with a point for each sample; "
            'the tool "Centroids" makes points from other shapes.'
        )
