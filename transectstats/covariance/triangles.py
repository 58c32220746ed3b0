"""A covariance matrix and its derivatives, worked out on one triangle, which halves the work.

A small matrix is packed, and keeps its distances. A large one goes by strips that fit the cache,
and keeps nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Union

import numpy as np
from scipy.linalg import blas, lapack

from ..numerics.algebra import inner, matmul
from ..sites import Sites
from .pairs import PairCovariance, Separations
from .plc import Covariance, strips

# While a matrix fits the cache, unpacking it is cheaper than a packed product for each column.
_LARGEST_UNPACKED = 300

# For each working parameter, with D the matrix's derivative: trace(precision D), and (D columns)'.
Contractions = tuple[np.ndarray, np.ndarray]


def _pack(matrix: np.ndarray) -> np.ndarray:
    """The lower triangle of a Fortran-ordered matrix, column by column."""
    return lapack.dtrttp(matrix, uplo="L")[0]


@lru_cache(maxsize=128)
def _places(size: int) -> np.ndarray:
    """Where each entry of the whole symmetric matrix is in its packed triangle."""
    places = np.zeros((size, size), dtype=np.intp)
    places[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(places, places.T)


def _of_nugget(names: Sequence[str], precision: np.ndarray, columns: np.ndarray) -> Contractions:
    """Filled in for the nugget, and zero for the rest."""
    traces, products = np.zeros(len(names)), np.zeros((len(names), *columns.T.shape))
    if "nugget" in names:
        place = names.index("nugget")
        traces[place], products[place] = precision.trace(), columns.T
    return traces, products


class PackedSeparations(Separations):
    def __init__(self, sites: Sites) -> None:
        super().__init__(sites, sites)
        self.size = len(sites)
        self.diagonal = np.append(0, np.arange(self.size, 1, -1)).cumsum()

    def _arranged(self, table: np.ndarray) -> np.ndarray:
        return _pack(table.T.astype(float, copy=False))


class Packed:
    def __init__(self, covariance: Covariance, pairs: PackedSeparations) -> None:
        self._sill, self._pairs = covariance.sill, pairs
        self._entries = PairCovariance(covariance, pairs)

    def matrix(self) -> np.ndarray:
        """In Fortran order, filled on and below the diagonal."""
        matrix = lapack.dtpttr(self._pairs.size, self._entries.shared(), uplo="L")[0]
        np.fill_diagonal(matrix, self._sill)
        return matrix

    def contract(
        self, names: Sequence[str], precision: np.ndarray, columns: np.ndarray
    ) -> Contractions:
        """``precision`` is a lower triangle in Fortran order, with zeros above it."""
        traces, products = _of_nugget(names, precision, columns)
        twice = 2 * _pack(precision)
        twice[self._pairs.diagonal] /= 2
        for place, name in enumerate(names):
            if name != "nugget":
                change = self._entries.derivative(name)
                traces[place], products[place] = inner(twice, change), self._times(change, columns)
        return traces, products

    def _times(self, packed: np.ndarray, columns: np.ndarray) -> np.ndarray:
        size = self._pairs.size
        if size > _LARGEST_UNPACKED:
            return np.array([blas.dspmv(size, 1.0, packed, each, lower=True) for each in columns.T])
        # dsymm would wake threads, which costs more than so small a product.
        return blas.dgemm(1.0, packed.take(_places(size)).T, columns).T


class InStrips:
    """The same methods as ``Packed``."""

    def __init__(self, covariance: Covariance, sites: Sites) -> None:
        self._covariance, self._sites = covariance, sites

    def matrix(self) -> np.ndarray:
        return self._covariance.matrix(self._sites)

    def contract(
        self, names: Sequence[str], precision: np.ndarray, columns: np.ndarray
    ) -> Contractions:
        traces, products = _of_nugget(names, precision, columns)
        for part in strips(len(self._sites)):
            onward, beyond = slice(part.start, None), slice(part.stop, None)
            pairs = Separations(self._sites.take(part), self._sites.take(onward))
            entries, twice = PairCovariance(self._covariance, pairs), 2 * precision.T[part, onward]
            np.fill_diagonal(twice, precision.diagonal()[part])
            for place, name in enumerate(names):
                if name != "nugget":
                    change = entries.derivative(name)
                    traces[place] += inner(twice, change)
                    products[place, :, part] += matmul(change, columns[onward]).T
                    products[place, :, beyond] += matmul(columns[part].T, change)[:, len(change) :]
        return traces, products


Triangle = Union[Packed, InStrips]
