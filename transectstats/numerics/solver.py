"""Solves with a survey's covariance matrix, by whichever route suits its size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

import numpy as np

from ..covariance import Covariance
from ..errors import TransectaError
from ..progress import Progress, silent
from ..sites import Sites, memo
from .algebra import matmul
from .dense import Cholesky, is_safe_floor
from .exactness import is_exact
from .iterative import IterativeSolver


class ExactSolver:
    """The same methods as ``IterativeSolver``, from the whole matrix and its Cholesky factor."""

    exact = True

    def __init__(self, covariance: Covariance, sites: Sites) -> None:
        left_for, factor = memo(sites).pop("factor", (None, None))
        if left_for != covariance:
            factor = Cholesky.stable(covariance.matrix(sites), covariance.nugget)
        self.factor: Cholesky = factor
        self.warnings = self.factor.warnings

    def multiply(self, weights: np.ndarray) -> np.ndarray:
        return matmul(self.factor.lower, matmul(self.factor.lower.T, weights))

    def solve(
        self, right: np.ndarray, progress: Progress = silent, tolerance: float = 0.0
    ) -> np.ndarray:
        return self.factor.solve(right)

    def information(self, weights: np.ndarray, progress: Progress = silent) -> tuple[float, float]:
        return float(weights.sum()), 0.0


Solver = Union[ExactSolver, IterativeSolver]


def make_solver(
    covariance: Covariance, sites: Sites, route: str = "auto", progress: Progress = silent
) -> Solver:
    if not covariance.nugget and not covariance.serial_variance:
        refuse_repeated_positions(sites)
    progress(0.0)
    if is_exact(sites, route):
        return ExactSolver(covariance, sites)
    return IterativeSolver(covariance, sites, progress)


def known_information(sites: Sites) -> dict[Covariance, float]:
    """1' inverse(covariance) 1 as a fit found it exactly."""
    return memo(sites).setdefault("information", {})


def leave_factor(sites: Sites, covariance: Covariance, factor: Cholesky) -> None:
    """For the next exact solver at the sites, unless it might have needed jitter."""
    count = len(sites)
    if is_safe_floor(covariance.nugget, count, count * covariance.sill):
        memo(sites)["factor"] = covariance, factor


def repeated_positions(sites: Sites) -> np.ndarray:
    """The coordinates, once for each repeat, of places that were sampled more than once."""
    ordered = sites.xy[np.lexsort(sites.xy.T)]
    return ordered[1:][(ordered[1:] == ordered[:-1]).all(axis=1)]


def exact_copies(sites: Sites, values: np.ndarray) -> np.ndarray:
    """Indices of samples that repeat both the position and the value of an earlier one."""
    table = np.column_stack([values, sites.xy])
    order = np.lexsort(table.T)
    return order[1:][(table[order[1:]] == table[order[:-1]]).all(axis=1)]


def refuse_repeated_positions(sites: Sites) -> None:
    """For a model with no nugget, under which two samples at one place must be equal."""
    repeats = repeated_positions(sites)
    if len(repeats):
        named = (
            ", ".join(f"{value:.10g}" for value in xy) for xy in np.unique(repeats, axis=0)[:3]
        )
        raise TransectaError(
            f"{len(repeats):,} sample(s) repeat the position of another, for example at "
            f"({'), ('.join(named)}), and the nugget is fixed at zero. Allow a nugget, or average "
            "the samples at each repeated position."
        )


@dataclass(frozen=True, eq=False)
class TrendFit:
    """Generalised least squares. ``weights`` is inverse(covariance) @ design."""

    coefficients: np.ndarray
    covariance: np.ndarray
    weights: np.ndarray

    def variance_of(self, rows: np.ndarray) -> np.ndarray:
        """The variance of each row's combination of the coefficients."""
        return np.einsum("ij,ij->i", rows @ self.covariance, rows)


def fit_trend(
    solver: Solver, design: np.ndarray, values: np.ndarray | None, progress: Progress = silent
) -> TrendFit:
    """The trend's coefficients, zero where there are no values, and their covariance."""
    weights = solver.solve(design, progress)
    # This form is unbiased even when the weights are approximate.
    inverse = np.linalg.inv(weights.T @ design)
    coefficients = np.zeros(len(inverse)) if values is None else inverse @ (weights.T @ values)
    return TrendFit(coefficients, (inverse + inverse.T) / 2, weights)
