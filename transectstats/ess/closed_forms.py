"""Effective sample sizes with a formula, after Vallejos and Osorio (2014), section 3."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import gammaln

from ..errors import TransectaError
from ..numerics.algebra import eigh

# How far rounding, in a file of eight decimals say, may take a matrix from being a correlation.
_ROUNDING = 1e-8


def intraclass_ess(n: int, rho: float) -> float:
    """ESS of n samples of which every two have correlation rho: n / (1 + (n - 1) rho)."""
    _require_count(n)
    if not (-1 <= rho <= 1 and 1 + (n - 1) * rho > 0):
        raise TransectaError(
            f"{n} samples cannot all have correlation {rho:g} with each other. "
            f"Give a value above {-1 / max(n - 1, 1):.4g} and at most 1."
        )
    return n / (1 + (n - 1) * rho)


def ar1_ess(n: int, rho: float) -> float:
    """ESS of n evenly spaced samples with correlation rho^lag: 1 + (n - 1)(1 - rho)/(1 + rho)."""
    _require_count(n)
    return 1 + (n - 1) * (jacobi_ess([rho]) - 1)


def jacobi_ess(correlations: Any) -> float:
    """ESS of a Markov chain of n samples, from the (n - 1,) correlations of successive ones.

    Each sample after the first adds (1 - rho) / (1 + rho).
    """
    rho = _numbers(correlations, "correlations").ravel()
    outside = rho[(rho <= -1) | (rho > 1)]
    if outside.size:
        raise TransectaError(
            f"A correlation of {outside[0]:g} was given. Give values above -1 and at most 1."
        )
    return 1 + float(((1 - rho) / (1 + rho)).sum())


def matrix_ess(correlation: Any) -> float:
    """1' R^+ 1 for any (n, n) correlation matrix R, with R^+ its pseudo-inverse.

    Exact copies of a sample count once. Where some weighted mean of the samples has no variance
    at all, as with two of correlation -1, the mean is known exactly and the result is infinite.
    """
    matrix = _numbers(correlation, "correlation matrix")
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise TransectaError(f"The correlation matrix has shape {matrix.shape}. Give a square one.")
    if max(np.abs(matrix - matrix.T).max(), np.abs(matrix.diagonal() - 1).max()) > _ROUNDING:
        raise TransectaError(
            "A correlation matrix is symmetric with ones on its diagonal, and this one is not. "
            "If it holds covariances, divide each by the two standard deviations."
        )
    variances, directions = eigh(matrix)
    if variances[0] < -_ROUNDING * len(matrix):
        raise TransectaError(
            f"The matrix has the negative eigenvalue {variances[0]:.3g}, so no samples can have "
            "these correlations. Take them from a covariance model."
        )
    loadings = directions.sum(axis=0) ** 2
    # A negative eigenvalue shows the size of the noise in the positive ones.
    noise = max(len(matrix) * np.finfo(float).eps * variances[-1], -10 * variances[0])
    kept = variances > noise
    if loadings[~kept].sum() > math.sqrt(noise) * len(matrix):
        return math.inf
    return float((loadings[kept] / variances[kept]).sum())


def student_t_factor(n: int, degrees_of_freedom: float) -> float:
    """What ESS is multiplied by when the n samples are jointly Student t: (v + n)/(v + n + 2).

    The factor compares two distributions with the same scale matrix, not the same variance.
    """
    _require_count(n)
    if not degrees_of_freedom > 0:
        raise TransectaError(
            f"The degrees of freedom are {degrees_of_freedom:g}. Give a value above zero."
        )
    return 1 - 2 / (degrees_of_freedom + n + 2)


def power_exponential_factor(n: int, shape: float) -> float:
    """What ESS is multiplied by when the density of n samples falls as exp(-u^shape / 2).

    With u the squared Mahalanobis distance and s the shape, the factor is
    4 s^2 Gamma((n - 2)/(2 s) + 2) / (n 2^(1/s) Gamma(n/(2 s))). Equation 16 of the paper lacks the
    4/n that makes it 1 for the normal distribution, s = 1. The factor compares distributions with
    the same scale matrix, not the same variance, so it moves far from 1 as n grows.
    """
    _require_count(n)
    smallest = 0.25 if n == 1 else 0.0
    if not smallest < shape < math.inf:
        raise TransectaError(f"The shape is {shape:g}. Give a value above {smallest:g}.")
    gammas = gammaln((n - 2) / (2 * shape) + 2) - gammaln(n / (2 * shape))
    return 4 * shape**2 / n * math.exp(gammas - math.log(2) / shape)


def _require_count(n: int) -> None:
    if not (1 <= n < math.inf and n == int(n)):
        raise TransectaError(f"The number of samples is {n}. Give a whole number of 1 or more.")


def _numbers(values: Any, what: str) -> np.ndarray:
    refusal = TransectaError(f"The {what} must hold finite numbers only. Check for gaps and text.")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise refusal from None
    if not np.isfinite(array).all():
        raise refusal
    return array
