"""Autocorrelation of ARMA processes: x_t = sum ar_i x_(t-i) + e_t + sum ma_j e_(t-j).

Complex coefficients pass through, which gives derivatives exact to rounding by a complex step.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_banded

# The recursion stops where it has decayed this far: subnormal numbers slow every later product.
_NEGLIGIBLE_LOG = -100.0


def is_stable(coefficients: Sequence[float]) -> bool:
    """Whether 1 - sum c_i z^i has all its roots outside the unit circle."""
    return bool(np.all(np.abs(np.roots([1.0, *(-c for c in coefficients)])) < 1))


def from_partial(partial: np.ndarray) -> np.ndarray:
    """Coefficients from partial autocorrelations; any in (-1, 1) give a stable polynomial."""
    coefficients = partial[:0]
    for value in partial:
        coefficients = np.append(coefficients - value * coefficients[::-1], value)
    return coefficients


def to_partial(coefficients: Sequence[float]) -> np.ndarray:
    """The inverse of ``from_partial``."""
    remaining = np.array(coefficients, dtype=float)
    partial = remaining.copy()
    for last in range(len(remaining) - 1, -1, -1):
        partial[last] = value = remaining[last]
        remaining = (remaining[:last] + value * remaining[:last][::-1]) / (1 - value * value)
    return partial


def _autoregress(ar: np.ndarray, forcing: np.ndarray) -> np.ndarray:
    """Run x_t = sum ar_i x_(t-i) + forcing_t, as a banded solve."""
    if not len(ar) or len(forcing) == 1:
        return forcing
    bands = np.repeat(np.append(1, -ar)[:, None], len(forcing), axis=1)
    return solve_banded((len(ar), 0), bands, forcing)


def table_size(lags: np.ndarray) -> int:
    """Enough entries for the lags, rounded up so that many calls share one table."""
    return 1 << 2 * ((int(np.max(lags, initial=1)).bit_length() + 1) // 2)


def _lasting(slowest: float, order: int) -> int:
    """How many lags it takes the slowest root to die away."""
    return int(order + 2 + _NEGLIGIBLE_LOG / np.log(max(slowest, 1e-9)))


def autocorrelation(ar: np.ndarray, ma: np.ndarray, count: int) -> np.ndarray:
    """The autocorrelation at lags 0 to ``count - 1``, from the difference equations."""
    p, q = len(ar), len(ma)
    kind = np.result_type(ar, ma, float)
    correlation = np.zeros(count, dtype=kind)
    if (p, q) == (1, 0):  # the usual case, which a fit asks for hundreds of times
        powers = correlation[: _lasting(abs(ar[0].real), 1)]
        powers[0], powers[1:] = 1, np.full(len(powers) - 1, ar[0]).cumprod()
        return correlation
    theta = np.append(1, ma).astype(kind)
    impulse = _autoregress(ar, theta)
    forcing = np.zeros(max(count, p + 1, q + 1), dtype=kind)
    forcing[: q + 1] = [theta[k:] @ impulse[: q + 1 - k] for k in range(q + 1)]

    system = np.eye(p + 1, dtype=kind)
    for k in range(p + 1):
        np.subtract.at(system[k], np.abs(k - np.arange(1, p + 1)), ar)
    first = np.linalg.solve(system, forcing[: p + 1])
    # The forcing that makes the recursion, started from rest, pass through those first lags.
    forcing[: p + 1] = np.convolve(first, np.append(1, -ar))[: p + 1]
    slowest = np.abs(np.roots(np.append(1, -ar.real))).max(initial=0)
    alive = min(count, _lasting(slowest, p + q))
    correlation[:alive] = _autoregress(ar, forcing[: max(alive, p + 1)])[:alive] / first[0]
    return correlation
