"""The distributions of a sample given its linear predictor ``eta``.

For abundance the response is the logarithm of the value, and exp(eta) is the value's mean.
Arrays broadcast, so ``eta`` may hold a row for each quadrature point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Union

import numpy as np
from scipy import special

Triple = tuple[np.ndarray, np.ndarray, np.ndarray]
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Bernoulli:
    response: np.ndarray

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        return self.response * eta - np.maximum(eta, 0) - np.log1p(np.exp(-np.abs(eta)))

    def derivatives(self, eta: np.ndarray) -> Triple:
        """The first derivative by ``eta``, minus the second, and the third."""
        chance = special.expit(eta)
        weight = chance * special.expit(-eta)
        return self.response - chance, weight, weight * (2 * chance - 1)

    def check(self, eta: np.ndarray) -> np.ndarray:
        """What the residual checks use: the chance of a presence."""
        return special.expit(eta)


@dataclass(frozen=True)
class Gamma:
    response: np.ndarray
    shape: float

    def _ratio(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(self.response - eta, _LARGEST_EXPONENT))

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        constant = self.shape * math.log(self.shape) - math.lgamma(self.shape) - self.response
        return constant + self.shape * (self.response - eta - self._ratio(eta))

    def derivatives(self, eta: np.ndarray) -> Triple:
        weight = self.shape * self._ratio(eta)
        return weight - self.shape, weight, weight

    def dispersion_slopes(self, eta: np.ndarray) -> Triple:
        """The log density and the first two ``derivatives``, differentiated by log(shape)."""
        score, weight, _ = self.derivatives(eta)
        constant = math.log(self.shape) - special.digamma(self.shape)
        return self.shape * (constant + self.response - eta) - score, score, weight

    def check(self, eta: np.ndarray) -> np.ndarray:
        """The chance of a smaller value."""
        return special.gammainc(self.shape, self.shape * self._ratio(eta))


@dataclass(frozen=True)
class Lognormal:
    response: np.ndarray
    sd: float

    def _standardised(self, eta: np.ndarray) -> np.ndarray:
        return (self.response - eta) / self.sd + self.sd / 2

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        constant = -math.log(self.sd * math.sqrt(2 * math.pi)) - self.response
        return constant - self._standardised(eta) ** 2 / 2

    def derivatives(self, eta: np.ndarray) -> Triple:
        weight = np.full(eta.shape, self.sd**-2)
        return self._standardised(eta) / self.sd, weight, np.zeros(eta.shape)

    def dispersion_slopes(self, eta: np.ndarray) -> Triple:
        """The log density and the first two ``derivatives``, differentiated by log(sd)."""
        z, (score, weight, _) = self._standardised(eta), self.derivatives(eta)
        return z * (z - self.sd) - 1, 1 - 2 * score, -2 * weight

    def check(self, eta: np.ndarray) -> np.ndarray:
        """The chance of a smaller value."""
        return special.ndtr(self._standardised(eta))


Likelihood = Union[Bernoulli, Gamma, Lognormal]
