"""The stock in each polygon: its mean and total, with standard errors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..errors import TransectaError
from ..model import Model
from ..notices import notice
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from .block import block_mean
from .predictor import Kriging

CovariatesAt = Callable[[np.ndarray], Mapping[str, np.ndarray]]

_FEWEST_NODES, _MOST_NODES = 2000, 250_000
_NODES_A_SAMPLE = 4
_NODES_IN_A_RANGE = 8
_MOSTLY_UNSEEN = 0.3


@dataclass(frozen=True)
class Stock:
    """One area's estimate on the original scale, with 95% limits.

    ``area`` is in square metres, ``samples`` counts those inside it, and ``unseen`` is the share
    of it that is far from every sample: beyond the practical range, held between a tenth and a
    quarter of the survey's diameter.
    """

    area: float
    samples: int
    mean: float
    mean_se: float
    mean_lower: float
    mean_upper: float
    total: float
    total_se: float
    total_lower: float
    total_upper: float
    unseen: float


@dataclass(frozen=True)
class AreaMeans:
    """``overall`` is for the union of the areas, whose errors are not independent."""

    stocks: tuple[Stock, ...]
    overall: Stock
    route_note: str
    warnings: tuple[str, ...]


def area_means(
    survey: Survey,
    model: Model,
    areas: Sequence[Any],
    sample_area: float | None = None,
    covariates_at: CovariatesAt | None = None,
    route: str = "auto",
    progress: Progress = silent,
) -> AreaMeans:
    """Block kriging over shapely polygons, in the survey's coordinates, that trusts the model.

    For a figure to publish, use ``area_totals``, which rests on the samples and checks this one.

    A total is the mean times the polygon's area over ``sample_area``, the square metres that one
    value refers to. ``covariates_at`` gives a trend's covariates at (m, 2) coordinates.
    """
    from shapely.ops import unary_union  # the rest of the package works without shapely

    survey.measured()
    require_areas(areas, sample_area)
    kriging = Kriging(model, survey, "filter", route, progress=portion(progress, 0.0, 0.1))
    blocks = [*areas, unary_union(areas)] if len(areas) > 1 else list(areas)
    tree, stocks = cKDTree(survey.sites.xy), []
    for area, step in steps(blocks, portion(progress, 0.1, 1.0)):
        stocks.append(_stock(kriging, tree, area, sample_area, covariates_at, step))

    unseen = [stock.unseen for stock in stocks[: len(areas)]]
    warnings = kriging.warnings + area_warnings(sample_area, unseen)
    route_note = "Exact route: every estimate uses the whole covariance matrix."
    if not kriging.exact:
        route_note = "Approximate route: an iterative solution with the true covariance."
    return AreaMeans(tuple(stocks[: len(areas)]), stocks[-1], route_note, warnings)


def require_areas(areas: Sequence[Any], sample_area: float | None) -> None:
    if sample_area is not None and not 0 < sample_area < math.inf:
        raise TransectaError(f"The area of one sample is {sample_area:g}. Give one above zero.")
    if not areas or not all(area.area > 0 for area in areas):
        raise TransectaError("A polygon has no area. Remove it, or give at least one polygon.")


def area_warnings(sample_area: float | None, unseen: Sequence[float]) -> tuple[str, ...]:
    remote = sum(share > _MOSTLY_UNSEEN for share in unseen)
    no_unit = [notice("no_unit")] * (sample_area is None)
    return (*no_unit, *[notice("remote", count=remote, of=len(unseen))] * bool(remote))


def with_covariates(
    nodes: np.ndarray, covariates_at: CovariatesAt | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The nodes at which every covariate is known, and the covariates there."""
    covariates = dict(covariates_at(nodes)) if covariates_at else {}
    if not covariates:
        return nodes, {}
    known = np.isfinite(list(covariates.values())).all(axis=0)
    if known.mean() < 0.95:
        raise TransectaError(
            f"The covariate rasters have no value over {1 - known.mean():.0%} of a polygon. "
            "Fill them, or clip the polygon to them."
        )
    return nodes[known], {name: at[known] for name, at in covariates.items()}


def _stock(
    kriging: Kriging,
    tree: cKDTree,
    area: Any,
    sample_area: float | None,
    covariates_at: CovariatesAt | None,
    progress: Progress,
) -> Stock:
    from ..geometry import contains, even_points

    covariance = kriging.model.covariance
    samples = int(contains(area, kriging.survey.sites.xy).sum())
    reach = covariance.practical_range if covariance.partial_sill else math.inf
    to_follow_kernel = area.area * (_NODES_IN_A_RANGE / reach) ** 2 / covariance.anisotropy_ratio
    wanted = min(max(_FEWEST_NODES, _NODES_A_SAMPLE * samples, to_follow_kernel), _MOST_NODES)
    nodes, covariates = with_covariates(even_points(area, wanted), covariates_at)
    plots = area.area / (sample_area or 1.0)
    block = block_mean(kriging, nodes, covariates, plots if sample_area else math.inf, progress)
    figures = (block.mean, block.standard_error, block.lower, block.upper)
    if not np.isfinite(figures).all():
        raise TransectaError(
            "The back-transformed estimate overflows, so the transform or the trend does not suit "
            "this area. Try no transform, or a constant trend."
        )
    diameter = kriging.survey.sites.diameter
    seen = np.clip(reach if covariance.partial_sill else 0, diameter / 10, diameter / 4)
    unseen = float(np.mean(tree.query(nodes)[0] > seen))
    mean, error, lower, upper = figures
    totals = (plots * mean, plots * error, plots * lower, plots * upper)
    return Stock(area.area, samples, *figures, *totals, unseen)
