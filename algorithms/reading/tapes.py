"""Reads where tapes lie: from their ends, from a start and a bearing, or from lines."""

from __future__ import annotations

import numpy as np

from ...transectstats.choices import METRES_A_UNIT
from ...transectstats.errors import TransectaError
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.records import tapes
from ...transectstats.records.tables import read_values
from ..job import Job
from .frame import Frame
from .layers import field_index, plain_value
from .tables import Table, read_positions

_ENDS = ("END_X_FIELD", "END_Y_FIELD")
Tapes = tuple[list[tapes.Tape], np.ndarray, Frame]


def read_lengths(job: Job, table: Table, parameter: str) -> np.ndarray:
    """A field in the tape's unit, as metres."""
    name = table.title(job.text(parameter))
    lengths, doubts = read_values(table.column(name), name, "")
    job.warn(doubts)
    return lengths * METRES_A_UNIT[job.choice("DISTANCE_UNIT")]


def read_tapes(job: Job, table: Table) -> Tapes:
    """The tapes, each row's index among them or -1, and the frame that they are in."""
    ways = [name for name in ("LINES", "BEARING_FIELD") if job.given(name)]
    ways += [name for name in _ENDS if job.given(name)][:1]
    if len(ways) != 1:
        raise TransectaError(
            "Say in one way where the tapes run: give the fields of their ends, or "
            f"{job.label('BEARING_FIELD')}, or {job.label('LINES')}."
        )
    transect = table.column(job.text("TRANSECT_FIELD"))
    if job.given("LINES"):
        return _from_lines(job, table, transect)
    starts, crs = read_positions(job, table, ("START_X_FIELD", "START_Y_FIELD"))
    frame = Frame.around(job, starts, crs)
    starts = frame.to_metres(starts, crs)
    if not job.given("BEARING_FIELD"):
        ends = frame.to_metres(read_positions(job, table, _ENDS, crs)[0], crs)
        return (*tapes.tapes_from_ends(transect, starts, ends), frame)
    name = table.title(job.text("BEARING_FIELD"))
    written = [cell.rstrip("° ") if isinstance(cell, str) else cell for cell in table.column(name)]
    bearings = parse_numbers(written, name)
    if wild := np.count_nonzero(is_wild := (bearings > 360) | (bearings < -180)):
        job.warn([f"{name!r} holds no bearing in {wild:,} row(s), but {bearings[is_wild][0]:g}."])
    bearings = np.where(is_wild, np.nan, bearings) + (job.optional_number("DECLINATION") or 0.0)
    return (*tapes.tapes_from_bearings(transect, starts, bearings, frame.true_north), frame)


def _from_lines(job: Job, table: Table, transect: list[object]) -> Tapes:
    job.require_packages("shapely")
    from ...transectstats.geometry import parts
    from .shapes import read_shapes

    shapes, source = read_shapes(job, "LINES", "line"), job.source("LINES")
    for name in (table.title(job.text("TRANSECT_FIELD")), "transect", "name"):
        if source.fields().lookupField(name) >= 0:
            job.assume("LINE_FIELD", name)
    if not job.given("LINE_FIELD"):
        raise job.missing("LINE_FIELD")
    index = field_index(source, job.text("LINE_FIELD"))
    names = [plain_value(feature[index]) for feature in shapes.features]
    paths = [
        np.vstack([np.array(part.coords) for part in parts(line, "LineString")])
        for line in shapes.geometries
    ]
    return (*tapes.tapes_from_lines(transect, names, paths), shapes.frame)
