"""Block kriging: the mean and the total over an area, on the original scale."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..choices import DEFAULT_SEED
from ..covariance import Covariance
from ..errors import TransectaError
from ..numerics.algebra import matmul
from ..numerics.products import direct_spatial_sums, serial_product, spatial_product
from ..numerics.vecchia import coarse_to_fine
from ..progress import Progress, portion, silent
from ..sites import Sites
from .predictor import Kriging
from .system import System

LEVEL = 0.95
_HERMITE_TERMS = 16
_MOST_CURVATURE_NODES = 1000
_MOST_CURVATURE_SAMPLES = 2000
_MOST_DIRECT_PAIRS = 5e7


@dataclass(frozen=True)
class BlockMean:
    """The mean over some nodes with its standard error and 95% limits, on the original scale."""

    mean: float
    standard_error: float
    lower: float
    upper: float


def block_mean(
    kriging: Kriging,
    nodes: np.ndarray,
    covariates: Mapping[str, np.ndarray] | None = None,
    plots: float = math.inf,
    progress: Progress = silent,
) -> BlockMean:
    """Krige the average over (m, 2) nodes that stand for an area holding ``plots`` sample plots.

    The nugget and the serial part are noise that averages out over the plots, so ``kriging`` must
    filter the serial part.
    """
    if kriging.equations.takes_nearest_time:
        raise TransectaError("Block kriging needs serial_at_target='filter'.")
    covariance, transform = kriging.model.covariance, kriging.model.transform
    design = kriging.basis.at(nodes, covariates or {})
    noise, deviate = covariance.sill - covariance.partial_sill, float(ndtri((1 + LEVEL) / 2))
    if transform.kind == "none":
        mean, variance = _linear(
            kriging, nodes, design, np.full(len(nodes), 1 / len(nodes)), progress
        )
        error = math.sqrt(variance + noise / max(plots, 1.0))
        return BlockMean(mean, error, mean - deviate * error, mean + deviate * error)

    points = kriging.predict(nodes, covariates, portion(progress, 0.0, 0.5))
    spread = np.sqrt(np.maximum(points.transformed_variance, 1e-12 * covariance.sill))
    terms = transform.hermite(points.transformed_mean, spread**2, _HERMITE_TERMS)
    # The first-order part of the error is a weighted block's, which needs no matrix among nodes.
    slopes = terms[1] / spread / len(nodes)
    first, variance = _linear(kriging, nodes, design, slopes, portion(progress, 0.5, 0.9))
    # Local kriging's small errors need not average out; this puts the global weights back.
    mean = float(points.mean.mean() + first - slopes @ points.transformed_mean)
    signal = np.clip(1 - noise / spread**2, 0.0, 1.0)  # share of each node's variance
    variance += _higher_orders(kriging, nodes, design, terms, signal)
    orders = np.arange(1, _HERMITE_TERMS)[:, None]
    variance += (terms[1:] ** 2 * (1 - signal**orders)).sum(axis=0).mean() / max(plots, 1.0)
    return _skewed(mean, math.sqrt(variance), transform.shift, deviate)


def block_variance(
    covariance: Covariance,
    sites: Sites,
    nodes: np.ndarray,
    route: str = "auto",
    progress: Progress = silent,
) -> float:
    """The error variance of the kriged average over the nodes, which the positions alone decide."""
    kriging = Kriging(covariance, sites, "filter", route, progress=portion(progress, 0.0, 0.3))
    even = np.full(len(nodes), 1 / len(nodes))
    return _linear(kriging, nodes, np.ones((len(nodes), 1)), even, portion(progress, 0.3, 1.0))[1]


def _linear(
    kriging: Kriging, nodes: np.ndarray, design: np.ndarray, weights: np.ndarray, progress: Progress
) -> tuple[float, float]:
    """The prediction and error variance of a weighted sum of trend plus spatial part."""
    equations, solver, column = kriging.equations, kriging.solver, weights[:, None]
    covariance, xy = equations.covariance, equations.sites.xy
    summing = portion(progress, 0.0, 0.4)
    if solver.exact and len(nodes) * (len(nodes) + len(xy)) < _MOST_DIRECT_PAIRS:
        sums = direct_spatial_sums(covariance, np.vstack([xy, nodes]), nodes, column, summing)
        product = None
    else:
        product = spatial_product(covariance, np.vstack([xy, nodes]), 1, summing)
        sums = product(np.vstack([np.zeros((len(xy), 1)), column]))
    shared = sums[: len(xy)]
    simple = solver.solve(shared, portion(progress, 0.4, 1.0), tolerance=1e-9)[:, 0]
    unmet = weights @ design - simple @ equations.design
    sample_weights = simple + equations.trend.weights @ equations.trend.covariance @ unmet
    mean = weights @ design @ equations.trend.coefficients + sample_weights @ equations.residuals

    if product is None:
        variance = weights @ sums[len(xy) :, 0] - simple @ shared[:, 0]
        variance += equations.trend.variance_of(unmet[None])[0]
    else:
        # As one quadratic form in the error, so that the fast sums' own errors do not swamp it.
        error = np.append(sample_weights, -weights)[:, None]
        serial = serial_product(covariance, equations.sites)(sample_weights[:, None])[:, 0]
        variance = (error * product(error)).sum()
        variance += sample_weights @ (covariance.nugget * sample_weights + serial)
    return float(mean), max(float(variance), 0.0)


def _higher_orders(
    kriging: Kriging, nodes: np.ndarray, design: np.ndarray, terms: np.ndarray, signal: np.ndarray
) -> float:
    """What the bend of the back-transform adds to the variance, from a random subset of nodes."""
    chosen = np.random.default_rng(DEFAULT_SEED).permutation(len(nodes))[:_MOST_CURVATURE_NODES]
    if kriging.solver.exact:
        system = kriging.whole
    else:  # fewer samples leave the errors more alike, which errs on the safe side
        thinned = coarse_to_fine(kriging.survey.sites.xy, _MOST_CURVATURE_SAMPLES)[0]
        system = System(kriging.equations.take(np.sort(thinned)))
    errors = system.signal_covariance(nodes[chosen], design[chosen])
    scale = np.sqrt(signal[chosen] / np.maximum(errors.diagonal(), 1e-300))
    correlation = np.clip(errors * np.outer(scale, scale), -1.0, 1.0)
    np.fill_diagonal(correlation, 0.0)
    pair_share = (len(nodes) - 1) / len(nodes) / max(len(chosen) * (len(chosen) - 1), 1)
    variance, power = 0.0, correlation.copy()
    for order in range(2, _HERMITE_TERMS):
        power *= correlation
        variance += pair_share * terms[order, chosen] @ matmul(power, terms[order, chosen])
        variance += np.mean(terms[order] ** 2 * signal**order) / len(nodes)
    return max(float(variance), 0.0)


def _skewed(mean: float, error: float, shift: float, deviate: float) -> BlockMean:
    """Limits from the shifted lognormal with the same mean and variance."""
    level = max(mean + shift, 1e-300)
    spread = math.sqrt(2 * math.log(math.hypot(1, error / level)))
    lower, upper = (
        level * math.exp(z * spread - spread**2 / 2) - shift for z in (-deviate, deviate)
    )
    return BlockMean(mean, error, lower, upper)
