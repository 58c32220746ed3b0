"""Whether a map should be drawn from the samples, or from their means along the lines."""

from __future__ import annotations

from dataclasses import replace

from ..fitting.options import FitOptions
from ..fitting.search import Problem, scout_peaks
from ..fitting.specification import specify
from ..progress import Progress, portion, silent
from ..records.pooling import Pools, pool_along_lines
from ..survey import Survey
from ..transform import Transform
from .coverage import Coverage

_POOLS_A_GAP = 6
_FEWEST_IN_A_POOL, _FEWEST_POOLS = 2, 60
_SEES_ACROSS = 2.0  # gaps between lines
_SEES_FARTHER = 1.5


def pools_for_map(coverage: Coverage, options: FitOptions, progress: Progress = silent) -> Pools:
    """Pool dense samples if a model of them stops short of the next line, and pools see farther.

    The likelihood of dense samples is all about the shortest distances, of which there are most.
    """
    survey, gap = coverage.survey, coverage.lines.gap
    if not gap > 0 or survey.sites.is_line or not survey.can_show_covariance:
        return Pools.none(survey)
    pools = pool_along_lines(survey, coverage.lines, gap / _POOLS_A_GAP)
    is_dense = _FEWEST_POOLS <= len(pools.survey) <= len(survey) / _FEWEST_IN_A_POOL
    if is_dense and pools.survey.can_show_covariance:
        reach = _plain_range(survey, options, portion(progress, 0.0, 0.5))
        if reach < _SEES_ACROSS * gap:
            pooled_reach = _plain_range(pools.survey, options, portion(progress, 0.5, 1.0))
            if pooled_reach > _SEES_FARTHER * reach:
                return pools
    return Pools.none(survey)


def _plain_range(survey: Survey, options: FitOptions, progress: Progress) -> float:
    problem = Problem(
        survey, Transform(), options.trend, False, "auto", False, portion(progress, 0, 0)
    )
    space = specify(
        problem, "exponential", (0, 0), replace(options, anisotropic=False, nested=False)
    )
    return scout_peaks(problem.scout, space, progress)[0].at.covariance.practical_range
