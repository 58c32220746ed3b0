"""Spatial correlation functions of u = distance / scale."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Callable

import numpy as np

from ..choices import KERNELS, require_choice
from ..errors import TransectaError
from .matern import matern_correlation, matern_slope

Curve = Callable[[np.ndarray], np.ndarray]

DEFAULT_SMOOTHNESS = {"matern": 1.0, "cauchy": 0.5}
SMOOTHNESS_LIMITS = (0.05, 20.0)
# Correlation is held at exp(-200) beyond this: subnormal numbers slow LAPACK tenfold.
_FAR = 200.0


@dataclass(frozen=True)
class Kernel:
    """A correlation function and its slope, the derivative in the logarithm of the scale.

    Both work on arrays of any shape. The derivative in distance is ``-slope / distance``.
    """

    correlation: Curve
    slope: Curve
    compact: bool = False
    relative_slope: Curve | None = None  # slope / correlation, where that saves an exponential

    @cached_property
    def practical_range(self) -> float:
        """The u at which correlation falls to exp(-3), or to zero for a compact kernel."""
        if self.compact:
            return 1.0
        low, high = 1e-12, 1e30
        for _ in range(64):
            middle = math.sqrt(low * high)
            if self.correlation(np.array([middle]))[0] > math.exp(-3):
                low = middle
            else:
                high = middle
        return float(f"{high:.14g}")


def _decay(u: np.ndarray) -> np.ndarray:
    exponent = np.minimum(u, _FAR, out=np.empty(np.shape(u)))
    return np.exp(np.negative(exponent, out=exponent), out=exponent)


def _decaying(correlation: Curve, relative_slope: Curve) -> Kernel:
    return Kernel(correlation, lambda u: relative_slope(u) * correlation(u), False, relative_slope)


def _compact(correlation: Curve, slope: Curve) -> Kernel:
    return Kernel(
        lambda u: correlation(np.minimum(u, 1.0)), lambda u: slope(np.minimum(u, 1.0)), compact=True
    )


_FIXED_SHAPE = {
    "exponential": _decaying(_decay, lambda u: u),
    "gaussian": _decaying(lambda u: _decay(u * u), lambda u: 2 * u * u),
    "matern32": _decaying(lambda u: (1 + u) * _decay(u), lambda u: u * u / (1 + u)),
    "matern52": _decaying(
        lambda u: (1 + u + u * u / 3) * _decay(u), lambda u: u * u * (1 + u) / (3 + u * (3 + u))
    ),
    "spherical": _compact(lambda u: 1 - u * (1.5 - 0.5 * u * u), lambda u: 1.5 * u * (1 - u * u)),
    "cubic": _compact(
        lambda u: 1 - u * u * (7 - u * (8.75 - u * u * (3.5 - 0.75 * u * u))),
        lambda u: u * u * (14 - u * (26.25 - u * u * (17.5 - 5.25 * u * u))),
    ),
    "circular": _compact(
        lambda u: 2 / np.pi * (np.arccos(u) - u * np.sqrt(1 - u * u)),
        lambda u: 4 / np.pi * u * np.sqrt(1 - u * u),
    ),
}


# correlation * u * u / slope, a shortcut for the kernels that a directional search tries.
RATE_DIVISORS: dict[str, Curve] = {
    "exponential": lambda u: u + 1e-100,
    "matern32": lambda u: 1 + u,
    "matern52": lambda u: u + 2 + 1 / (1 + u),
}


@lru_cache(maxsize=64)
def nested_kernel(kernel: Kernel, share: float, ratio: float) -> Kernel:
    """The kernel, with ``share`` of it given to a copy whose scale is ``ratio`` times its own."""

    def mixed(curve: Curve) -> Curve:
        return lambda u: (1 - share) * curve(u) + share * curve(u * (1 / ratio))

    return Kernel(mixed(kernel.correlation), mixed(kernel.slope), kernel.compact)


@lru_cache(maxsize=64)
def make_kernel(name: str, smoothness: float | None = None) -> Kernel:
    """The named kernel. ``smoothness`` is the kappa of ``matern`` and ``cauchy``."""
    require_choice("kernel", name, KERNELS)
    if name in _FIXED_SHAPE:
        return _FIXED_SHAPE[name]
    kappa = DEFAULT_SMOOTHNESS[name] if smoothness is None else smoothness
    low, high = SMOOTHNESS_LIMITS
    if not low <= kappa <= high:
        raise TransectaError(f"The smoothness is {kappa:g}. Give a value from {low} to {high:g}.")
    if name == "matern":
        return Kernel(lambda u: matern_correlation(u, kappa), lambda u: matern_slope(u, kappa))
    return Kernel(
        lambda u: (1 + u * u) ** -kappa, lambda u: 2 * kappa * u * u * (1 + u * u) ** (-kappa - 1)
    )
