"""The scores of any design."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..covariance import Covariance
from ..ess.exact import sites_ess
from ..kriging import Kriging
from ..linalg import Cholesky
from ..progress import Progress, portion, silent
from ..sites import Sites
from .criteria import by_rank, followed_by
from .layout import require_scorable


@dataclass(frozen=True)
class Scores:
    """What a design will tell, known before any sample is taken.

    Attributes
    ----------
    log_det, ess : log det R and 1' R^-1 1 of the n stations' correlation matrix R.
    combined_ess : the ESS with any existing samples.
    mean_se : sqrt(sill / combined_ess), the standard error of the estimated mean.
    mean_variance : of ordinary kriging, with any existing samples; NaN with no area to average.
    jitter : the variance that had to be added to a nearly singular matrix.
    """

    n: int
    log_det: float
    ess: float
    combined_ess: float
    mean_se: float
    mean_variance: float
    jitter: float

    @property
    def warnings(self) -> tuple[str, ...]:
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
    require_scorable(len(sites))
    covariance = by_rank(covariance)
    log_det, jitter = log_determinant(covariance, sites, portion(progress, 0, 0.3))
    ess = combined = sites_ess(covariance, sites, progress=portion(progress, 0.3, 0.45))
    everything = followed_by(existing, sites)
    if existing is not None:
        combined = sites_ess(covariance, everything, progress=portion(progress, 0.45, 0.6))
    variance = math.nan
    if targets is not None:
        variance = mean_variance(covariance, everything, targets, portion(progress, 0.6, 1))
    mean_se = math.sqrt(covariance.sill / combined)
    return Scores(len(sites), log_det, ess, combined, mean_se, variance, jitter)


def log_determinant(
    covariance: Covariance, sites: Sites, progress: Progress
) -> tuple[float, float]:
    """log det R, and the jitter that it took."""
    progress(0.0)
    matrix = covariance.matrix(sites)
    progress(0.5)
    factor = Cholesky.stable(matrix)
    return factor.log_det - len(sites) * math.log(covariance.sill + factor.jitter), factor.jitter


def design_kriging(covariance: Covariance, sites: Sites, progress: Progress) -> Kriging:
    """Kriging from positions alone. An unvisited place shares no serial part with the stations."""
    return Kriging(by_rank(covariance), sites, "filter", progress=progress)


def mean_variance(
    covariance: Covariance, sites: Sites, targets: np.ndarray, progress: Progress
) -> float:
    kriging = design_kriging(covariance, sites, portion(progress, 0, 0.3))
    return float(kriging.variance(targets, portion(progress, 0.3, 1)).mean())
