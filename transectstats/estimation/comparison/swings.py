"""The error of a slope through yearly levels that swing, and whose swings may last some years.

About the line, a level is an AR(1) swing plus sampling error. A short series shows neither the
size nor the correlation of its swings well, and to plug in estimates gives limits that are far too
narrow. So the slope's variance is averaged over both, weighted by their restricted likelihood.
With independent swings and no sampling error, this is the t-test of a regression.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import linalg
from scipy.special import digamma, polygamma

from ...errors import TransectaError
from ...numerics.algebra import eigh, matmul

# Between one survey and the next. Their prior weight falls in a straight line, to zero at one.
_CORRELATIONS = tuple(np.arange(0.05, 0.9, 0.1).tolist())
_SIZES = (np.arange(80) + 0.5) / 80
_FREEDOMS = np.geomspace(1000, 0.5, 200)
_LOG_SPREADS = polygamma(1, _FREEDOMS / 2)


def require_correlation(correlation: float | None) -> None:
    if correlation is not None and not 0 <= correlation <= 0.99:
        raise TransectaError(
            f"The correlation between years is {correlation:g}. Give one from 0 to 0.99, or none."
        )


class Swings:
    """Of levels at ``times`` that are regressed on ``x``. A ``correlation`` of None is unknown."""

    def __init__(self, times: np.ndarray, x: np.ndarray, correlation: float | None = None) -> None:
        self.freedom = len(times) - 2
        candidates = _CORRELATIONS if correlation is None else (correlation,)
        self._prior = np.log1p(-np.array(candidates))[:, None, None]
        self._correlations, self._sizes, self._bases = _spectra(tuple(times), tuple(x), candidates)

    def scatter(self, errors: np.ndarray) -> float:
        """The mean square about the line of levels, or the sum of those of (times, k) columns."""
        return float((matmul(self._bases[0], errors) ** 2).sum()) / self.freedom

    def slope_error(
        self, weights: np.ndarray, levels: np.ndarray, noise: float, variance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The standard error and degrees of freedom of ``weights @ levels``, for each column.

        ``noise`` is the sampling variance of a level, and ``variance`` that of the slope.
        """
        squares = np.array([matmul(basis, levels) ** 2 for basis in self._bases])
        seen = max(float(squares.mean()), 1e-200)
        # Jeffreys's prior is even in the logarithm of the whole variance about the line.
        # Where that falls short of the noise, there is no swing, and the slope's error shrinks too.
        least, most = seen / 100, seen * np.exp(2 + 24 / self.freedom)
        whole = least * (most / least) ** _SIZES
        sampled = np.minimum(whole, noise)
        swing = (whole - sampled) / self._sizes.mean(axis=1)[:, None]
        spectra = swing[..., None] * self._sizes[:, None] + sampled[:, None]
        misfits = np.array([matmul(1 / each, own) for each, own in zip(spectra, squares)])
        logs = self._prior - 0.5 * (np.log(spectra).sum(axis=2)[..., None] + misfits)
        chances = np.exp(logs - logs.max(axis=(0, 1))).reshape(swing.size, -1)
        chances /= chances.sum(axis=0)
        of_swing = swing * (self._correlations @ weights @ weights)[:, None]
        of_slope = np.log(variance * sampled / (noise or 1.0) + of_swing + 1e-300)
        # Student's distribution, from the mean and the spread of the logarithm of the variance.
        centre = matmul(of_slope.ravel(), chances)
        spread = matmul((of_slope.ravel() - centre[0]) ** 2, chances) - (centre - centre[0]) ** 2
        freedom = np.interp(spread, _LOG_SPREADS, _FREEDOMS)
        return np.exp((centre - np.log(freedom / 2) + digamma(freedom / 2)) / 2), freedom


@lru_cache(maxsize=16)
def _spectra(
    times: tuple[float, ...], x: tuple[float, ...], candidates: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each correlation matrix, and its eigenvalues and vectors among the residuals."""
    residual = linalg.null_space(np.array([np.ones(len(x)), np.subtract(x, np.mean(x))]))
    matrices = np.power.outer(candidates, np.abs(np.subtract.outer(times, times)))
    found = [eigh(matmul(residual.T, matmul(each, residual))) for each in matrices]
    bases = np.array([matmul(residual, vectors).T for _, vectors in found])
    return matrices, np.array([sizes for sizes, _ in found]), bases
