"""Explores the posterior of the hyperparameters: its mode, its spread, and a design over it.

The steps are those of Rue, Martino and Chopin (2009, section 6.5): standardise by the curvature
at the mode, stretch each half-axis to the skewness found along it, and integrate over a central
composite design.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from ..numerics.dense import NotPositiveDefinite
from ..progress import Progress
from .laplace import Laplace, NoMode
from .latent import LatentModel

_UNIT = 0.3  # a typical posterior sd on the working scale, which sizes the first steps
_DIFFERENCE = 0.02
_WIDEST = 2.5  # no prior is wider than about this, so no posterior is taken to be
_PROBE = 2.0
_RADIUS = 1.1  # of the design, in units of the square root of its dimension
_FAILED = 1e12
_MARGINAL_POINTS = 20_000


class Posterior:
    """The log posterior on the working scale. Each evaluation starts from the best mode so far."""

    def __init__(self, latent: LatentModel, progress: Progress) -> None:
        self.latent, self._progress = latent, progress
        self._lowest, self._highest = np.array([hyper.bounds for hyper in latent.hypers]).T
        self._best: tuple[float, np.ndarray | None] = (-np.inf, None)
        self._done = 0.0
        self._expected = 12 + 9 * len(latent.hypers)

    def evaluate(self, theta: np.ndarray) -> tuple[float, Laplace | None]:
        """The log density and the approximation behind it; None where that breaks down."""
        self._done += 1
        share = 1 - math.exp(-2 * self._done / self._expected)
        values = {h: float(h.natural(t)) for h, t in zip(self.latent.hypers, theta)}
        try:
            laplace = Laplace(self.latent, values, self._best[1], lambda: self._progress(share))
        except (NoMode, NotPositiveDefinite):
            return -_FAILED, None
        height = laplace.log_evidence + self._log_prior(theta)[0]
        if height > self._best[0]:
            self._best = height, laplace.eta
        return height, laplace

    def with_gradient(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        height, laplace = self.evaluate(theta)
        if laplace is None:
            return height, np.zeros(len(theta))
        slopes = np.array(list(laplace.gradient().values()))
        within = (theta >= self._lowest) & (theta <= self._highest)
        return height, slopes * within + self._log_prior(theta)[1]

    def _log_prior(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Beyond its bounds a hyperparameter stays put, and a penalty draws it back."""
        held = np.clip(theta, self._lowest, self._highest)
        heights, slopes = np.array([h.log_prior(t) for h, t in zip(self.latent.hypers, held)]).T
        excess = theta - held
        return heights.sum() - 5 * excess @ excess, slopes * (excess == 0) - 10 * excess


@dataclass(frozen=True)
class Shape:
    """The posterior as theta = mode + axes @ z, where each z is a split normal.

    ``stretch`` is (2, d): the standard deviations below and above zero.
    """

    mode: np.ndarray
    axes: np.ndarray
    stretch: np.ndarray
    converged: bool

    def place(self, z: np.ndarray) -> np.ndarray:
        return self.mode + (z * np.where(z < 0, *self.stretch)) @ self.axes.T

    def marginal_points(self) -> np.ndarray:
        """(points, d) values that fill the posterior evenly, from an additive recurrence."""
        primes = (n for n in range(2, 10_000) if all(n % k for k in range(2, math.isqrt(n) + 1)))
        strides = np.sqrt([next(primes) for _ in self.mode])
        even = np.outer(np.arange(_MARGINAL_POINTS) + 0.5, strides) % 1
        below = self.stretch[0] / self.stretch.sum(axis=0)
        share = np.where(even < below, even / below, 1 + (even - below) / (1 - below)) / 2
        return self.place(special.ndtri(share))


def find_shape(posterior: Posterior, skewed: bool) -> Shape:
    def downhill(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        height, slopes = posterior.with_gradient(scaled * _UNIT)
        return -height, -slopes * _UNIT

    start = np.array([hyper.start for hyper in posterior.latent.hypers])
    options = {"gtol": 0.01, "maxiter": 100}
    found = optimize.minimize(downhill, start / _UNIT, jac=True, method="BFGS", options=options)
    if found.fun >= _FAILED:
        raise NoMode
    mode, slopes, size = found.x * _UNIT, -found.jac / _UNIT, len(start)

    nearby = [posterior.with_gradient(mode + step)[1] for step in _DIFFERENCE * np.eye(size)]
    curvature = (slopes - np.array(nearby)) / _DIFFERENCE
    strengths, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    axes = directions / np.sqrt(np.maximum(strengths, _WIDEST**-2))

    stretch = np.ones((2, size))
    if skewed:
        probes = mode + _PROBE * np.vstack([-axes.T, axes.T])
        drops = -found.fun - np.array([posterior.evaluate(probe)[0] for probe in probes])
        stretch = _PROBE / np.sqrt(2 * np.clip(drops, 0.5, 18)).reshape(2, size)
    return Shape(mode, axes, stretch, bool(np.linalg.norm(slopes @ axes) < 0.25))


def design_points(
    posterior: Posterior, shape: Shape, integrate: bool
) -> Iterator[tuple[float, Laplace]]:
    """The log weight and the approximation at each point, the mode first."""
    size = len(shape.mode)
    points, shares = np.zeros((1, size)), np.ones(1)
    if integrate:
        # A Hadamard matrix and its mirror image: a fractional factorial of resolution IV.
        half = linalg.hadamard(2 ** math.ceil(math.log2(size)))[:, :size]
        star = math.sqrt(size) * np.eye(size)
        shell = _RADIUS * np.vstack([star, -star, half, -half])
        points = np.vstack([points, shell])
        shares = np.array([_RADIUS**2 - 1, *np.full(len(shell), 1 / len(shell))])
    for z, share in zip(points, shares):
        height, laplace = posterior.evaluate(shape.place(z))
        if laplace is None and not z.any():
            raise NoMode
        if laplace:
            widths = np.where(z == 0, shape.stretch.mean(axis=0), np.where(z < 0, *shape.stretch))
            yield height + z @ z / 2 + math.log(share) + np.log(widths).sum(), laplace
        del laplace  # its factors can be large
