"""The means of two groups with their joint error, which comes from their units alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...records.lines import renumbered, unit_means
from ..coverage import Coverage
from ..design_based import UnitMeans
from ..figures import Figure, joint_freedom
from ..strata import stratum_of
from .groups import Groups
from .units import Units

_FEWEST_SYSTEMATIC, _FEWEST_PAIRS = 6, 2
_LARGEST_SHIFT = 0.5  # of the unpaired variance; lines moved further than this are new lines
_UNSEEN = 1.5  # units' worth of error in a group of zeros, after the rule of three


@dataclass(frozen=True, eq=False)
class Level:
    """A group's mean by itself. ``weights`` are those of its ``rows``, and add up to one."""

    rows: np.ndarray
    weights: np.ndarray
    units: int
    mean: float
    contrasts: np.ndarray
    freedom: float
    figure: Figure | None
    floor: float
    by_area: bool

    @property
    def variance(self) -> float:
        return float(self.contrasts @ self.contrasts) + self.floor


@dataclass(frozen=True, eq=False)
class Pair:
    """``means`` of a reference and another group, with (2, k) ``errors``.

    The variance of a sum of the means is the sum of squares of the same sum of the errors, plus
    the ``extra`` variances. ``freedoms`` has one entry if they err together, and else two.
    ``revisited`` counts the lines that were paired.
    """

    means: np.ndarray
    errors: np.ndarray
    extra: np.ndarray
    freedoms: tuple[float, ...]
    units: int
    revisited: int = 0

    def error_of(self, first: float, second: float) -> tuple[float, float]:
        """The error and the freedom of ``first`` times one mean plus ``second`` times the other."""
        factors = np.array([first, second])
        variance = float(((factors @ self.errors) ** 2).sum() + factors**2 @ self.extra)
        if len(self.freedoms) == 1:
            return math.sqrt(variance), self.freedoms[0]
        parts = factors**2 * ((self.errors**2).sum(axis=1) + self.extra)
        return math.sqrt(variance), joint_freedom(parts.tolist(), list(self.freedoms))


class Pairing:
    """Sets any group against any other. With a shapely ``area``, uneven coverage is evened out."""

    def __init__(self, groups: Groups, units: Units, area: Any = None) -> None:
        self._survey, self._units, self._area = groups.survey, units, area
        self._values = values = groups.survey.measured()
        self._effort = (
            np.ones(len(values)) if groups.survey.effort is None else groups.survey.effort
        )
        visit = renumbered(groups.group.codes + 1j * units.unit)
        if units.are_sites:  # each is one replicate, however often it was sampled
            self._effort = self._effort / np.bincount(visit, self._effort)[visit]
        found = np.bincount(visit, self._effort * values) / np.bincount(visit, self._effort)
        self._usual_catch = (
            float(found[found > 0].mean()) if values.min() == 0 < values.max() else 0
        )
        codes = range(len(groups.group.labels))
        self.levels = [self._level(np.flatnonzero(groups.group.codes == code)) for code in codes]

    def _level(self, rows: np.ndarray) -> Level:
        survey = self._survey.take(rows)
        unit = renumbered(self._units.unit[rows])
        sites, count = replace(survey.sites, transect=unit), int(unit.max()) + 1
        weights = self._effort[rows] / self._effort[rows].sum()
        if count < 2:
            mean = float(weights @ self._values[rows])
            return Level(rows, weights, 1, mean, np.empty(0), 0, None, 0.0, False)
        bounds = "nonnegative" if self._values.min() >= 0 else "none"
        coverage, by_area = Coverage(replace(survey, sites=sites), bounds), False
        if self._area is not None:
            ground = coverage.ground_of(self._area)
            nearest = coverage.nearest_area_weights(ground.nodes)
            by_area = (
                stratum_of(coverage, ground).is_uneven and len(UnitMeans(coverage, nearest)) > 1
            )
            weights = nearest if by_area else weights
        means = UnitMeans(coverage, weights)
        is_systematic = count >= _FEWEST_SYSTEMATIC and not self._units.are_sites
        spread = means.spread("systematic" if is_systematic and means.is_systematic else "random")
        freedom = _freedom(means.weights)
        floor = self._floor(means.means, count)
        figure = Figure.within(coverage.bounds, means.mean, spread.variance + floor, freedom)
        return Level(
            rows, weights, count, means.mean, spread.contrasts, freedom, figure, floor, by_area
        )

    def _floor(self, values: np.ndarray, units: int) -> float:
        """The variance that stands in where a group's units found nothing."""
        return 0.0 if values.any() else (_UNSEEN * self._usual_catch / units) ** 2

    def between(self, reference: int, other: int) -> Pair | None:
        """None if either has a single unit, and so no error."""
        first, second = levels = self.levels[reference], self.levels[other]
        if min(first.units, second.units) < 2:
            return None
        if paired := self._revisited(levels, self._units.gaps[[reference, other]].max()):
            return paired
        units = [self._units.unit[each.rows] for each in levels]
        if self._units.are_sites and len(np.intersect1d(*units)) > 1:
            return self._together([(each.rows, each.weights) for each in levels])
        errors = np.zeros((2, len(first.contrasts) + len(second.contrasts)))
        errors[0, : len(first.contrasts)] = first.contrasts
        errors[1, len(first.contrasts) :] = second.contrasts
        means, floors = np.array([[each.mean, each.floor] for each in levels]).T
        freedoms = first.freedom, second.freedom
        return Pair(means, errors, floors, freedoms, first.units + second.units)

    def _revisited(self, levels: tuple[Level, Level], gap: float) -> Pair | None:
        """On the lines that both have, each with one weight, so that what lasts cancels."""
        line = self._units.line
        visited = [np.unique(line[each.rows]) for each in levels]
        common = np.intersect1d(*visited)
        if len(common) < max(min(map(len, visited)) / 2, _FEWEST_PAIRS):
            return None
        kept = [np.isin(line[each.rows], common) for each in levels]
        rows = [each.rows[some] for each, some in zip(levels, kept)]
        codes = [common.searchsorted(line[each]) for each in rows]
        if min(len(np.unique(self._units.unit[each])) for each in rows) < 2:
            return None
        # Lines that were all moved one way differ alike on a gradient, which no spread can show.
        centres = [unit_means(code, self._survey.sites.xy[each]) for code, each in zip(codes, rows)]
        moves = centres[1] - centres[0]
        beyond_chance = (moves.mean(axis=0) ** 2 - moves.var(axis=0) / (len(moves) - 1)).sum()
        shift = 2 * len(common) * max(float(beyond_chance), 0.0) / gap**2 if gap else 0.0
        if shift > _LARGEST_SHIFT:
            return None
        shares = sum(
            (own := np.bincount(code, level.weights[some])) / (own.sum() or 1.0)
            for code, level, some in zip(codes, levels, kept)
        )
        weighted = []
        for code, each in zip(codes, rows):
            weights = self._effort[each] * (shares / np.bincount(code, self._effort[each]))[code]
            if self._units.are_sites:
                site = self._units.unit[each]
                weights /= np.bincount(site, weights)[site] + 1e-300
            weighted.append((each, weights / weights.sum()))
        pair = self._together(weighted)
        moved = shift / 2 * np.array([each.variance for each in levels])
        return replace(pair, extra=pair.extra + moved, revisited=len(common))

    def _together(self, weighted: list[tuple[np.ndarray, np.ndarray]]) -> Pair:
        """The two groups' deviations are added up within each unit before they are squared."""
        units = np.unique(np.concatenate([self._units.unit[rows] for rows, _ in weighted]))
        means, errors, floors, freedoms = [], [], [], []
        for rows, weights in weighted:
            unit, values = units.searchsorted(self._units.unit[rows]), self._values[rows]
            shares, mean = np.bincount(unit, weights, len(units)), float(weights @ values)
            count = max(np.count_nonzero(shares), 2)
            deviations = np.bincount(unit, weights * (values - mean), len(units))
            means.append(mean)
            errors.append(math.sqrt(count / (count - 1)) * deviations)
            floors.append(self._floor(values, count))
            freedoms.append(_freedom(shares))
        return Pair(
            np.array(means), np.array(errors), np.array(floors), (min(freedoms),), len(units)
        )


def _freedom(shares: np.ndarray) -> float:
    """Units of unequal weight count for fewer."""
    return max(1 / float(shares @ shares) - 1, 1.0)
