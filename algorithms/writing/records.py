"""Writes samples that are made from field records."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
)

from ..job import Job
from ..reading.frame import Frame
from ..reading.tables import Table
from .fields import make_fields

# By name, the type of a field and its cell in each row.
Columns = Mapping[str, tuple[type, Sequence[Any]]]


def points(xy: np.ndarray) -> Iterator[QgsGeometry | None]:
    return (None if x != x else QgsGeometry(QgsPoint(x, y)) for x, y in xy.tolist())


def write_points(
    job: Job, name: str, xy: np.ndarray, crs: QgsCoordinateReferenceSystem, columns: Columns
) -> None:
    kinds = {title: kind for title, (kind, _) in columns.items()}
    cells = zip(*(column for _, column in columns.values()))
    job.outputs.features(name, kinds, zip(points(xy), cells), "Point", crs)


def write_rows(
    job: Job,
    name: str,
    table: Table,
    rows: Sequence[int],
    added: Columns,
    places: tuple[np.ndarray, QgsCoordinateReferenceSystem] | None,
    dropped: Iterable[str] = (),
) -> None:
    """Some rows of a table, followed by our fields. One of theirs with such a name is renamed."""
    kept = [index for index, title in enumerate(table.names) if title not in set(dropped)]
    taken, fields = {title.casefold() for title in added}, QgsFields()
    for index in kept:
        field = table.fields.at(index)
        while field.name().casefold() in taken:
            field.setName(f"source_{field.name()}")
        taken.add(field.name().casefold())
        fields.append(field)
    fields = make_fields({title: kind for title, (kind, _) in added.items()}, after=fields)
    cells = (
        [*(table.rows[row][index] for index in kept), *ours]
        for row, *ours in zip(rows, *(column for _, column in added.values()))
    )
    if places is None:
        bare = ((None, row) for row in cells)
        job.outputs.features(name, fields, bare, "NoGeometry", QgsCoordinateReferenceSystem())
    else:
        job.outputs.features(name, fields, zip(points(places[0]), cells), "Point", places[1])


def write_lines(
    job: Job, name: str, frame: Frame, paths: Sequence[np.ndarray], columns: Columns
) -> None:
    """Paths in metres, as lines in the input's CRS."""
    if not job.outputs.wanted(name):
        return
    moved = frame.from_metres(np.concatenate(paths), frame.source_crs)
    lines = []
    for path in np.split(moved, np.cumsum([len(path) for path in paths])[:-1]):
        if frame.source_crs.isGeographic():
            # A line across the antimeridian stays in one piece.
            path[:, 0] = np.degrees(np.unwrap(np.radians(path[:, 0])))
        lines.append(QgsGeometry(QgsLineString(*path.T.tolist())))
    kinds = {title: kind for title, (kind, _) in columns.items()}
    cells = zip(*(column for _, column in columns.values()))
    job.outputs.features(name, kinds, zip(lines, cells), "LineString", frame.source_crs)


def label_column(labels: Sequence[str], codes: Iterable[int]) -> tuple[type, list[Any]]:
    """Whole numbers where all the labels are; None for the code -1."""
    is_whole = all(label.isascii() and label.isdigit() and len(label) < 16 for label in labels)
    kind = int if is_whole and all(str(int(label)) == label for label in labels) else str
    return kind, [None if code < 0 else kind(labels[code]) for code in codes]
