"""What a survey leader asks of every transect."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..choices import CRITERIA, DEFAULT_SEED, OPTIMISERS, PATTERNS, require_choice
from ..errors import TransectaError

MOST_STATIONS = 4000
# Where nothing suggests others.
SPACING, STATIONS, TRANSECTS = 100.0, 20, 10


@dataclass(frozen=True)
class Rules:
    """How transects are to be run. Distances are metres and angles are degrees.

    Attributes
    ----------
    stations, spacing : the stations on each transect, and the distance from one to the next.
    pattern : ``free``, ``straight``, ``zigzag``, ``meander`` or one of the two systematic ones.
    criterion : ``d_optimal``, ``mean_variance`` of kriging, or ``total``: the area mean's error.
    optimiser : what finds the bends of a ``free`` transect.
    max_turn : the largest change of course at a station.
    bearing : from first to last station, clockwise from the y axis; None leaves it open.
    separation : the least distance between two transects; None is half the spacing.
    """

    stations: int
    spacing: float
    pattern: str = "free"
    criterion: str = "d_optimal"
    optimiser: str = "gradient"
    max_turn: float = 150.0
    bearing: float | None = None
    separation: float | None = None
    seed: int = DEFAULT_SEED

    def __post_init__(self) -> None:
        require_choice("pattern", self.pattern, PATTERNS)
        require_choice("criterion", self.criterion, CRITERIA)
        require_choice("optimiser", self.optimiser, OPTIMISERS)
        for what, value, holds, wanted in (
            ("number of stations", self.stations, self.stations >= 2, "2 or more"),
            ("spacing", self.spacing, 1e-9 < self.spacing < 1e9, "a distance above zero"),
            ("largest turn", self.max_turn, 0 <= self.max_turn <= 180, "0 to 180 degrees"),
            ("bearing", self.bearing, math.isfinite(self.bearing or 0), "a number of degrees"),
            ("separation", self.separation, 0 <= (self.separation or 0) < math.inf, "0 or more"),
            ("seed", self.seed, self.seed >= 0, "0 or more"),
        ):
            if not holds:
                raise TransectaError(f"The {what} is {value:g}. Give {wanted}.")
        self.require_size(1)

    def require_size(self, transects: float) -> None:
        """Refuse a number of transects that cannot be planned."""
        if not transects > 0:
            raise TransectaError(f"The number of transects is {transects}. Give 1 or more.")
        if round(transects * self.stations) > MOST_STATIONS:
            raise TransectaError(
                f"That is {transects * self.stations:,.0f} stations, over the limit of "
                f"{MOST_STATIONS:,} for one layout. Use fewer stations at a wider spacing, which "
                "gives much the same lines, or plan each part of the area on its own."
            )

    @property
    def length(self) -> float:
        return (self.stations - 1) * self.spacing

    @property
    def is_systematic(self) -> bool:
        return self.pattern.startswith("systematic")

    def may_cross(self, baseline: object) -> bool:
        """Whether lines may run from edge to edge, whatever their ``stations``."""
        is_free_total = (self.criterion, self.pattern) == ("total", "free") and baseline is None
        return self.is_systematic or is_free_total

    @property
    def may_bend(self) -> bool:
        bending = self.pattern in ("zigzag", "meander") or (
            self.pattern == "free" and self.criterion != "total"
        )
        return bending and self.stations > 2 and self.max_turn > 0

    @property
    def least_gap(self) -> float:
        """The separation in force, which is never so small that transects touch."""
        asked = self.spacing / 2 if self.separation is None else self.separation
        return max(asked, self.spacing / 100)

    @property
    def course(self) -> float | None:
        """The bearing as the plane's angle: radians anticlockwise from the x axis."""
        return None if self.bearing is None else math.radians(90 - self.bearing)
