"""Detection functions: a key, times a series of cosines. Distances are shares of the truncation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# Finer towards zero, where a narrow curve does all its falling.
_PANELS = np.concatenate([[0], 2.0 ** np.arange(-7, -3), np.arange(1, 9) / 8])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class Curve:
    """Its parameters are the coefficients of the log scale, any log shape, and those of cosines.

    The uniform key has no scale. Nothing nearer than ``left`` was searched or counted.
    """

    key: str
    cosines: int = 0
    is_at_points: bool = False
    left: float = 0.0

    @property
    def words(self) -> str:
        name = {"halfnormal": "half-normal", "hazardrate": "hazard-rate"}.get(self.key, self.key)
        return name + f" with {self.cosines} cosine{'s' * (self.cosines > 1)}" * bool(self.cosines)

    def at(self, u: np.ndarray, design: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """At (1 or m, k) distances, for each of m rows: (1 + parameters, m, k).

        The first layer is the chance of detection, and the others are its slopes.
        """
        layers = self._own_slopes(u, design, theta)
        return self._by_coefficient(layers, design[..., None])

    def integrals(self, design: np.ndarray, theta: np.ndarray, breaks: np.ndarray) -> np.ndarray:
        """As ``at``, for the chance that a group within the truncation is seen in each band."""
        edges = np.union1d(_PANELS[(breaks[0] < _PANELS) & (breaks[-1] > _PANELS)], breaks)
        halves = np.diff(edges)[:, None] / 2
        u, weights = (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()
        layers = self._own_slopes(u[None], design, theta) * weights * self.availability(u)
        sums = np.add.reduceat(layers, len(_NODES) * edges.searchsorted(breaks[:-1]), axis=2)
        return self._by_coefficient(sums, design[..., None])

    def seen(self, design: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The chance that a group within the truncation is seen at all: (1 + parameters, m)."""
        return self.integrals(design, theta, np.array([self.left, 1.0]))[..., 0]

    def availability(self, u: np.ndarray) -> np.ndarray:
        """The density of the distances of all the groups, seen or not."""
        return 2 * u if self.is_at_points else np.ones(u.shape)

    def _own_slopes(self, u: np.ndarray, design: np.ndarray, theta: np.ndarray) -> np.ndarray:
        """The curve, and its slopes in the log scale, the log shape and the cosines."""
        if self.key == "uniform":
            layers = [np.ones((len(design), u.shape[1]))]
        else:
            logs = np.log(np.maximum(u, 1e-12)) - (design @ theta[: design.shape[1]])[:, None]
            if self.key == "halfnormal":
                squares = np.exp(np.minimum(2 * logs, 50))
                key = np.exp(-squares / 2)
                layers = [key, key * squares]
            else:
                shape = np.exp(theta[design.shape[1]])
                hazard = np.exp(np.minimum(-shape * logs, 50))
                of_scale = shape * hazard * np.exp(-hazard)
                layers = [-np.expm1(-hazard), of_scale, -of_scale * logs]
        if not self.cosines:
            return np.array(layers)
        amounts, first = theta[-self.cosines :], 1 if self.key == "uniform" else 2
        waves = np.cos(np.pi * np.multiply.outer(first + np.arange(self.cosines), u))
        at_zero = max(1 + amounts.sum(), 1e-6)
        series = (1 + np.tensordot(amounts, waves, 1)) / at_zero
        return np.concatenate([np.array(layers) * series, layers[0] * (waves - series) / at_zero])

    def _by_coefficient(self, layers: np.ndarray, design: np.ndarray) -> np.ndarray:
        if self.key == "uniform":
            return layers
        return np.concatenate([layers[:1], layers[1] * np.moveaxis(design, 1, 0), layers[2:]])
