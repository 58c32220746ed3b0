"""The Matern correlation for any smoothness.

Bessel functions cost ten times the rest of a likelihood, so the curve is tabulated once for
each smoothness, as a cubic Hermite spline in log(u) that is good to 1e-11.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammaln, kve

_LOG_FIRST, _LOG_LAST, _PIECES = -28.0, 5.3, 8192
_STEP = (_LOG_LAST - _LOG_FIRST) / _PIECES


def _bessel_term(u: np.ndarray, kappa: float, lowered: int) -> np.ndarray:
    """u^(kappa + lowered) K_(kappa - lowered)(u), normalised as the correlation is."""
    logarithm = (kappa + lowered) * np.log(u) - u - (kappa - 1) * np.log(2) - gammaln(kappa)
    return np.exp(logarithm + np.log(kve(kappa - lowered, u)))


@lru_cache(maxsize=32)
def _table(kappa: float, order: int) -> np.ndarray:
    """Cubic coefficients of each piece, for the correlation (order 0) or its slope (1)."""
    u = np.exp(np.linspace(_LOG_FIRST, _LOG_LAST, _PIECES + 1))
    value, next_term = _bessel_term(u, kappa, order), _bessel_term(u, kappa, order + 1)
    change = _STEP * (2 * order * value - next_term)
    rise = np.diff(value)
    left, right = change[:-1], change[1:]
    return np.array([left + right - 2 * rise, 3 * rise - 2 * left - right, left, value[:-1]])


def _interpolate(u: np.ndarray, table: np.ndarray, at_zero: float) -> np.ndarray:
    place = (np.log(np.clip(u, np.exp(_LOG_FIRST), np.exp(_LOG_LAST))) - _LOG_FIRST) / _STEP
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    place -= piece
    result = table[0].take(piece)
    for coefficients in table[1:]:
        result *= place
        result += coefficients.take(piece)
    return np.where(u > 0, result, at_zero)


def matern_correlation(u: np.ndarray, kappa: float) -> np.ndarray:
    """u^kappa K_kappa(u) / (2^(kappa - 1) Gamma(kappa))."""
    return _interpolate(u, _table(kappa, 0), 1.0)


def matern_slope(u: np.ndarray, kappa: float) -> np.ndarray:
    """The derivative of the correlation in log(scale)."""
    return _interpolate(u, _table(kappa, 1), 0.0)
