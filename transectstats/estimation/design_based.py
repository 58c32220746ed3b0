"""Means whose errors come from the differences between sampling units, and from no model.

The variances are Jolly and Hampton's (1990) for random lines, and O2 of Fewster et al. (2009) for
systematic ones.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..records.lines import line_axes
from .coverage import Coverage
from .figures import Figure, joint_freedom

_PARALLEL = 0.8  # the mean cosine of twice the angle to the common direction
_REGULAR = 0.6  # the interquartile range of the gaps, over their median; random lines have 1.6
_MOST_CHAINED = 2000


@dataclass(frozen=True, eq=False)
class Spread:
    """Contrasts whose squares add up to a variance, each keyed by the two units compared."""

    keys: np.ndarray
    contrasts: np.ndarray
    freedom: float

    @property
    def variance(self) -> float:
        return float(self.contrasts @ self.contrasts)


class UnitMeans:
    """The weight and the mean of each sampling unit, from weights of zero or more on the samples.

    With weights in proportion to effort, ``mean`` is the ratio estimator.
    """

    def __init__(
        self, coverage: Coverage, weights: np.ndarray, values: np.ndarray | None = None
    ) -> None:
        self._coverage, used = coverage, np.flatnonzero(weights > 0)
        values = coverage.values if values is None else values
        self._xy, shares = coverage.survey.sites.xy[used], weights[used] / weights[used].sum()
        self.codes, self._unit = np.unique(coverage.lines.codes[used], return_inverse=True)
        self.weights = np.bincount(self._unit, shares)
        self.means = np.bincount(self._unit, shares * values[used]) / self.weights
        self.mean = float(self.weights @ self.means)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def _arrangement(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The units' centres, their order across the ground, and the gaps in that order."""
        centres, axes = line_axes(self._unit, self._xy)
        lengths = np.bincount(self._unit) - 1
        common = lengths @ (axes @ [1, 1j]) ** 2 / max(lengths.sum(), 1)
        if abs(common) > _PARALLEL:
            angle = np.angle(common) / 2
            across = centres @ [-np.sin(angle), np.cos(angle)]
            return centres, np.argsort(across), np.diff(np.sort(across))

        def gaps(order: np.ndarray) -> np.ndarray:
            return np.linalg.norm(np.diff(centres[order], axis=0), axis=1)

        order = min(np.arange(len(self)), _chain(centres), key=lambda order: gaps(order).sum())
        return centres, order, gaps(order)

    @property
    def is_systematic(self) -> bool:
        """Whether these are lines at about equal spacing."""
        if len(self) < 3 or self._coverage.lines.kind in ("samples", "blocks"):
            return False
        low, usual, high = np.quantile(self._arrangement[2], [0.25, 0.5, 0.75])
        return bool(high - low < _REGULAR * usual and len(self._unit) > 2 * len(self))

    def spread(self, kind: str) -> Spread:
        """By a ``random`` or a ``systematic`` design, or from each unit's ``nearest`` neighbour."""
        count, weights, means = len(self), self.weights, self.means
        first = second = np.arange(count)
        if kind == "random":
            contrasts = np.sqrt(count / (count - 1)) * weights * (means - self.mean)
        elif kind == "systematic":
            order = self._arrangement[1]
            first, second = np.sort([order[:-1], order[1:]], axis=0)
            harmonic = weights[first] * weights[second] / (weights[first] + weights[second])
            contrasts = np.sqrt(2 * count / (count - 1)) * harmonic * (means[first] - means[second])
        else:
            centres = self._arrangement[0]
            two = cKDTree(centres).query(centres, 2)[1]
            second = np.where(two[:, 0] == first, two[:, 1], two[:, 0])
            contrasts = weights * (means - means[second]) / np.sqrt(2)
        return Spread(
            np.column_stack([self.codes[first], self.codes[second]]), contrasts, count - 1
        )

    def local_spread(self) -> Spread:
        """For weights that follow the ground, which leave only differences between neighbours."""
        spread = self.spread("systematic" if self.is_systematic else "nearest")
        return replace(
            spread, freedom=min(spread.freedom, max(1 / (self.weights**2).sum() - 1, 1.0))
        )

    def figure(self, spread: Spread) -> Figure:
        coverage = self._coverage
        figure = Figure.within(coverage.bounds, self.mean, spread.variance, spread.freedom)
        if self.means.any() or coverage.bounds.lower != 0:
            return figure
        # Nothing was found here. By the rule of three, 3 units in k might hold what others do.
        found = UnitMeans(coverage, coverage.effort).means
        usual = found[found > 0].mean() if found.any() else 0.0
        return replace(figure, upper=float(usual * min(3 / len(self), 1.0)))


def joined(spreads: Sequence[Spread], shares: Sequence[float]) -> tuple[float, float]:
    """The variance and degrees of freedom of a weighted sum of strata.

    A line that crosses several strata errs alike in all, so its contrasts add before squaring.
    """
    sums: dict[tuple[int, ...], float] = defaultdict(float)
    for spread, share in zip(spreads, shares):
        for key, contrast in zip(map(tuple, spread.keys.tolist()), spread.contrasts.tolist()):
            sums[key] += share * contrast
    parts = [share**2 * spread.variance for spread, share in zip(spreads, shares)]
    freedom = joint_freedom(parts, [spread.freedom for spread in spreads])
    units = len({code for key in sums for code in key})
    return sum(contrast**2 for contrast in sums.values()), min(freedom, units - 1)


def _chain(centres: np.ndarray) -> np.ndarray:
    """From the outermost point, always on to the nearest that is left."""
    if len(centres) > _MOST_CHAINED:
        return cKDTree(centres, leafsize=1).indices
    order = [int(np.linalg.norm(centres - centres.mean(axis=0), axis=1).argmax())]
    passed = np.zeros(len(centres))
    while len(order) < len(centres):
        passed[order[-1]] = np.inf
        order.append(int((np.linalg.norm(centres - centres[order[-1]], axis=1) + passed).argmin()))
    return np.array(order)
