"""Predicts each sample from the others, as if its place were a cell of the map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..errors import TransectaError
from ..numerics.algebra import matmul, orthonormal, solve
from ..numerics.dense import Cholesky
from ..progress import Progress, steps
from ..sites import Sites
from .local import LocalKriging
from .predictor import Kriging
from .system import target_covariance

_POINTS_AT_ONCE = 500


def predict_held_out(
    kriging: Kriging, by_transect: bool, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The transformed mean and variance at each sample, without it or without its transect."""
    sites = kriging.survey.sites
    fold = np.asarray(sites.transect) if by_transect else np.arange(len(sites))
    _require_estimable(kriging.basis.matrix, fold)
    if kriging.exact:
        return _from_all(kriging, fold, progress)
    if by_transect:
        return _locally_by_transect(kriging, fold, progress)
    return _locally_by_point(kriging, progress)


def _require_estimable(design: np.ndarray, fold: np.ndarray) -> None:
    """A fold with a leverage of one is all that the survey knows about some trend term."""
    directions = orthonormal(design)[0]
    suspects = np.flatnonzero(np.bincount(fold, (directions**2).sum(axis=1)) > 1 - 1e-8)
    if any(np.linalg.norm(directions[fold == code], 2) > 1 - 1e-8 for code in suspects):
        raise TransectaError(
            "The trend cannot be estimated once some sample or transect is left out, because a "
            "term varies only there. Use a simpler trend."
        )


def _folds(fold: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(fold, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(fold[order])) + 1)


def _shared(kriging: Kriging, sites: Sites, held: np.ndarray, excluded: np.ndarray) -> np.ndarray:
    """(samples, held) covariances. Under ``nearest``, times come from samples not ``excluded``."""
    times = None
    if kriging.equations.takes_nearest_time:
        distances = np.where(excluded, np.inf, cdist(sites.xy[held], sites.xy))
        times = sites.take(distances.argmin(axis=1))
    return target_covariance(kriging.model.covariance, sites.xy[held], times, sites).T


def _point_weights(inverse: np.ndarray, right: np.ndarray, held: np.ndarray) -> np.ndarray:
    """For each column, the solution of the system that lacks its own held sample."""
    solved = matmul(inverse, right)
    return solved - inverse[:, held] * (solved[held, np.arange(len(held))] / inverse[held, held])


def _from_all(
    kriging: Kriging, fold: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """In closed form: removing rows from a system takes a low-rank update of its inverse."""
    sites, design, count = kriging.survey.sites, kriging.basis.matrix, len(fold)
    # The inverse of the kriging matrix with its border of trend terms.
    border = kriging.trend.weights @ kriging.trend.covariance
    core = kriging.factor.inverse() - matmul(border, kriging.trend.weights.T)
    inverse = np.block([[core, border], [border.T, -kriging.trend.covariance]])

    folds = _folds(fold)
    by_point = len(folds) == count
    groups: Sequence[np.ndarray] = folds
    if by_point:
        groups = np.array_split(np.arange(count), -(-count // _POINTS_AT_ONCE))
    mean, variance = np.empty(count), np.empty(count)
    for held, _ in steps(groups, progress):
        excluded = fold[held, None] == fold
        right = np.vstack([_shared(kriging, sites, held, excluded), design[held].T])
        if by_point:
            weights = _point_weights(inverse, right, held)
        else:
            weights = matmul(inverse, right)
            weights -= matmul(inverse[:, held], solve(inverse[np.ix_(held, held)], weights[held]))
        mean[held] = design[held] @ kriging.trend.coefficients + matmul(
            kriging.equations.residuals, weights[:count]
        )
        variance[held] = kriging.model.covariance.sill - (weights * right).sum(axis=0)
    return mean, variance


def _locally_by_point(kriging: Kriging, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    covariance, sites, design = kriging.model.covariance, kriging.survey.sites, kriging.basis.matrix
    mean, variance, done = design @ kriging.trend.coefficients, np.empty(len(sites)), 0
    for patch in kriging.local.patches.covering(covariance.reduced(sites.xy), overlap=False):
        # Only a place sampled hundreds of times over makes more than one piece.
        for targets in np.array_split(patch.targets, -(-len(patch.targets) // _POINTS_AT_ONCE)):
            progress(done / len(sites))
            members = np.union1d(kriging.local.with_serial_neighbours(patch.samples), targets)
            local, held = sites.take(members), np.searchsorted(members, targets)
            right = _shared(kriging, local, held, targets[:, None] == members)
            weights = _point_weights(
                Cholesky.stable(covariance.matrix(local)).inverse(), right, held
            )
            mean[targets] += matmul(kriging.equations.residuals[members], weights)
            from_trend = kriging.trend.variance_of(
                design[targets] - matmul(weights.T, design[members])
            )
            variance[targets] = covariance.sill - (weights * right).sum(axis=0) + from_trend
            done += len(targets)
    return mean, variance


def _locally_by_transect(
    kriging: Kriging, fold: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    sites, folds = kriging.survey.sites, _folds(fold)
    mean, variance = np.empty(len(sites)), np.empty(len(sites))
    for held, step in steps(folds, progress):
        rest = LocalKriging(
            kriging.equations.take(np.flatnonzero(fold != fold[held[0]])), kriging.neighbours
        )
        mean[held], variance[held] = rest.predict(sites.xy[held], kriging.basis.matrix[held], step)
    return mean, variance
