"""The ways to estimate autocorrelation, each of which gives a variant of the test."""

from __future__ import annotations

import numpy as np

from ..progress import Progress, silent
from .correlogram import Classes, Correlogram, VariogramModel
from .lmr import Regionalisation
from .pairs import PairSums
from .traces import binned_ess

# Moran's I in every bin that has enough pairs: the default, and the check on the others.
FINE = "fine"
# As a share of the largest distance.
_ALWAYS_KEPT = 0.1


class Autocorrelation:
    """One variant's estimates for every variable of the pair sums."""

    def __init__(self, sums: PairSums, variant: str, progress: Progress = silent) -> None:
        self._classes = classes = _classes(sums, variant)
        self._by_class = classes.moran() if variant in ("moran", FINE) else 1 - classes.geary()
        if variant in ("matheron", "geary"):
            self._by_class = _with_level_tail(self._by_class, classes)
        self._by_bin = self._by_class[:, classes.labels]
        self._models: list[VariogramModel] = []
        if variant == "lmr":
            fitter = Regionalisation(classes)
            for row, correlations in enumerate(self._by_class):
                progress(row / len(self._by_class))
                self._models.append(fitter.fit(1 - correlations))
                self._by_bin[row] = self._models[-1].correlation(sums.distances)

    def ess(self, first: int = 0, second: int = 1) -> float:
        """The effective sample size of the correlation between two of the variables."""
        return binned_ess(self._classes.sums, self._by_bin[first], self._by_bin[second])

    def correlogram(self) -> Correlogram:
        classes = self._classes
        return Correlogram(
            classes.distances, np.rint(classes.counts / 2), self._by_class, tuple(self._models)
        )


def _with_level_tail(correlations: np.ndarray, classes: Classes) -> np.ndarray:
    """Pool all classes from the first distant one in which the correlation is not positive.

    A variogram's long lags follow the values at the edge of the survey, and their noise would
    rule the effective sample size.
    """
    distant = classes.distances > _ALWAYS_KEPT * classes.sums.bins.largest
    ended = np.logical_or.accumulate(distant & (correlations <= 0), axis=1)
    pairs = ended * classes.counts
    level = (pairs * correlations).sum(axis=1) / np.maximum(pairs.sum(axis=1), 1.0)
    return np.where(ended, level[:, None], correlations)


def _classes(sums: PairSums, variant: str) -> Classes:
    bins = sums.bins
    if variant == FINE:
        return Classes.well_filled(sums, np.arange(len(bins)))
    if variant == "moran":
        return Classes(sums, bins.equal_classes())
    labels = bins.equal_classes() if variant == "geary" else bins.half_classes()
    return Classes.well_filled(sums, bins.split_first(labels))
