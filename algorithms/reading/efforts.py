"""Reads segments that are already rows of a table, and the sightings that name them by a key."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...transectstats.choices import LENGTH_UNITS
from ...transectstats.errors import TransectaError
from ...transectstats.grouping import Classes
from ...transectstats.records.factors import classes_of, codes_among
from ...transectstats.records.tables import read_values
from ...transectstats.wording import number
from ...ui.guess import named
from ..job import Job
from .frame import Frame
from .layers import in_metres
from .tables import Table, read_positions, read_table
from .tracks import read_sighting_table, species_rows

_OTHER_UNIT = 300  # the next unit after the metre is a thousand times as long


@dataclass(frozen=True)
class EffortRows:
    """A segment for each row of the ``table``. ``lengths`` are metres."""

    table: Table
    xy: np.ndarray
    crs: QgsCoordinateReferenceSystem
    lengths: np.ndarray
    transect: Classes
    keys: list[str]


def read_effort_rows(job: Job) -> EffortRows:
    table = read_table(job, "INPUT", job.text("FILTER"))
    xy, crs = read_positions(job, table, ("X_FIELD", "Y_FIELD"))
    if name := named(table.names, ("effort", "length")):
        job.assume("EFFORT_FIELD", name)
    if name := named(table.names, ("transect",)):
        job.assume("TRANSECT_FIELD", [name])
    if not job.given("EFFORT_FIELD"):
        raise job.missing("EFFORT_FIELD")
    key, effort = classes_of(table.column(job.text("KEY_FIELD"))), job.text("EFFORT_FIELD")
    if key.codes.min() < 0 or np.bincount(key.codes).max() > 1:
        fault = (
            "is empty"
            if key.codes.min() < 0
            else f"repeats {key.labels[np.bincount(key.codes).argmax()]!r}"
        )
        raise TransectaError(
            f"{job.label('KEY_FIELD')} {fault} in a row of the effort. Each segment needs a key "
            "of its own: join the fields that tell them apart into one."
        )
    lengths, doubts = read_values(table.column(effort), effort, "")
    job.warn(doubts)
    lengths = lengths * LENGTH_UNITS[job.choice("EFFORT_UNIT")]
    if not (np.nan_to_num(lengths) > 0).any():
        raise TransectaError(f"No row has a length above zero. Check {job.label('EFFORT_FIELD')}.")
    labels = [table.column(name) for name in job.fields("TRANSECT_FIELD")]
    joined = [" ".join(map(str, cells)) for cells in zip(*labels)]
    transect = classes_of(joined) if labels else key
    if not labels:
        job.warn(
            [
                "Each row is taken as a transect of its own. If the rows are parts of longer "
                f"lines, choose {job.label('TRANSECT_FIELD')}, or errors will be too small."
            ]
        )
    _require_unit(job, in_metres(job, Frame.around(job, xy, crs), xy, crs), lengths, transect)
    return EffortRows(table, xy, crs, lengths, transect, [key.labels[k] for k in key.codes])


def _require_unit(job: Job, xy: np.ndarray, lengths: np.ndarray, transect: Classes) -> None:
    """Segments that follow each other on a line lie about a length apart."""
    steps = np.hypot(*np.diff(xy, axis=0).T)[np.diff(transect.codes) == 0]
    steps, length = steps[np.isfinite(steps)], np.nanmedian(lengths[lengths > 0])
    if len(steps) and np.median(steps) > _OTHER_UNIT * length:
        raise TransectaError(
            f"The segments are about {number(length, 3)} m long, but {number(np.median(steps), 3)} "
            f"m apart along their transects. Check {job.label('EFFORT_UNIT')}."
        )


def join_sightings(job: Job, efforts: EffortRows) -> tuple[Table, np.ndarray, np.ndarray]:
    """Their table, the rows that count, and the segment of each of those, or -1."""
    if not job.given("SIGHTINGS"):
        raise job.missing("SIGHTINGS")
    table = read_sighting_table(job)
    job.assume("SIGHTING_KEY_FIELD", job.text("KEY_FIELD"))
    rows = np.flatnonzero(species_rows(job, table))
    keys = table.column(job.text("SIGHTING_KEY_FIELD"))
    places = codes_among([keys[row] for row in rows], efforts.keys)[0] if len(rows) else np.empty(0)
    if len(rows) and np.isnan(places).all():
        raise TransectaError(
            f"No sighting has the key of a segment: the first has {keys[rows[0]]!r}, and the first "
            f"segment {efforts.keys[0]!r}. Check {job.label('SIGHTING_KEY_FIELD')}."
        )
    return table, rows, np.nan_to_num(places, nan=-1).astype(int)
