"""What a pilot survey would have been worth with fewer transects or stations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..estimation.worth import stock_worth
from ..fitting.suitability import usage_warnings
from ..kriging.block import block_variance
from ..model import Model
from ..notices import ABOUT_THE_PROCESS, without
from ..numerics.solver import repeated_positions
from ..progress import Progress, portion, silent, steps
from ..sampling.design import Sampling
from ..survey import Survey
from ..wording import percent
from .exact import ess_and_warnings, sites_ess

_FEWEST_NODES, _MOST_NODES, _NODES_A_SAMPLE = 1000, 100_000, 2
# A recommendation that keeps less than this of the information about the stock draws a warning.
_POOR_FOR_STOCK = 0.7


@dataclass(frozen=True)
class Thinned:
    """Every ``transect_step``-th transect by every ``station_step``-th station, from the first.

    ``variance`` is that of the values kept; ``ess_kept`` and ``effort_saved`` are shares.
    ``stock_kept`` is the share kept of the precision of the area's mean, the inverse of its
    variance, and ``stock_cv`` the CV that follows from the whole survey's.
    """

    transect_step: int
    station_step: int
    transects: int
    n: int
    variance: float | None
    ess: float
    ess_kept: float
    effort_saved: float
    stock_kept: float | None = None
    stock_cv: float | None = None


@dataclass(frozen=True)
class Thinning:
    """``recommended`` has the fewest samples among the rows that keep the share ``keep``.

    That share is of the precision of the area's stock if ``by_stock``, and else of the ESS.
    """

    rows: tuple[Thinned, ...]
    recommended: Thinned
    keep: float
    identified: bool
    warnings: tuple[str, ...]
    by_stock: bool = False


def thin(
    survey: Survey,
    model: Model,
    transect_steps: int = 5,
    station_steps: int = 4,
    keep: float = 0.9,
    route: str = "auto",
    progress: Progress = silent,
    area: Any = None,
) -> Thinning:
    """Acosta's Table 1, with the ESS of each entry. Skipped samples keep their serial lag.

    With ``area``, a shapely polygon, the recommendation goes by the error of its stock.
    """
    if not 0 < keep <= 1 or min(transect_steps, station_steps) < 1:
        raise TransectaError("Give a share to keep above 0 and at most 1, and steps of 1 or more.")
    line, station = _positions(survey)
    warnings = usage_warnings(model, survey)
    if survey.sites.transect is None:
        warnings += ("No transect field was given, so only stations are thinned, in their order.",)
    choices = list(
        product(
            range(1, min(transect_steps, line.max() + 1) + 1),
            range(1, min(station_steps, station.max() + 1) + 1),
        )
    )

    def subset(transect_step: int, station_step: int) -> np.ndarray:
        return np.flatnonzero((line % transect_step == 0) & (station % station_step == 0))

    rows: list[Thinned] = []
    for (transect_step, station_step), step in steps(choices, portion(progress, 0.0, 0.3)):
        kept = subset(transect_step, station_step)
        ess, cautions = ess_and_warnings(model.covariance, survey.sites.take(kept), route, step)
        warnings += tuple(text for text in cautions if text not in warnings)
        has_variance = survey.values is not None and len(kept) > 1
        rows.append(
            Thinned(
                transect_step,
                station_step,
                transects=len(np.unique(line[kept])),
                n=len(kept),
                variance=float(survey.measured()[kept].var(ddof=1)) if has_variance else None,
                ess=ess,
                ess_kept=ess / rows[0].ess if rows else 1.0,
                effort_saved=1 - len(kept) / len(survey),
            )
        )
    if survey.sites.xy.shape[1] == 2:
        subsets = [subset(*choice) for choice in choices]
        rows = _with_stock(rows, subsets, survey, model, area, route, portion(progress, 0.3, 1.0))
    if area is not None:
        enough = [row for row in rows if (row.stock_kept or 0) >= keep]
        best = min(enough or rows[:1], key=lambda row: (row.n, -(row.stock_kept or 0)))
        # The stock's error is known even where the process's range is not.
        warnings = without(warnings, *ABOUT_THE_PROCESS)
        return Thinning(tuple(rows), best, keep, True, warnings, by_stock=True)
    enough = [row for row in rows if row.ess_kept >= keep]
    best = min(enough, key=lambda row: (row.n, -row.ess)) if model.identified else rows[0]
    if model.covariance.serial_variance and model.covariance.lag == "rank" and best is not rows[0]:
        sites = survey.sites.take(subset(best.transect_step, best.station_step))
        renumbered = replace(sites, rank=np.arange(len(sites)))
        share = (
            sites_ess(model.covariance, renumbered, route, portion(progress, 1, 1)) / rows[0].ess
        )
        if share < keep:
            warnings += (
                "The table takes the serial part as a drift that fades at the same pace whether or "
                "not a station is sampled. If it is carried from each sample to the next instead, "
                f"as 'Lay out transects' assumes, the recommended survey keeps only {share:.0%}.",
            )
    if best.stock_kept is not None and best.stock_kept < min(keep, _POOR_FOR_STOCK):
        warnings += (
            "This recommendation is for the mean of the process. It would raise the error of the "
            f"surveyed ground's stock by {percent(best.stock_kept**-0.5 - 1)}: if that is what "
            "you report, give its area.",
        )
    return Thinning(tuple(rows), best, keep, model.identified, warnings)


def _with_stock(
    rows: list[Thinned],
    subsets: list[np.ndarray],
    survey: Survey,
    model: Model,
    area: Any,
    route: str,
    progress: Progress,
) -> list[Thinned]:
    """Models say how the stock's error grows; the samples say how large it is to begin with."""
    worth = stock_worth(survey, area, portion(progress, 0.0, 0.2))
    count = min(max(_NODES_A_SAMPLE * len(survey), _FEWEST_NODES), _MOST_NODES)
    placed = Sampling(replace(survey, values=np.zeros(len(survey))), area)
    nodes = placed.stratum_of(placed.areas.whole, nodes=count).nodes
    # Drift hides what fewer lines lose, so the model without it is heard too.
    covariances = {model.covariance}
    if (alone := model.spatial_only().covariance).nugget or not len(
        repeated_positions(survey.sites)
    ):
        covariances.add(alone)
    variances = np.array(
        [
            [
                block_variance(each, survey.sites.take(kept), nodes, route, portion(step, 0, 0))
                for each in covariances
            ]
            for kept, step in steps(subsets, portion(progress, 0.2, 1.0))
        ]
    )
    variances = np.maximum(variances, 1e-12 * model.covariance.sill)
    growths, cv = (
        np.maximum((variances / variances[0]).mean(axis=1), 1.0),
        worth.mean.cv if worth else None,
    )
    return [
        replace(row, stock_kept=1 / growth, stock_cv=cv and cv * growth**0.5)
        for row, growth in zip(rows, growths.tolist())
    ]


def _positions(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's transect, counted in visiting order, and its station along it."""
    sites = survey.sites
    codes = np.zeros(len(sites), dtype=int) if sites.transect is None else sites.transect
    _, first, code = np.unique(codes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[code], sites.rank - sites.rank[first][code]
