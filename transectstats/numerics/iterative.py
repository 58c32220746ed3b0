"""Solves with the true covariance matrix by conjugate gradients.

The Vecchia factor only preconditions: read directly, it overstates the information in the mean
several times over when there is a nugget.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..choices import DEFAULT_SEED
from ..covariance import Covariance
from ..errors import TransectaError
from ..progress import Progress, portion, silent
from ..sites import Sites
from .algebra import matmul
from .dense import Cholesky
from .products import covariance_product, direct_spatial_sums, serial_product
from .vecchia import plan_blocks

# The fast sums are not exact enough to solve with a smaller nugget than this share of the sill.
_LEAST_NUGGET = 1e-6
_MOST_ITERATIONS = 400
_CHECKED_ROWS = 200


class IterativeSolver:
    """Solves for (n, columns) right-hand sides, in memory that is linear in n."""

    exact = False

    def __init__(self, covariance: Covariance, sites: Sites, progress: Progress = silent) -> None:
        floor = _LEAST_NUGGET * covariance.sill
        self.warnings: tuple[str, ...] = ()
        if covariance.nugget < floor:
            covariance = replace(covariance, nugget=floor)
            self.warnings = (f"A jitter raised the nugget to {floor:.3g} to keep the sums stable.",)
        self._covariance, self._sites = covariance, sites
        self.multiply = covariance_product(covariance, sites, 1, portion(progress, 0.0, 0.3))
        self._is_refined = False

        blocks = plan_blocks(sites, covariance.serial_variance > 0, portion(progress, 0.3, 0.6))
        self._whiteners = []
        for done, block in enumerate(blocks):
            progress(0.6 + 0.4 * done / len(blocks))
            correlation = covariance.matrix(sites.take(block.members)) / covariance.sill
            rows = Cholesky(correlation, overwrite=True).inverse_lower()[block.given :]
            # Weights that single precision would hold as subnormal numbers are slow and useless.
            rows[np.abs(rows) < 1e-12] = 0
            self._whiteners.append((block.members, rows.astype(np.float32)))

    def solve(
        self, right: np.ndarray, progress: Progress = silent, tolerance: float = 1e-5
    ) -> np.ndarray:
        """Iterate until the error of ``right' solution`` is about ``tolerance`` of its value."""
        solution, residual = np.zeros_like(right), right.copy()
        direction = self._precondition(residual)
        remaining = (residual * direction).sum(axis=0)
        live = remaining > 0
        for _ in range(_MOST_ITERATIONS):
            if not live.any():
                return solution
            image = self.multiply(direction)
            curvature = (direction * image).sum(axis=0)
            if (curvature[live] <= 0).any():
                self._refine(progress)
                return self.solve(right, progress, tolerance)
            length = np.divide(remaining, curvature, out=np.zeros_like(remaining), where=live)
            solution += length * direction
            residual -= length * image
            preconditioned = self._precondition(residual)
            previous, remaining = remaining, (residual * preconditioned).sum(axis=0)
            direction = preconditioned + direction * (remaining / np.where(live, previous, np.inf))
            error = remaining[live] / (right * solution).sum(axis=0)[live]
            progress(math.log(min(max(error.max(), tolerance), 1.0)) / math.log(tolerance))
            live[live] = error > tolerance
        self.warnings += (
            (
                "The iterative solution stopped short, so the figures are less accurate than usual."
                " A larger nugget, a rougher kernel such as exponential, or the exact route avoids"
                " this."
            ),
        )
        return solution

    def information(self, weights: np.ndarray, progress: Progress = silent) -> tuple[float, float]:
        """``1' inverse(covariance) 1`` from approximate weights, and an estimate of its error.

        ``2 * 1'w - w'Cw`` errs only by the square of the error in w. The part of ``w'Cw`` that the
        fast sums get wrong is estimated from a random sample of rows, summed in full.
        """
        covariance, xy, column = self._covariance, self._sites.xy, weights[:, None]
        image = self.multiply(column)
        residual = 1 - image
        unconverged = float((residual * self._precondition(residual)).sum())

        mass = np.abs(weights).sum()
        generator = np.random.default_rng(DEFAULT_SEED)
        rows = generator.choice(len(xy), _CHECKED_ROWS, p=np.abs(weights) / mass)
        true = direct_spatial_sums(covariance, xy[rows], xy, column, progress)
        true += (covariance.nugget * column + serial_product(covariance, self._sites)(column))[rows]
        faults = mass * np.sign(weights[rows]) * (true - image[rows])[:, 0]
        misjudged = abs(faults.mean()) + 2 * faults.std() / math.sqrt(_CHECKED_ROWS)
        return float(weights @ (2 - image[:, 0])), unconverged + float(misjudged)

    def _refine(self, progress: Progress) -> None:
        """A very smooth kernel with a small nugget can be finer than the sums resolve."""
        if self._is_refined:
            raise TransectaError(
                f"The {self._covariance.kernel} kernel with so small a nugget cannot be computed "
                "reliably on this many closely spaced samples. Use a larger nugget, a rougher "
                "kernel such as exponential, or the exact route on fewer samples."
            )
        self.multiply = covariance_product(self._covariance, self._sites, 2, progress)
        self._is_refined = True

    def _precondition(self, residual: np.ndarray) -> np.ndarray:
        largest = np.maximum(np.abs(residual).max(axis=0), 1e-300)
        single, result = (residual / largest).astype(np.float32), np.zeros_like(residual)
        for members, rows in self._whiteners:
            result[members] += matmul(rows.T, matmul(rows, single.take(members, axis=0)))
        return result * (largest / self._covariance.sill)
