"""The kriging equations for one set of samples: the whole survey, or one patch of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas
from scipy.spatial import cKDTree

from ..covariance import Covariance
from ..numerics.algebra import gram, matmul
from ..numerics.dense import Cholesky
from ..numerics.solver import TrendFit
from ..progress import Progress, silent
from ..sites import Sites
from ..threads import in_threads

_ENTRIES_AT_ONCE = 2_000_000
_ENTRIES_IN_CACHE = 100_000
_MANY_TARGETS = 10_000
_LARGE_NUGGET = 0.1  # of the sill
# Products of smaller numbers would be subnormal in single precision, which is very slow.
_TINY = 1e-17


def target_covariance(
    covariance: Covariance, xy: np.ndarray, times: Sites | None, samples: Sites
) -> np.ndarray:
    """(targets, samples) covariances. Targets share the serial part only if given ``times``."""
    shared = covariance.spatial(xy, samples.xy)
    if times is not None:
        # Many targets take their time from the same sample.
        _, first, source = np.unique(times.rank, return_index=True, return_inverse=True)
        shared += covariance.serial(times.take(first), samples).take(source, axis=0)
    return shared


@dataclass(frozen=True, eq=False)
class Equations:
    """Samples as residuals from the whole survey's trend, and how targets relate to them."""

    covariance: Covariance
    sites: Sites
    design: np.ndarray
    residuals: np.ndarray
    trend: TrendFit
    takes_nearest_time: bool

    def take(self, index: np.ndarray) -> Equations:
        sites, design = self.sites.take(index), self.design[index]
        return replace(self, sites=sites, design=design, residuals=self.residuals[index])

    def times(self, xy: np.ndarray) -> Sites | None:
        """The sample whose time each target takes, or None if the serial part is filtered."""
        return self.sites.take(self._tree.query(xy)[1]) if self.takes_nearest_time else None

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.sites.xy, balanced_tree=False)


class System:
    """Kriging of the residuals, plus the uncertainty of the trend.

    With all the samples this is ordinary or universal kriging exactly.
    """

    def __init__(self, equations: Equations, factor: Cholesky | None = None) -> None:
        self._covariance, self._sites = equations.covariance, equations.sites
        self._trend = equations.trend
        factor = factor or Cholesky.stable(self._covariance.matrix(self._sites))
        self._whitener = factor.inverse_lower() * np.sqrt(self._covariance.sill)
        self._dual = factor.solve(np.column_stack([equations.residuals, equations.design]))

    def predict(
        self, xy: np.ndarray, times: Sites | None, design: np.ndarray, progress: Progress = silent
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a new observation at each target."""
        mean, variance, sill = np.empty(len(xy)), np.empty(len(xy)), self._covariance.sill
        # Most of a map's time is the product below. A large nugget keeps the variance well above
        # the rounding of single precision, which is all that a raster stores.
        is_single = len(xy) >= _MANY_TARGETS and self._covariance.nugget > _LARGE_NUGGET * sill
        rows = max(_ENTRIES_AT_ONCE // len(self._sites), 256)
        for first in range(0, len(xy), rows):
            progress(first / len(xy))
            part = slice(first, first + rows)
            mean[part], white, unmet = self._terms(
                xy[part], times and times.take(part), design[part], is_single
            )
            explained = np.einsum("ij,ij->i", white, white).astype(float)
            variance[part] = sill * (1 - explained) + self._trend.variance_of(unmet)
        return mean, np.maximum(variance, 0.0)

    def signal_covariance(self, xy: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The covariance of the errors in trend plus spatial part, between all the targets."""
        _, white, unmet = self._terms(xy, None, design, is_single=False)
        explained = self._covariance.sill * gram(white.T)
        return (
            self._covariance.spatial(xy, xy) - explained + unmet @ self._trend.covariance @ unmet.T
        )

    @cached_property
    def _single_whitener(self) -> np.ndarray:
        return np.where(np.abs(self._whitener) > _TINY, self._whitener, 0).astype(np.float32, "F")

    def _terms(
        self, xy: np.ndarray, times: Sites | None, design: np.ndarray, is_single: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The prediction, the whitened correlations, and the trend that the weights leave unmet."""
        whitener = self._single_whitener if is_single else self._whitener
        correlation = np.empty((len(xy), len(self._sites)), whitener.dtype)
        projected = np.empty((len(xy), self._dual.shape[1]))
        rows = max(_ENTRIES_IN_CACHE // len(self._sites), 32)

        def fill(first: int) -> None:
            part = slice(first, first + rows)
            shared = target_covariance(
                self._covariance, xy[part], times and times.take(part), self._sites
            )
            projected[part] = matmul(shared, self._dual)
            np.multiply(shared, 1 / self._covariance.sill, out=correlation[part])
            correlation[part] += _TINY

        in_threads(fill, range(0, len(xy), rows))
        multiply = blas.strmm if is_single else blas.dtrmm
        white = multiply(1.0, whitener, correlation.T, lower=True, overwrite_b=True).T
        return design @ self._trend.coefficients + projected[:, 0], white, design - projected[:, 1:]
