"""Reads field records: any table, with its positions in columns or in its geometry."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ...transectstats.errors import TransectaError
from ...transectstats.io.degrees import has_minutes, parse_coordinates
from ...transectstats.io.numbers import is_missing
from ...transectstats.records.fixes import without_lost_fixes
from ...transectstats.records.moments import Moments, read_moments, time_fields
from ...transectstats.records.tables import header_row, is_species
from ...transectstats.sampling.intake import require_size
from ...ui.guess import is_longitude, likely_coordinates
from ..job import Job
from .crs import is_defined, lasting_crs
from .layers import features, plain_value

_UNNAMED = re.compile(r"field_?\d+", re.IGNORECASE)
_ROWS_BEFORE_HEADER = 30


@dataclass(frozen=True)
class Table:
    """``rows`` hold QGIS's own values. ``xy`` is None unless the layer has points."""

    fields: QgsFields
    stored_names: list[str]
    rows: list[list[Any]]
    xy: np.ndarray | None
    crs: QgsCoordinateReferenceSystem

    @property
    def names(self) -> list[str]:
        return self.fields.names()

    def index(self, name: str) -> int:
        index = self.fields.lookupField(name)
        if index < 0 and name not in self.stored_names:
            raise TransectaError(
                f"The table has no field {name!r}. Choose one of: {', '.join(self.names)}."
            )
        return index if index >= 0 else self.stored_names.index(name)

    def title(self, name: str) -> str:
        """The field's own name, for one that QGIS knows as Field3 or the like."""
        return self.names[self.index(name)]

    def column(self, name: str) -> list[Any]:
        index = self.index(name)
        return [plain_value(row[index]) for row in self.rows]

    def moments(self, named: str = "") -> Moments:
        named = named and self.title(named)
        names = {*time_fields(self.names).values(), named} - {""}
        return read_moments(
            {name: self.column(name) for name in self.names if name in names}, named
        )


def read_table(job: Job, name: str, where: str = "", may_be_empty: bool = False) -> Table:
    """Every row that passes ``where`` and is not blank."""
    source = job.source(name)
    require_size(source.featureCount())
    fields, skipped = _under_header(job, source)
    has_points = (
        QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
    )
    rows = []
    places: list[float] = []
    for feature in features(job, source, where=where):
        cells = feature.attributes()
        is_blank = not feature.hasGeometry() and all(is_missing(plain_value(c)) for c in cells)
        if feature.id() not in skipped and not is_blank:
            rows.append(cells)
            places += _place(feature) if has_points else ()
    if not (rows or may_be_empty):
        raise TransectaError(f"{job.label(name)} has no rows. Check its filter and its selection.")
    xy = np.reshape(places, (-1, 2)) if has_points else None
    return Table(fields, source.fields().names(), rows, xy, lasting_crs(source.sourceCrs()))


def _place(feature: QgsFeature) -> tuple[float, float]:
    point = feature.geometry().vertexAt(0)
    return (np.nan, np.nan) if feature.geometry().isEmpty() else (point.x(), point.y())


def _under_header(job: Job, source: QgsProcessingFeatureSource) -> tuple[QgsFields, set[int]]:
    """A sheet with a title, or with numbers stored as text, arrives with its header as a row."""
    fields = QgsFields(source.fields())
    if not all(map(_UNNAMED.fullmatch, fields.names()[1:])):
        return fields, set()
    opening = list(islice(features(job, source), _ROWS_BEFORE_HEADER))
    cells = [[plain_value(cell) for cell in feature.attributes()] for feature in opening]
    place = header_row(cells) if len(fields) > 1 else None
    if place is None:
        return fields, set()
    for index, title in enumerate(cells[place]):
        if not is_missing(title):
            fields.rename(index, title.strip())
    job.info(f"The names of the columns are taken from row {place + 1}.")
    return fields, {feature.id() for feature in opening[: place + 1]}


def read_positions(
    job: Job,
    table: Table,
    parameters: Sequence[str],
    crs: QgsCoordinateReferenceSystem | None = None,
) -> tuple[np.ndarray, QgsCoordinateReferenceSystem]:
    """From the fields that two parameters name, or else the geometry, or the usual names."""
    chosen = [job.text(parameter) for parameter in parameters]
    if not any(chosen) and table.xy is not None:
        xy, crs = table.xy, table.crs if is_defined(table.crs) else _chosen_crs(job) or table.crs
    else:
        for parameter, name in zip(parameters, likely_coordinates(table.names)):
            if name and not any(chosen):
                job.assume(parameter, name)
            if not job.given(parameter):
                raise job.missing(parameter)
        x, y = (table.title(job.text(parameter)) for parameter in parameters)
        columns = table.column(x), table.column(y)
        crs = crs or _chosen_crs(job) or _likely_crs(job, table, x, columns[0])
        if not crs.isGeographic() and has_minutes(columns[0]):
            raise TransectaError(
                f"{x!r} holds degrees, but {job.label('CRS')} is not in degrees. Choose EPSG:4326."
            )
        xy, doubts = parse_coordinates(columns, (x, y), crs.isGeographic())
        job.warn(doubts)
    xy, lost = without_lost_fixes(xy, crs.isGeographic())
    job.warn(lost)
    return xy, crs


def _chosen_crs(job: Job) -> QgsCoordinateReferenceSystem | None:
    if not job.given("CRS"):
        return None
    crs = lasting_crs(job.read("Crs", "CRS"))
    if not crs.isValid() and isinstance(job.parameters["CRS"], str):
        raise TransectaError(f"{job.label('CRS')} is not known. Give a code such as EPSG:4326.")
    return crs if crs.isValid() else None


def _likely_crs(job: Job, table: Table, name: str, x: list[Any]) -> QgsCoordinateReferenceSystem:
    if table.crs.isGeographic() or not (is_longitude(name) or has_minutes(x)):
        return table.crs
    job.info(f"{job.label('CRS')} was left empty, so {name!r} is taken as WGS 84 longitude.")
    return lasting_crs("EPSG:4326")


def wanted_species(job: Job, table: Table) -> np.ndarray | None:
    """Which rows are of ``SPECIES``; None if no species was asked for."""
    if not job.given("SPECIES_FIELD"):
        if job.given("SPECIES"):
            raise job.missing("SPECIES_FIELD")
        return None
    return is_species(table.column(job.text("SPECIES_FIELD")), job.text("SPECIES"))
