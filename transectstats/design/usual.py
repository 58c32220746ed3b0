"""Stations that suit an area, for a user who names none."""

from __future__ import annotations

import math

import numpy as np

from .region import Region, edges
from .rules import MOST_STATIONS, SPACING, TRANSECTS

_FEWEST_ACROSS, _MOST_ACROSS = 20, 100


def usual_spacing(region: Region, length: float | None = None) -> float:
    """100 m, unless that is too coarse for the area, or too fine for it or for the ``length``."""
    side = math.sqrt(region.area.area)
    least = 1.1 * length / MOST_STATIONS if length else side / _MOST_ACROSS
    return float(f"{max(min(SPACING, side / _FEWEST_ACROSS), least):.2g}")


def usual_stations(region: Region, spacing: float, course: float | None = None) -> int:
    """Those of an average line from edge to edge."""
    widths = (
        np.ptp((edges(each.area) / np.exp(1j * region.course_in(each, course))).imag)
        for each in region.strata
    )
    crossing = region.area.area / sum(widths)
    return int(np.clip(round(crossing / spacing), 2, MOST_STATIONS // TRANSECTS)) if spacing else 2
