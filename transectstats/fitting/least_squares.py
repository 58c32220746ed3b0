"""Fits a covariance to the empirical variogram, by ordinary or weighted least squares."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from ..errors import TransectaError
from ..explore.variogram import Pairs
from ..progress import Progress
from .climb import Peak
from .search import Problem
from .space import Space

_FEWEST_PAIRS = 10


def fit_variogram(problem: Problem, space: Space, weighted: bool, progress: Progress) -> Peak:
    """Weights are Cressie's: the number of pairs over the square of the model's semivariance.

    Distance classes are split by lag under a serial part and by direction under anisotropy, or
    those parameters would leave no trace in them.
    """
    pairs = Pairs(problem.sites, problem.residuals, problem.sites.diameter / 2)
    classes = pairs.distance_class
    if space.base.serial_variance:
        classes = 8 * classes + pairs.lag_class()
    if any(name.startswith("anisotropy") for name in space.names):
        classes = 4 * classes + pairs.direction_class()
    well_filled = np.bincount(classes)[classes] >= _FEWEST_PAIRS
    variogram = pairs.variogram(where=well_filled, classes=classes)
    if len(variogram.pairs) <= len(space.names):
        raise TransectaError(
            f"Only {len(variogram.pairs)} variogram classes have {_FEWEST_PAIRS} pairs or more, too"
            " few for a least-squares fit. Use the method plc or reml."
        )

    def misfit(scaled: np.ndarray) -> np.ndarray:
        progress(0.0)
        expected = variogram.expected(space.covariance(scaled * space.units))
        if not weighted:
            return (variogram.semivariance - expected) / space.variance
        floor = 1e-12 * space.variance
        return np.sqrt(variogram.pairs) * (variogram.semivariance / np.maximum(expected, floor) - 1)

    vector, converged = np.zeros(0), True
    if space.names:
        bounds = (space.lower / space.units, space.upper / space.units)
        starts = [
            min((start / space.units for start in group), key=lambda x: np.sum(misfit(x) ** 2))
            for group in space.starts()
        ]
        fits = [least_squares(misfit, start, bounds=bounds) for start in starts]
        best = min(fits, key=lambda found: found.cost)
        vector, converged = best.x * space.units, bool(best.success)
    return Peak(
        vector, problem.likelihood(space.covariance(vector), space.names, progress), converged
    )
