"""The means of two groups with their joint error, which comes from their units alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...grouping import Classes, renumbered, shares_within, unit_means
from ...sampling.design import Sampling
from ...sampling.revisits import Units
from ...sampling.strata import Strata
from ..design_based import DesignWeights, Spread, UnitMeans, joined
from ..figures import Bounds, Figure, joint_freedom
from .groups import Groups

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
    """Sets any group against any other, by stratum if every group has a design in each."""

    def __init__(self, groups: Groups, units: Units, area: Strata | None = None) -> None:
        self._survey, self._units, self._area = groups.survey, units, area
        self._sampling = Sampling(groups.survey)
        self._values, self._effort = values, effort = self._sampling.values, self._sampling.effort
        visit = renumbered(groups.group.codes + 1j * units.unit)
        if units.are_sites:  # each is one replicate, however often it was sampled
            self._effort = effort = shares_within(visit, effort)
        found = np.bincount(visit, effort * values) / np.bincount(visit, effort)
        self._usual_catch = (
            float(found[found > 0].mean()) if values.min() == 0 < values.max() else 0
        )
        members = groups.group.members()
        samplings = list(map(self._sampling_of, members))
        self.is_stratified = bool(area and len(area) > 1 and area.adds_up) and all(
            stratum.unit_count > 1 for each in samplings for stratum in each.strata
        )
        self._stratum = np.zeros(len(values), dtype=int)
        self.levels = list(map(self._level, members, samplings))

    def _sampling_of(self, rows: np.ndarray) -> Sampling:
        """A group's samples, with the units that were found among all the groups."""
        survey, unit = self._survey.take(rows), Classes(self._units.unit, self._names).take(rows)
        sites = replace(survey.sites, transect=unit.codes)
        site = unit if self._units.are_sites else None
        return Sampling(replace(survey, sites=sites, site=site, period=None), self._area, False)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(map(str, range(self._units.unit.max() + 1)))

    def _level(self, rows: np.ndarray, sampling: Sampling) -> Level:
        unit, weights = self._units.unit[rows], self._effort[rows] / self._effort[rows].sum()
        count, by_area = len(np.unique(unit)), False
        if count < 2:
            mean = float(weights @ self._values[rows])
            return Level(rows, weights, 1, mean, np.empty(0), 0, None, 0.0, False)
        parts = [(np.arange(len(rows)), weights)]
        if self._area:
            strata, parts = sampling.strata if self.is_stratified else [sampling.whole], []
            for place, stratum in enumerate(strata):
                design, share = DesignWeights(sampling, stratum), stratum.area / sampling.whole.area
                parts.append(
                    (
                        stratum.inside,
                        share * (design.weights if design.is_uneven else design.effort),
                    )
                )
                self._stratum[rows[stratum.inside]], by_area = place, by_area or design.is_uneven
        weights, spreads = np.zeros(len(rows)), []
        for inside, own in parts:
            means = UnitMeans(sampling, inside, unit[inside], own)
            may_be_even = len(means) >= _FEWEST_SYSTEMATIC and not self._units.are_sites
            kind = "systematic" if may_be_even and means.arrangement.is_systematic else "random"
            spread = replace(means.spread(kind), freedom=means.effective_freedom)
            spreads.append(spread.times(own.sum()))
            weights[inside] += own
        spread, weights = joined(spreads), weights / weights.sum()
        mean, floor = float(weights @ sampling.values), self._floor(sampling.values, count)
        bounds = Bounds(0.0) if self._values.min() >= 0 else Bounds()
        figure = Figure.within(bounds, mean, spread.variance + floor, spread.freedom)
        return Level(
            rows, weights, count, mean, spread.contrasts, spread.freedom, figure, floor, by_area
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
        by_line = [np.bincount(code, x.weights[some]) for code, x, some in zip(codes, levels, kept)]
        shares = np.sum([each / (each.sum() or 1.0) for each in by_line], axis=0)
        weighted = []
        for code, each, level, some in zip(codes, rows, levels, kept):
            within = level.weights[some] + 1e-300 if self.is_stratified else self._effort[each]
            weights = shares[code] * shares_within(code, within)
            if self._units.are_sites and not self.is_stratified:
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
            spread, error = self._random_spread(rows, weights), np.zeros(len(units))
            error[units.searchsorted(spread.keys[:, 0])] = spread.contrasts
            means.append(float(weights @ self._values[rows]))
            errors.append(error)
            floors.append(self._floor(self._values[rows], max(len(spread.keys), 2)))
            freedoms.append(max(spread.freedom, 1.0))
        return Pair(
            np.array(means), np.array(errors), np.array(floors), (min(freedoms),), len(units)
        )

    def _random_spread(self, rows: np.ndarray, weights: np.ndarray) -> Spread:
        spreads = []
        for stratum in np.unique(self._stratum[rows[weights > 0]]):
            own = self._stratum[rows] == stratum
            means = UnitMeans(self._sampling, rows[own], self._units.unit[rows[own]], weights[own])
            spread = replace(means.spread("random"), freedom=means.effective_freedom)
            spreads.append(spread.times(weights[own].sum()))
        return joined(spreads)
