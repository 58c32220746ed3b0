"""Fits one detection function by maximum likelihood."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from .curves import Curve

_TINY = 1e-200
_CHECKED = np.linspace(0, 1, 21)[None]  # where a curve with cosines must fall
_LOG_SCALE, _EFFECT, _COSINE = (-7.0, 4.0), (-8.0, 8.0), (-2.0, 2.0)
# Below a shape of one the hazard-rate has a spike, which would put any number of animals at zero.
_LOG_SHAPE = (0.0, 3.0)


@dataclass(frozen=True, eq=False)
class Fitted:
    """``loglik`` is of distances as shares of the truncation."""

    curve: Curve
    theta: np.ndarray
    covariance: np.ndarray
    loglik: float

    @property
    def aic(self) -> float:
        return 2 * len(self.theta) - 2 * self.loglik


class Likelihood:
    """Of distances ``u``, with a row of the ``design`` for each. ``breaks`` put them in bands."""

    def __init__(self, u: np.ndarray, design: np.ndarray, breaks: np.ndarray | None) -> None:
        self._u, self._design, self._breaks = u, design, breaks
        self._kinds, kind = np.unique(design, axis=0, return_inverse=True)
        self._kind = kind.ravel()

    def _terms(self, curve: Curve, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sighting's log-likelihood, and its (parameters, sightings) slopes."""
        if self._breaks is None:
            found = curve.at(self._u[:, None], self._design, theta)[..., 0]
            seen = curve.seen(self._kinds, theta)[:, self._kind]
            constant = np.log(np.maximum(curve.availability(self._u), 1e-6))
        else:
            bands, constant = curve.integrals(self._kinds, theta, self._breaks), 0.0
            found = bands[:, self._kind, band_of(self._u, self._breaks)]
            seen = bands.sum(axis=2)[:, self._kind]
        own, whole = np.maximum(found[0], _TINY), np.maximum(seen[0], _TINY)
        return constant + np.log(own / whole), found[1:] / own - seen[1:] / whole

    def fit(self, curve: Curve, simpler: Fitted | None = None) -> Fitted | None:
        """Cosines start from a ``simpler`` fit. None if no curve of that kind keeps falling."""

        def loss(theta: np.ndarray) -> tuple[float, np.ndarray]:
            logs, slopes = self._terms(curve, theta)
            return -logs.mean(), -np.clip(slopes, -1e6, 1e6).mean(axis=1)

        effects = [_LOG_SCALE] + [_EFFECT] * (self._design.shape[1] - 1)
        bounds = effects * (curve.key != "uniform") + [_LOG_SHAPE] * (curve.key == "hazardrate")
        theta = np.zeros(len(bounds))
        if simpler:
            start, bounds = np.append(simpler.theta, 0.0), bounds + [_COSINE] * curve.cosines

            def falls(theta: np.ndarray) -> np.ndarray:
                return -np.diff(curve.at(_CHECKED, self._kinds[:1], theta)[:, 0], append=0)

            rule = {"type": "ineq", "fun": lambda x: falls(x)[0], "jac": lambda x: falls(x)[1:].T}
            with warnings.catch_warnings():  # some versions of scipy warn at each bound
                warnings.simplefilter("ignore", RuntimeWarning)
                theta = optimize.minimize(
                    loss,
                    start,
                    jac=True,
                    method="SLSQP",
                    bounds=bounds,
                    constraints=rule,
                    tol=1e-10,
                ).x
            if not falls(theta)[0].min() > -1e-6:
                return None
        elif bounds:
            theta[0] = np.log(max(float(np.mean(self._u)), 1e-3))
            theta[len(effects) :] = 1.0
            options = {"ftol": 1e-12, "gtol": 1e-7}
            theta = optimize.minimize(loss, theta, jac=True, bounds=bounds, options=options).x
        logs, slopes = self._terms(curve, theta)
        # The scores' own products, as in Distance: unlike a Hessian, they are never indefinite.
        sizes = np.linalg.norm(slopes, axis=1, keepdims=True) + _TINY**0.25
        covariance = (slopes / sizes) @ (slopes / sizes).T
        covariance = np.linalg.pinv(covariance, 1e-10) / sizes / sizes.T if bounds else covariance
        return Fitted(curve, theta, covariance, float(logs.sum()))


def band_of(u: np.ndarray, breaks: np.ndarray) -> np.ndarray:
    """A distance on a break is in the nearer band."""
    return np.clip(breaks.searchsorted(u - 1e-9) - 1, 0, len(breaks) - 2)
