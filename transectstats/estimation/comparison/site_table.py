"""What each fixed site held in each survey, and its own trend."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...grouping import rows_by_code, shares_within
from .changes import Changes
from .results import Comparison
from .series import Series
from .trend import YearlyTrend, trend_of


@dataclass(frozen=True, eq=False)
class SiteRow:
    """``values`` has its mean in each group that visited it, by the group's label.

    ``rows`` are those of its samples, and ``weights`` their weights in their groups' means.
    """

    name: str
    xy: np.ndarray
    rows: np.ndarray
    weights: np.ndarray
    values: dict[str, float]
    trend: YearlyTrend | None


def site_rows(changes: Changes) -> list[SiteRow]:
    """A row for each unit."""
    survey, group, unit = changes.groups.survey, changes.groups.group, changes.units.unit
    effort, weights = changes.levels.effort, np.zeros(len(unit))
    for level in changes.levels.own:
        weights[level.rows] = level.weights
    trends, sites = _trends(changes), []
    for rows in rows_by_code(unit):
        visited, visit = np.unique(group.codes[rows], return_inverse=True)
        means = np.bincount(visit, shares_within(visit, effort[rows]) * survey.measured()[rows])
        values = {group.labels[code]: mean for code, mean in zip(visited, means.tolist())}
        xy, trend = survey.sites.xy[rows].mean(axis=0), trends.get(int(unit[rows[0]]))
        sites.append(SiteRow(site_name(changes, rows[0]), xy, rows, weights[rows], values, trend))
    return sites


def sites_in(result: Comparison | None) -> list[SiteRow]:
    """Those of a comparison of sites or of revisited lines, and else none."""
    whole = result and (result.whole if result.arms else result)
    changes = whole and whole.changes
    return site_rows(changes) if changes and (changes.index or changes.units.are_sites) else []


def site_name(changes: Changes, sample: int) -> str:
    survey = changes.groups.survey
    if survey.site:
        return survey.site.labels[survey.site.codes[sample]]
    if survey.sites.transect is not None and not changes.units.are_sites:
        return survey.transect_labels[survey.sites.transect[sample]]
    return str(changes.units.unit[sample] + 1)


def _trends(changes: Changes) -> dict[int, YearlyTrend | None]:
    """A visit that missed some of a site's plots is scaled by what those usually hold."""
    index, timeline, trends = changes.index, changes.timeline, {}
    if not (index and timeline):
        return {}
    for code in range(index.unit_count):
        own = index.unit == code
        weights, is_seen = index.weights[own], index.is_seen[own]
        visits = np.flatnonzero(is_seen.any(axis=0))
        found, usual, effort = (
            (weights @ each)[visits]
            for each in (index.values[own], is_seen * index.effects[own, None], is_seen)
        )
        if index.is_relative:
            visits, levels = visits[usual > 0], found[usual > 0] / usual[usual > 0]
        else:
            levels = (found - usual) / effort
        none = np.zeros((len(visits), 0))
        series = Series(timeline.steps[index.surveys[visits]], levels, none, none, lambda _: 1.0)
        unit = int(index.panel.unit[index.plots[own][0]])
        trends[unit] = trend_of(series, timeline, index.is_relative, changes.correlation)
    return trends
