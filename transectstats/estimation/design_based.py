"""Means whose errors come from the differences between sampling units, and from no model.

The variances are Jolly and Hampton's (1990) for random lines, and O2 of Fewster et al. (2009) for
systematic ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..grouping import firsts, group_codes
from ..sampling.arrangement import Arrangement
from ..sampling.design import Sampling
from ..sampling.strata import Stratum
from .figures import Bounds, Figure, joint_freedom

_SIGNIFICANT = 2.0  # standard errors


@dataclass(frozen=True, eq=False)
class Spread:
    """Contrasts whose squares add up to a variance, each keyed by the two units compared."""

    keys: np.ndarray
    contrasts: np.ndarray
    freedom: float

    @property
    def variance(self) -> float:
        return float(self.contrasts @ self.contrasts)

    def times(self, factor: float) -> Spread:
        return replace(self, contrasts=factor * self.contrasts)


def joined(spreads: Sequence[Spread]) -> Spread:
    """Of a sum of strata. A line that crosses several errs alike in all, so its contrasts add."""
    keys = np.vstack([each.keys for each in spreads])
    same = group_codes(*keys.T)
    contrasts = np.bincount(same, np.concatenate([each.contrasts for each in spreads]))
    freedom = joint_freedom([x.variance for x in spreads], [x.freedom for x in spreads])
    keys = keys[firsts(same)]
    return Spread(keys, contrasts, min(freedom, len(np.unique(keys)) - 1))


class UnitMeans:
    """The weight and the mean of each unit, from weights of zero or more on the samples ``rows``.

    With weights in proportion to effort, ``mean`` is the ratio estimator.
    """

    def __init__(
        self,
        sampling: Sampling,
        rows: np.ndarray,
        units: np.ndarray,
        weights: np.ndarray,
        values: np.ndarray | None = None,
    ) -> None:
        used = weights > 0
        self._sampling, self._rows, self._units = sampling, rows[used], units[used]
        values, shares = (
            sampling.values if values is None else values,
            weights[used] / weights.sum(),
        )
        self.codes, unit = np.unique(self._units, return_inverse=True)
        self.weights = np.bincount(unit, shares)
        self.means = np.bincount(unit, shares * values[self._rows]) / self.weights
        self.mean = float(self.weights @ self.means)

    @classmethod
    def of_lines(cls, sampling: Sampling, weights: np.ndarray) -> UnitMeans:
        """From a weight for every sample."""
        return cls(sampling, np.arange(len(weights)), sampling.lines.codes, weights)

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def arrangement(self) -> Arrangement:
        return self._sampling.arrangement(self._rows, self._units)

    @property
    def effective_freedom(self) -> float:
        """Units of unequal weight count for fewer."""
        return max(1 / float(self.weights @ self.weights) - 1, 1.0)

    def spread(self, kind: str) -> Spread:
        """By a ``random`` or a ``systematic`` design, or ``local`` for weights that follow area.

        Such weights leave only the differences between neighbours.
        """
        count, weights, means = len(self), self.weights, self.means
        first = second = np.arange(count)
        if kind == "random":
            contrasts = np.sqrt(count / max(count - 1, 1)) * weights * (means - self.mean)
        elif kind == "systematic" or self.arrangement.is_systematic:
            order = self.arrangement.across[0]
            first, second = np.sort([order[:-1], order[1:]], axis=0)
            harmonic = weights[first] * weights[second] / (weights[first] + weights[second])
            contrasts = np.sqrt(2 * count / (count - 1)) * harmonic * (means[first] - means[second])
        else:
            second = self.arrangement.neighbours()
            contrasts = weights * (means - means[second]) / np.sqrt(2)
        keys = np.column_stack([self.codes[first], self.codes[second]])
        return Spread(keys, contrasts, self.effective_freedom if kind == "local" else count - 1)

    def figure(self, kind: str, bounds: Bounds) -> Figure:
        spread = self.spread(kind)
        return Figure.within(bounds, self.mean, spread.variance, spread.freedom)


class DesignWeights:
    """The weights that its design gives the samples of a stratum with two units or more.

    Attributes
    ----------
    ratio, kind : the textbook's estimate, by effort, and the name of its variance.
    by_area : whether effort was uneven, so that ``weights`` go by nearest area instead.
    """

    def __init__(self, sampling: Sampling, stratum: Stratum, variance: str = "auto") -> None:
        self._sampling, self.stratum = sampling, stratum
        self.coverage = coverage = sampling.coverage(stratum)
        self.effort = effort = sampling.effort_weights(stratum)
        self.kind = "systematic" if coverage.is_systematic else "random"
        self.kind = self.kind if variance == "auto" else variance
        self.ratio = UnitMeans(sampling, stratum.inside, stratum.units, effort)
        nearest = sampling.nearest_area_weights(stratum.nodes, stratum)
        is_spread = len(np.unique(stratum.units[nearest > 0])) > 1
        self.by_area = is_spread and (coverage.has_extra_lines or self._favours(nearest))
        self.weights = nearest if self.by_area else effort

    def _favours(self, nearest: np.ndarray) -> bool:
        """Whether the two weightings differ beyond chance, as they do if effort followed the stock.

        This is DuMouchel and Duncan's (1983) test of survey weights, with errors between units.
        """
        unit = np.unique(self.stratum.units, return_inverse=True)[1]
        residuals = self._sampling.values[self.stratum.inside] - self.ratio.mean
        shifts = np.bincount(unit, (nearest - self.effort) * residuals)
        # The test has no scale, and would fire on a shift far too small to matter.
        least = self.ratio.spread(self.kind).variance ** 0.5 / _SIGNIFICANT
        return bool(abs(shifts.sum()) > max(_SIGNIFICANT * np.linalg.norm(shifts), least))

    @property
    def is_uneven(self) -> bool:
        """Whether the textbook's estimate is off by more than its own error."""
        shift = self.means().mean - self.ratio.mean
        return self.by_area and shift**2 > self.ratio.spread(self.kind).variance

    def means(self, values: np.ndarray | None = None) -> UnitMeans:
        stratum = self.stratum
        return UnitMeans(self._sampling, stratum.inside, stratum.units, self.weights, values)

    def spread(self, values: np.ndarray | None = None) -> Spread:
        return self.means(values).spread("local" if self.by_area else self.kind)


def usual_catch(sampling: Sampling) -> float:
    """The mean of the lines or hauls that found anything, over all the periods."""
    found = np.concatenate(
        [UnitMeans.of_lines(each, each.effort).means for each in sampling.periods.values()]
    )
    return float(found[found > 0].mean()) if (found > 0).any() else 0.0
