"""What a pilot survey would have been worth with fewer transects or stations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..errors import TransectaError
from ..fitting.suitability import usage_warnings
from ..model import Model
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from .exact import ess_and_warnings, sites_ess


@dataclass(frozen=True)
class Thinned:
    """Every ``transect_step``-th transect by every ``station_step``-th station, from the first.

    ``variance`` is that of the values kept; ``ess_kept`` and ``effort_saved`` are shares.
    """

    transect_step: int
    station_step: int
    transects: int
    n: int
    variance: float | None
    ess: float
    ess_kept: float
    effort_saved: float


@dataclass(frozen=True)
class Thinning:
    """``recommended`` has the fewest samples among the rows that keep the share ``keep``."""

    rows: tuple[Thinned, ...]
    recommended: Thinned
    keep: float
    identified: bool
    warnings: tuple[str, ...]


def thin(
    survey: Survey,
    model: Model,
    transect_steps: int = 5,
    station_steps: int = 4,
    keep: float = 0.9,
    route: str = "auto",
    progress: Progress = silent,
) -> Thinning:
    """Acosta's Table 1, with the ESS of each entry. Skipped samples keep their serial lag."""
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
    for (transect_step, station_step), step in steps(choices, progress):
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
    return Thinning(tuple(rows), best, keep, model.identified, warnings)


def _positions(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's transect, counted in visiting order, and its station along it."""
    sites = survey.sites
    codes = np.zeros(len(sites), dtype=int) if sites.transect is None else sites.transect
    _, first, code = np.unique(codes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[code], sites.rank - sites.rank[first][code]
