"""Parallel lines from edge to edge, placed so that an area's mean has the least error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..progress import Progress, portion, steps
from ..sites import Sites
from . import plane
from .area_error import COARSE, AreaError
from .criteria import thinned
from .layout import Layout, Transect
from .placement import inset, margin
from .region import Region, Stratum, edges
from .rules import Rules
from .systematic import TooSparse, require_crossable
from .visiting_order import routed

_COURSES = 8
_OFFSETS, _REFINEMENTS, _FINALISTS = 8, 4, 8
# Stocks often change towards an edge, so stopping short of it costs more than a model sees.
_PRICE_OF_A_TRIM = 0.7
_MOST_PROXIES, _MOST_EARLIER = 300, 200
# How much lower another course's error must be. A model of one range cannot see a gradient.
_TO_TURN, _TO_LEAVE_A_GRADIENT = 0.95, 0.8


@dataclass(frozen=True, eq=False)
class _Family:
    """Chords in a plane turned to ``heading``: the height and ends of each, and its stations."""

    heading: complex
    heights: np.ndarray
    starts: np.ndarray
    ends: np.ndarray
    counts: np.ndarray

    def stations(self, spacing: float, counts: np.ndarray | None = None) -> np.ndarray:
        """Centred on each chord. Fewer ``counts`` are spread over the same stretch."""
        counts = self.counts if counts is None else counts
        chord, place = plane.counting(counts)
        along = (place - (counts[chord] - 1) / 2) * (spacing * self.counts / counts)[chord]
        middles = (self.starts + self.ends) / 2 + 1j * self.heights
        return (middles[chord] + along) * self.heading


class Crossings:
    """Serves any effort. The search is on a coarse stand-in for the stations, and has no chance."""

    def __init__(
        self, region: Region, rules: Rules, covariance: Covariance, progress: Progress
    ) -> None:
        self._region, self._rules = region, rules
        existing = thinned(region.existing, _MOST_EARLIER)
        self._strata = [
            _Search(Region((stratum,), existing=existing), region, rules, covariance)
            for stratum, _ in steps(region.strata, progress)
        ]

    def layout(self, transects: float, progress: Progress) -> Layout:
        """With at most the stations of this many transects."""
        region, rules = self._region, self._rules
        require_crossable(region, rules, transects)
        budgets = region.allocate(max(round(transects * rules.stations), 1))
        lines: list[Transect] = []
        for (search, budget), step in steps(list(zip(self._strata, budgets)), progress):
            lines += search.best(int(budget), step) if budget else []
        if not lines:
            raise TooSparse("The area is too narrow for any line. Use a shorter spacing.")
        return routed(Layout(tuple(lines)), region.harbour, False, portion(progress, 1, 1))


class _Search:
    def __init__(self, own: Region, whole: Region, rules: Rules, covariance: Covariance) -> None:
        self._stratum: Stratum = own.strata[0]
        self._rules, self._error = rules, AreaError(covariance, own, COARSE)
        self._boundary = edges(inset(self._stratum.area, margin(rules)))
        self._course = whole.course_in(self._stratum, rules.course)
        self._to_turn = _TO_TURN if whole.gradient is None else _TO_LEAVE_A_GRADIENT

    def best(self, budget: int, progress: Progress) -> list[Transect]:
        if not len(self._boundary):
            return []
        error, family = self._best_on(self._course, budget, _FINALISTS, progress)
        if self._rules.course is None:
            others = self._course + math.pi * np.arange(1, _COURSES) / _COURSES
            rival = min(others, key=lambda course: self._best_on(course, budget, 1, progress)[0])
            turned = self._best_on(rival, budget, _FINALISTS, progress)
            family = turned[1] if turned[0] < self._to_turn * error else family
        return self._transects(family) if family else []

    def _best_on(
        self, course: float, budget: int, tries: int, progress: Progress
    ) -> tuple[float, _Family | None]:
        """Of the families that spend the budget, those that cover the ground most evenly."""
        progress(0.0)
        heading = complex(np.exp(1j * course))
        families = sorted(self._families(heading, budget), key=lambda each: each[0])
        found = [
            (unevenness, 1 - budget / max(whole.counts.sum(), budget), family)
            for unevenness, whole in families
            if (family := _trimmed(whole, budget, np.minimum(whole.counts - 1, 2)))
        ]
        if not found:  # not even one crossing can be afforded
            found = [
                (0, 0, x) for _, row in families[:1] if (x := _trimmed(row, budget, row.counts))
            ]
        found.sort(key=lambda each: each[0] + 2 * each[1] - 10 * each[2].counts.sum() / budget)
        # Where the stand-in can hardly tell two families apart, the more even one is the better.
        scored = [
            (self._proxy_error(family) * (1 + unevenness / 4 + _PRICE_OF_A_TRIM * trimmed), family)
            for unevenness, trimmed, family in found[:tries]
        ]
        return min(scored, key=lambda each: each[0], default=(math.inf, None))

    def _families(self, heading: complex, budget: int) -> Iterator[tuple[float, _Family]]:
        """Near the budget, each with how unevenly it lies on the area."""
        turned, area, spacing = self._boundary / heading, self._stratum.area, self._rules.spacing
        low, width = turned.imag.min(), float(np.ptp(turned.imag))
        centre = (complex(*area.centroid.coords[0]) / heading).imag
        usual = min(area.area / (budget * spacing), width)
        near = sorted({max(round(width / usual) + more, 1) for more in (-1, 0, 1)})
        starts = [(width / count, low, 0.5, 1) for count in near]
        starts += [(usual, centre, k / _OFFSETS, _REFINEMENTS) for k in range(_OFFSETS)]
        for pitch, anchor, offset, tries in starts:
            for _ in range(tries):
                reach = np.arange((low - anchor) // pitch - 1, (low + width - anchor) / pitch + 1)
                heights = anchor + pitch * (reach + offset)
                row, firsts, lasts = plane.chords(turned, heights)
                counts = np.rint((lasts - firsts) / spacing).astype(int)
                if pitch < min(self._rules.least_gap, width) or not counts.any():
                    break
                chords = _Family(heading, heights[row], firsts, lasts, counts)
                family = _kept(_topped_up(chords, budget, spacing))
                aside = abs(np.average(family.heights, weights=family.counts) - centre) / pitch
                # Lines too close together for their number leave a margin bare.
                yield aside + abs((lasts - firsts).sum() * pitch / area.area - 1), family
                if counts.sum() == budget:
                    break
                pitch *= float(np.clip(counts.sum() / (budget + 0.5), 0.8, 1.25))

    def _proxy_error(self, family: _Family) -> float:
        counts = np.ceil(family.counts * min(_MOST_PROXIES / family.counts.sum(), 1)).astype(int)
        stations = plane.as_xy(family.stations(self._rules.spacing, counts))
        sites = Sites.in_order(stations, plane.counting(counts)[0])
        return self._error(sites, samples=family.counts.sum() / counts.sum())

    def _transects(self, family: _Family) -> list[Transect]:
        spacing, heading, found = self._rules.spacing, family.heading, []
        groups = np.split(family.stations(spacing), np.cumsum(family.counts)[:-1])
        for stations, chord in zip(groups, family.ends - family.starts):
            # A line runs on to the edge, unless stations were given up there.
            beyond = (chord - spacing * (len(stations) - 1)) / 2
            tip = heading * (beyond if beyond < 0.76 * spacing else spacing / 2)
            line = plane.as_xy(np.r_[stations[0] - tip, stations, stations[-1] + tip])
            found.append(Transect(line[1:-1], line, self._stratum.name))
        return found


def _kept(family: _Family) -> _Family:
    some = family.counts > 0
    columns = (family.heights, family.starts, family.ends, family.counts)
    return _Family(family.heading, *(column[some] for column in columns))


def _topped_up(family: _Family, budget: int, spacing: float) -> _Family:
    """Stations to spare go to the lines that came nearest to holding one more."""
    left_over = (family.ends - family.starts) / spacing - family.counts
    takers = np.argsort(-left_over)[: max(budget - int(family.counts.sum()), 0)]
    counts = family.counts.copy()
    counts[takers[left_over[takers] > 0.2]] += 1
    return replace(family, counts=counts)


def _trimmed(family: _Family, budget: int, spare: np.ndarray) -> _Family | None:
    """Within the budget, by taking stations off the longest lines; None if too few are spare."""
    excess = int(family.counts.sum()) - budget
    if excess > spare.sum():
        return None
    chord, turn = plane.counting(spare)
    taken = chord[np.lexsort([-family.counts[chord], turn])[: max(excess, 0)]]
    counts = family.counts - np.bincount(taken, minlength=len(spare))
    return _kept(replace(family, counts=counts))
