"""Sets any group of one design against any other, and puts surveys into a series."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...progress import Progress, portion, silent
from ...sampling.panel import has_fixed_units, panel_of
from ...sampling.revisits import find_units
from ...sampling.strata import Strata
from ..figures import joint_freedom
from .groups import Groups, timeline_of
from .index import Index, linked
from .levels import Levels
from .pairs import Pair, pair_of
from .series import FEWEST_SURVEYS, Series, jackknifed

_FEW_UNITS, _ALIKE, _MOST_POOLED = 6, 1.5, 20


class Changes:
    """Surveys that return to the same sites or lines have an ``index``, which ties them together.

    Groups are given by their places among the labels. ``correlation`` is that of the surveys'
    swings, if it is known.
    """

    def __init__(
        self,
        groups: Groups,
        area: Strata | None,
        is_relative: bool,
        progress: Progress = silent,
        correlation: float | None = None,
    ) -> None:
        self.correlation = correlation
        self.groups, self.timeline, self.is_relative = groups, timeline_of(groups), is_relative
        self.units = find_units(
            groups.survey, groups.group, groups.is_placed, portion(progress, 0.0, 0.7)
        )
        self.levels, self._pairs = Levels(groups, self.units, area), dict[tuple, "Pair | None"]()
        self._check = portion(progress, 1.0, 1.0)
        self.index = self._index(portion(progress, 0.7, 1.0))

    @property
    def is_one_site(self) -> bool:
        """Then only the years are replicates."""
        return not np.ptp(self.units.unit)

    def _index(self, progress: Progress) -> Index | None:
        survey, period, units = self.groups.survey, self.groups.group, self.units
        fewest = 2 if units.are_sites else FEWEST_SURVEYS
        may_use = np.array([each.units > 1 or self.is_one_site for each in self.levels.own])
        if not (self.timeline and may_use.sum() >= fewest):
            return None
        if not has_fixed_units(survey, period, units):
            return None
        panel = panel_of(survey, period, units, *self._strata())
        plots, surveys = linked(panel, may_use, self.is_relative)
        if surveys.sum() < fewest:
            return None
        index = Index(panel, plots, surveys, self.is_relative, progress)
        return index if index.unit_count > 1 or self.is_one_site else None

    def _strata(self) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's stratum, and the strata's areas."""
        area, xy = self.levels.area, self.groups.survey.sites.xy
        stratum, places = np.zeros(len(xy), dtype=int), range(len(self.levels.own))
        if not (area and any(map(self.levels.strata_of, places))):
            return stratum, np.ones(1)
        from ...geometry import covers  # the rest works without shapely

        for place, shape in enumerate(area.shapes):
            stratum[covers(shape, xy)] = place
        return stratum, np.array([each.area for each in area.shapes])

    @cached_property
    def base(self) -> int:
        """The survey that the others are tied to: the first, unless it is thin or found nothing."""
        own = self.levels.own
        usual = np.median([each.units for each in own])
        merits = [(x.units > 1, x.mean != 0, 2 * x.units >= usual) for x in own]
        return merits.index(max(merits))

    @cached_property
    def usable(self) -> list[int]:
        """The groups that can be set against the others."""
        if self.index:
            return self.index.surveys.tolist()
        places = [k for k, each in enumerate(self.levels.own) if each.units > 1]
        if not self.timeline:
            return places
        return [k for k in places if k == self.base or self.between(*sorted((self.base, k)))]

    def between(self, reference: int, other: int) -> Pair | None:
        if (reference, other) not in self._pairs:
            self._check(1.0)
            index, pair = self.index, None
            # Lines may have strayed, which only their own pairing allows for.
            if not (index and (self.units.are_sites or self.units.are_stations)):
                pair = pair_of(self.levels, reference, other, self.timeline is not None)
            if index and not (pair and pair.revisited):
                pair = self._by_index(index, reference, other)
            if pair:
                apart = np.diff(self._of_detection([reference, other]), axis=0)[0]
                pair = replace(pair, extra=pair.extra + apart @ apart / 2 * pair.means**2)
            self._pairs[reference, other] = pair
        return self._pairs[reference, other]

    def _of_detection(self, places: list[int]) -> np.ndarray:
        """The (groups, functions) relative errors of detection, less what the groups all share."""
        correction, own = self.groups.survey.correction, self.levels.own
        if correction is None:
            return np.zeros((len(places), 0))
        levels, values = (own[place] for place in places), self.levels.values
        parts = np.array([correction.parts(x.rows, x.weights * values[x.rows]) for x in levels])
        return parts - parts.min(axis=0)

    def _by_index(self, index: Index, *two: int) -> Pair | None:
        if self.is_one_site or not np.isin(two, index.surveys).all():
            return None
        places, contrast = index.surveys.searchsorted(two), np.zeros(len(index.surveys))
        contrast[places] = -1, 1
        visited, levels = [index.sites_in(each) for each in places], index.levels[places]
        floors = [self.levels.floor(x, len(sites)) for x, sites in zip(levels, visited)]
        freedom: float = min(map(len, visited)) - 1
        is_imputed = bool(not index.is_seen[:, places].all() and levels.all())
        if is_imputed:
            freedom = min(freedom, index.freedom(contrast))
        errors, paired = index.errors[places], len(np.intersect1d(*visited))
        pair = Pair(levels, errors, np.array(floors), (max(freedom, 1),), index.unit_count, paired)
        return replace(pair, is_imputed=is_imputed)

    @cached_property
    def pooled(self) -> dict | None:
        """In a small balanced trial of like means, the analysis of variance: one error for all."""
        own = self.levels.own
        counts, means = {each.units for each in own}, np.abs([each.mean for each in own])
        is_small = len(counts) == 1 and 1 < own[0].units < _FEW_UNITS
        if not (2 < len(own) <= _MOST_POOLED and is_small and means.max() < _ALIKE * means.min()):
            return None
        every = [self.between(*two) for two in combinations(range(len(own)), 2)]
        kinds = {(len(each.freedoms), each.units) for each in every if each}
        if len(kinds) != 1:
            return None
        half = np.mean([each.error_of(-1, 1)[0] ** 2 for each in every if each]) / 2
        freedom = (len(own) - (kinds.pop()[0] == 1)) * (own[0].units - 1)
        return {"errors": np.zeros((2, 0)), "extra": np.full(2, half), "freedoms": (freedom,)}

    def against(self, reference: int, other: int) -> Pair | None:
        """As ``between``, with the ``pooled`` error where there is one."""
        pair = self.between(reference, other)
        return replace(pair, **self.pooled) if pair and self.pooled else pair

    def series(self, places: list[int]) -> Series | None:
        """Of some ``usable`` surveys. None if they cannot all be tied to each other."""
        if self.timeline is None:
            return None
        if index := self.index:
            errors, times = index.errors, self.timeline.steps[index.surveys]
            of_ratios = jackknifed(index.levels, errors) if self.is_relative else None
            whole = Series(times, index.levels, errors, of_ratios, index.freedom)
            found = whole.take(index.surveys.searchsorted(places))
            return found.with_shares(self._of_detection(places))
        return self._separate_series(self.timeline.steps[places], places)

    def _separate_series(self, times: np.ndarray, places: list[int]) -> Series | None:
        """Each survey against the base, on the ground that those two share."""
        base = self.levels.own[self.base]
        levels, variances = np.full(len(places), base.mean), np.zeros(len(places))
        scales, of_base = np.ones(len(places)), [base.variance]
        for row, place in enumerate(places):
            if place == self.base:
                continue
            pair, way = self.between(*sorted((self.base, place))), 1 if self.base < place else -1
            if pair is None:
                return None
            first, second = pair.means[::way]
            if self.is_relative and first:
                scales[row], factor = second / first, base.mean / first
                levels[row] *= scales[row]
            else:
                factor, levels[row] = 1.0, base.mean + second - first
            variances[row] = (factor * pair.error_of(*(-scales[row], 1)[::way])[0]) ** 2
            if scales[row]:
                of_base.append(variances[row] / scales[row] ** 2 / 2)
        # Every comparison holds the base's error, which must count only once.
        variances = np.where(variances > 0, variances - scales**2 * min(of_base), min(of_base))
        errors, freedoms = np.diag(np.sqrt(variances)), [self.levels.own[k].freedom for k in places]

        def freedom(weights: np.ndarray) -> float:
            return joint_freedom((weights**2).tolist(), freedoms)

        return Series(times, levels, errors, errors, freedom)
