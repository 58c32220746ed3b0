"""The criteria as losses of the stations' positions, with analytic gradients."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from ..covariance import Covariance
from ..numerics.algebra import gram, matmul
from ..numerics.dense import JITTER, Cholesky
from ..progress import Progress, silent
from ..sites import Sites
from .plane import as_complex, as_xy, counting

# A value, and its gradient on demand: most of the cost, and wasted on a step that is refused.
Loss = tuple[float, Callable[[], np.ndarray]]

# Ranks between an earlier survey and the new one, over which any serial correlation dies out.
_BETWEEN_SURVEYS = 50_000
_MOST_EXISTING = 1000


def by_rank(covariance: Covariance) -> Covariance:
    """Planned stations have no times, so each is taken one time step after the last."""
    return replace(covariance, lag="rank")


def followed_by(existing: Sites | None, sites: Sites) -> Sites:
    """The earlier samples, if any, and then the new ones."""
    if existing is None:
        return sites
    codes = [
        np.zeros(len(part), dtype=int) if part.transect is None else part.transect
        for part in (existing, sites)
    ]
    return Sites(
        np.concatenate([existing.xy, sites.xy]),
        np.concatenate([existing.rank, sites.rank + existing.rank.max() + _BETWEEN_SURVEYS]),
        np.concatenate([codes[0], codes[1] + codes[0].max() + 1]),
    )


def thinned(existing: Sites | None, most: int = _MOST_EXISTING) -> Sites | None:
    """At most so many of the earlier samples, one to a cell, to stand in for them all."""
    if existing is None or len(existing) <= most:
        return existing
    cell = existing.diameter / (10 * most) or 1.0
    while True:
        kept = np.unique(as_complex(existing.xy // cell), return_index=True)[1]
        if len(kept) <= most:
            return existing.take(np.sort(kept))
        cell *= 1.3


class Criterion:
    """-log det R; or, given (g, 2) ``targets``, n log(mean kriging variance) over them.

    With ``of_mean`` that variance is the one of the targets' mean.
    It is called with (transects, stations) complex points, which are visited row by row.
    The gradient is complex too: d/dx + i d/dy.
    """

    def __init__(
        self,
        covariance: Covariance,
        shape: tuple[int, int],
        existing: Sites | None = None,
        targets: np.ndarray | None = None,
        progress: Progress = silent,
        of_mean: bool = False,
    ) -> None:
        self._covariance, self._progress = covariance, progress
        self._share = covariance.partial_sill / covariance.sill
        self._count = shape[0] * shape[1]
        transect = counting(np.full(shape[0], shape[1]))[0]
        sites = followed_by(existing, Sites.in_order(np.zeros((self._count, 2)), transect))
        self._earlier = covariance.reduced(sites.xy[: -self._count])
        self._targets = None if targets is None else covariance.reduced(targets)
        self._among: float | None = None
        if of_mean and self._targets is not None:
            self._among = float(self._correlation(cdist(self._targets, self._targets)).mean())
        self._serial = None
        if covariance.serial_variance:
            self._serial = by_rank(covariance).serial(sites, sites) / covariance.sill

    @property
    def work(self) -> float:
        """Roughly the multiplications in one value and gradient."""
        n = len(self._earlier) + self._count
        targets = 0 if self._targets is None else len(self._targets)
        return n * (n + 800.0) * (n + 2 * targets) + 5e7

    def __call__(self, points: np.ndarray) -> Loss:
        new = self._covariance.reduced(as_xy(points.ravel()))
        places = np.concatenate([self._earlier, new])
        apart = cdist(places, places)
        matrix = self._correlation(apart)
        if self._serial is not None:
            matrix += self._serial
        # The constant jitter keeps the loss smooth where the matrix is nearly singular.
        np.fill_diagonal(matrix, 1 + JITTER)
        self._progress(0.0)
        factor = Cholesky(matrix, overwrite=True)
        self._progress(0.0)
        if self._targets is None:
            value = -factor.log_det

            def reduced_gradient() -> np.ndarray:
                return -2 * self._pull(self._inverse(factor), apart, places, places)
        else:
            value, reduced_gradient = self._mean_variance(factor, apart, places, self._targets)

        def gradient() -> np.ndarray:
            in_metres = reduced_gradient() @ self._covariance.reduced(np.eye(2)).T
            return as_complex(in_metres).reshape(points.shape)

        return value, gradient

    def _mean_variance(
        self, factor: Cholesky, apart: np.ndarray, places: np.ndarray, targets: np.ndarray
    ) -> Loss:
        """With kriging weights w, the variance moves by w' dR w - 2 w' dr."""
        away = cdist(targets, places).T
        shared, own = self._correlation(away), 1.0
        if self._among is not None:
            shared, own = shared.mean(axis=1, keepdims=True), self._among
        white, ones = factor.whiten(shared), factor.whiten(np.ones(len(places)))
        unexplained = 1 - matmul(ones, white)
        multiplier = unexplained / (ones @ ones)
        variance = max(own + JITTER - np.mean((white**2).sum(0) - unexplained * multiplier), JITTER)

        def gradient() -> np.ndarray:
            self._progress(0.0)
            weights = factor.solve_whitened(white + np.outer(ones, multiplier))
            among = self._pull(gram(weights.T), apart, places, places)
            pull = among / weights.shape[1] - self._pull(
                weights / len(targets), away, places, targets
            )
            return 2 * self._count / variance * pull

        return self._count * float(np.log(variance)), gradient

    def _inverse(self, factor: Cholesky) -> np.ndarray:
        """In two halves, since the whole can take longer than a cancel should."""
        half = factor.inverse_lower()
        self._progress(0.0)
        triangle = lapack.dlauum(half, lower=True, overwrite_c=True)[0]
        self._progress(0.0)
        return triangle + np.tril(triangle, -1).T

    def _correlation(self, distances: np.ndarray) -> np.ndarray:
        correlation = self._covariance.shape.correlation(distances)
        correlation *= self._share
        return correlation

    def _pull(
        self, weights: np.ndarray, distances: np.ndarray, places: np.ndarray, others: np.ndarray
    ) -> np.ndarray:
        """The gradient of sum_j weights_ij correlation_ij in the place of each new station i."""
        self._progress(0.0)
        new = slice(-self._count, None)
        rates = weights[new] * self._covariance.shape.slope(distances[new])
        rates /= np.maximum(distances[new], 1e-12) ** 2
        rates[distances[new] == 0] = 0
        return self._share * (
            matmul(rates, others) - rates.sum(axis=1, keepdims=True) * places[new]
        )
