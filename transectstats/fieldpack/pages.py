"""What each page of the printed pack says and shows. Drawing it is left to QGIS."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import TypeVar

from ..errors import TransectaError
from ..wording import counted, distance_words, number, percent
from .sailing import NAUTICAL_MILE, course_text, position_text
from .waypoints import Route, Waypoint

ROWS = 40
MOST_PAGES = 500
_HIGHEST_LATITUDE, _WIDEST_LONGITUDES = 89.0, 90.0
_LONGEST_MAP_NAME = 6
_CLOSE_STATIONS = 5.0  # metres; a thousandth of a minute is nearly 2 m

Item = TypeVar("Item")


@dataclass(frozen=True)
class Page:
    """A map beside a table of at most ``ROWS`` rows, whose second column is the user's text.

    The map frames ``routes`` and draws them boldly, with a label at each waypoint of ``labels``.
    """

    heading: str
    summary: str
    columns: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    routes: Sequence[Route]
    labels: dict[Waypoint, str]


def plan_pages(routes: Sequence[Route], cv: float | None = None) -> list[Page]:
    """An overview, then a page a route. What one table cannot hold runs on to further pages."""
    waypoints = [waypoint for route in routes for waypoint in route.waypoints]
    overviews = math.ceil(len(routes) / ROWS)
    _require_printable(waypoints, overviews + sum(len(_split(r.waypoints)) for r in routes))
    steps = [waypoint.distance for waypoint in waypoints if waypoint.distance]
    decimals = 4 if steps and median(steps) < _CLOSE_STATIONS else 3
    details: list[Page] = []
    first_pages = []
    for route in routes:
        first_pages.append(overviews + len(details) + 1)
        details += _route_pages(route, waypoints, decimals)
    return _overview_pages(routes, first_pages, cv) + details


def _require_printable(waypoints: Sequence[Waypoint], pages: int) -> None:
    if pages > MOST_PAGES:
        raise TransectaError(
            f"The PDF would have {pages:,} pages, over the limit of {MOST_PAGES}. Select the "
            "stations of one trip, check the transect field, or skip the PDF."
        )
    if any(abs(waypoint.latitude) > _HIGHEST_LATITUDE for waypoint in waypoints):
        raise TransectaError(
            "A station lies within a degree of a pole, which a Mercator chart cannot show. "
            "Check the layer's CRS, or skip the PDF."
        )
    around = sorted(waypoint.longitude for waypoint in waypoints)
    span = 360 - max(east - west for west, east in zip(around, [*around[1:], around[0] + 360]))
    if span > _WIDEST_LONGITUDES:
        raise TransectaError(
            f"The stations span {span:.0f} degrees of longitude, too many for one chart. Remove "
            "stray points, select the stations of one trip, or skip the PDF."
        )


def _overview_pages(
    routes: Sequence[Route], first_pages: Sequence[int], cv: float | None
) -> list[Page]:
    transit = sum(route.transit for route in routes)
    summary = (
        f"{counted(len(routes), 'transect')}, "
        f"{counted(routes[-1].waypoints[-1].seq, 'station')}: "
        f"{_length(sum(route.length for route in routes))} on transect"
    ) + (f" and {_length(transit)} in transit." if transit else ".")
    summary += f" Planned CV of the total: {percent(cv)}." * bool(cv)
    columns = ("Page", "Transect", "Stations", "Length, m", "Transit", "Transit, m")
    # Long names would crowd one another away from their lines.
    by_name = all(len(route.name) <= _LONGEST_MAP_NAME for route in routes)
    return [
        Page(
            "Overview",
            summary,
            columns,
            [
                (
                    *(str(page), route.name, str(len(route.waypoints)), _metres(route.length)),
                    *_leg(route.waypoints[-1]),
                )
                for route, page in listed
            ],
            [route for route, _ in listed],
            {route.waypoints[0]: route.name if by_name else f"p. {page}" for route, page in listed},
        )
        for listed in _split(list(zip(routes, first_pages)))
    ]


def _route_pages(route: Route, everyone: Sequence[Waypoint], decimals: int) -> list[Page]:
    pieces = _split(route.waypoints)
    summary = f"{counted(len(route.waypoints), 'station')} over {_length(route.length)}."
    pages = []
    for place, piece in enumerate(pieces, start=1):
        following = tuple(everyone[piece[-1].seq : piece[-1].seq + 1])
        shown = (*piece, *following) if place < len(pieces) else tuple(piece)
        onward = f"The last row leads to {following[0].name}." if following else "End of survey."
        rows = [
            (
                *(str(waypoint.station), waypoint.name),
                *position_text(waypoint.longitude, waypoint.latitude, decimals),
                *_leg(waypoint),
            )
            for waypoint in piece
        ]
        pages.append(
            Page(
                route.name + (f", part {place} of {len(pieces)}" if len(pieces) > 1 else ""),
                f"{summary} {onward}",
                ("No.", "Waypoint", "Latitude", "Longitude", "Course", "Next, m"),
                rows,
                [Route(route.name, shown)],
                {waypoint: str(waypoint.station) for waypoint in shown},
            )
        )
    return pages


def _split(items: Sequence[Item]) -> list[Sequence[Item]]:
    """The fewest even pieces that each fit in a table."""
    count = math.ceil(len(items) / ROWS)
    ends = [piece * len(items) // count for piece in range(count + 1)]
    return [items[start:end] for start, end in zip(ends, ends[1:])]


def _leg(waypoint: Waypoint) -> tuple[str, str]:
    distance = waypoint.distance
    return course_text(waypoint.course), "" if distance is None else _metres(distance)


def _metres(distance: float) -> str:
    return number(round(distance, 1), 2)


def _length(metres: float) -> str:
    miles = f" ({number(metres / NAUTICAL_MILE, 3)} NM)" * (metres >= NAUTICAL_MILE)
    return distance_words(metres) + miles if metres >= 1000 else f"{_metres(metres)} m"
