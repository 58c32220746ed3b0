"""The distributions of counts, whose mean is exp(eta) before any zeros are cut off."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .likelihoods import Likelihood, ScoredLikelihood, Triple

_WIDEST_EXPONENT = 60.0


def _mean(eta: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(eta, -_WIDEST_EXPONENT, _WIDEST_EXPONENT))


def log_zero_chance(mean: np.ndarray, size: Any = None) -> np.ndarray:
    """Of the negative binomial, or of the Poisson where there is no ``size``."""
    return -mean if size is None else -size * np.log1p(mean / size)


@dataclass(frozen=True)
class Counts(Likelihood):
    """The negative binomial with variance mean + mean^2 / size, or the Poisson with no size."""

    counts: np.ndarray
    size: float | None = None

    @cached_property
    def _constant(self) -> np.ndarray:
        factorial, size = special.gammaln(self.counts + 1), self.size
        if size is None:
            return -factorial
        return special.gammaln(self.counts + size) - math.lgamma(size) - factorial

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        mean = np.exp(np.minimum(eta, 10 * _WIDEST_EXPONENT))
        odds = eta if self.size is None else eta - np.log(self.size + mean)
        return self._constant + self.counts * odds + log_zero_chance(mean, self.size)

    def derivatives(self, eta: np.ndarray) -> Triple:
        mean = _mean(eta)
        if self.size is None:
            return self.counts - mean, mean, -mean
        share, rest = mean / (self.size + mean), self.size / (self.size + mean)
        weight = (self.counts + self.size) * share * rest
        return (self.counts - mean) * rest, weight, weight * (share - rest)

    def at_least(self, eta: np.ndarray) -> np.ndarray:
        """The chance of this count or a larger one."""
        mean, counts = _mean(eta), np.maximum(self.counts, 1)
        if self.size is None:
            chance = special.gammainc(counts, mean)
        else:
            chance = special.betainc(counts, self.size, mean / (self.size + mean))
        return np.where(self.counts > 0, chance, 1.0)

    def check(self, eta: np.ndarray) -> np.ndarray:
        return 1 - self.at_least(eta)

    @property
    def has_mass(self) -> bool:
        return True


@dataclass(frozen=True)
class PositiveCounts(ScoredLikelihood):
    """``whole``, given that the count is above zero."""

    whole: Counts

    def _moments(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The whole's mean, its variance over that mean, and its chance of a presence."""
        mean, size = _mean(eta), self.whole.size
        spread = np.ones(eta.shape) if size is None else 1 + mean / size
        return mean, spread, -np.expm1(log_zero_chance(mean, size))

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        held = np.maximum(eta, -_WIDEST_EXPONENT)
        return self.whole.log_density(held) - np.log(self._moments(eta)[2])

    def _score(self, eta: np.ndarray) -> np.ndarray:
        mean, spread, chance = self._moments(eta)
        return (self.whole.counts - mean / chance) / spread

    def _information(self, eta: np.ndarray) -> np.ndarray:
        mean, spread, chance = self._moments(eta)
        return np.maximum(mean / chance * (spread + mean - mean / chance), 0) / spread**2

    def check(self, eta: np.ndarray) -> np.ndarray:
        return np.maximum(1 - self.whole.at_least(eta) / self._moments(eta)[2], 0)

    @property
    def has_mass(self) -> bool:
        return True
