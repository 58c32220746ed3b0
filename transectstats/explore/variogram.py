"""Empirical variograms, and what a model expects of the same pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..choices import DEFAULT_SEED, ESTIMATORS, require_choice
from ..covariance import Covariance
from ..errors import TransectaError
from ..sites import Sites

DEFAULT_CLASSES = 15
BEARINGS = (0, 45, 90, 135)
_MOST_PAIRS = 3_000_000
_EXAMPLES_A_CLASS = 400


@dataclass(frozen=True, eq=False)
class Variogram:
    """For each class that has pairs: their mean distance, semivariance and number."""

    distance: np.ndarray
    semivariance: np.ndarray
    pairs: np.ndarray
    _examples: tuple[Sites, Sites, np.ndarray]

    def expected(self, covariance: Covariance) -> np.ndarray:
        """The model's mean semivariance in each class, serial part and anisotropy included."""
        first, second, classes = self._examples
        halves = covariance.sill - covariance.paired(first, second)
        return np.bincount(classes, halves) / np.bincount(classes)


class Pairs:
    """The pairs of samples within a cutoff, by default a third of the survey's diameter.

    Where there would be millions, they are those of a seeded random subset of the samples.
    """

    def __init__(
        self,
        sites: Sites,
        values: np.ndarray,
        cutoff: float | None = None,
        classes: int = DEFAULT_CLASSES,
    ) -> None:
        self.cutoff = sites.diameter / 3 if cutoff is None else cutoff
        if not self.cutoff > 0 or not 2 <= classes <= 1000:
            raise TransectaError(
                "A variogram needs samples at different places, a largest distance above zero, "
                "and from 2 to 1,000 classes."
            )
        self._sites, self.classes = sites, classes
        kept = _affordable_subset(sites.xy, self.cutoff)
        found = cKDTree(sites.xy[kept]).query_pairs(self.cutoff, output_type="ndarray")
        self._first, self._second = kept[found[:, 0]], kept[found[:, 1]]
        self.is_subset = len(kept) < len(sites)
        self._offsets = sites.xy.take(self._first, axis=0) - sites.xy.take(self._second, axis=0)
        self._distance = np.sqrt(np.einsum("ij,ij->i", self._offsets, self._offsets))
        self._difference = np.abs(values[self._first] - values[self._second])
        # A class includes its upper limit, and rounding must not split a grid's equal distances.
        place = np.ceil(self._distance * (classes / self.cutoff) - 1e-9) - 1
        self.distance_class = np.clip(place, 0, classes - 1).astype(np.intp)

    def direction_class(self) -> np.ndarray:
        """For each pair, the index of the nearest of ``BEARINGS``."""
        bearing = np.arctan2(self._offsets[:, 0], self._offsets[:, -1])
        return np.rint(bearing / (np.pi / 4)).astype(np.int8) % 4

    def lag_class(self) -> np.ndarray:
        """0 for consecutive samples, then one more for each doubling of the lag, up to 7."""
        lags = np.abs(self._sites.rank[self._first] - self._sites.rank[self._second])
        return np.minimum(np.ceil(np.log2(np.maximum(lags, 1))), 7).astype(np.intp)

    def same_transect(self) -> np.ndarray:
        transect = np.asarray(self._sites.transect)
        return transect[self._first] == transect[self._second]

    def variogram(
        self,
        estimator: str = "classical",
        where: np.ndarray | None = None,
        classes: np.ndarray | None = None,
    ) -> Variogram:
        """Matheron's estimator, or Cressie and Hawkins's ``robust`` one.

        ``where`` selects pairs, and ``classes`` replaces the grouping by distance.
        """
        require_choice("variogram estimator", estimator, ESTIMATORS)
        chosen = slice(None) if where is None else np.flatnonzero(where)
        raw = (self.distance_class if classes is None else classes)[chosen]
        sizes = np.bincount(raw)
        count = sizes[sizes > 0]

        def means(of: np.ndarray) -> np.ndarray:
            return np.bincount(raw, of)[sizes > 0] / count

        if estimator == "classical":
            semivariance = means(self._difference[chosen] ** 2) / 2
        else:
            root = means(np.sqrt(self._difference[chosen]))
            semivariance = root**4 / (2 * (0.457 + 0.494 / count))
        chance = np.random.default_rng(DEFAULT_SEED).random(len(raw))
        shown = np.flatnonzero(chance * sizes[raw] < _EXAMPLES_A_CLASS)
        pairs = shown if isinstance(chosen, slice) else chosen[shown]
        first, second = (self._sites.take(ends[pairs]) for ends in (self._first, self._second))
        examples = first, second, (np.cumsum(sizes > 0) - 1)[raw[shown]]
        return Variogram(means(self._distance[chosen]), semivariance, count, examples)


def _affordable_subset(xy: np.ndarray, cutoff: float) -> np.ndarray:
    shuffled = np.random.default_rng(DEFAULT_SEED).permutation(len(xy))
    probes, among = xy[shuffled[:300]], xy[shuffled[-50_000:]]
    near = cKDTree(among).query_ball_point(probes, cutoff, return_length=True).mean() / len(among)
    return np.sort(shuffled[: int(np.sqrt(2 * _MOST_PAIRS / max(near, 1e-12)))])
