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
from ..sampling.design import Sampling
from ..sampling.pools import Pools, is_worth_pooling, pooled, stretches_of
from ..survey import Survey
from ..transform import Transform
from ..trend import Trend

_SEES_ACROSS = 2.0  # gaps between lines
_SEES_FARTHER = 1.5
_ALIKE, _CANDIDATES = 0.25, 16
_STRONG_SKEW = 3.0


def pools_for_map(sampling: Sampling, options: FitOptions, progress: Progress = silent) -> Pools:
    """Pool dense samples if a model of them stops short of a wider pattern that is there.

    The likelihood of dense samples is all about the shortest distances, of which there are most.
    The wider pattern shows in neighbouring lines that are alike, or in a model of the pools.
    """
    survey, gap = sampling.survey, sampling.lines.gap
    if not gap > 0 or survey.sites.is_line or not survey.can_show_covariance:
        return Pools.none(survey)
    pools = sampling.pools
    is_dense = pools.length and pools.follows_lines and is_worth_pooling(pools.home)
    if is_dense and pools.survey.can_show_covariance:
        reach = plain_fit(survey, options.trend, portion(progress, 0.0, 0.5)).practical_range
        if reach < gap and _lines_are_alike(sampling):
            return pools
        if reach < _SEES_ACROSS * gap:
            wider = plain_fit(pools.survey, options.trend, portion(progress, 0.5, 1.0))
            if wider.practical_range > _SEES_FARTHER * reach:
                return pools
    return Pools.none(survey)


def _lines_are_alike(sampling: Sampling) -> bool:
    """By the rank correlation of each long stretch of line with the nearest of another line."""
    survey, lines = sampling.survey, sampling.lines
    home = stretches_of(survey.sites.xy, lines, lines.gap / 2)
    stretches = pooled(survey, home, lines.gap / 2, lines.codes).survey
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
