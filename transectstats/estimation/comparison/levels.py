"""Each group's mean by itself, over the whole area or over the ground that it shares."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...grouping import Classes, renumbered, shares_within
from ...sampling.design import Sampling
from ...sampling.overlap import shared_weights, surveyed_ground
from ...sampling.revisits import Units
from ...sampling.strata import Strata, Stratum
from ..design_based import DesignWeights, UnitMeans, joined
from ..figures import Bounds, Figure
from .groups import Groups

_FEWEST_SYSTEMATIC = 6
_UNSEEN = 1.5  # units' worth of error in a group of zeros, after the rule of three

# The samples of a group that lie in one stratum, and their weights.
Part = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Level:
    """A group's mean by itself. ``weights`` are those of its ``rows``, and add up to one."""

    rows: np.ndarray
    weights: np.ndarray
    stratum: np.ndarray
    units: int
    mean: float
    contrasts: np.ndarray
    freedom: float
    figure: Figure | None
    floor: float
    by_area: bool
    is_systematic: bool = False

    @property
    def variance(self) -> float:
        return float(self.contrasts @ self.contrasts) + self.floor


class Levels:
    """``own`` has a ``Level`` for each group: by stratum, if it has a design in every one."""

    def __init__(self, groups: Groups, units: Units, area: Strata | None = None) -> None:
        self.units, self.area, self.sampling = units, area, Sampling(groups.survey)
        self.values, self.effort = values, effort = self.sampling.values, self.sampling.effort
        visit = renumbered(groups.group.codes + 1j * units.unit)
        if units.are_sites:  # each is one replicate, however often it was sampled
            self.effort = effort = shares_within(visit, effort)
        found = np.bincount(visit, effort * values) / np.bincount(visit, effort)
        self._usual_catch = (
            float(found[found > 0].mean()) if values.min() == 0 < values.max() else 0
        )
        self._members, self._known = groups.group.members(), dict[tuple, Level]()
        self._names = tuple(map(str, range(units.unit.max() + 1)))
        self._samplings = list(map(self._sampling_of, self._members))
        every = (self.strata_of(group) for group in range(len(self._members)))
        self.own = [
            self.over(group, strata if area and len(strata) == len(area) else ())
            for group, strata in enumerate(every)
        ]

    def _sampling_of(self, rows: np.ndarray) -> Sampling:
        """A group's samples, with the units that were found among all the groups."""
        survey = self.sampling.survey.take(rows)
        unit = Classes(self.units.unit, self._names).take(rows)
        sites = replace(survey.sites, transect=unit.codes)
        site = unit if self.units.are_sites else None
        return Sampling(replace(survey, sites=sites, site=site, period=None), self.area, False)

    def strata_of(self, *groups: int) -> tuple[int, ...]:
        """Those in which each group has a design; or none, if they are mere pieces of one area."""
        if not (self.area and len(self.area) > 1 and self.area.adds_up):
            return ()
        views = [self._samplings[group].strata for group in groups]
        places = [k for k, each in enumerate(zip(*views)) if min(x.unit_count for x in each) > 1]
        held = (
            sum(len(view[k].inside) for k in places) / len(self._members[group])
            for group, view in zip(groups, views)
        )
        return tuple(places) if max(held) >= 0.5 else ()

    def over(self, group: int, strata: tuple[int, ...]) -> Level:
        """By its design in these strata, or with none, in the whole area."""
        if (group, strata) not in self._known:
            rows, sampling = self._members[group], self._samplings[group]
            parts, by_area = [(np.arange(len(rows)), self.effort[rows])], False
            if self.area and np.ptp(self.units.unit[rows]):
                designs = [DesignWeights(sampling, each) for each in self._views(group, strata)]
                parts = [
                    (x.stratum.inside, x.stratum.area * (x.weights if x.is_uneven else x.effort))
                    for x in designs
                ]
                by_area = any(each.is_uneven for each in designs)
            self._known[group, strata] = self._level(group, parts, by_area)
        return self._known[group, strata]

    def _views(self, group: int, strata: tuple[int, ...]) -> list[Stratum]:
        sampling = self._samplings[group]
        return [sampling.strata[k] for k in strata] or [sampling.whole]

    def on_shared_ground(self, first: int, second: int, strata: tuple[int, ...]) -> list[Level]:
        """Each sample counts for the shared ground nearest to it. Empty if there is none."""
        samplings, parts = (self._samplings[first], self._samplings[second]), []
        views = (
            list(zip(self._views(first, strata), self._views(second, strata)))
            if self.area
            else [surveyed_ground(samplings)]
        )
        for two in views:
            weights, share = shared_weights(samplings, two)
            if share and all(np.ptp(x.units[w > 0]) for x, w in zip(two, weights)):
                parts.append([(x.inside, share * x.area * w) for x, w in zip(two, weights)])
            elif strata:  # a few units in a small stratum may miss each other by chance
                effort = map(Sampling.effort_weights, samplings, two)
                parts.append([(x.inside, x.area * w) for x, w in zip(two, effort)])
        return [self._level(group, own, True) for group, own in zip((first, second), zip(*parts))]

    def _level(self, group: int, parts: Sequence[Part], by_area: bool) -> Level:
        rows, sampling = self._members[group], self._samplings[group]
        unit, whole = self.units.unit[rows], sum(own.sum() for _, own in parts)
        weights, stratum, spreads = np.zeros(len(rows)), np.full(len(rows), -1), []
        kinds = set()
        for place, (inside, own) in enumerate(parts):
            means = UnitMeans(sampling, inside, unit[inside], own)
            may_be_even = len(means) >= _FEWEST_SYSTEMATIC and not self.units.are_sites
            may_be_even &= bool(self.units.gaps[group])
            kind = "systematic" if may_be_even and means.arrangement.is_systematic else "random"
            kinds.add(kind)
            spread = replace(means.spread(kind), freedom=means.effective_freedom)
            spreads.append(spread.times(own.sum() / whole))
            weights[inside] += own / whole
            stratum[inside] = place
        mean, count = float(weights @ sampling.values), len(np.unique(unit[weights > 0]))
        samples = rows[stratum >= 0], weights[stratum >= 0], stratum[stratum >= 0]
        if count < 2:
            return Level(*samples, 1, mean, np.empty(0), 0, None, 0.0, False)
        spread, floor = joined(spreads), self.floor(sampling.values[weights > 0], count)
        bounds = Bounds(0.0) if self.values.min() >= 0 else Bounds()
        figure = Figure.within(bounds, mean, spread.variance + floor, spread.freedom)
        if correction := self.sampling.survey.correction:
            figure = figure.widened(*correction.error(rows, weights * sampling.values))
        level = Level(
            *samples, count, mean, spread.contrasts, spread.freedom, figure, floor, by_area
        )
        return replace(level, is_systematic="systematic" in kinds)

    def floor(self, values: np.ndarray, units: int) -> float:
        """The variance that stands in where a group's units found nothing."""
        return 0.0 if values.any() else (_UNSEEN * self._usual_catch / units) ** 2
