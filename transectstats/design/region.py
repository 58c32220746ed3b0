"""Where a survey may go: its strata, and what is there already."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..errors import TransectaError
from ..geometry import parts
from ..sites import Sites
from . import plane
from .layout import Layout

_GOLDEN = (math.sqrt(5) - 1) / 2
_ROWS_A_POINT = 4


@dataclass(frozen=True, eq=False)
class Stratum:
    """A shapely polygon in metres. ``effort`` is its weight; None weighs it by its area.

    ``line_spacing`` fixes the distance between systematic lines, in place of a share of the effort.
    ``spread`` is the standard deviation of its values over the model's; effort goes with it.
    """

    area: BaseGeometry
    name: str = ""
    effort: float | None = None
    line_spacing: float | None = None
    spread: float = 1.0

    @property
    def weight(self) -> float:
        if self.effort is not None:
            return self.effort
        return self.area.area * (1 / self.line_spacing if self.line_spacing else self.spread)


@dataclass(frozen=True, eq=False)
class Region:
    """Strata that do not overlap; build one with ``Region.of``.

    Attributes
    ----------
    baseline : shapely lines from which transects start at right angles.
    existing : earlier samples, which the new ones complement.
    harbour : the (x, y) from which the visiting order sets out.
    gradient : the plane's angle along which the values change most, if that is known.
    """

    strata: tuple[Stratum, ...]
    baseline: BaseGeometry | None = None
    existing: Sites | None = None
    harbour: tuple[float, float] | None = None
    gradient: float | None = None

    @classmethod
    def of(
        cls,
        area: BaseGeometry | Sequence[Stratum],
        exclusions: BaseGeometry | None = None,
        baseline: BaseGeometry | None = None,
        existing: Sites | None = None,
        harbour: tuple[float, float] | None = None,
    ) -> Region:
        """From one polygon or from strata. Ground that strata share goes to the first of them."""
        strata = [Stratum(area)] if isinstance(area, BaseGeometry) else list(area)
        taken, kept = exclusions, []
        for stratum in strata:
            _require_usable(stratum, strata[0])
            rest = stratum.area if taken is None else stratum.area.difference(taken)
            if rest.area > 1e-9 * stratum.area.area:
                kept.append(replace(stratum, area=MultiPolygon(parts(rest, "Polygon"))))
                taken = stratum.area if taken is None else taken.union(stratum.area)
        if not kept:
            raise TransectaError(
                "Nothing is left of the area to survey. Check that it has a surface, and that the "
                "exclusion zones do not cover all of it."
            )
        if all(stratum.effort == 0 for stratum in kept):
            raise TransectaError("Every stratum has an effort of 0. Give at least one some effort.")
        return cls(tuple(kept), baseline, existing, harbour)

    @cached_property
    def area(self) -> BaseGeometry:
        return unary_union([stratum.area for stratum in self.strata])

    @property
    def shares(self) -> np.ndarray:
        """Each stratum's share of the effort."""
        weights = np.array([s.weight for s in self.strata])
        return weights / weights.sum()

    @property
    def fixed_effort(self) -> float | None:
        """The expected length of all the lines, where the strata fix their spacing."""
        lengths = [s.area.area / s.line_spacing for s in self.strata if s.line_spacing]
        return sum(lengths) if lengths else None

    @property
    def outlines(self) -> list[np.ndarray]:
        """The (k, 2) vertices of every outline and hole of the strata."""
        return [plane.as_xy(ring) for stratum in self.strata for ring in rings(stratum.area)]

    def course_in(self, stratum: Stratum, asked: float | None) -> float:
        """Of lines from edge to edge: as asked, or up the gradient, or across the long axis."""
        known = self.gradient if asked is None else asked
        return long_axis(stratum.area) + math.pi / 2 if known is None else known

    def allocate(self, transects: int) -> np.ndarray:
        """Whole transects for each stratum: one each as far as they go, then by largest deficit."""
        due = self.shares * transects
        counts = np.zeros(len(due), dtype=int)
        counts[np.argsort(-due, kind="stable")[: min(transects, np.count_nonzero(due))]] = 1
        for _ in range(transects - counts.sum()):
            counts[np.argmax(due - counts)] += 1
        return counts

    def unvisited(self, layout: Layout) -> list[str]:
        """A warning, if the layout leaves out a stratum that should have some effort."""
        visited = {transect.stratum for transect in layout.transects}
        missed = [s.name for s in self.strata if s.effort != 0 and s.name not in visited]
        warning = (
            f"No transect falls in {len(missed)} of the strata ({', '.join(missed[:5])}), and a "
            "stratum without one has no estimate of its own. Use more transects."
        )
        return [warning] * bool(missed)

    def points(self, count: int = 6007) -> np.ndarray:
        """(count, 2) points spread evenly over the area."""
        return plane.as_xy(even_points(edges(self.area), count))


def _require_usable(stratum: Stratum, first: Stratum) -> None:
    called = f"The stratum {stratum.name!r}" if stratum.name else "The area"
    if not stratum.area.is_valid:
        raise TransectaError(f"{called} is not a valid polygon. Repair its outline.")
    if (stratum.effort is None) != (first.effort is None):
        raise TransectaError("Only some strata have an effort. Give it for all, or for none.")
    if not 0 <= (stratum.effort or 0) < math.inf:
        raise TransectaError(
            f"{called} has an effort of {stratum.effort:g}. Give each a number of 0 or more."
        )


def vertices(line: BaseGeometry) -> np.ndarray:
    return plane.as_complex(np.array(line.coords))


def rings(area: BaseGeometry) -> list[np.ndarray]:
    """The complex vertices of every outline and hole."""
    polygons = parts(area, "Polygon")
    return [vertices(ring) for part in polygons for ring in (part.exterior, *part.interiors)]


def edges(area: BaseGeometry) -> np.ndarray:
    """The (e, 2) complex ends of the boundary's segments."""
    pairs = [np.column_stack([ring[:-1], ring[1:]]) for ring in rings(area)]
    return np.concatenate([np.empty((0, 2), dtype=complex), *pairs])


def long_axis(area: BaseGeometry) -> float:
    """The angle of the long side of the smallest rectangle around the area."""
    hull = vertices(area.convex_hull.exterior)
    hull = hull[:: len(hull) // 1000 + 1]
    angles = np.angle(np.diff(hull))
    turned = np.outer(np.exp(-1j * angles), hull - hull[0])
    widths, heights = np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)
    best = np.argmin(widths * heights)
    return float((angles[best] + math.pi / 2 * (heights[best] > widths[best])) % math.pi)


def even_points(boundary: np.ndarray, count: int) -> np.ndarray:
    """Complex points inside the boundary: a Fibonacci lattice, which no set of lines aliases."""
    # Heights are cut at the vertices too, so that far-apart small parts are not missed.
    levels = np.unique(boundary.imag)
    levels = levels[:: len(levels) // count + 1]
    span = np.linspace(boundary.imag.min(), boundary.imag.max(), _ROWS_A_POINT * count)
    levels = np.union1d(levels, span)
    heights = (levels[:-1] + levels[1:]) / 2
    row, starts, ends = plane.chords(boundary, heights)
    widths = np.bincount(row, ends - starts, len(heights))
    below = np.append(0, np.cumsum(widths * np.diff(levels)))
    place = np.arange(count) + 0.5
    y = np.interp(place / count * below[-1], below, levels)
    chosen = np.searchsorted(levels, y) - 1
    # The chords, laid end to end, turn a share of a row's width into an x.
    across = (np.cumsum(widths) - widths)[chosen] + place * _GOLDEN % 1 * widths[chosen]
    reached = np.cumsum(ends - starts)
    chord = np.minimum(np.searchsorted(reached, across), len(reached) - 1)
    return ends[chord] - (reached[chord] - across) + 1j * heights[chosen]
