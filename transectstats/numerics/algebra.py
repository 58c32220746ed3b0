"""Large products and decompositions, through scipy.

The numpy of QGIS on Windows has no BLAS, so there ``@`` and ``numpy.linalg`` are up to a hundred
times slower than these. They remain right for arrays with only a few rows or columns.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg
from scipy.linalg import blas

_FEWEST_TERMS = 4000  # below this, the call costs more than it saves


def matmul(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``left @ right``, for real vectors and matrices."""
    terms = left.size * (right.shape[1] if right.ndim == 2 else 1)
    if terms < _FEWEST_TERMS or len(right) != left.shape[-1]:
        return left @ right
    is_single = left.dtype == right.dtype == np.float32
    if left.ndim == right.ndim == 1:
        return (blas.sdot if is_single else blas.ddot)(left, right)
    if left.ndim == 1:
        left, right = right.T, left
    if right.ndim == 1 or right.shape[1] == 1:
        matrix, is_turned = _for_fortran(left)
        gemv = blas.sgemv if is_single else blas.dgemv
        return gemv(1.0, matrix, right.ravel(), trans=is_turned).reshape(-1, *right.shape[1:])
    # The transposed product, so that the result is in C order as numpy's is.
    (first, first_turned), (second, second_turned) = _for_fortran(right.T), _for_fortran(left.T)
    gemm = blas.sgemm if is_single else blas.dgemm
    return gemm(1.0, first, second, trans_a=first_turned, trans_b=second_turned).T


def inner(first: np.ndarray, second: np.ndarray) -> float:
    """The sum of the products of two arrays' entries."""
    return float(matmul(first.ravel(), second.ravel()))


def gram(columns: np.ndarray) -> np.ndarray:
    """``columns.T @ columns``."""
    return matmul(columns.T, columns)


def eigh(symmetric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues in rising order, and their vectors as columns, from the lower triangle."""
    # scipy's fastest driver asks for too little workspace on a single number.
    return linalg.eigh(symmetric, check_finite=False, driver="evd" if len(symmetric) > 1 else "ev")


def orthonormal(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The thin QR decomposition."""
    return linalg.qr(columns, mode="economic", check_finite=False)


def solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    """``inverse(matrix) @ right``, for a square matrix that need not be positive definite."""
    return linalg.lu_solve(linalg.lu_factor(matrix, check_finite=False), right, check_finite=False)


def _for_fortran(matrix: np.ndarray) -> tuple[np.ndarray, bool]:
    """The matrix, or else its transpose, whichever BLAS takes without a copy."""
    is_turned = matrix.strides[0] > matrix.strides[1]
    return (matrix.T if is_turned else matrix), is_turned
