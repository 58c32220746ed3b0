"""How well one survey knows the mean, and how much of its error lies within its sites."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TransectaError
from ...grouping import firsts, group_codes, shares_within
from ...progress import Progress, silent
from ...sampling.revisits import revisited_share
from ...sampling.strata import Strata
from .changes import Changes
from .compare import within_area
from .groups import Groups
from .trend import trend_of

USUAL_CORRELATION = 0.5


@dataclass(frozen=True)
class Subsampling:
    """A usual site has ``count`` transects, or else samples, as ``noun`` says.

    ``share`` is the part of one survey's variance that comes from the differences between those,
    and ``revisit_share`` is the same part of what is left on a revisit.
    """

    count: int
    noun: str
    share: float
    revisit_share: float


@dataclass(frozen=True)
class Precision:
    """How well one survey knows the mean.

    Attributes
    ----------
    cv : of a survey on new lines, as a share. A pilot of several years gives their average.
    revisit_cv : the part of that which does not cancel when the lines are visited again.
    year_cv : the swing of the true mean from year to year, trend aside.
    units : how many lines, sites or hauls give the CV; None is so many that it does not matter.
    swing_source : where ``year_cv`` comes from: none, pilot or typed.
    last_cv : that of the pilot's last survey alone, with any error of detection.
    are_sites, within : whether the units are sites; and what lies within them, if that is known.
    """

    cv: float
    revisit_cv: float
    year_cv: float = 0.0
    units: int | None = None
    notes: tuple[str, ...] = ()
    swing_source: str = "none"
    last_cv: float | None = None
    are_sites: bool = False
    within: Subsampling | None = None

    def __post_init__(self) -> None:
        if not (0 < self.cv <= 3 and 0 <= self.revisit_cv < math.inf and 0 <= self.year_cv <= 3):
            raise TransectaError(
                f"The CV is {self.cv:g}, and {self.year_cv:g} between years. Give shares, such as "
                "0.2 for 20%; the first must be above zero."
            )

    @classmethod
    def typed(
        cls, cv: float, correlation: float | None = None, units: int | None = None
    ) -> Precision:
        """``correlation`` is that between two visits to the same line."""
        if correlation is not None and not 0 <= correlation < 1:
            raise TransectaError(f"The correlation is {correlation:g}. Give one from 0 to below 1.")
        note = f"Two visits to a line are taken to have a correlation of {USUAL_CORRELATION}."
        left = 1 - (USUAL_CORRELATION if correlation is None else correlation)
        return cls(cv, cv * math.sqrt(left), 0.0, units, (note,) * (correlation is None))


def precision_of(
    pilot: Groups, correlation: float | None = None, progress: Progress = silent, area: Any = None
) -> Precision:
    """With several years, a pilot also shows what revisits gain and how much the years swing.

    With an ``area``, one shapely polygon or several strata, only the samples in it count.
    """
    area = None if area is None else Strata.of(area)
    changes = Changes(
        within_area(pilot, area)[0], area, pilot.survey.measured().min() >= 0, progress
    )
    own = changes.levels.own
    levels = [each for each in own if each.units > 1 and each.mean > 0 < each.variance]
    if not (levels and changes.is_relative):
        raise TransectaError(
            "The pilot gives no CV. It needs two or more transects or stations, and values that "
            "vary and are never negative. Choose another field, or type a CV."
        )
    squares = [each.variance / each.mean**2 for each in levels]
    are_sites = changes.units.are_sites or bool(changes.units.are_stations and changes.index)
    # Sites are returned to as they last stood, so each year's variance is scaled to that number.
    count = levels[-1].units if are_sites else round(float(np.median([x.units for x in levels])))
    scales = [each.units / count if are_sites else 1.0 for each in levels]
    cv = min(math.sqrt(np.mean(np.multiply(squares, scales))), 3.0)
    found = Precision.typed(cv, correlation, count)
    found = replace(
        found, last_cv=levels[-1].figure.cv if levels[-1].figure else None, are_sites=are_sites
    )
    usable = changes.usable
    following = (changes.between(*two) for two in zip(usable, usable[1:]))
    pairs = [each for each in following if each and each.revisited and each.means.min() > 0]
    if pairs and correlation is None:
        halves = [
            x.error_of(*[-1, 1] / x.means)[0] ** 2 / 2 * (x.revisited / count if are_sites else 1)
            for x in pairs
        ]
        note = "The gain from revisits is that of the pilot's own revisited lines or sites."
        found = replace(found, revisit_cv=math.sqrt(np.mean(halves)), notes=(note,))
    series = changes.series(usable)
    if series and changes.timeline and (trend := trend_of(series, changes.timeline, True)):
        swing = math.sqrt(math.expm1(min(trend.swing, 1.5) ** 2))
        found = replace(found, year_cv=swing, swing_source="pilot")
    return replace(found, within=_subsampling(changes, found) if are_sites else None)


def _subsampling(changes: Changes, precision: Precision) -> Subsampling | None:
    """The second stage of a two-stage sample. None unless most visits have several parts."""
    groups, units, levels = changes.groups, changes.units, changes.levels
    period, visit = groups.group.codes, group_codes(units.unit, groups.group.codes)
    has_lines = group_codes(visit, units.line).max() + 1 >= 1.5 * (visit.max() + 1)
    part = group_codes(visit, units.line) if has_lines else np.arange(len(visit))
    count, first = round(float(np.median(np.bincount(visit[firsts(part)])))), firsts(part)
    means = np.array([each.mean or np.nan for each in levels.own])
    shares = np.bincount(part, shares_within(part, levels.effort) * levels.values)
    shares /= means[period[first]]
    if count < 2 or not precision.units:
        return None

    def variance(values: np.ndarray, visits: np.ndarray) -> float:
        """That of a survey's mean, from the scatter within visits."""
        visits, values = group_codes(visits[np.isfinite(values)]), values[np.isfinite(values)]
        sizes = np.bincount(visits)
        squares = ((values - (np.bincount(visits, values) / sizes)[visits]) ** 2).sum()
        return float(squares / max((sizes - 1).sum(), 1) / count / (precision.units or 1))

    within = revisited = variance(shares, visit[first])
    if has_lines and revisited_share(units.line, period) >= 0.5:
        table = np.full((units.line.max() + 1, len(means) + 1), np.nan)
        table[units.line[first], period[first]] = shares
        moves = table[units.line[first], period[first] + 1] - shares
        revisited = variance(moves, visit[first]) / 2 if np.isfinite(moves).any() else within
    elif has_lines and len(means) == 1:
        revisited *= (precision.revisit_cv / precision.cv) ** 2
    wholes = precision.cv**2, precision.revisit_cv**2
    parts = (min(each / (whole or 1.0), 1.0) for each, whole in zip((within, revisited), wholes))
    return Subsampling(count, "transects" if has_lines else "samples", *parts)
