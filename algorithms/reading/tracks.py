"""Reads a track, and the sightings, photos or readings that were made along it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...transectstats.errors import TransectaError
from ...transectstats.records import marks, tracks
from ...transectstats.records.fixes import without_lost_fixes
from ...transectstats.records.moments import (
    Moments,
    comparable,
    on_one_clock,
    read_moments,
    time_fields,
)
from ...transectstats.records.sightings import match_records
from ...transectstats.records.tables import read_values
from ...transectstats.records.traps import long_table_warnings
from ...ui.guess import likely_coordinates
from ..job import Job
from .frame import Frame
from .layers import field_index, filter_fields, in_metres, plain_value, read_points
from .tables import Table, read_table, wanted_species


@dataclass(frozen=True)
class LayerTrack:
    """``values`` has ``FIELD`` at each vertex. The rest go by a point layer's rows."""

    track: tracks.Track
    frame: Frame
    values: np.ndarray | None
    moments: Moments
    time_columns: dict[str, list[Any]]
    stored_xy: np.ndarray | None = None
    marks: np.ndarray | None = None


@dataclass(frozen=True)
class Records:
    """The ``rows`` of a table that count, and each one's own position and place on the track."""

    table: Table
    rows: np.ndarray
    xy: np.ndarray
    place: np.ndarray


def read_track(job: Job) -> LayerTrack:
    kind = QgsWkbTypes.geometryType(job.source("INPUT").wkbType())
    found = _from_lines(job) if kind == QgsWkbTypes.GeometryType.LineGeometry else _from_points(job)
    job.warn(found.track.warnings)
    for note in found.track.notes:
        job.info(note)
    return found


def _from_points(job: Job) -> LayerTrack:
    source = job.source("INPUT")
    names, labelled = source.fields().names(), job.fields("TRANSECT_FIELD")
    order, clock, marked, field = (
        name and names[field_index(source, name)]
        for name in map(job.text, ("ORDER_FIELD", "TIME_OF_DAY_FIELD", "MARK_FIELD", "FIELD"))
    )
    mark_names = [marked] if marked else marks.mark_fields(names)
    timed = [name for name in (order, clock, *time_fields(names).values()) if name]
    wanted = dict.fromkeys(filter(None, [*timed, *labelled, *mark_names, field]))
    table = read_points(job, "INPUT", list(wanted), job.text("FILTER"))
    if not len(table.xy):
        raise TransectaError(f"{job.label('INPUT')} has no points. Check its filter and selection.")
    columns, frame = table.columns, Frame.around(job, table.xy, table.crs)
    moments = read_moments({name: columns[name] for name in timed}, order, clock)
    job.info(f"The track is in the order of: {', '.join(moments.fields) or 'its rows'}.")
    effort = _read_marks(job, {name: columns[name] for name in mark_names})
    labels = tracks.joined_labels([columns[name] for name in labelled]) if labelled else None
    xy = in_metres(job, frame, table.xy, table.crs)
    track = tracks.track_from_points(
        xy, moments, labels, effort, job.flag("KEEP_TRANSITS"), job.check
    )
    values = _logged(job, columns[field], track) if field else None
    if field:
        times = moments.keys and replace(moments.keys, keys=moments.keys.keys[track.rows])
        job.warn(long_table_warnings(xy[track.rows], times))
    time_columns = {name: columns[name] for name in moments.fields}
    return LayerTrack(track, frame, values, moments, time_columns, table.xy, effort)


def _read_marks(job: Job, columns: dict[str, list[Any]]) -> np.ndarray | None:
    if job.given("MARK_FIELD"):
        ((name, column),) = columns.items()
        return marks.read_marks(column, name, job.text("START_MARK"), job.text("END_MARK"))
    if job.given("START_MARK") or job.given("END_MARK"):
        raise job.missing("MARK_FIELD")
    for name, column in columns.items():
        if (found := marks.find_marks(column, name)) is not None:
            job.info(f"Effort starts and ends at the marks in {name!r}.")
            return found
    return None


def _from_lines(job: Job) -> LayerTrack:
    job.require_packages("shapely")
    from ...transectstats.geometry import parts
    from .shapes import read_shapes

    shapes, source = (
        read_shapes(job, "INPUT", "line", where=job.text("FILTER")),
        job.source("INPUT"),
    )

    def column(name: str) -> list[Any]:
        index = field_index(source, name)
        return [plain_value(feature[index]) for feature in shapes.features]

    rows = list(range(len(shapes.features)))
    if order := job.text("ORDER_FIELD"):
        keys = read_moments({order: column(order)}, order).keys
        rows = rows if keys is None else np.argsort(keys.keys, kind="stable").tolist()
    pieces = [(row, part) for row in rows for part in parts(shapes.geometries[row], "LineString")]
    labelled = [column(name) for name in job.fields("TRANSECT_FIELD")]
    track = tracks.track_from_lines(
        [np.array(part.coords) for _, part in pieces],
        [row for row, _ in pieces],
        tracks.joined_labels(labelled) if labelled else None,
        job.flag("KEEP_TRANSITS"),
        job.check,
    )
    values = _logged(job, column(job.text("FIELD")), track) if job.given("FIELD") else None
    return LayerTrack(track, shapes.frame, values, Moments(), {})


def _logged(job: Job, column: list[Any], track: tracks.Track) -> np.ndarray:
    values, doubts = read_values(column, job.text("FIELD"), "")
    job.warn(doubts)
    return values[track.rows]


def read_sighting_table(job: Job) -> Table:
    """``SIGHTINGS``, or without it the track's own rows."""
    name, where = "SIGHTINGS" if job.given("SIGHTINGS") else "INPUT", job.text("FILTER")
    fields = job.source(name).fields()
    if where and any(fields.lookupField(needed) < 0 for needed in filter_fields(where)):
        job.info("The sightings lack a field of the filter, so it picks from the track alone.")
        where = ""
    return read_table(job, name, where, may_be_empty=True)


def species_rows(job: Job, table: Table) -> np.ndarray:
    """Which are of ``SPECIES``. With none named, all are."""
    is_of_all = job.given("SPECIES_FIELD") and not job.given("SPECIES")
    wanted = wanted_species(job, table) if table.rows and not is_of_all else None
    return np.ones(len(table.rows), dtype=bool) if wanted is None else wanted


def read_records(job: Job, table: Table, found: LayerTrack, reach: float) -> Records:
    """The rows of the table that count, matched to the track."""
    stored = np.full((len(table.rows), 2), np.nan)
    doubts: list[str] = []
    if table.xy is not None:
        stored, doubts = without_lost_fixes(table.xy, table.crs.isGeographic())
    is_own = table.xy is not None and found.stored_xy is not None
    is_own = is_own and np.array_equal(stored, np.asarray(found.stored_xy), equal_nan=True)
    job.warn(doubts if is_own else (f"Of the sightings, {doubt}" for doubt in doubts))
    clock, times = _clocks(job, table, found)
    track = replace(found.track, times=None if clock is None else clock[found.track.rows])
    if table.xy is None and table.rows and (times is None or track.times is None):
        raise _unmatched(job, table, has_times=times is not None)
    xy = in_metres(job, found.frame, stored, table.crs)
    matches = match_records(track, xy, times, reach, is_own, job.check)
    job.warn(matches.warnings)
    for note in matches.notes:
        job.info(note)
    is_counted = species_rows(job, table)
    if is_own and found.marks is not None and not marks.is_state(found.marks):
        is_counted &= found.marks == 0
    rows = np.flatnonzero(is_counted)
    return Records(table, rows, xy[rows], matches.place[rows])


def _clocks(job: Job, table: Table, found: LayerTrack) -> tuple[np.ndarray | None, ...]:
    """The times of the track's rows and of the records; None for one that has none to go by."""
    ours, named = found.moments, job.text("SIGHTING_TIME_FIELD")
    if job.choice("MATCH") == "place" or not table.rows:
        return None, None
    # Plain numbers, such as pings, may be mere row numbers, so they serve only when they must.
    is_needed = bool(named) or table.xy is None
    if not named and (ours.seconds is not None or is_needed):
        named = next((name for name in ours.fields[-1:] if name in table.names), "")
    theirs = table.moments(named)
    is_alike = ours.keys and theirs.keys and ours.keys.is_time == theirs.keys.is_time
    is_timed = ours.seconds is not None or (is_needed and ours.keys and not ours.keys.is_time)
    columns = {name: table.column(name) for name in theirs.fields}
    both = on_one_clock(found.time_columns, columns) if is_alike and is_timed else None
    offset = job.number("CLOCK_OFFSET")
    if both:
        return both[0], both[1] + offset
    if ours.seconds is None or theirs.seconds is None:
        return None, theirs.seconds
    return comparable(ours.seconds, theirs.seconds + offset)


def _unmatched(job: Job, table: Table, has_times: bool) -> TransectaError:
    if all(likely_coordinates(table.names)):
        remedy = "Make points of the sightings with 'Prepare samples' (preparesamples)"
    elif has_times:
        remedy = f"Give a track of points with times, and name them in {job.label('ORDER_FIELD')}"
    else:
        remedy = f"Choose {job.label('SIGHTING_TIME_FIELD')}, on a track of points with times"
    return TransectaError(f"The sightings have no positions, nor times to match. {remedy}.")
