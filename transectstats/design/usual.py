"""Stations that suit an area, for a user who names none."""

from __future__ import annotations

import math

import numpy as np

from .from_pilot import Template
from .region import Region, edges
from .rules import MOST_STATIONS, SPACING, TRANSECTS, Rules

_FEWEST_ACROSS, _MOST_ACROSS = 20, 100


def usual_spacing(region: Region, length: float | None = None) -> float:
    """100 m, unless that is too coarse for the area, or too fine for it or for the ``length``."""
    side = math.sqrt(region.area.area)
    least = 1.1 * length / MOST_STATIONS if length else side / _MOST_ACROSS
    return float(f"{max(min(SPACING, side / _FEWEST_ACROSS), least):.2g}")


def usual_stations(region: Region, rules: Rules, pilot: Template | None) -> int:
    """Those of a line as long as the pilot's, or of an average one from edge to edge."""
    if pilot and pilot.stations:
        length = pilot.stations * pilot.spacing
    elif rules.may_cross(region.baseline):
        turns = (np.exp(1j * region.course_in(each, rules.course)) for each in region.strata)
        widths = (np.ptp((edges(x.area) / turn).imag) for x, turn in zip(region.strata, turns))
        length = region.area.area / sum(widths)
    else:
        return rules.stations
    return int(np.clip(round(length / rules.spacing), 2, MOST_STATIONS // TRANSECTS))
