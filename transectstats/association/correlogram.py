"""Model-free estimates of autocorrelation by distance class."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..covariance import make_kernel
from .bins import merge_sparse
from .pairs import PairSums


@dataclass(frozen=True)
class VariogramModel:
    """A nugget and one or two spherical parts, with sills in units of the sample variance."""

    nugget: float
    sills: tuple[float, ...]
    ranges: tuple[float, ...]

    @property
    def sill(self) -> float:
        return self.nugget + sum(self.sills)

    def correlation(self, distances: np.ndarray) -> np.ndarray:
        """The correlation of distinct samples at (k,) distances."""
        parts = make_kernel("spherical").correlation(np.divide.outer(distances, self.ranges))
        return parts @ np.array(self.sills) / self.sill


@dataclass(frozen=True, eq=False)
class Correlogram:
    """Autocorrelation of the measured variable and of its predicted values, by distance.

    Attributes
    ----------
    distances, pairs : (classes,) the mean distance and the number of pairs, empty classes apart.
    correlations : (2, classes) the estimates, for the measured and the predicted values.
    models : for ``lmr``, the two fitted models.
    """

    distances: np.ndarray
    pairs: np.ndarray
    correlations: np.ndarray
    models: tuple[VariogramModel, ...] = ()


class Classes:
    """Unions of bins. ``labels`` numbers each bin's class, in order of distance."""

    def __init__(self, sums: PairSums, labels: np.ndarray) -> None:
        self.sums = sums
        filled = np.unique(labels[sums.counts > 0])
        self.labels = np.minimum(np.searchsorted(filled, labels), len(filled) - 1)
        self._members = np.equal.outer(self.labels, np.arange(len(filled))).astype(float)
        self.counts = sums.counts @ self._members
        self.distances = self.mean(sums.lengths)

    @classmethod
    def well_filled(cls, sums: PairSums, labels: np.ndarray) -> Classes:
        """The classes, with those of few pairs joined to their neighbours."""
        return cls(sums, merge_sparse(labels, sums.counts / 2))

    def mean(self, totals: np.ndarray) -> np.ndarray:
        """The mean for a pair in each class, from (..., bins) sums over pairs."""
        return totals @ self._members / self.counts

    def moran(self) -> np.ndarray:
        """Moran's I, as (variables, classes)."""
        return self.mean(self.sums.products)

    def geary(self) -> np.ndarray:
        """Geary's c, which is Matheron's semivariance over the sample variance."""
        return self.mean(self.sums.squares - self.sums.products) * (1 - 1 / len(self.sums.xy))
