"""Turns stations into routes of named waypoints."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, count, groupby
from typing import NamedTuple

import numpy as np

from ..errors import TransectaError
from .sailing import legs, wrapped

MOST_STATIONS = 100_000
NAME_LENGTH = 10  # older plotters keep no more
_SAME_PLACE = 0.01  # metres


class Waypoint(NamedTuple):
    """A station. ``station`` counts along its transect and ``seq`` through the whole survey.

    ``course`` (degrees true) and ``distance`` (metres) lead to the next waypoint, which after
    the end of a route is the start of the next. Both are None at the very end.
    """

    name: str
    transect: str
    station: int
    seq: int
    longitude: float
    latitude: float
    course: float | None
    distance: float | None


@dataclass(frozen=True)
class Route:
    """The waypoints of one transect, in visiting order.

    ``as_planned`` is the length of its line, which may run on past its stations, and the transit
    from there to the next line.
    """

    name: str
    waypoints: tuple[Waypoint, ...]
    as_planned: tuple[float, float] | None = None

    @property
    def length(self) -> float:
        """Metres on the transect."""
        if self.as_planned:
            return self.as_planned[0]
        return sum(waypoint.distance or 0.0 for waypoint in self.waypoints[:-1])

    @property
    def transit(self) -> float:
        """Metres from its end to the start of the next route."""
        return self.as_planned[1] if self.as_planned else self.waypoints[-1].distance or 0.0


def make_routes(
    lonlat: np.ndarray, transects: Sequence[str] | None = None, names: Sequence[str] | None = None
) -> list[Route]:
    """A route for each unbroken run of stations on one transect.

    Parameters
    ----------
    lonlat : (n, 2) WGS 84 longitudes and latitudes, in visiting order.
    transects : each station's transect label. Without them there is a single route.
    names : each waypoint's name. By default the fifth station of transect 3 is ``T03-05``.
        A long label is shortened, so that the name has at most 10 characters.
    """
    places = _checked(lonlat)
    labels = ["1"] * len(places) if transects is None else list(transects)
    if any(len(column) != len(places) for column in (labels, names) if column is not None):
        raise TransectaError(f"Give a transect and a name for each of the {len(places)} stations.")
    if names is not None:
        _require_distinct(names)
    stems = _route_names(labels)
    width = max(len(str(max(Counter(labels).values()))), 2)
    short = _shortened(stems, NAME_LENGTH - 1 - width)
    ahead = [
        (course if distance > _SAME_PLACE else None, distance)
        for course, distance in np.column_stack(legs(places)).tolist()
    ] + [(None, None)]

    visited: Counter[str] = Counter()
    waypoints = []
    for row, (label, (longitude, latitude)) in enumerate(zip(labels, places.tolist())):
        visited[label] += 1
        station = visited[label]
        name = f"{short[label]}-{station:0{width}d}" if names is None else names[row]
        waypoints.append(Waypoint(name, label, station, row + 1, longitude, latitude, *ahead[row]))

    routes = []
    for label, group in groupby(waypoints, key=lambda waypoint: waypoint.transect):
        run = tuple(group)
        resumed = f" from {run[0].station}" if run[0].station > 1 else ""
        routes.append(Route(stems[label] + resumed, run))
    return routes


def _checked(lonlat: np.ndarray) -> np.ndarray:
    places = np.array(lonlat, dtype=float)
    if len(places) > MOST_STATIONS:
        raise TransectaError(
            f"There are {len(places):,} stations, over the limit of {MOST_STATIONS:,} for a field "
            "pack. Select those of one trip."
        )
    is_table = places.ndim == 2 and places.shape[1] == 2 and len(places)
    if not (is_table and (np.abs(places) <= (360, 90)).all()):
        raise TransectaError("Waypoints need a longitude and a latitude each, in degrees.")
    # Rounded first, so that no writer can round a longitude up to 180, which GPX forbids.
    places[:, 0] = wrapped(places[:, 0].round(8))
    return places


def _require_distinct(names: Sequence[str]) -> None:
    """A GPS keeps one waypoint of each name, whatever its case."""
    counts = Counter(name.casefold() for name in names)
    for name in names:
        if not name or counts[name.casefold()] > 1:
            fault = f"Several stations are named {name!r}" if name else "A station has no name"
            raise TransectaError(
                f"{fault}. Give each its own name, or leave the name field unset to number them."
            )


def _route_names(labels: Sequence[str]) -> dict[str, str]:
    """Numbers become T01, T02 and so on, which sort properly on a GPS. Other labels stay."""
    distinct = list(dict.fromkeys(labels))
    numbers = {label for label in distinct if re.fullmatch("[0-9]+", label)}
    width = max([2, *map(len, numbers)])
    names, taken = {}, set()
    for label in distinct:
        name = f"T{label.zfill(width)}" if label in numbers else label or "Unnamed"
        while name.casefold() in taken:
            name += "_"
        names[label] = name
        taken.add(name.casefold())
    return names


def _shortened(stems: dict[str, str], room: int) -> dict[str, str]:
    """Each name within ``room`` characters, and still its own: ``North reef 12`` is ``North12``."""
    short = {label: stem for label, stem in stems.items() if len(stem) <= room}
    taken = {stem.casefold() for stem in short.values()}
    for label in [label for label in stems if label not in short]:
        words = re.findall(r"[^\W\d_]+|\d+", stems[label]) or ["T"]
        ending = words.pop()[-room:] if words[-1].isdigit() else ""
        if not ending and len(words) > 1:
            ending = words.pop()[0]
        head = "".join(words)
        endings = chain([ending], (f"~{number}" for number in count(2)))
        names = (head[: max(room - len(each), 0)] + each for each in endings)
        short[label] = next(name for name in names if name.casefold() not in taken)
        taken.add(short[label].casefold())
    return short


def name_warnings(names: Sequence[str]) -> list[str]:
    """Of the user's own names, which are never changed."""
    kept = Counter(name[:NAME_LENGTH].casefold() for name in names)
    alike = [name for name in names if kept[name[:NAME_LENGTH].casefold()] > 1]
    if not alike:
        return []
    return [
        f"{len(alike):,} waypoint names, such as {alike[0]!r}, differ only after {NAME_LENGTH} "
        "characters, where older plotters cut them. For those, leave the name field unset."
    ]
