"""The prior of a field of unit variance: Matern in space by the SPDE method, AR(1) in time.

With mass matrix C, stiffness G and kappa = sqrt(8) / range, the spatial precision is
(kappa^2 C + G) C^-1 (kappa^2 C + G) / (4 pi kappa^2) (Lindgren, Rue and Lindstrom, 2011).
Values are held node by node, with each node's periods side by side.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from ..numerics.algebra import matmul
from ..numerics.frontal import Pattern, SparseCholesky, Tick
from .mesh import Mesh

_PANEL = 48


class Elements:
    """What the spatial precision needs of a mesh, whatever the range."""

    def __init__(self, mesh: Mesh) -> None:
        self.mass, stiffness = mesh.finite_elements()
        # A right angle gives a zero stiffness, yet its two nodes still share a triangle.
        joined = sparse.csr_matrix((np.ones(stiffness.nnz), stiffness.indices, stiffness.indptr))
        columns, rows = sparse.triu(joined, format="csr").sorted_indices().nonzero()
        self.operator = Pattern(rows, columns, _PANEL)
        self.operator_terms = _entries([sparse.diags(self.mass), stiffness], rows, columns)
        self.pairs = (joined @ joined).sorted_indices().nonzero()
        squared = stiffness @ sparse.diags(1 / self.mass) @ stiffness
        self.precision_terms = _entries([sparse.diags(self.mass), stiffness, squared], *self.pairs)


def _entries(matrices: list[sparse.spmatrix], rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.array([np.asarray(matrix.tocsr()[rows, columns]).ravel() for matrix in matrices])


class FieldPrior:
    """The field at one range and one ``rho``, over periods at ``steps``.

    Each ``*_slope`` is a derivative by the logarithm of the range or by the logit of rho.
    """

    def __init__(
        self, elements: Elements, steps: np.ndarray, reach: float, rho: float, tick: Tick
    ) -> None:
        self._elements, self._kappa2 = elements, 8 / reach**2
        mass, stiffness = elements.operator_terms
        self._operator = SparseCholesky(elements.operator, self._kappa2 * mass + stiffness, tick)
        lags = np.abs(steps[:, None] - steps)
        self.in_time = rho**lags
        self.in_time_slope = self.in_time * lags * (1 - rho)
        self.periods, self.nodes = len(steps), len(elements.mass)

    def in_space(self, right: np.ndarray) -> np.ndarray:
        """The spatial covariance times a (nodes, k) matrix."""
        return 4 * math.pi * self._smoothed(self._operator.solve(right))

    def in_space_slope(self, product: np.ndarray) -> np.ndarray:
        """The derivative of ``in_space(right)``, given that product."""
        return 4 * self._smoothed(product) - 2 * product

    def times(self, right: np.ndarray) -> np.ndarray:
        """The covariance times a (nodes * periods, k) matrix."""
        return self._over_time(self.in_time, self.in_space(right.reshape(self.nodes, -1)))

    def slopes_times(self, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The derivatives of ``times(right)`` by range and by rho."""
        product = self.in_space(right.reshape(self.nodes, -1))
        by_range = self._over_time(self.in_time, self.in_space_slope(product))
        return by_range, self._over_time(self.in_time_slope, product)

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        """(nodes * periods, count) realisations."""
        noise = random.standard_normal((self.nodes, self.periods * count))
        noise *= np.sqrt(4 * math.pi * self._kappa2 * self._elements.mass)[:, None]
        return self._over_time(np.linalg.cholesky(self.in_time), self._operator.solve(noise))

    def space_precision(self) -> tuple[np.ndarray, np.ndarray]:
        """Its entries at ``Elements.pairs``, and their slopes."""
        kappa2, terms = self._kappa2, self._elements.precision_terms / (4 * math.pi)
        entries = np.array([kappa2, 2, 1 / kappa2]) @ terms
        return entries, np.array([-kappa2, 0, 1 / kappa2]) @ terms * 2

    def time_precision(self) -> tuple[np.ndarray, np.ndarray]:
        """The tridiagonal inverse of the correlation in time, and its slope."""
        precision = np.linalg.inv(self.in_time)
        return precision, -precision @ self.in_time_slope @ precision

    @property
    def log_det(self) -> float:
        """Of the covariance."""
        scaled_mass = 4 * math.pi * self._kappa2 * self._elements.mass
        in_space = np.log(scaled_mass).sum() - 2 * self._operator.log_det
        return float(self.periods * in_space + self.nodes * np.linalg.slogdet(self.in_time)[1])

    def log_det_slopes(self) -> np.ndarray:
        trace = self._operator.selected_inverse() @ self._elements.operator_terms[0]
        by_range = self.periods * (4 * self._kappa2 * trace - 2 * self.nodes)
        by_rho = self.nodes * np.trace(np.linalg.solve(self.in_time, self.in_time_slope))
        return np.array([by_range, by_rho])

    def _smoothed(self, right: np.ndarray) -> np.ndarray:
        return self._operator.solve((self._kappa2 * self._elements.mass)[:, None] * right)

    def _over_time(self, matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
        stacked = values.reshape(self.nodes, self.periods, -1)
        by_period = stacked.transpose(1, 0, 2).reshape(self.periods, -1)
        mixed = matmul(matrix, by_period).reshape(self.periods, self.nodes, -1)
        return mixed.transpose(1, 0, 2).reshape(self.nodes * self.periods, -1)
