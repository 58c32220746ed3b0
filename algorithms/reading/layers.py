"""Reads point layers: the one way from QGIS features to a ``Survey``."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from ...transectstats.choices import CORRECTION_FIELDS, MOST_POINTS
from ...transectstats.correction import Correction
from ...transectstats.errors import TransectaError
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.records.fixes import without_lost_fixes
from ...transectstats.sampling.intake import make_survey, require_size
from ...transectstats.survey import Survey, by_period
from ...ui.guess import count_fields
from ..job import Job
from .bulk import read_columns
from .crs import is_defined
from .frame import Frame
from .times import read_timeline

_NOWHERE = QgsPointXY(math.nan, math.nan)
_TEXT_REMEDY = " Plain numbers in a text file can also be loaded by Add Delimited Text Layer."
_BATCH = 1024
_POINTS_A_TRANSFORM = 100_000
_ISO = Qt.DateFormat.ISODateWithMs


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
    job: Job,
    source: QgsProcessingFeatureSource,
    fields: Sequence[str] | None = None,
    where: str = "",
) -> Iterator[QgsFeature]:
    """The features that pass ``where``, invalid geometries included, with a check for cancel."""
    request = QgsFeatureRequest()
    tested = [field_index(source, name) for name in filter_fields(where)] if where else []
    passes = _filter(job, source, where) if where else None
    if fields is not None:
        request.setSubsetOfAttributes([*(field_index(source, name) for name in fields), *tested])
    if job.uses_selection():  # which some providers give in no particular order
        request.addOrderBy("$id < 0").addOrderBy("abs($id)")  # unsaved features count from -2 down
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(request, unchecked)):
        if not count % _BATCH:
            job.check()
        if passes is None or passes(feature):
            yield feature


def _filter(
    job: Job, source: QgsProcessingFeatureSource, where: str
) -> Callable[[QgsFeature], bool]:
    """Left to a provider, a filter may compare numbers as text, and fails without a word."""
    expression, context = (
        QgsExpression(where),
        QgsExpressionContext(job.context.expressionContext()),
    )
    context.setFields(source.fields())
    expression.prepare(context)

    def passes(feature: QgsFeature) -> bool:
        context.setFeature(feature)
        verdict = expression.evaluate(context)
        if expression.hasEvalError():
            raise TransectaError(f"The filter fails: {expression.evalErrorString()}. Correct it.")
        return bool(plain_value(verdict))

    return passes


def filter_fields(where: str) -> list[str]:
    """The fields that an expression reads."""
    expression = QgsExpression(where)
    if expression.hasParserError():
        raise TransectaError(
            f"The filter cannot be read: {expression.parserErrorString().strip()}. Write it as in "
            """"year" = 2018 AND "seat" = 'lf'."""
        )
    return sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES})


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
        if value.timeSpec() == Qt.TimeSpec.LocalTime:
            return value.toString(_ISO) or None
        return value.toUTC().toString(_ISO)[: -len("Z")] or None
    if isinstance(value, QDate):
        return value.toString(_ISO) or None
    if isinstance(value, QTime):
        return value.toString(_ISO) or None
    return None if hasattr(value, "isNull") and value.isNull() else str(value)


def read_points(job: Job, name: str, fields: Sequence[str], where: str = "") -> PointTable:
    """The coordinates and some fields of a point layer. Each part of a MultiPoint is a row."""
    table = _stored_points(job, name, fields, where)
    xy, warnings = without_lost_fixes(table.xy, table.crs.isGeographic())
    job.warn(warnings)
    return replace(table, xy=xy)


def read_samples(job: Job, name: str, fields: Sequence[str]) -> PointTable:
    """As ``read_points``, within ``FILTER``. Degrees with no CRS take that of the area."""
    table = read_points(job, name, fields, job.text("FILTER"))
    if not len(table.xy) and job.given("FILTER"):
        raise TransectaError(f"No row passes {job.label('FILTER')}. Correct it, or leave it empty.")
    for area in filter(job.given, () if is_defined(table.crs) else ("AREA", "MASK")):
        crs = job.source(area).sourceCrs()
        if crs.isGeographic() and not (np.abs(table.xy) > (360, 90)).any():
            job.warn(
                [f"{job.label(name)} has no CRS, so it is taken to be in degrees, as the area is."]
            )
            return replace(table, crs=crs)
    return table


def _stored_points(job: Job, name: str, fields: Sequence[str], where: str) -> PointTable:
    source = job.source(name)
    _require_points(job, name, source)
    require_size(source.featureCount())
    stored = [source.fields()[field_index(source, field)].name() for field in fields]
    if not where and (whole := read_columns(job, name, stored)):
        xy = np.column_stack(whole[:2])
        xy[np.isinf(xy)] = np.nan
        return PointTable(xy, source.sourceCrs(), dict(zip(fields, whole[2:])))
    coordinates: list[float] = []
    cells: dict[str, list[Any]] = {field: [] for field in fields}
    # This loop is most of the time that reading takes, so it makes few calls and keeps no lists.
    takers = [(field_index(source, field), column.append) for field, column in cells.items()]
    for feature in features(job, source, fields, where):
        geometry = feature.geometry()
        try:
            points = (geometry.asPoint(),)
        except (TypeError, ValueError):  # several points, or none
            points = tuple(geometry.vertices()) or (_NOWHERE,)
        for point in points:
            coordinates += (point.x(), point.y())
            for index, take in takers:
                take(feature[index])
        if len(coordinates) > 2 * MOST_POINTS:
            require_size(max(source.featureCount(), len(coordinates) // 2))
    columns = {field: _plain_column(job, column) for field, column in cells.items()}
    return PointTable(np.array(coordinates).reshape(-1, 2), source.sourceCrs(), columns)


def _plain_column(job: Job, cells: list[Any]) -> list[Any]:
    if set(map(type, cells)) <= {float, int, str}:
        return cells
    for start in range(0, len(cells), _BATCH):
        job.check()
        cells[start : start + _BATCH] = map(plain_value, cells[start : start + _BATCH])
    return cells


def read_survey(
    job: Job,
    covariates: Sequence[str] = (),
    name: str = "INPUT",
    field: str | None = None,
    factors: Sequence[str] = (),
    frame: Frame | None = None,
    effort: str = "EFFORT_FIELD",
) -> LayerSurvey:
    """The survey that the standard parameters name, in metres. Its warnings go to the log.

    Of several that ``TIME_FIELD`` tells apart, it is the last.
    """
    assume_prepared_fields(job, name, effort)
    roles = {
        "values": job.text("FIELD") if field is None else field,
        "order": job.text("ORDER_FIELD"),
        "time_of_day": job.text("TIME_OF_DAY_FIELD"),
        "transect": job.text("TRANSECT_FIELD"),
        "effort": job.text(effort),
        "site": job.text("SITE_FIELD"),
        "period": job.text("TIME_FIELD"),
    }
    roles = {role: column for role, column in roles.items() if column}
    table, frame, xy, columns = read_roles(job, name, roles, [*covariates, *factors], frame)
    if "period" in columns:
        columns["period"] = read_timeline(job, columns["period"], frame, xy)
    survey = make_survey(
        xy,
        **columns,
        covariates={column: table.columns[column] for column in covariates},
        name=roles.get("values", "value"),
        progress=job.check,
        factors={column: table.columns[column] for column in factors},
    )
    job.warn(survey.warnings)
    if survey.period:
        label, survey = by_period(survey).popitem()
        job.info(f"The survey of {label} is used.")
    return LayerSurvey(survey, frame, table)


def read_roles(
    job: Job,
    name: str,
    fields: Mapping[str, str],
    others: Sequence[str] = (),
    frame: Frame | None = None,
) -> tuple[PointTable, Frame, np.ndarray, dict[str, Any]]:
    """The table, its frame, its points in that frame's metres, and the column of each role."""
    carried = correction_fields(job, name)
    table = read_samples(job, name, list(dict.fromkeys([*fields.values(), *others, *carried])))
    frame = frame or Frame.around(job, table.xy, table.crs)
    columns: dict[str, Any] = {role: table.columns[field] for role, field in fields.items()}
    if carried:
        columns["correction"] = correction_in(table.columns)
    return table, frame, in_metres(job, frame, table.xy, table.crs), columns


def in_metres(
    job: Job, frame: Frame, xy: np.ndarray, crs: QgsCoordinateReferenceSystem
) -> np.ndarray:
    """As ``Frame.to_metres``, with checks for cancel."""
    metres = np.empty_like(xy)
    for start in range(0, len(metres), _POINTS_A_TRANSFORM):
        job.check()
        batch = slice(start, start + _POINTS_A_TRANSFORM)
        metres[batch] = frame.to_metres(xy[batch], crs)
    return metres


def correction_fields(job: Job, name: str) -> tuple[str, ...]:
    """Those of corrected segments, unless the value is one that was not corrected."""
    is_carried = set(CORRECTION_FIELDS) <= set(job.source(name).fields().names())
    is_corrected = set(value_fields(job)) - {"seen", "value"}
    return CORRECTION_FIELDS if is_carried and is_corrected else ()


def correction_in(columns: Mapping[str, Any]) -> Correction:
    words, cv, freedom = CORRECTION_FIELDS
    return Correction.of(columns[words], *(parse_numbers(columns[x], x) for x in (cv, freedom)))


def value_fields(job: Job) -> list[str]:
    return job.fields("FIELDS") or [job.text("FIELD")] * job.given("FIELD")


def assume_prepared_fields(job: Job, name: str, effort: str = "EFFORT_FIELD") -> None:
    """The output of tapesamples or segments needs no choice of fields, nor of units."""
    names = job.source(name).fields().names()
    if not any(names[k : k + 3] == ["transect", "seq", "along"] for k in range(len(names))):
        return
    job.assume("ORDER_FIELD", "seq")
    job.assume("TRANSECT_FIELD", "transect")
    # A model file of a tool that takes no unit is for the values as they stand.
    is_modelled = job.given("MODEL") and job.algorithm.name() in ("ess", "thin")
    if {"area", "count", "density"} <= set(names) and not (job.given("SAMPLE_AREA") or is_modelled):
        chosen, counts = value_fields(job), count_fields(names)
        if chosen and set(chosen) <= set(counts) and job.text(effort) in ("", "area"):
            is_wide = "area_km2" in names and not job.given(effort)
            job.assume(effort, "area_km2" if is_wide else "area")
            job.assume("SAMPLE_AREA", 1_000_000 if is_wide else 1)
        elif job.text("FIELD") == "density" and not job.given(effort):
            job.assume("SAMPLE_AREA", 1_000_000)


def _require_points(job: Job, name: str, source: QgsProcessingFeatureSource) -> None:
    kind = QgsWkbTypes.geometryType(source.wkbType())
    if kind == QgsWkbTypes.GeometryType.NullGeometry:
        raise TransectaError(
            f"{job.label(name)} is a table with no geometry. Make points of it with 'Prepare "
            "samples' (preparesamples), which reads workbooks, and degrees and minutes too."
            + _TEXT_REMEDY
            * (not _is_workbook(job, name))
        )
    if kind != QgsWkbTypes.GeometryType.PointGeometry:
        raise TransectaError(
            f"{job.label(name)} is not a point layer. Choose one with a point for each sample; "
            "'Segments from a track' (segments) makes them from lines, and 'Centroids' from areas."
        )


def _is_workbook(job: Job, name: str) -> bool:
    layer = job.read("VectorLayer", name)
    return layer is not None and layer.storageType() in ("XLSX", "XLS", "ODS")
