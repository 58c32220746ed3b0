"""Fixed sites or lines as a table, with a column for each survey and a gap for a missed visit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..grouping import Classes, firsts, group_codes, renumbered, shares_within, unit_means
from ..progress import silent
from ..survey import Survey
from .clusters import FEWEST_SITES
from .lines import FEWEST_LOGGED, line_spreads
from .overlap import stretches
from .revisits import Units, find_units, revisited_share


@dataclass(frozen=True, eq=False)
class Panel:
    """A row is a plot: a site, or one of its transects, or a stretch of a line.

    Attributes
    ----------
    values : (plots, surveys) means, NaN where there was no visit.
    weights : what each plot counts for in a mean.
    sample : the index of one sample of each plot.
    unit, stratum : each plot's codes. Errors are judged between units.
    """

    values: np.ndarray
    weights: np.ndarray
    sample: np.ndarray
    unit: np.ndarray
    stratum: np.ndarray


def has_fixed_units(survey: Survey, period: Classes, units: Units) -> bool:
    """Whether the surveys return to the same places. Named sites need only a few returns."""
    if revisited_share(units.unit, period.codes) >= 0.5:
        return True
    visits = np.bincount(units.unit[firsts(group_codes(units.unit, period.codes))])
    return survey.site is not None and np.count_nonzero(visits > 1) >= FEWEST_SITES


def is_at_fixed_sites(survey: Survey) -> bool:
    """Whether the samples are of sites, named or revisited, that are mere points in the ground."""
    period = survey.period or Classes(np.zeros(len(survey), dtype=int), ("all",))
    if not (survey.site or len(period.labels) > 1):
        return False
    site = survey.site and survey.site.codes
    if site is None:
        units = find_units(survey, period, True, silent)
        is_few = units.are_stations and units.unit.max() < FEWEST_LOGGED
        if not ((units.are_sites or is_few) and has_fixed_units(survey, period, units)):
            return False
        site = units.unit
    site, xy = renumbered(site), survey.sites.xy
    if not site.any():
        return False
    centres = unit_means(site, xy)
    # A uniform spread over a length has a variance of its square over 12.
    lengths = np.sqrt(12 * np.linalg.eigvalsh(line_spreads(site, xy))[:, 1].clip(0))
    return bool(np.median(lengths) < np.median(cKDTree(centres).query(centres, 2)[0][:, 1]) / 2)


def panel_of(
    survey: Survey, period: Classes, units: Units, stratum: np.ndarray, areas: np.ndarray
) -> Panel:
    """``stratum`` has each sample's place among the ``areas``."""
    # A site's transects are its plots only if they have names, and are not laid anew each time.
    is_named = survey.sites.transect is not None or not units.are_sites
    has_lines = is_named and revisited_share(units.line, period.codes) >= 0.5
    line = group_codes(units.unit, units.line) if has_lines else units.unit
    plot = group_codes(stretches(survey.sites.xy, line, period.codes), stratum)
    effort = np.ones(len(survey)) if survey.effort is None else survey.effort
    shape = plot.max() + 1, len(period.labels)
    cell = np.ravel_multi_index((plot, period.codes), shape)
    efforts, sums = (
        np.bincount(cell, each, np.prod(shape)).reshape(shape)
        for each in (effort, effort * survey.measured())
    )
    values = np.divide(sums, efforts, out=np.full(shape, np.nan), where=efforts > 0)
    sample, visits = firsts(plot), (efforts > 0).sum(axis=1)
    # A plot that was seen once says nothing of change, and must not dilute its site's others.
    counts = np.where(visits > 1, 1, 1e-12)
    weights = counts * efforts.sum(axis=1) / visits
    unit, stratum = units.unit[sample], stratum[sample]
    if units.are_sites:
        weights = counts * shares_within(unit, weights)
    return Panel(values, areas[stratum] * shares_within(stratum, weights), sample, unit, stratum)
