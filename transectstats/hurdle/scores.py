"""WAIC and leave-one-out prediction, without refitting.

Taking a sample's own term out of the Gaussian approximation leaves the distribution of its
linear predictor given the other samples. Quadrature against the exact likelihood does the rest
(Vehtari et al., 2016, Journal of Machine Learning Research 17).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from .laplace import Laplace
from .likelihoods import Likelihood

Normal = tuple[np.ndarray, np.ndarray]  # means and variances
_NODES, _WEIGHTS = (each[:, None] for each in special.roots_hermitenorm(31))
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


@dataclass(frozen=True)
class SampleScores:
    """For each sample of one part.

    Attributes
    ----------
    log_cpo : log density of the sample given all the others.
    waic : its term of WAIC.
    check : given the others, the chance of a presence, or of an abundance below the one seen.
    """

    log_cpo: np.ndarray
    waic: np.ndarray
    check: np.ndarray


def left_out(laplace: Laplace, part: str) -> Normal:
    """Mean and variance of each linear predictor given the other samples."""
    rows, variance = laplace.latent.slices[part], laplace.variance
    inflation = 1 / np.maximum(1 - laplace.weights * variance, 1e-9)
    by_others = laplace.shift - variance * (laplace.skew + laplace.alpha)
    return (laplace.eta + inflation * by_others)[rows], (inflation * variance)[rows]


def quadrature(likelihood: Likelihood, prior: Normal, near: Normal) -> Normal:
    """At points about ``near``: the log density, and the log terms of its mean over ``prior``."""
    (mean, variance), spread = prior, np.sqrt(near[1])
    eta = near[0] + spread * _NODES
    fit = likelihood.log_density(eta)
    log_mass = np.log(_WEIGHTS * spread / np.sqrt(variance)) + _NODES**2 / 2
    return fit, log_mass + fit - (eta - mean) ** 2 / (2 * variance)


def moments(laplace: Laplace, part: str) -> np.ndarray:
    """(4, samples): log CPO, the log of the mean density, and two moments of the log density."""
    rows = laplace.latent.slices[part]
    near = (laplace.eta + laplace.shift)[rows], laplace.variance[rows]
    fit, log_mass = quadrature(laplace.likelihoods[part], left_out(laplace, part), near)
    log_cpo = special.logsumexp(log_mass, axis=0)
    log_mass -= log_cpo
    weighted = np.exp(log_mass) * fit
    log_mean = special.logsumexp(log_mass + fit, axis=0)
    return np.array([log_cpo, log_mean, weighted.sum(axis=0), (weighted * fit).sum(axis=0)])


def combine(weights: np.ndarray, by_point: list[np.ndarray], check: np.ndarray) -> SampleScores:
    """Integrate the ``moments`` over the hyperparameters."""
    log_cpo, log_mean, first, second = np.moveaxis(np.array(by_point), 1, 0)
    shares = weights[:, None]
    penalty = weights @ second - (weights @ first) ** 2
    waic = -2 * (special.logsumexp(log_mean, axis=0, b=shares) - penalty)
    return SampleScores(-special.logsumexp(-log_cpo, axis=0, b=shares), waic, check)
