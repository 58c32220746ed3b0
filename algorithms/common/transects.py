"""Reads where a layout may go, and writes its lines and stations. Importing needs no shapely."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint

from ...transectstats.design.layout import Layout
from ...transectstats.errors import TransectaError
from ...transectstats.fieldpack.sailing import legs
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.sites import Sites
from .frame import Frame, is_defined
from .job import Job
from .layers import field_index, plain_value, read_points

if TYPE_CHECKING:
    from ...transectstats.design.region import Region, Stratum
    from .shapes import Shapes

_LINE_COLUMNS = {
    "transect": int,
    "stratum": str,
    "stations": int,
    "length": float,
    "transit": float,
    "bearing": float,
    "map_course": float,
    "max_turn": float,
}
_STATION_COLUMNS = {
    "transect": int,
    "seq": int,
    "stratum": str,
    "bearing": float,
    "longitude": float,
    "latitude": float,
}


def read_start(job: Job, frame: Frame | None = None) -> tuple[tuple[float, float], Frame]:
    """``START`` in metres; without a frame, one is chosen around it."""
    point, crs = job.read("Point", "START"), job.read("PointCrs", "START")
    xy = np.array([[point.x(), point.y()]])
    if point.isEmpty() or not np.isfinite(xy).all():
        raise TransectaError(f"{job.label('START')} is no point. Give it as x,y [EPSG:code].")
    frame = frame or Frame.around(job, xy, crs)
    x, y = frame.to_metres(xy, crs if is_defined(crs) else frame.source_crs)[0].tolist()
    return (x, y), frame


def read_region(job: Job) -> tuple[Region, Frame]:
    """``AREA`` with its strata, and whichever other layers were given."""
    job.require_packages("shapely")
    from ...transectstats.design.region import Region
    from .shapes import read_shapes

    shapes = read_shapes(job, "AREA")
    frame = shapes.frame
    exclusions, baseline = (
        read_shapes(job, name, kind, frame).union() if job.given(name) else None
        for name, kind in (("EXCLUSIONS", "polygon"), ("BASELINE", "line"))
    )
    existing = _read_existing(job, frame) if job.given("EXISTING") else None
    harbour = read_start(job, frame)[0] if job.given("START") else None
    if harbour:
        job.info("With an area, the start only decides which transect is visited first.")
    strata = _read_strata(job, shapes)
    region = Region.of(strata, exclusions, baseline, existing, harbour)
    if lost := {stratum.name for stratum in strata} - {stratum.name for stratum in region.strata}:
        job.warn([f"Exclusion zones or other strata cover all of: {', '.join(sorted(lost))}."])
    return region, frame


def _read_strata(job: Job, shapes: Shapes) -> list[Stratum]:
    from shapely.ops import unary_union

    from ...transectstats.design.region import Stratum

    def column(name: str) -> list[object]:
        index = field_index(job.source("AREA"), job.text(name))
        return [plain_value(feature[index]) for feature in shapes.features]

    count, has_efforts = len(shapes.features), job.given("EFFORT_FIELD")
    names = [str(place + 1) if has_efforts else "" for place in range(count)]
    if job.given("STRATUM_FIELD"):
        names = ["(none)" if cell in (None, "") else str(cell) for cell in column("STRATUM_FIELD")]
    efforts = (
        parse_numbers(column("EFFORT_FIELD"), job.text("EFFORT_FIELD")) if has_efforts else None
    )
    strata = []
    for name in dict.fromkeys(names):
        job.check()
        members = [place for place in range(count) if names[place] == name]
        effort = None if efforts is None else _one_effort(name, efforts[members])
        strata.append(Stratum(unary_union([shapes.geometries[k] for k in members]), name, effort))
    return strata


def _one_effort(stratum: str, efforts: np.ndarray) -> float:
    given = np.unique(efforts[np.isfinite(efforts)])
    if len(given) != 1:
        fault = "several different efforts" if len(given) else "no effort"
        raise TransectaError(
            f"The stratum {stratum!r} has {fault}. Give all its polygons the one number that "
            "stands for the whole stratum."
        )
    return float(given[0])


def _read_existing(job: Job, frame: Frame) -> Sites | None:
    table = read_points(job, "EXISTING", [])
    placed = np.isfinite(table.xy).all(axis=1)
    if not placed.all():
        job.warn([f"{np.count_nonzero(~placed):,} existing sample(s) with no place were dropped."])
    if not placed.any():
        job.warn([f"{job.label('EXISTING')} has no points. Check its filter and selection."])
        return None
    return Sites.in_order(frame.to_metres(table.xy, table.crs)).take(placed)


def map_north(frame: Frame, xy: np.ndarray) -> float:
    """The bearing, in the working CRS at this (2,) place, of straight up on the input's map."""
    if frame.crs == frame.source_crs:
        return 0.0
    here, east, north = frame.from_metres(xy + np.array([[0, 0], [1, 0], [0, 1]]), frame.source_crs)
    change = np.array([east[0], north[0]]) - here[0]
    if frame.source_crs.isGeographic():
        change = (change + 180) % 360 - 180
    # Up is the direction in which the map's x does not change.
    return math.degrees(math.atan2(-change[1], change[0]))


def true_bearings(frame: Frame, xy: np.ndarray) -> np.ndarray:
    """From each of (n, 2) working points to the next; from the y axis where there is no CRS."""
    return legs(frame.lonlat(xy))[0] if is_defined(frame.crs) else _plane_bearings(xy)


def _plane_bearings(xy: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(*np.diff(xy, axis=0).T)).round(9) % 360


def transect_bearings(frame: Frame, layout: Layout) -> np.ndarray:
    """The true bearing of each transect, from its start to its end."""
    return true_bearings(frame, _ends(layout))[::2]


def _ends(layout: Layout) -> np.ndarray:
    return np.concatenate([transect.line[[0, -1]] for transect in layout.transects])


def write_lines(job: Job, layout: Layout, frame: Frame, north: float) -> None:
    """Write ``OUTPUT``; ``north`` is from ``map_north``."""
    on_map = (_plane_bearings(_ends(layout))[::2] - north).round(6) % 360
    facts = zip(layout.transects, layout.transits, transect_bearings(frame, layout), on_map)
    rows = (
        (
            _line(frame, t.line),
            (k, t.stratum or None, len(t.stations), t.length, *way, t.largest_turn),
        )
        for k, (t, *way) in enumerate(facts, start=1)
    )
    job.outputs.features("OUTPUT", _LINE_COLUMNS, rows, "LineString", frame.source_crs)


def _line(frame: Frame, xy: np.ndarray) -> QgsGeometry:
    x, y = frame.from_metres(xy, frame.source_crs).T
    if frame.source_crs.isGeographic():
        # A line over the antimeridian runs on past 180 rather than back around the world.
        x = x - 360 * ((x - x[0]) / 360).round()
    return QgsGeometry(QgsLineString(x.tolist(), y.tolist()))


def write_stations(job: Job, layout: Layout, frame: Frame) -> None:
    """Write ``OUTPUT_STATIONS``."""
    xy = layout.sites.xy
    labels = [
        (k, seq, transect.stratum or None, seq == len(transect.stations))
        for k, transect in enumerate(layout.transects, start=1)
        for seq in range(1, len(transect.stations) + 1)
    ]
    places, ahead = frame.from_metres(xy, frame.source_crs), [*true_bearings(frame, xy), None]
    rows = (
        (QgsGeometry(QgsPoint(*place)), (*label, None if is_last else bearing, *lonlat))
        for place, (*label, is_last), bearing, lonlat in zip(
            places.tolist(), labels, ahead, frame.lonlat(xy)
        )
    )
    job.outputs.features("OUTPUT_STATIONS", _STATION_COLUMNS, rows, "Point", frame.source_crs)
