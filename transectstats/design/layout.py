"""Transects with their stations, in visiting order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import TransectaError
from ..sites import Sites
from . import plane

_MOST_ALONG_LINES = 1_000_000
# A line that falls short of one more station by this share of the spacing still gets it.
_SHORTFALL = 0.01


@dataclass(frozen=True, eq=False)
class Transect:
    """The (m, 2) ``stations`` in the order sampled, and the (k, 2) ``line`` through them."""

    stations: np.ndarray
    line: np.ndarray
    stratum: str = ""

    @property
    def length(self) -> float:
        return plane.length(plane.as_complex(self.line))

    @property
    def largest_turn(self) -> float:
        """The sharpest change of course, in degrees."""
        sharpest = np.abs(plane.turns(plane.as_complex(self.line))).max(initial=0)
        return round(float(np.degrees(sharpest)), 4)

    def backwards(self) -> Transect:
        return Transect(self.stations[::-1], self.line[::-1], self.stratum)


@dataclass(frozen=True, eq=False)
class Layout:
    """Transects in the order in which they are visited."""

    transects: tuple[Transect, ...]

    @classmethod
    def along(cls, lines: Iterable[np.ndarray], spacing: float) -> Layout:
        """Stations every ``spacing`` along each (k, 2) polyline, from its first vertex."""
        if not spacing > 0:
            raise TransectaError(f"The spacing is {spacing:g}. Give a distance above zero.")
        paths = [plane.as_complex(np.asarray(line, dtype=float)) for line in lines]
        counts = [np.floor(plane.length(path) / spacing + _SHORTFALL) + 1 for path in paths]
        if sum(counts) > _MOST_ALONG_LINES:
            raise TransectaError(
                f"A spacing of {spacing:g} gives {sum(counts):,.0f} stations, over the limit of "
                f"{_MOST_ALONG_LINES:,}. Use a wider spacing, which is in metres."
            )
        stations = (plane.along(path, spacing * np.arange(n)) for path, n in zip(paths, counts))
        return cls(tuple(map(Transect, map(plane.as_xy, stations), map(plane.as_xy, paths))))

    @property
    def sites(self) -> Sites:
        counts = np.array([len(transect.stations) for transect in self.transects])
        xy = np.concatenate([transect.stations for transect in self.transects])
        return Sites.in_order(xy, plane.counting(counts)[0])

    @property
    def length(self) -> float:
        """The distance run on transects."""
        return sum(transect.length for transect in self.transects)

    @property
    def transits(self) -> np.ndarray:
        """The direct distance to each transect from the end of the one before; 0 for the first."""
        ends = plane.as_complex(np.array([transect.line[[0, -1]] for transect in self.transects]))
        return np.append(0, np.abs(ends[1:, 0] - ends[:-1, 1]))


def through_stations(points: np.ndarray, strata: Sequence[str]) -> Layout:
    """The layout whose lines join (transects, stations) complex points."""
    return Layout(tuple(Transect(xy, xy, name) for xy, name in zip(plane.as_xy(points), strata)))
