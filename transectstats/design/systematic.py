"""Random-start systematic layouts, in which every point of a stratum is as likely as any other."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ..errors import TransectaError
from ..progress import Progress
from ..wording import number
from . import plane
from .layout import Layout, Transect
from .placement import inset, margin
from .region import Region, Stratum, edges
from .rules import MOST_STATIONS, Rules
from .visiting_order import routed


class TooSparse(TransectaError):
    """The effort is too little to make the layout."""


def most_stations(region: Region, rules: Rules) -> int:
    """The number beyond which lines come nearer than the least separation."""
    areas = np.array([stratum.area.area for stratum in region.strata])
    crowding = (region.shares / areas).max() * rules.spacing * rules.least_gap
    return math.floor(1 / crowding)


def systematic_layout(
    region: Region, rules: Rules, transects: float, progress: Progress, start: float | None = None
) -> Layout:
    """Lines from edge to edge that hold ``transects * rules.stations`` stations on average.

    Where the strata fix the spacing of their lines, that decides instead. A ``start`` from 0 to 1
    takes the place of the random one.
    """
    effort = region.fixed_effort or transects * rules.stations * rules.spacing
    if region.baseline is not None:
        raise TransectaError(
            "A systematic layout crosses the whole area and has no use for a baseline. Leave the "
            "baseline out and give a bearing, or choose another pattern."
        )
    if region.fixed_effort:
        _require_room(region, rules, effort)
    else:
        require_crossable(region, rules, transects)
    draw = np.random.default_rng(rules.seed).random if start is None else lambda: start
    lines = []
    for stratum, share in zip(region.strata, region.shares):
        progress(0.0)
        if share:
            course = region.course_in(stratum, rules.course)
            lines += _cross(stratum, rules, course, share * effort, draw)
    if not lines:
        raise TooSparse(
            "With so little effort no station fell inside the area. Use more transects or stations."
        )
    return routed(Layout(tuple(lines)), region.harbour, False, progress)


def require_crossable(region: Region, rules: Rules, transects: float) -> None:
    if transects * rules.stations > most_stations(region, rules):
        raise TransectaError(
            f"{transects * rules.stations:,.0f} stations do not fit in the area on lines "
            f"{number(rules.least_gap)} m apart. At this spacing {most_stations(region, rules):,} "
            "would fit: use fewer transects or stations, or a shorter spacing."
        )


def _require_room(region: Region, rules: Rules, effort: float) -> None:
    if effort / rules.spacing > 1.001 * MOST_STATIONS:
        raise TransectaError(
            f"Those lines hold {effort / rules.spacing:,.0f} stations, over the limit of "
            f"{MOST_STATIONS:,}. Put the lines farther apart, or give a station spacing of "
            f"{number(1.05 * effort / MOST_STATIONS, 2)} m or more."
        )
    closest = min(stratum.line_spacing or math.inf for stratum in region.strata)
    if closest < rules.least_gap:
        raise TransectaError(
            f"Lines {number(closest)} m apart are too near: transects are to be at least "
            f"{number(rules.least_gap)} m apart. Shorten that distance, or the station spacing."
        )


def _cross(
    stratum: Stratum, rules: Rules, course: float, effort: float, draw: Callable[[], float]
) -> list[Transect]:
    """Lines whose expected length inside the stratum is ``effort``."""
    boundary = edges(inset(stratum.area, margin(rules)))
    if not len(boundary):
        return []
    heading, pitch = np.exp(1j * course), stratum.area.area / effort
    called = f"the stratum {stratum.name!r}" if stratum.name else "the area"
    box = edges(stratum.area) / heading
    corner, width = complex(box.real.min(), box.imag.min()), np.ptp(box.real)
    if rules.pattern == "systematic_parallel":
        # So sparse a layout is either empty or, by one chance line, far over its effort.
        if pitch > np.ptp(box.imag) and width / rules.spacing > MOST_STATIONS:
            raise TooSparse(
                f"That effort is too little for parallel lines across {called}, where one line has "
                f"up to {width / rules.spacing:,.0f} stations. Use a wider spacing."
            )
        anchor = (corner + 1j * pitch * draw()) * heading
        return _family(boundary, anchor, heading, pitch, stratum.name, rules.spacing, draw)

    # The legs of a zigzag across the bounding rectangle are two families of parallel lines.
    if pitch >= width:
        raise TooSparse(
            f"That effort is too little for a zigzag across {called}. Use more than "
            f"{number(pitch / width, 2)} times as much, or systematic_parallel."
        )
    slant = math.asin(pitch / width)
    anchor = (corner + 2j * width * math.tan(slant) * draw()) * heading
    return [
        line
        for way in heading * np.exp([1j * slant, -1j * slant])
        for line in _family(boundary, anchor, way, 2 * pitch, stratum.name, rules.spacing, draw)
    ]


def _family(
    boundary: np.ndarray,
    anchor: complex,
    heading: complex,
    pitch: float,
    stratum: str,
    spacing: float,
    draw: Callable[[], float],
) -> list[Transect]:
    """The inside stretches of parallel lines, with stations from a random offset along them."""
    turned = (boundary - anchor) / heading
    heights = pitch * np.arange(turned.imag.min() // pitch, turned.imag.max() / pitch + 1)
    offset, found = spacing * draw(), []
    for row, start, end in zip(*plane.chords(turned, heights)):
        x = offset + spacing * np.arange(
            np.ceil((start - offset) / spacing), (end - offset) / spacing
        )
        if len(x):
            line = plane.as_xy((np.r_[start, x, end] + 1j * heights[row]) * heading + anchor)
            found.append(Transect(line[1:-1], line, stratum))
    return found
