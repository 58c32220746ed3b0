"""The scores of any design."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..ess.exact import sites_ess
from ..kriging import Kriging
from ..numerics.algebra import gram, matmul
from ..numerics.dense import JITTER, Cholesky, NotPositiveDefinite
from ..progress import Progress, portion, silent
from ..sites import Sites
from .criteria import by_rank, followed_by

MOST_FOR_A_DETERMINANT = 10_000
_BLOCK = 1000


@dataclass(frozen=True)
class Scores:
    """What a design will tell, known before any sample is taken.

    Attributes
    ----------
    log_det, ess : log det R and 1' R^-1 1 of the n stations' correlation matrix R.
        The first is NaN beyond 10,000 stations.
    combined_ess : the ESS with any existing samples.
    mean_se : sqrt(sill / combined_ess), the standard error of the estimated mean.
    mean_variance : of ordinary kriging, with any existing samples; NaN with no area to average.
    jitter : the variance that had to be added to a nearly singular matrix.
    area_se, cv : the standard error of an area's mean, and that over the mean; NaN if not known.
    """

    n: int
    log_det: float
    ess: float
    combined_ess: float
    mean_se: float
    mean_variance: float
    jitter: float
    area_se: float = math.nan
    cv: float = math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        if math.isnan(self.log_det):
            return (
                f"The log-determinant is left out: it takes at most {MOST_FOR_A_DETERMINANT:,} "
                "stations. The other scores hold.",
            )
        if not self.jitter:
            return ()
        return (
            "Under this model some stations are almost exact copies of others, so a jitter of "
            f"{self.jitter:.3g} was added to the variance, and the log-determinant depends on it. "
            "Give a nugget: real samples always have one.",
        )


def score_design(
    covariance: Covariance,
    sites: Sites,
    targets: np.ndarray | None = None,
    existing: Sites | None = None,
    progress: Progress = silent,
) -> Scores:
    """Score stations visited in their order; ``targets`` are (g, 2) points spread over the area."""
    covariance, everything = by_rank(covariance), followed_by(existing, sites)
    ess = combined = sites_ess(covariance, sites, progress=portion(progress, 0, 0.15))
    if existing is not None:
        combined = combined_ess(covariance, sites, existing, portion(progress, 0.15, 0.3))
    log_det, jitter = log_determinant(covariance, sites, portion(progress, 0.3, 0.6))
    variance = math.nan
    if targets is not None:
        variance = mean_variance(covariance, everything, targets, portion(progress, 0.6, 1))
    mean_se = math.sqrt(covariance.sill / combined)
    return Scores(len(sites), log_det, ess, combined, mean_se, variance, jitter)


def combined_ess(
    covariance: Covariance, sites: Sites, existing: Sites | None, progress: Progress
) -> float:
    return sites_ess(by_rank(covariance), followed_by(existing, sites), progress=progress)


def log_determinant(
    covariance: Covariance, sites: Sites, progress: Progress
) -> tuple[float, float]:
    """log det R and the jitter that it took; NaN for more stations than memory should hold."""
    if len(sites) > MOST_FOR_A_DETERMINANT:
        return math.nan, 0.0
    with suppress(NotPositiveDefinite):
        return _by_blocks(covariance, sites, True, progress), 0.0
    padded = with_jitter(covariance)
    return _by_blocks(padded, sites, False, progress), padded.nugget - covariance.nugget


def with_jitter(covariance: Covariance) -> Covariance:
    return replace(covariance, nugget=covariance.nugget + JITTER * covariance.sill)


def _by_blocks(covariance: Covariance, sites: Sites, strict: bool, progress: Progress) -> float:
    """A block Cholesky factorisation, which can be cancelled between blocks."""
    done: list[tuple[Sites, np.ndarray, Cholesky]] = []
    for start in range(0, len(sites), _BLOCK):
        block = sites.take(slice(start, start + _BLOCK))
        panel = np.empty((start, len(block)))
        for earlier, their_panel, factor in done:
            progress((start / len(sites)) ** 3)
            row = len(their_panel)
            left = covariance.between(earlier, block) - matmul(their_panel.T, panel[:row])
            panel[row : row + _BLOCK] = factor.whiten(left)
        done.append((block, panel, Cholesky.stable(covariance.matrix(block) - gram(panel))))
        if strict and done[-1][2].jitter:
            raise NotPositiveDefinite
    return sum(factor.log_det for *_, factor in done) - len(sites) * math.log(covariance.sill)


def design_kriging(covariance: Covariance, sites: Sites, progress: Progress) -> Kriging:
    """Kriging from positions alone. An unvisited place shares no serial part with the stations."""
    return Kriging(by_rank(covariance), sites, "filter", progress=progress)


def mean_variance(
    covariance: Covariance, sites: Sites, targets: np.ndarray, progress: Progress
) -> float:
    kriging = design_kriging(covariance, sites, portion(progress, 0, 0.3))
    return float(kriging.variance(targets, portion(progress, 0.3, 1)).mean())
