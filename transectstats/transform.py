"""Log and Box-Cox transforms, and the way back to the original scale."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import boxcox

from .choices import TRANSFORMS, require_choice
from .errors import TransectaError
from .numerics.algebra import matmul

_QUADRATURE_NODES = 48


@dataclass(frozen=True)
class Transform:
    """z = ((y + shift)^power - 1) / power for ``boxcox``, and ln(y + shift) for ``log``.

    A negative power is not allowed: the mean on the original scale would be infinite.
    """

    kind: str = "none"
    shift: float = 0.0
    power: float = 0.0

    def __post_init__(self) -> None:
        require_choice("transform", self.kind, TRANSFORMS)
        if not math.isfinite(self.shift):
            raise TransectaError(f"The shift is {self.shift}. Give a finite number.")
        if not 0 <= self.power <= (3 if self.kind == "boxcox" else 0):
            raise TransectaError(
                f"The power is {self.power:g}. Give one from 0 to 3, with the boxcox transform."
            )

    @property
    def is_log(self) -> bool:
        return self.kind != "none" and self.power == 0

    @property
    def note(self) -> str:
        """What was chosen, as a sentence for logs."""
        if self.kind == "none":
            return "The values are not transformed."
        power = "" if self.is_log else f" and a power of {self.power:.4g}"
        return f"The {self.kind} transform has a shift of {self.shift:.6g}{power}."

    def forward(self, values: np.ndarray) -> np.ndarray:
        if self.kind == "none":
            return values
        smallest = float(np.min(values))
        if smallest + self.shift <= 0:
            raise TransectaError(
                f"The {self.kind} transform has a shift of {self.shift:g}, too small for the value "
                f"{smallest:g}. Use a shift above {0.0 - smallest:g}, or let the fit choose one."
            )
        return boxcox(values + self.shift, self.power)

    def inverse(self, transformed: np.ndarray) -> np.ndarray:
        """The original values; those below a Box-Cox transform's reach come back as -shift."""
        if self.kind == "none":
            return transformed
        if self.is_log:
            return np.exp(transformed) - self.shift
        with np.errstate(divide="ignore"):
            logarithm = np.log1p(np.maximum(self.power * transformed, -1.0))
        return np.exp(logarithm / self.power) - self.shift

    def moments(self, mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Mean and variance on the original scale of a normal variable on the transformed one."""
        if self.kind == "none":
            return mean, variance
        if self.is_log:
            level = np.exp(mean + variance / 2)
            return level - self.shift, level**2 * np.expm1(variance)
        median, deviation = self.inverse(mean), np.sqrt(variance)
        first, second = np.zeros_like(median), np.zeros_like(median)
        for node, weight in zip(*_normal_quadrature()):
            excess = self.inverse(mean + node * deviation) - median
            first += weight * excess
            second += weight * excess**2
        return median + first, np.maximum(second - first**2, 0.0)

    def hermite(self, mean: np.ndarray, variance: np.ndarray, terms: int) -> np.ndarray:
        """(terms, n) coefficients of the back-transform in orthonormal Hermite polynomials.

        If two normals have correlation r, their back-transforms have covariance
        sum over k >= 1 of r^k times the product of their k-th coefficients.
        """
        nodes, weights = _normal_quadrature()
        norms = np.sqrt(np.cumprod(np.maximum(np.arange(float(terms)), 1)))
        basis = np.polynomial.hermite_e.hermevander(nodes, terms - 1) / norms
        values = self.inverse(mean + np.outer(nodes, np.sqrt(variance)))
        return matmul(basis.T * weights, values)


@lru_cache(maxsize=1)
def _normal_quadrature() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
    return nodes, weights / weights.sum()
