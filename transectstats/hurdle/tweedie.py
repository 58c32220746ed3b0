"""Tweedie's distribution with a power from 1 to 2: the sum of a Poisson number of gammas.

Its mean is exp(eta), and its variance is dispersion * unit^2 * (mean / unit)^power. With the
survey's mean for ``unit``, the dispersion does not depend on the unit of the values. The density
is the series of Dunn and Smyth (2005, Statistics and Computing 15).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .likelihoods import LARGEST_EXPONENT, Likelihood, Triple

_TERMS = np.arange(40)[:, None]
_FEWER_TERMS = 16
_DEVIATIONS = 9  # of the terms about the largest, on each side


def clump_rate(relative_mean: np.ndarray, dispersion: Any, power: Any) -> np.ndarray:
    """The mean number of gammas, so minus the logarithm of the chance of a zero."""
    return relative_mean ** (2 - power) / (dispersion * (2 - power))


@dataclass(frozen=True)
class Tweedie(Likelihood):
    values: np.ndarray
    unit: float
    dispersion: float
    power: float

    @property
    def _shape(self) -> float:
        """Of each gamma."""
        return (2 - self.power) / (self.power - 1)

    @cached_property
    def _constant(self) -> np.ndarray:
        """What the log density has besides the terms in ``eta``."""
        present, shape = self.values > 0, self._shape
        relative = self.values[present] / self.unit
        peak = clump_rate(relative, self.dispersion, self.power)
        reach = _DEVIATIONS * np.sqrt((peak + 1) / (1 + shape)) + 3
        # Terms vary so smoothly that, where they are many, a few stand for all.
        first = np.maximum(np.floor(peak - reach), 1)
        stride = np.ceil((peak + reach - first) / len(_TERMS))
        count = first + stride * _TERMS
        log_base = (1 + shape) * np.log(peak) + shape * math.log(shape)
        terms = count * log_base - special.gammaln(count + 1) - special.gammaln(count * shape)
        constant = np.zeros(len(self.values))
        constant[present] = special.logsumexp(terms, axis=0) + np.log(stride / self.values[present])
        return constant

    def _terms(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """y mean^(1 - power) and mean^(2 - power), in the unit, over the dispersion."""
        logs = np.clip(eta - math.log(self.unit), -LARGEST_EXPONENT, LARGEST_EXPONENT)
        seen = self.values / self.unit * np.exp((1 - self.power) * logs)
        return seen / self.dispersion, np.exp((2 - self.power) * logs) / self.dispersion

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        seen, expected = self._terms(eta)
        return self._constant - seen / (self.power - 1) - expected / (2 - self.power)

    def derivatives(self, eta: np.ndarray) -> Triple:
        (seen, expected), low, high = self._terms(eta), self.power - 1, 2 - self.power
        return seen - expected, low * seen + high * expected, low**2 * seen - high**2 * expected

    def check(self, eta: np.ndarray) -> np.ndarray:
        seen, expected = self._terms(eta)
        rate, scaled = expected / (2 - self.power), seen / (self.power - 1)
        reach = 4 * np.sqrt(rate) + 2
        first = np.maximum(np.floor(rate - reach), 1)
        stride = np.ceil((rate + reach - first) / _FEWER_TERMS)
        counts = np.array([first + stride * term for term in range(_FEWER_TERMS)])
        logs = counts * np.log(rate) - special.gammaln(counts + 1)
        shares = np.exp(logs - logs.max(axis=0))
        below = (shares * special.gammainc(counts * self._shape, scaled)).sum(axis=0)
        return (self.values > 0) * (np.exp(-rate) - np.expm1(-rate) * below / shares.sum(axis=0))

    @property
    def has_mass(self) -> np.ndarray:
        return self.values == 0
