"""Random-start systematic layouts, in which every point of a stratum is as likely as any other."""

from __future__ import annotations

import math

import numpy as np

from ..errors import TransectaError
from ..progress import Progress
from ..wording import number
from . import plane
from .layout import Layout, Transect
from .placement import inset, margin
from .region import Region, Stratum, edges, long_axis
from .rules import MOST_STATIONS, Rules
from .visiting_order import routed


class TooSparse(TransectaError):
    """The effort is too little to make the layout."""


def most_stations(region: Region, rules: Rules) -> int:
    """The number beyond which lines come nearer than the least separation."""
    areas = np.array([stratum.area.area for stratum in region.strata])
    crowding = (region.shares / areas).max() * rules.spacing * rules.least_gap
    return math.floor(1 / crowding)


def systematic_layout(region: Region, rules: Rules, transects: int, progress: Progress) -> Layout:
    """Lines from edge to edge that hold ``transects * rules.stations`` stations on average.

    Where the strata fix the spacing of their lines, that decides instead.
    """
    effort = region.fixed_effort or transects * rules.stations * rules.spacing
    if region.baseline is not None:
        raise TransectaError(
            "A systematic layout crosses the whole area and has no use for a baseline. Leave the "
            "baseline out and give a bearing, or choose another pattern."
        )
    if region.fixed_effort:
        _require_room(region, rules, effort)
    elif transects * rules.stations > most_stations(region, rules):
        raise TransectaError(
            f"{transects * rules.stations:,} stations do not fit in the area on lines "
            f"{number(rules.least_gap)} m apart. At this spacing {most_stations(region, rules):,} "
            "would fit: use fewer transects or stations, or a shorter spacing."
        )
    rng, lines = np.random.default_rng(rules.seed), []
    for stratum, share in zip(region.strata, region.shares):
        progress(0.0)
        if share:
            lines += _cross(stratum, rules, share * effort, rng)
    if not lines:
        raise TooSparse(
            "With so little effort no station fell inside the area. Use more transects or stations."
        )
    return routed(Layout(tuple(lines)), region.harbour, False, progress)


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
    stratum: Stratum, rules: Rules, effort: float, rng: np.random.Generator
) -> list[Transect]:
    """Lines whose expected length inside the stratum is ``effort``."""
    boundary = edges(inset(stratum.area, margin(rules)))
    if not len(boundary):
        return []
    course = long_axis(stratum.area) + math.pi / 2 if rules.course is None else rules.course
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
        anchor = (corner + 1j * pitch * rng.random()) * heading
        return _family(boundary, anchor, heading, pitch, stratum.name, rules.spacing, rng)

    # The legs of a zigzag across the bounding rectangle are two families of parallel lines.
    if pitch >= width:
        raise TooSparse(
            f"That effort is too little for a zigzag across {called}. Use more than "
            f"{number(pitch / width, 2)} times as much, or systematic_parallel."
        )
    slant = math.asin(pitch / width)
    anchor = (corner + 2j * width * math.tan(slant) * rng.random()) * heading
    return [
        line
        for way in heading * np.exp([1j * slant, -1j * slant])
        for line in _family(boundary, anchor, way, 2 * pitch, stratum.name, rules.spacing, rng)
    ]


def _family(
    boundary: np.ndarray,
    anchor: complex,
    heading: complex,
    pitch: float,
    stratum: str,
    spacing: float,
    rng: np.random.Generator,
) -> list[Transect]:
    """The inside stretches of parallel lines, with stations from a random offset along them."""
    turned = (boundary - anchor) / heading
    heights = pitch * np.arange(turned.imag.min() // pitch, turned.imag.max() / pitch + 1)
    offset, found = spacing * rng.random(), []
    for row, start, end in zip(*plane.chords(turned, heights)):
        x = offset + spacing * np.arange(
            np.ceil((start - offset) / spacing), (end - offset) / spacing
        )
        if len(x):
            line = plane.as_xy((np.r_[start, x, end] + 1j * heights[row]) * heading + anchor)
            found.append(Transect(line[1:-1], line, stratum))
    return found
