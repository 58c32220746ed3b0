"""The distributions of a sample given its linear predictor ``eta``, but for counts and Tweedie's.

Arrays broadcast, so ``eta`` may hold a row for each quadrature point.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

Triple = tuple[np.ndarray, np.ndarray, np.ndarray]
LARGEST_EXPONENT = 200.0
_STEP, _FLOOR = 2e-3, 0.2


class Likelihood(ABC):
    @abstractmethod
    def log_density(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def derivatives(self, eta: np.ndarray) -> Triple:
        """The first derivative by ``eta``, minus the second, and the third."""

    @abstractmethod
    def check(self, eta: np.ndarray) -> np.ndarray:
        """The chance of a smaller value."""

    @property
    def has_mass(self) -> np.ndarray | bool:
        """Where the density is the chance of that very value."""
        return False


class ScoredLikelihood(Likelihood):
    """One that is not concave in ``eta``.

    Laplace's method needs weights above zero, so the curvature is floored, smoothly, at a small
    share of Fisher's information.
    """

    @abstractmethod
    def _score(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _information(self, eta: np.ndarray) -> np.ndarray: ...

    def derivatives(self, eta: np.ndarray) -> Triple:
        scores = np.array([self._score(eta + step) for step in (-_STEP, 0, _STEP)])
        curvatures = -np.diff(scores, axis=0) / _STEP
        floors = _FLOOR * np.array([self._information(eta + s) for s in (-_STEP / 2, _STEP / 2)])
        below, above = (curvatures + np.hypot(curvatures, floors)) / 2
        return scores[1], (below + above) / 2, (below - above) / _STEP


@dataclass(frozen=True)
class Bernoulli(Likelihood):
    response: np.ndarray

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        return self.response * eta - np.maximum(eta, 0) - np.log1p(np.exp(-np.abs(eta)))

    def derivatives(self, eta: np.ndarray) -> Triple:
        chance = special.expit(eta)
        weight = chance * special.expit(-eta)
        return self.response - chance, weight, weight * (2 * chance - 1)

    def check(self, eta: np.ndarray) -> np.ndarray:
        """Here the chance of a presence, which is what the checks of occurrence use."""
        return special.expit(eta)


@dataclass(frozen=True)
class Gamma(Likelihood):
    """The response is the logarithm of the value, whose mean is exp(eta)."""

    response: np.ndarray
    shape: float

    def _ratio(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(np.minimum(self.response - eta, LARGEST_EXPONENT))

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        constant = self.shape * math.log(self.shape) - math.lgamma(self.shape) - self.response
        return constant + self.shape * (self.response - eta - self._ratio(eta))

    def derivatives(self, eta: np.ndarray) -> Triple:
        weight = self.shape * self._ratio(eta)
        return weight - self.shape, weight, weight

    def check(self, eta: np.ndarray) -> np.ndarray:
        return special.gammainc(self.shape, self.shape * self._ratio(eta))


@dataclass(frozen=True)
class Lognormal(Likelihood):
    """The response is the logarithm of the value, whose mean is exp(eta)."""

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

    def check(self, eta: np.ndarray) -> np.ndarray:
        return special.ndtr(self._standardised(eta))


@dataclass(frozen=True)
class Beta(ScoredLikelihood):
    """Shares strictly between 0 and 1, of a ``top`` such as 100, with the mean expit(eta)."""

    shares: np.ndarray
    top: float
    precision: float

    def _shapes(self, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        held = np.clip(eta, -30, 30)
        return self.precision * special.expit(held), self.precision * special.expit(-held)

    def log_density(self, eta: np.ndarray) -> np.ndarray:
        first, second = self._shapes(eta)
        kernel = (first - 1) * np.log(self.shares) + (second - 1) * np.log1p(-self.shares)
        return kernel - special.betaln(first, second) - math.log(self.top)

    def _score(self, eta: np.ndarray) -> np.ndarray:
        first, second = self._shapes(eta)
        expected = special.digamma(first) - special.digamma(second)
        return first * second / self.precision * (special.logit(self.shares) - expected)

    def _information(self, eta: np.ndarray) -> np.ndarray:
        first, second = self._shapes(eta)
        spread = special.zeta(2, first) + special.zeta(2, second)
        return (first * second / self.precision) ** 2 * spread

    def check(self, eta: np.ndarray) -> np.ndarray:
        return special.betainc(*self._shapes(eta), self.shares)
