"""Writes GPX 1.1."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

import numpy as np

from ..io.staging import write_text
from .sailing import wrapped
from .waypoints import Route, Waypoint

# A name, and the (k, 2) longitudes and latitudes of each part of the line.
Track = tuple[str, Sequence[np.ndarray]]

_MOST_IN_A_ROUTE = 250
_FORBIDDEN_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write_gpx(routes: Sequence[Route], path: str | Path, tracks: Sequence[Track] = ()) -> None:
    """Write every station as a waypoint, every transect as a route, and lines as tracks."""
    write_text(path, "\n".join(_lines(routes, tracks)) + "\n")


def _lines(routes: Sequence[Route], tracks: Sequence[Track]) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<gpx version="1.1" creator="Transecta" xmlns="http://www.topografix.com/GPX/1/1">'
    for route in routes:
        yield from (_named_point("wpt", waypoint) for waypoint in route.waypoints)
    for number, route in enumerate((part for whole in routes for part in _split(whole)), start=1):
        yield f"<rte>{_name(route.name)}<number>{number}</number>"
        yield from (_named_point("rtept", waypoint) for waypoint in route.waypoints)
        yield "</rte>"
    for name, parts in tracks:
        yield f"<trk>{_name(name)}"
        for part in parts:
            yield "<trkseg>"
            for place in zip(wrapped(part[:, 0].round(8)), part[:, 1]):
                yield f"<trkpt {_position(*place)}/>"
            yield "</trkseg>"
        yield "</trk>"
    yield "</gpx>"


def _split(route: Route) -> list[Route]:
    """Parts that an older plotter holds, each starting where the last one ended."""
    if len(route.waypoints) <= _MOST_IN_A_ROUTE:
        return [route]
    starts = range(0, len(route.waypoints) - 1, _MOST_IN_A_ROUTE - 1)
    # The number comes first, where shortening the name cannot lose it.
    return [
        Route(
            f"{part}/{len(starts)} {route.name}", route.waypoints[start : start + _MOST_IN_A_ROUTE]
        )
        for part, start in enumerate(starts, start=1)
    ]


def _named_point(tag: str, waypoint: Waypoint) -> str:
    position = _position(waypoint.longitude, waypoint.latitude)
    return f"<{tag} {position}>{_name(waypoint.name)}</{tag}>"


def _position(longitude: float, latitude: float) -> str:
    return f'lat="{latitude:.8f}" lon="{longitude:.8f}"'


def _name(text: str) -> str:
    return f"<name>{escape(_FORBIDDEN_IN_XML.sub(' ', text), quote=False)}</name>"
