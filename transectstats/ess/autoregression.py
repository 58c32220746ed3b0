"""The conditional (CAR) and simultaneous (SAR) autoregressions, with sparse matrices throughout."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..errors import TransectaError
from ..numerics.exactness import MEMORY_LIMIT
from ..numerics.frontal import Pattern, SparseCholesky, Tick

_PANEL = 96
# Such a polygon, a sea or a road say, would widen every front if it were not taken last.
_HUB_NEIGHBOURS = 50
_MOST_ENTRIES = 30_000_000


class Autoregression:
    """A model on polygons that each have a neighbour. W is the 0/1 matrix and D its row sums.

    The precision is D - rho W for ``car``, and A'A with A = I - rho D^-1 W for ``sar``.
    """

    def __init__(self, neighbours: sparse.csr_matrix, model: str, tick: Tick) -> None:
        self.model, self.size = model, neighbours.shape[0]
        degrees = np.diff(neighbours.indptr).astype(float)
        order = _narrow_order(neighbours, degrees)
        terms = [sparse.diags(degrees), -neighbours]
        self._conditional = self._precision = _MatrixPolynomial(terms, order, tick)
        self._log_degrees = float(np.log(degrees).sum())
        if model == "sar":
            _require_room(degrees @ degrees <= _MOST_ENTRIES)
            mean = sparse.diags(1 / degrees) @ neighbours
            terms = [sparse.identity(self.size), -(mean + mean.T), mean.T @ mean]
            self._precision = _MatrixPolynomial(terms, order, tick)

    def ess(self, rho: float) -> float:
        """1' R^-1 1 = s' Q s, for precision Q and the polygons' standard deviations s."""
        deviations = np.sqrt(self._precision.inverse_diagonal(rho))
        return float(deviations @ self._precision.times(rho, deviations))

    def log_likelihood(self, rho: float, values: np.ndarray) -> float:
        """The Gaussian log-likelihood at the best constant mean and variance for this rho."""
        weights = self._precision.times(rho, np.ones(self.size))
        residuals = values - weights @ values / weights.sum()
        variance = residuals @ self._precision.times(rho, residuals) / self.size
        log_det = self._conditional.factor(rho).log_det
        if self.model == "sar":
            log_det = 2 * (log_det - self._log_degrees)
        return (log_det - self.size * (math.log(2 * math.pi * variance) + 1)) / 2


class _MatrixPolynomial:
    """The symmetric matrix terms[0] + rho terms[1] + ..., factorised in the given order."""

    def __init__(self, terms: Sequence[sparse.spmatrix], order: np.ndarray, tick: Tick) -> None:
        self._terms, self._order, self._tick = [term.tocsr() for term in terms], order, tick
        ordered = [term[order][:, order] for term in self._terms]
        upper = sparse.triu(sum(abs(term) for term in ordered), format="csr").sorted_indices()
        columns, rows = upper.nonzero()
        # An unknown is in the front from its first entry until its own turn.
        joins = np.full(len(order), len(order))
        np.minimum.at(joins, rows, columns)
        _require_room(8 * float((np.arange(len(order)) - joins + _PANEL).sum()) <= MEMORY_LIMIT / 2)
        tick()
        self._pattern = Pattern(rows, columns, _PANEL)
        self._values = [np.asarray(term[rows, columns]).ravel() for term in ordered]

    def times(self, rho: float, vector: np.ndarray) -> np.ndarray:
        return np.sum([rho**power * (term @ vector) for power, term in enumerate(self._terms)], 0)

    def factor(self, rho: float) -> SparseCholesky:
        values = np.polynomial.polynomial.polyval(rho, self._values)
        return SparseCholesky(self._pattern, values, self._tick)

    def inverse_diagonal(self, rho: float) -> np.ndarray:
        entries = self.factor(rho).selected_inverse()
        return entries[self._pattern.rows == self._pattern.columns][np.argsort(self._order)]


def _narrow_order(neighbours: sparse.csr_matrix, degrees: np.ndarray) -> np.ndarray:
    """An order of the polygons that keeps neighbours close together."""
    ordinary = np.flatnonzero(degrees <= _HUB_NEIGHBOURS)
    if ordinary.size:
        ordinary = ordinary[reverse_cuthill_mckee(neighbours[ordinary][:, ordinary], True)]
    return np.concatenate([ordinary, np.flatnonzero(degrees > _HUB_NEIGHBOURS)])


def _require_room(fits: bool) -> None:
    if not fits:
        raise TransectaError(
            "The polygons have too many links for the memory allowed. Remove any polygon that "
            "borders thousands of others, use the car model, or work region by region."
        )
