"""Fixed sites with no area: a mean for each survey, and nothing said of the ground between."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..errors import TransectaError
from ..estimation.comparison.changes import Changes
from ..estimation.comparison.groups import groups_of
from ..estimation.comparison.levels import Level
from ..estimation.comparison.site_table import SiteRow
from ..findings import Total
from ..grouping import renumbered, unit_means
from ..io.maps import RasterFile, write_maps
from ..notices import notice
from ..progress import Progress, silent
from ..records.periods import Periods
from .brief import Brief, Records, survey_of


def site_means(
    records: Records, progress: Progress = silent
) -> tuple[Changes, tuple[Total, ...], list[str]]:
    """The design, the mean of each survey that has two sites or more, and any warnings."""
    survey = survey_of(records)
    changes = Changes(groups_of(survey), None, bool(survey.measured().min() >= 0), progress)
    levels = dict(zip(changes.groups.group.labels, changes.levels.own))
    totals = {label: _total(label, x, survey.measured()) for label, x in levels.items()}
    if not any(totals.values()):
        raise TransectaError(
            "No survey has two sites or more, and the samples of one site give no error. Leave "
            "the site field empty to estimate within that site."
        )
    periods, _, doubts = records.periods
    reasons = "It has no usable sample.", "It has a single site."
    warnings = [*doubts, *survey.warnings] + [
        notice("no_estimate", period=label, reason=reasons[label in levels])
        for label in periods.labels
        if not totals.get(label)
    ]
    return changes, tuple(filter(None, totals.values())), warnings


def _total(label: str, level: Level, values: np.ndarray) -> Total | None:
    if (mean := level.figure) is None:
        return None
    own = values[level.rows]
    ess = float(own.var(ddof=1)) / level.variance if own.any() and level.variance else None
    # By the rule of three, 3 sites in k might hold what the others usually do.
    mean = mean if own.any() else replace(mean, upper=2 * mean.standard_error)
    return Total(label, math.nan, mean, mean, False, float(own.mean()), ess, (), units=level.units)


def site_cells(
    changes: Changes, sites: list[SiteRow], label: str, brief: Brief
) -> tuple[np.ndarray, Periods]:
    """Write maps in which only the cells that hold a site have a value: its mean, and the error."""
    survey, group = changes.groups.survey, changes.groups.group
    visited, figures = [each for each in sites if label in each.values], []
    for site in visited:
        rows = site.rows[group.codes[site.rows] == group.labels.index(label)]
        parts = renumbered(changes.units.line[rows])
        means = unit_means(
            parts if parts.any() else np.arange(len(rows)), survey.measured()[rows, None]
        )
        error = means.std(ddof=1) / math.sqrt(len(means)) if len(means) > 1 else np.nan
        figures.append((site.values[label], error))
    tree, reach = cKDTree([each.xy for each in visited]), 0.501 * brief.grid.cell_size
    table = np.array([*figures, (np.nan, np.nan)])

    def surfaces(centres: np.ndarray, _: Progress) -> dict[str, np.ndarray]:
        nearest = tree.query(centres, p=np.inf, distance_upper_bound=reach)[1]
        return dict(zip(("mean", "error"), table[nearest].T))

    files = {"mean": RasterFile(brief.density, [label]), "error": RasterFile(brief.error, [label])}
    maps = write_maps(surfaces, files, brief.grid, brief.crs_wkt)
    return maps.previews["mean"], Periods((label,))
