"""The error that a design will leave in the mean of an area."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..covariance import Covariance
from ..geometry import contains
from ..kriging.block import block_variance
from ..numerics.dense import Cholesky
from ..numerics.products import direct_spatial_sums
from ..progress import Progress, portion, silent
from ..sites import Sites
from .criteria import by_rank, followed_by
from .region import Region

# Counts with no common factor, so that the two lattices lie differently everywhere.
FINE, COARSE = (3001, 3499), (701, 809)
_MOST_DENSE, _NODES_FOR_MANY = 4200, 60_013


class AreaError:
    """The standard error of block kriging over a region, with any existing samples.

    A lattice stands for the area with an error of its own, which would add to the design's. So the
    variance is taken as the product of the errors against two lattices, in which theirs cancel.
    The serial part is noise in the samples.
    """

    def __init__(
        self,
        covariance: Covariance,
        region: Region,
        counts: tuple[int, int] = FINE,
        progress: Progress = silent,
    ) -> None:
        self._covariance, self._region = by_rank(covariance), region
        self._nodes = [region.points(count) for count in counts]
        self._weights = [_spreads_at(region, xy) / len(xy) for xy in self._nodes]
        self._among = self._weights[0] @ self._sums(self._nodes[0], 1, progress)

    def __call__(self, sites: Sites, progress: Progress = silent, samples: float = 1.0) -> float:
        """Each station may stand for the mean of several ``samples``."""
        sites, covariance = followed_by(self._region.existing, sites), self._covariance
        still, level = portion(progress, 0, 0), float(np.mean([w.sum() for w in self._weights]))
        if len(sites) > _MOST_DENSE:
            nodes = self._region.points(_NODES_FOR_MANY)
            return level * math.sqrt(block_variance(covariance, sites, nodes, progress=progress))
        if samples != 1:
            covariance = replace(covariance.without_serial(), nugget=covariance.nugget / samples)
        shared = (self._sums(sites.xy, 0, still) + self._sums(sites.xy, 1, still)) / 2
        factor = Cholesky.stable(covariance.matrix(sites))
        progress(0.9)
        white, ones = factor.whiten(shared), factor.whiten(np.ones(len(sites)))
        variance = self._among - white @ white + (level - ones @ white) ** 2 / (ones @ ones)
        # Rounding and the lattices leave a floor, below which no error can be promised.
        return math.sqrt(max(float(variance), 1e-8 * covariance.sill))

    def _sums(self, xy: np.ndarray, lattice: int, progress: Progress) -> np.ndarray:
        nodes, weights = self._nodes[lattice], self._weights[lattice]
        return direct_spatial_sums(self._covariance, xy, nodes, weights, progress)


def _spreads_at(region: Region, xy: np.ndarray) -> np.ndarray:
    spreads = np.ones(len(xy))
    for stratum in region.strata:
        if stratum.spread != 1:
            spreads[contains(stratum.area, xy)] = stratum.spread
    return spreads
