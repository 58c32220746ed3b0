"""Writes the field sheet: a CSV file to fill in and analyse."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from ..errors import TransectaError
from ..io.csvfile import read_table
from ..io.staging import Staging
from ..wording import spreadsheet_text
from .waypoints import Route, Waypoint

# From a column of this name GDAL takes the geometry, its type and its CRS, so the sheet opens in
# QGIS as points under any file name and with no companion files.
_GEOMETRY = "_WKT_POINT_EPSG_4326"
_COLUMNS = (
    *("waypoint", "transect", "station", "seq", "value", "notes"),
    *("longitude", "latitude", "course", "distance", _GEOMETRY),
)


def write_sheet(routes: Sequence[Route], path: str | Path) -> None:
    """Write a row for each waypoint, in visiting order, with ``value`` and ``notes`` empty."""
    protect_filled_sheet(path)
    with Staging() as staging, _open(staging.reserve(path)) as stream:
        writer = csv.DictWriter(stream, _COLUMNS)
        writer.writeheader()
        writer.writerows(_row(waypoint) for route in routes for waypoint in route.waypoints)


def protect_filled_sheet(path: str | Path) -> None:
    """Refuse to replace a sheet that holds values: it may be the only copy of a survey."""
    try:
        values = read_table(path, ["waypoint", "value"]).columns["value"]
    except TransectaError:  # no such file, or not a field sheet
        return
    if any(value.strip() for value in values):
        raise TransectaError(
            f"{path} is a field sheet that has been filled in, and its values would be lost. "
            "Choose another name for the new sheet."
        )


def _open(path: Path) -> TextIO:
    """With a byte-order mark, which Excel needs to read accents."""
    return path.open("w", encoding="utf-8-sig", newline="")


def _row(waypoint: Waypoint) -> dict[str, object]:
    longitude, latitude = f"{waypoint.longitude:.8f}", f"{waypoint.latitude:.8f}"
    return {
        "waypoint": spreadsheet_text(waypoint.name),
        "transect": spreadsheet_text(waypoint.transect),
        "station": waypoint.station,
        "seq": waypoint.seq,
        "longitude": longitude,
        "latitude": latitude,
        "course": None if waypoint.course is None else round(waypoint.course, 1) % 360,
        "distance": None if waypoint.distance is None else round(waypoint.distance, 1),
        _GEOMETRY: f"POINT ({longitude} {latitude})",
    }
