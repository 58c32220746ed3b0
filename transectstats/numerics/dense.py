"""The one dense factorisation, shared by likelihood, ESS, kriging, design and latent models."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from scipy.linalg import lapack

from ..errors import TransectaError

# Share of the variance added to the diagonal of a matrix too close to singular to trust.
JITTER = 1e-8
_SMALLEST_RECIPROCAL_CONDITION = 1e-12


class NotPositiveDefinite(TransectaError):
    """The matrix has no Cholesky factor."""

    def __init__(self) -> None:
        super().__init__(
            "The covariance matrix is singular: the model makes some samples exact copies of "
            "others. Give the model a nugget above zero."
        )


def is_safe_floor(floor: float, size: int, trace: float) -> bool:
    """Whether eigenvalues no lower than ``floor`` are enough to make a matrix well conditioned."""
    return floor > _SMALLEST_RECIPROCAL_CONDITION * size**0.5 * trace


class Cholesky:
    """``matrix = lower @ lower.T`` for a symmetric positive-definite matrix.

    One that ``is_triangle`` is in Fortran order, with a finite diagonal and zeros above it.
    """

    def __init__(
        self, matrix: np.ndarray, overwrite: bool = False, is_triangle: bool = False
    ) -> None:
        # The transpose of a symmetric C-ordered array is the Fortran array that LAPACK wants.
        fortran = matrix.T if matrix.flags.c_contiguous else matrix
        self.lower, failed = lapack.dpotrf(
            fortran, lower=True, clean=not is_triangle, overwrite_a=overwrite
        )
        # OpenBLAS lets NaN pass, but it spreads to the last pivot, which is quicker to check.
        if failed or not math.isfinite(self.lower[-1, -1] if is_triangle else self.lower.trace()):
            raise NotPositiveDefinite
        self.jitter = 0.0

    @classmethod
    def stable(cls, matrix: np.ndarray, floor: float = 0.0) -> Cholesky:
        """Factorise, adding ``jitter`` to the diagonal where rounding would rule the answer.

        A known ``floor`` under the eigenvalues, such as a nugget, can save estimating that.
        """
        with suppress(NotPositiveDefinite):
            factor = cls(matrix)
            if is_safe_floor(floor, len(matrix), matrix.trace()):
                return factor
            reciprocal, _ = lapack.dpocon(factor.lower, lapack.dlange("1", matrix.T), uplo="L")
            if reciprocal > _SMALLEST_RECIPROCAL_CONDITION:
                return factor
        jitter = JITTER * float(matrix.diagonal().mean())
        padded = matrix.copy()
        padded.flat[:: len(matrix) + 1] += jitter
        factor = cls(padded, overwrite=True)
        factor.jitter = jitter
        return factor

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user must be told about this factorisation."""
        if not self.jitter:
            return ()
        return (
            f"The covariance matrix is nearly singular, so a jitter of {self.jitter:.3g} was added "
            "to its diagonal. A small nugget is the better cure.",
        )

    @property
    def log_det(self) -> float:
        return 2.0 * float(np.log(self.lower.diagonal()).sum())

    def solve(self, right: np.ndarray) -> np.ndarray:
        """``inverse(matrix) @ right``."""
        return lapack.dpotrs(self.lower, right, lower=True)[0]

    def whiten(self, right: np.ndarray) -> np.ndarray:
        """``inverse(lower) @ right``."""
        return lapack.dtrtrs(self.lower, right, lower=True)[0]

    def solve_whitened(self, white: np.ndarray) -> np.ndarray:
        """``inverse(lower.T) @ white``: the second half of ``solve``."""
        return lapack.dtrtrs(self.lower, white, lower=True, trans=1)[0]

    def inverse_lower(self) -> np.ndarray:
        """``inverse(lower)``, for whitening many vectors by the faster triangular product."""
        return lapack.dtrtri(self.lower, lower=True)[0]

    def inverse_triangle(self) -> np.ndarray:
        """The lower triangle of the inverse, with zeros above it."""
        return lapack.dpotri(self.lower, lower=True)[0]

    def later_rows(self, given: int) -> np.ndarray:
        """The rows of ``inverse(lower)`` past the first ``given``, as columns."""
        size = len(self.lower)
        columns = np.zeros((size - given, size))
        columns.ravel()[given :: size + 1] = 1
        return lapack.dtrtrs(self.lower, columns.T, lower=True, trans=1, overwrite_b=True)[0]

    def inverse(self) -> np.ndarray:
        triangle = self.inverse_triangle()
        full = triangle + triangle.T
        np.fill_diagonal(full, triangle.diagonal())
        return full
