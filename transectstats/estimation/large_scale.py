"""Lets a map see the large scale where dense samples, or a few extreme ones, would hide it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..covariance import Covariance
from ..fitting.options import FitOptions
from ..fitting.search import Problem, scout_peaks
from ..fitting.specification import specify
from ..model import Model
from ..progress import Progress, portion, silent
from ..records.pooling import Pools, pool_along_lines
from ..survey import Survey
from ..transform import Transform
from ..trend import Trend
from .coverage import Coverage

_POOLS_A_GAP = 6
_FEWEST_IN_A_POOL, _FEWEST_POOLS = 2, 60
_SEES_ACROSS = 2.0  # gaps between lines
_SEES_FARTHER = 1.5
_ALIKE, _CANDIDATES = 0.25, 16
_STRONG_SKEW = 3.0


def pools_for_map(coverage: Coverage, options: FitOptions, progress: Progress = silent) -> Pools:
    """Pool dense samples if a model of them stops short of a wider pattern that is there.

    The likelihood of dense samples is all about the shortest distances, of which there are most.
    The wider pattern shows in neighbouring lines that are alike, or in a model of the pools.
    """
    survey, gap = coverage.survey, coverage.lines.gap
    if not gap > 0 or survey.sites.is_line or not survey.can_show_covariance:
        return Pools.none(survey)
    pools = pool_along_lines(survey, coverage.lines, gap / _POOLS_A_GAP)
    is_dense = _FEWEST_POOLS <= len(pools.survey) <= len(survey) / _FEWEST_IN_A_POOL
    if is_dense and pools.survey.can_show_covariance:
        reach = plain_fit(survey, options.trend, portion(progress, 0.0, 0.5)).practical_range
        if reach < gap and _lines_are_alike(coverage):
            return pools
        if reach < _SEES_ACROSS * gap:
            pooled = plain_fit(pools.survey, options.trend, portion(progress, 0.5, 1.0))
            if pooled.practical_range > _SEES_FARTHER * reach:
                return pools
    return Pools.none(survey)


def _lines_are_alike(coverage: Coverage) -> bool:
    """By the rank correlation of each long stretch of line with the nearest of another line."""
    stretches = pool_along_lines(coverage.survey, coverage.lines, coverage.lines.gap / 2).survey
    xy, line = stretches.sites.xy, np.asarray(stretches.sites.transect)
    near = cKDTree(xy).query(xy, range(1, min(_CANDIDATES, len(xy)) + 1))[1]
    is_across = line[near] != line[:, None]
    paired = np.flatnonzero(is_across.any(axis=1))
    ordered, values = np.sort(stretches.measured()), stretches.measured()
    ranks = (ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2
    ranks -= ranks.mean()
    products = ranks[paired] * ranks[near[paired, is_across[paired].argmax(axis=1)]]
    return bool(products.sum() > _ALIKE * len(paired) * ranks.var() > 0)


def tamed_model(model: Model, survey: Survey, progress: Progress = silent) -> Model | None:
    """For very skewed values: a model of them with the correlation of their square roots.

    The likelihood of the values themselves is all about the few largest.
    """
    values = survey.measured()
    skewness = np.mean(((values - values.mean()) / values.std()) ** 3)
    if model.transform.kind != "none" or skewness < _STRONG_SKEW:
        return None
    roots = np.sqrt(values - values.min())
    fitted = plain_fit(replace(survey, values=roots), model.trend, progress)
    factor = float(values.var() / roots.var())
    scaled = replace(
        fitted, nugget=factor * fitted.nugget, partial_sill=factor * fitted.partial_sill
    )
    return Model(scaled, trend=model.trend)


def plain_fit(survey: Survey, trend: Trend, progress: Progress) -> Covariance:
    problem = Problem(survey, Transform(), trend, False, "auto", False, portion(progress, 0, 0))
    space = specify(problem, "exponential", (0, 0), FitOptions(trend=trend))
    return scout_peaks(problem.sketch, space, progress)[0].at.covariance
