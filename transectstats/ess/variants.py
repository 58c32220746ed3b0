"""The other effective sample sizes of the literature."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import ConvexHull

from ..covariance import Covariance
from ..numerics.dense import Cholesky
from ..numerics.solver import Solver
from ..sites import Sites


def sample_mean_ess(solver: Solver, covariance: Covariance, count: int) -> float:
    """n^2 / (1'R1): what the plain average is worth.

    Griffith's n* = n tr(C) / (1'C1) is the same number whenever all variances are equal.
    """
    return count**2 * covariance.sill / float(solver.multiply(np.ones((count, 1))).sum())


def regression_ess(covariance: Covariance, design: np.ndarray, weights: np.ndarray) -> float:
    """Acosta's equation 12, with equal weights on columns whose mean square is one."""
    return covariance.sill * float((design * weights).sum()) / design.shape[1]


def integral_range_ess(covariance: Covariance, sites: Sites) -> float | None:
    """Lantuejoul's N: the area of the samples' hull over the integral of the correlation.

    None where either is missing: a single line, no spatial part, or a Cauchy tail.
    """
    is_area = len(sites.sides) == 2 and sites.sides[0] > 1e-6 * sites.sides[1]
    has_tail = covariance.kernel == "cauchy" and (covariance.smoothness or 0) <= 1
    if not is_area or has_tail or not covariance.partial_sill:
        return None
    if covariance.kernel == "cauchy":
        unit_integral = math.pi / ((covariance.smoothness or 0) - 1)
    else:
        log_u, step = np.linspace(-12, math.log(200), 20_001, retstep=True)
        u = np.exp(log_u)
        unit_integral = 2 * math.pi * step * float(u**2 @ covariance.shape.correlation(u))
    stretch = covariance.scale**2 * covariance.anisotropy_ratio
    integral = unit_integral * stretch * covariance.partial_sill / covariance.sill
    return float(ConvexHull(sites.xy - sites.xy[0]).volume) / integral


def lognormal_ess(covariance: Covariance, sites: Sites, order: int | None = None) -> float:
    """The ESS of exp(Z), whose correlation is (exp(cov) - 1) / (exp(var) - 1).

    An ``order`` truncates both series, which keeps the diagonal at one.
    """
    matrix = covariance.matrix(sites)
    if order is None:
        # Written so that a large variance cannot overflow.
        series = -np.exp(matrix - covariance.sill) * np.expm1(-matrix)
    else:
        series = sum(matrix**term / math.factorial(term) for term in range(1, order + 1))
    return float(Cholesky.stable(series / series[0, 0]).solve(np.ones(len(sites))).sum())
