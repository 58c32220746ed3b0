"""The distribution of the values, and what a model expects of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..covariance import Covariance


@dataclass(frozen=True, eq=False)
class Histogram:
    """(k,) ``counts`` between (k + 1,) evenly spaced ``edges``."""

    counts: np.ndarray
    edges: np.ndarray
    mean: float

    @classmethod
    def of(cls, values: np.ndarray) -> Histogram:
        counts, edges = np.histogram(values, int(np.clip(np.sqrt(len(values)), 5, 40)))
        return cls(counts, edges, float(values.mean()))

    def expected(self, covariance: Covariance) -> np.ndarray:
        """The counts of a normal distribution with the values' mean and the model's total sill."""
        below = ndtr((self.edges - self.mean) / np.sqrt(covariance.sill))
        return self.counts.sum() * np.diff(below)
