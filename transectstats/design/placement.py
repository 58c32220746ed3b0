"""The straight layouts that an optimisation starts from, or why there is none."""

from __future__ import annotations

from typing import Callable, Union

import numpy as np
from shapely.geometry.base import BaseGeometry
from shapely.ops import linemerge, unary_union

from ..errors import TransectaError
from ..geometry import parts
from ..progress import Progress, steps
from ..wording import counted, number
from .coast import Coast
from .cover import Ground
from .open_water import OpenWater
from .region import Region, Stratum, edges, even_points, long_axis, vertices
from .rules import MOST_STATIONS, Rules

Room = Union[OpenWater, Coast]

# Starts keep a little more than the least gap, since the barrier is infinite at it.
_SLACK = 1.02
_GROUND_POINTS = 700


def margin(rules: Rules) -> float:
    """How far lines stay inside: enough for a leg to stay in when redrawn in another CRS."""
    return rules.spacing * float(np.clip(rules.spacing / 2e6, 1e-3, 0.02))


def inset(area: BaseGeometry, distance: float) -> BaseGeometry:
    """The area drawn back by about the distance, and by no less than three quarters of it."""
    return area.simplify(distance / 8).buffer(-distance, 2)


class Placement:
    """The room for straight transects in each stratum."""

    def __init__(self, region: Region, rules: Rules, progress: Progress) -> None:
        if region.baseline is not None and rules.bearing is not None:
            raise TransectaError(
                "Transects leave a baseline at right angles, so they cannot have a fixed bearing "
                "too. Give only one of the two."
            )
        self.region, self.rules = region, rules
        self.gap = _SLACK * rules.least_gap
        self.rooms = [self._room(stratum, step) for stratum, step in steps(region.strata, progress)]
        existing = None if region.existing is None else region.existing.xy
        self._grounds = [
            Ground(even_points(edges(stratum.area), _GROUND_POINTS), existing)
            for stratum in region.strata
        ]
        self._capacities = self._capacities_at(rules.stations, progress)

    @property
    def most_transects(self) -> int:
        """The largest number, within the limit on size, whose shares fit in their strata."""
        limit = min(int(self._capacities.sum()), MOST_STATIONS // self.rules.stations)
        return _largest(limit, lambda count: all(self.region.allocate(count) <= self._capacities))

    def starts(
        self, transects: int, scattered: bool, progress: Progress
    ) -> tuple[list[np.ndarray], np.ndarray]:
        """One or two sets of (transects, 2) complex line ends, and the stratum of each line."""
        counts, length = self.region.allocate(transects), self.rules.length
        if any(counts > self._capacities):
            raise self._refusal(counts, progress)
        rng, orderly, loose = np.random.default_rng(self.rules.seed), [], []
        for index, step in steps(np.flatnonzero(counts).tolist(), progress):
            room, ground, count = self.rooms[index], self._grounds[index], int(counts[index])
            orderly.append(room.orderly(count, length, ground, step))
            found = None
            if scattered:
                found = ground.cover(_pool(room, length, rng), count, self.gap, step)
            loose.append(orderly[-1] if found is None else found)
        sets = [np.concatenate(orderly), np.concatenate(loose)]
        return sets[: 2 - np.array_equal(*sets)], np.repeat(np.arange(len(counts)), counts)

    def _room(self, stratum: Stratum, progress: Progress) -> Room:
        strata, rules, area = self.region.strata, self.rules, stratum.area
        free = inset(area, margin(rules))
        near = [s.area for s in strata if s is not stratum and _near(s.area, area, self.gap)]
        if near:
            free = free.difference(unary_union(near).buffer(0.51 * self.gap, 8))
        if self.region.baseline is not None:
            lines = _stretches(self.region.baseline, area.convex_hull.buffer(rules.length))
            return Coast(edges(free), lines, rules, self.gap, progress)
        angle = long_axis(area) if rules.course is None else rules.course
        return OpenWater(edges(free), angle, rules.course is not None, self.gap, progress)

    def _capacities_at(self, stations: int, progress: Progress) -> np.ndarray:
        capacities = []
        for room in self.rooms:
            progress(0.0)
            capacities.append(room.capacity((stations - 1) * self.rules.spacing))
        return np.array(capacities)

    def _refusal(self, counts: np.ndarray, progress: Progress) -> TransectaError:
        rules, crowded = self.rules, int(np.argmax(counts > self._capacities))
        name = self.region.strata[crowded].name
        where = f"the stratum {name!r}" if name else "the area"
        how = "at right angles from the baseline, " if self.region.baseline is not None else ""
        how += "" if rules.bearing is None else "on that bearing, "
        stations = 1 + _largest(
            rules.stations - 2, lambda legs: all(counts <= self._capacities_at(legs + 1, progress))
        )
        fits = []
        if self.most_transects:
            fits.append(
                f"{counted(self.most_transects, 'transect')} of {rules.stations:,} stations"
            )
        if stations > 1:
            fits.append(f"{counted(counts.sum(), 'transect')} of {stations:,} stations")
        elif not fits and (alone := self._longest_alone(progress)) > 1:
            fits.append(f"1 transect of {alone:,} stations")
        remedy = (
            f"At this spacing, {' or '.join(fits)} would fit."
            if fits
            else "Not even two stations would fit. Use a shorter spacing, which is in metres"
            + (", and check that the baseline runs along the area." if "baseline" in how else ".")
        )
        return TransectaError(
            f"{counted(counts[crowded], 'transect')} of {number(rules.length)} m cannot fit in"
            f" {where}, {how}laid straight and {number(rules.least_gap)} m apart. {remedy}"
            + (" Or give that stratum less effort." if name else "")
        )

    def _longest_alone(self, progress: Progress) -> int:
        one = self.region.allocate(1)
        return 1 + _largest(
            self.rules.stations - 2,
            lambda legs: all(one <= self._capacities_at(legs + 1, progress)),
        )


def _pool(room: Room, length: float, rng: np.random.Generator) -> np.ndarray:
    return room.candidates(length) if isinstance(room, Coast) else room.candidates(length, rng)


def _stretches(baseline: BaseGeometry, within: BaseGeometry) -> list[np.ndarray]:
    """The unbroken stretches that matter, of a baseline that may be a whole country's coast."""
    pieces = parts(baseline.intersection(within), "LineString")
    return [vertices(line) for line in parts(linemerge(pieces), "LineString")] if pieces else []


def _near(first: BaseGeometry, second: BaseGeometry, distance: float) -> bool:
    return first.envelope.distance(second.envelope) < distance


def _largest(limit: int, holds: Callable[[int], bool]) -> int:
    """By bisection, the largest whole number up to the limit for which it holds; else 0."""
    low, high = 0, limit + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
