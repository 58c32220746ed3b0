"""Autocorrelation in sampling order, with gaps where samples were dropped."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..covariance import Covariance
from ..sites import Sites

_MOST_LAGS = 40
_EXAMPLES_A_LAG = 500


@dataclass(frozen=True, eq=False)
class SerialCorrelation:
    """The ACF and the partial ACF at lags 1, 2, ..., and the 95% band of independent values."""

    acf: np.ndarray
    pacf: np.ndarray
    pairs: np.ndarray
    band: float
    _examples: tuple[Sites, Sites, np.ndarray]

    @property
    def lags(self) -> np.ndarray:
        return np.arange(1, len(self.acf) + 1)

    def expected(self, covariance: Covariance) -> np.ndarray:
        """The model's mean correlation at each lag, the spatial part included."""
        first, second, lag = self._examples
        totals = np.bincount(lag, covariance.paired(first, second), len(self.acf))
        counts = np.bincount(lag, minlength=len(self.acf))
        return totals / np.where(counts, counts, np.nan) / covariance.sill


def serial_correlation(sites: Sites, values: np.ndarray) -> SerialCorrelation:
    """The usual estimator, whose divisor n keeps the ACF positive definite."""
    centred, count = values - values.mean(), min(_MOST_LAGS, max(len(values) // 4, 1))
    steps = sites.rank - sites.rank[0]
    holder = np.full(steps[-1] + count + 1, -1)
    holder[steps] = np.arange(len(steps))
    acf, pairs, examples = np.zeros(count), np.zeros(count, dtype=int), []
    for place in range(count):
        later = holder[steps + place + 1]
        first = np.flatnonzero(later >= 0)
        pairs[place] = len(first)
        if len(first):
            # Gaps leave fewer pairs than a whole series has; this restores their weight.
            restored = (len(values) - place - 1) / len(first)
            acf[place] = restored * (centred[first] @ centred[later[first]]) / (centred @ centred)
        first = first[np.linspace(0, len(first) - 1, min(len(first), _EXAMPLES_A_LAG)).astype(int)]
        examples.append([first, later[first], np.full(len(first), place)])
    earlier, later, lag = np.concatenate(examples, axis=1)
    shown = sites.take(earlier), sites.take(later), lag
    return SerialCorrelation(acf, _partial(acf), pairs, 1.96 / np.sqrt(len(values)), shown)


def _partial(acf: np.ndarray) -> np.ndarray:
    """The last coefficient of each Yule-Walker fit."""
    full = np.append(1, acf)
    matrix = full[np.abs(np.subtract.outer(np.arange(len(acf)), np.arange(len(acf))))]
    fits = (np.linalg.lstsq(matrix[:k, :k], acf[:k], rcond=None) for k in range(1, len(acf) + 1))
    return np.clip([coefficients[-1] for coefficients, *_ in fits], -1, 1)
