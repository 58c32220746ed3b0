"""The kriging equations for one set of samples: the whole survey, or one patch of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import blas
from scipy.spatial import cKDTree

from ..covariance import Covariance
from ..linalg import Cholesky
from ..progress import Progress, silent
from ..sites import Sites
from ..solver import TrendFit

_ENTRIES_AT_ONCE = 500_000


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
        self._whitener = factor.inverse_lower()
        self._dual = factor.solve(np.column_stack([equations.residuals, equations.design]))

    def predict(
        self, xy: np.ndarray, times: Sites | None, design: np.ndarray, progress: Progress = silent
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and variance of a new observation at each target."""
        mean, variance = np.empty(len(xy)), np.empty(len(xy))
        rows = max(_ENTRIES_AT_ONCE // len(self._sites), 256)
        for first in range(0, len(xy), rows):
            progress(first / len(xy))
            part = slice(first, first + rows)
            mean[part], white, unmet = self._terms(
                xy[part], times and times.take(part), design[part]
            )
            from_trend = self._trend.variance_of(unmet)
            variance[part] = (
                self._covariance.sill - np.einsum("ij,ij->i", white, white) + from_trend
            )
        return mean, np.maximum(variance, 0.0)

    def signal_covariance(self, xy: np.ndarray, design: np.ndarray) -> np.ndarray:
        """The covariance of the errors in trend plus spatial part, between all the targets."""
        _, white, unmet = self._terms(xy, None, design)
        from_trend = unmet @ self._trend.covariance @ unmet.T
        return self._covariance.spatial(xy, xy) - white @ white.T + from_trend

    def _terms(
        self, xy: np.ndarray, times: Sites | None, design: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The prediction, the whitened covariances, and the trend that the weights leave unmet."""
        shared = target_covariance(self._covariance, xy, times, self._sites)
        projected = shared @ self._dual
        white = blas.dtrmm(1.0, self._whitener, shared.T, lower=True, overwrite_b=True).T
        return design @ self._trend.coefficients + projected[:, 0], white, design - projected[:, 1:]
