"""Compares the means of years, places or treatments."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import TransectaError
from ...notices import notice
from ...progress import Progress, portion, silent, steps
from ...sampling.revisits import Units, find_units
from ...sampling.strata import Strata
from ..figures import Figure
from .contrasts import Contrast, contrast_of, impact_contrast
from .groups import Groups
from .pairs import Pair, Pairing
from .trend import FEWEST_SURVEYS, YearlyTrend, periods_of, trend_of

_CONTROL = re.compile(r"control|ctrl|ctl|c|ref(erence)?|outside|fished|untreated", re.IGNORECASE)
_FEW_UNITS, _ALIKE, _MOST_POOLED = 6, 1.5, 20


@dataclass(frozen=True)
class GroupResult:
    """``mean`` is None but for its ``value`` with one unit, as ``contrast`` is for the reference.

    ``adjusted_p`` allows for all the groups that were compared, by Holm's method.
    """

    label: str
    samples: int
    units: int
    value: float
    plain_mean: float
    mean: Figure | None
    contrast: Contrast | None = None
    adjusted_p: float | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """A result for each group, of the impact's samples where there is a control.

    Attributes
    ----------
    reference, last : the places among ``results`` of the two groups in the headline.
    controls : the control's own results, and ``arms`` the labels of the control and the impact.
    is_timed : whether the groups are times.
    noun : what the units are.
    """

    groups: Groups
    results: tuple[GroupResult, ...]
    reference: int
    last: int
    is_timed: bool
    noun: str
    trend: YearlyTrend | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    controls: tuple[GroupResult, ...] = ()
    arms: tuple[str, ...] = ()

    def outputs(self) -> dict[str, Any]:
        """The numbers of the ``compare`` algorithm, by their output names."""
        contrast, found = self.results[self.last].contrast, {}
        named = {
            "DIFFERENCE": contrast and contrast.difference,
            "RATIO": contrast and contrast.ratio,
            "TREND": self.trend,
        }
        for name, figure in named.items():
            for ending, part in (("", "value"), ("_LOWER", "lower"), ("_UPPER", "upper")):
                number = figure and getattr(figure, part)
                found[name + ending] = (
                    number if number is not None and np.isfinite(number) else None
                )
        return {
            **found,
            "P_VALUE": contrast and contrast.p_value,
            "DETECTABLE_DIFFERENCE": contrast and contrast.detectable,
            "TREND_P_VALUE": self.trend and self.trend.p_value,
            "REVISITED": contrast and contrast.revisited,
            "N": len(self.groups.survey),
        }


@dataclass(frozen=True)
class _Arm:
    results: list[GroupResult]
    pairs: list[Pair | None]
    units: Units
    notes: list[str]


def compare_groups(
    groups: Groups,
    reference: str = "",
    area: Any = None,
    control: str = "",
    progress: Progress = silent,
) -> Comparison:
    """Set each group against the ``reference``, which is by default the first in natural order.

    With an ``area``, one shapely polygon or several strata, only the samples in it count.
    Where ``groups`` has two arms, each
    change of the impact is set against that of the ``control``.
    """
    area = None if area is None else Strata.of(area)
    groups, notes = _within(groups, area)
    labels = groups.group.labels
    if len(labels) < 2:
        raise TransectaError(
            f"All the samples are in the group {labels[0]!r}. Choose a field that tells the years, "
            "places or treatments apart, and check the layer's filter."
        )
    first = groups.group.named(reference, "group") if reference else 0
    last, has_ratio = (
        len(labels) - 1 - (first == len(labels) - 1),
        groups.survey.measured().min() >= 0,
    )
    parts, arms = _arms(groups, control)
    found = [_arm(part, first, area, step) for part, step in steps(parts, progress)]
    contrasts = [
        _contrast(pairs, bool(has_ratio)) for pairs in zip(*(each.pairs for each in found))
    ]
    if not any(contrasts):
        raise TransectaError(
            "A group with a single transect, strip or site has no error, since its samples are no "
            "replicates of each other. Each group needs two or more: survey more, or give a "
            "transect field that tells them apart."
        )
    results = [
        replace(each, contrast=contrast, adjusted_p=p)
        for each, contrast, p in zip(found[-1].results, contrasts, _holm(contrasts))
    ]
    timed = periods_of(labels)
    warnings = [] if timed or arms else _places_warning(groups, found[0].units, first, last)
    if lone := [each.label for arm in found for each in arm.results if each.units < 2]:
        warnings.append(
            f"These have a single transect, strip or site, and so no error: {', '.join(lone[:10])}."
        )
    return Comparison(
        groups,
        tuple(results),
        first,
        last,
        timed is not None,
        found[-1].units.noun,
        timed and _trend(contrasts, first, timed[0], timed[1].step),
        tuple(dict.fromkeys([*notes, *(note for each in found for note in each.notes)])),
        tuple(warnings),
        tuple(found[0].results) if arms else (),
        arms,
    )


def _within(groups: Groups, area: Any) -> tuple[Groups, list[str]]:
    if area is None:
        return groups, []
    from ...geometry import covers  # the rest works without shapely

    inside = np.flatnonzero(covers(area.whole, groups.survey.sites.xy))
    if not len(inside):
        raise TransectaError("No sample lies in the area. Check the CRS of both layers.")
    outside = len(groups.survey) - len(inside)
    return groups.take(inside), [notice("outside", count=outside)] * bool(outside)


def _arms(groups: Groups, control: str) -> tuple[list[Groups], tuple[str, ...]]:
    """The control's samples and the impact's, with their labels; or all, with none."""
    arm = groups.arm
    if arm is None:
        return [groups], ()
    if len(arm.labels) != 2:
        raise TransectaError(
            f"The impact field needs two values, for the control and the impact, and has "
            f"{len(arm.labels)}: {', '.join(arm.labels[:6])}. Filter the layer, or recode it."
        )
    likely = next((k for k, label in enumerate(arm.labels) if _CONTROL.fullmatch(label)), 0)
    first = arm.named(control, "control") if control else likely
    parts = [groups.take(np.flatnonzero(arm.codes == code)) for code in (first, 1 - first)]
    if any(part.group.labels != groups.group.labels for part in parts):
        raise TransectaError(
            "The control and the impact must both be sampled in every group. Filter out the others."
        )
    return parts, (arm.labels[first], arm.labels[1 - first])


def _arm(groups: Groups, reference: int, area: Any, progress: Progress) -> _Arm:
    units = find_units(groups.survey, groups.group, groups.site, portion(progress, 0.0, 0.6))
    pairing, values = Pairing(groups, units, None if groups.arm else area), groups.survey.measured()
    codes, notes = range(len(pairing.levels)), []
    pairs = [
        None if code == reference else pairing.between(reference, code)
        for code, _ in steps(codes, portion(progress, 0.6, 1.0))
    ]
    if pooled := _pooled(pairing, pairs):
        pairs = pooled
        notes.append("Each group has few units, so their variance is pooled over all the groups.")
    if units.are_sites and any(np.ptp(x.weights) > x.weights.mean() / 5 for x in pairing.levels):
        notes.append("Each site counts alike in a mean, however many samples it has.")
    if pairing.is_stratified:
        notes.append("Each stratum counts for its area, however many samples it has.")
    elif area and len(area) > 1:
        notes.append(
            "Not every group has two units in each polygon, so they are taken as one area."
        )
    if any(level.by_area for level in pairing.levels):
        notes.append("Coverage was uneven, so samples count for the ground nearest to them.")
    results = [
        GroupResult(label, len(x.rows), x.units, x.mean, float(values[x.rows].mean()), x.figure)
        for label, x in zip(groups.group.labels, pairing.levels)
    ]
    return _Arm(results, pairs, units, notes)


def _pooled(pairing: Pairing, pairs: list[Pair | None]) -> list[Pair | None] | None:
    """In a small balanced trial of like means, the analysis of variance: one error for all."""
    levels = pairing.levels
    counts, means = {each.units for each in levels}, np.abs([each.mean for each in levels])
    is_small = len(counts) == 1 and 1 < levels[0].units < _FEW_UNITS
    if not (2 < len(levels) <= _MOST_POOLED and is_small and means.max() < _ALIKE * means.min()):
        return None
    every = [pairing.between(*two) for two in combinations(range(len(levels)), 2)]
    kinds = {(len(each.freedoms), each.units) for each in every if each}
    if len(kinds) != 1:
        return None
    half = np.mean([each.error_of(-1, 1)[0] ** 2 for each in every if each]) / 2
    freedom = (len(levels) - (kinds.pop()[0] == 1)) * (levels[0].units - 1)
    shared = {"errors": np.zeros((2, 0)), "extra": np.full(2, half), "freedoms": (freedom,)}
    return [each and replace(each, **shared) for each in pairs]


def _contrast(pairs: tuple[Pair | None, ...], has_ratio: bool) -> Contrast | None:
    known = [each for each in pairs if each]
    if len(known) < len(pairs):
        return None
    if len(known) == 2:
        return impact_contrast(known[0], known[1], has_ratio)
    return contrast_of(known[0], has_ratio)


def _holm(contrasts: list[Contrast | None]) -> list[float | None]:
    ranked = sorted((each.p_value, place) for place, each in enumerate(contrasts) if each)
    adjusted: list[float | None] = [None] * len(contrasts)
    highest = 0.0
    for rank, (p, place) in enumerate(ranked):
        adjusted[place] = highest = min(max(highest, (len(ranked) - rank) * p), 1.0)
    return adjusted


def _trend(
    contrasts: list[Contrast | None], reference: int, times: np.ndarray, step: str
) -> YearlyTrend | None:
    """Through each group's change from the reference, so that revisited lines stay paired."""
    known = {place: each for place, each in enumerate(contrasts) if each}
    if len(known) + 1 < FEWEST_SURVEYS:
        return None
    ratios = [each.ratio for each in known.values() if each.ratio and each.ratio.value > 0]
    is_relative = len(ratios) == len(known)
    figures = ratios if is_relative else [each.difference for each in known.values()]
    changes = np.array([each.value for each in figures])
    levels = np.append(0, np.log(changes) if is_relative else changes)
    variance = float(np.mean([each.standard_error**2 for each in figures])) / 2
    return trend_of(times[[reference, *known]], levels, variance, is_relative, step)


def _places_warning(groups: Groups, units: Units, first: int, last: int) -> list[str]:
    """Where each of two groups keeps to its own ground, the place is all there is of it."""
    if units.are_sites:
        return []
    xy, codes = groups.survey.sites.xy, groups.group.codes
    rows = np.flatnonzero(np.isin(codes, [first, last]))
    visit = np.unique(codes[rows] + 1j * units.unit[rows], return_index=True, return_inverse=True)
    centres = np.column_stack([np.bincount(visit[2], each) for each in xy[rows].T])
    centres, owner = centres / np.bincount(visit[2])[:, None], codes[rows][visit[1]]
    nearest = cKDTree(centres).query(centres, 2)[1]
    sides = [centres[owner == code] for code in (first, last)]
    across = sides[1].mean(axis=0) - sides[0].mean(axis=0)
    is_split = (sides[0] @ across).max() < (sides[1] @ across).min()
    if not (is_split and np.mean(owner[nearest[:, 0]] == owner[nearest[:, 1]]) > 0.7):
        return []
    return [
        "Each group keeps to its own ground, so this compares those places. It cannot show that a "
        "treatment or a reserve is the cause: that needs several sites of each, or a survey before."
    ]
