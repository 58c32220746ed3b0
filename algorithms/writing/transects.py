"""Writes a layout's lines and stations."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsLineString, QgsPoint

from ...transectstats.design.layout import Layout
from ...transectstats.fieldpack.sailing import legs
from ..job import Job
from ..reading.crs import is_defined
from ..reading.frame import Frame

_LINE_COLUMNS = {
    "transect": int,
    "stratum": str,
    "stations": int,
    "length": float,
    "transit": float,
    "bearing": float,
    "map_course": float,
    "max_turn": float,
    "plan_n": int,
    "plan_cv": float,
}


_STATION_COLUMNS = {
    "transect": int,
    "seq": int,
    "stratum": str,
    "bearing": float,
    "longitude": float,
    "latitude": float,
}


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


def write_lines(job: Job, layout: Layout, frame: Frame, north: float, cv: float) -> None:
    """Write ``OUTPUT``; ``north`` is from ``map_north``, and ``cv`` is NaN if unknown."""
    whole = len(layout.sites), cv
    on_map = (_plane_bearings(_ends(layout))[::2] - north).round(6) % 360
    facts = zip(layout.transects, layout.transits, transect_bearings(frame, layout), on_map)
    rows = (
        (
            _line(frame, t.line),
            (k, t.stratum or None, len(t.stations), t.length, *way, t.largest_turn, *whole),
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
