"""A covariance matrix and its derivatives, worked out on one triangle, which halves the work.

Small matrices are packed end to end, several at a time, and keep their distances. A large one goes
by strips that fit the cache, and keeps nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Union

import numpy as np
from scipy.linalg import blas, lapack

from ..covariance.pairs import PairCovariance, Separations, Tabulate
from ..covariance.plc import strips
from ..covariance.recipe import Recipe
from ..numerics.dense import Cholesky
from ..sites import Sites
from ..threads import in_threads

# While a matrix fits the cache, unpacking it is cheaper than a packed product for each column.
_LARGEST_UNPACKED = 300

# For each of a recipe's pieces D: trace(precision D), and (D columns)'.
Contractions = tuple[np.ndarray, np.ndarray]


def runs_of(sizes: Iterable[int]) -> list[slice]:
    """Where each of several pieces lies when they are put end to end."""
    ends = list(accumulate(sizes))
    return list(map(slice, [0, *ends], ends))


def _packed(matrices: Iterable[np.ndarray]) -> np.ndarray:
    """The lower triangles of Fortran-ordered matrices, column by column."""
    triangles = [lapack.dtrttp(matrix, uplo="L")[0] for matrix in matrices]
    return triangles[0] if len(triangles) == 1 else np.concatenate(triangles)


@lru_cache(maxsize=128)
def _places(size: int) -> np.ndarray:
    """Where each entry of the whole symmetric matrix is in its packed triangle."""
    places = np.zeros((size, size), dtype=np.intp)
    places[np.triu_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(places, places.T)


def _of_nugget(names: Sequence[str], trace: float, columns: np.ndarray) -> Contractions:
    """Filled in for the nugget, and zero for the rest."""
    traces, products = np.zeros(len(names)), np.zeros((len(names), *columns.T.shape))
    if "nugget" in names:
        place = names.index("nugget")
        traces[place], products[place] = trace, columns.T
    return traces, products


class PackedSeparations(Separations):
    """Within each of several ``runs`` of the sites, whose triangles lie at ``spans``."""

    def __init__(self, sites: Sites, runs: Sequence[slice]) -> None:
        super().__init__(sites, sites)
        self.runs, self.sizes = runs, [run.stop - run.start for run in runs]
        self.spans = runs_of(size * (size + 1) // 2 for size in self.sizes)
        heights = np.concatenate([np.arange(size, 0, -1) for size in self.sizes])
        self.diagonal = heights.cumsum() - heights

    def _table(self, of: Tabulate, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return _packed(of(rows[run], columns[run]).T.astype(float, copy=False) for run in self.runs)


class Packed:
    """Small matrices along a diagonal. Working on several at once saves many short calls."""

    def __init__(self, recipe: Recipe, pairs: PackedSeparations) -> None:
        self._sill, self._pairs = recipe.covariance.sill, pairs
        self._entries = PairCovariance(recipe, pairs)

    def factors(self) -> list[Cholesky]:
        entries, factors = self._entries.shared(), []
        for size, span in zip(self._pairs.sizes, self._pairs.spans):
            triangle = lapack.dtpttr(size, entries[span], uplo="L")[0]
            triangle.T.ravel()[:: size + 1] = self._sill
            factors.append(Cholesky(triangle, overwrite=True, is_triangle=True))
        return factors

    def contract(
        self, names: Sequence[str], precisions: Iterable[np.ndarray], columns: np.ndarray
    ) -> Contractions:
        """Each precision is a lower triangle in Fortran order, with zeros above it."""
        pairs, halved = self._pairs, _packed(precisions)
        traces, products = _of_nugget(names, halved[pairs.diagonal].sum(), columns)
        halved[pairs.diagonal] /= 2
        by_run = [np.asfortranarray(columns[run]) for run in pairs.runs]
        for place, name in enumerate(names):
            if name != "nugget":
                change = self._entries.piece(name)
                for run, span, own in zip(pairs.runs, pairs.spans, by_run):
                    traces[place] += 2 * blas.ddot(halved[span], change[span])
                    products[place, :, run] = _times(change[span], own)
        return traces, products


def _times(packed: np.ndarray, columns: np.ndarray) -> np.ndarray:
    size = len(columns)
    if size > _LARGEST_UNPACKED:
        return np.array([blas.dspmv(size, 1.0, packed, each, lower=True) for each in columns.T])
    # dsymm would wake threads, which costs more than so small a product. "wrap" checks fastest.
    return blas.dgemm(1.0, packed.take(_places(size), mode="wrap").T, columns).T


class InStrips:
    """The same methods as ``Packed``, for one matrix."""

    def __init__(self, recipe: Recipe, sites: Sites) -> None:
        self._recipe, self._sites = recipe, sites

    def factors(self) -> list[Cholesky]:
        return [Cholesky(self._recipe.covariance.matrix(self._sites), overwrite=True)]

    def contract(
        self, names: Sequence[str], precisions: Iterable[np.ndarray], columns: np.ndarray
    ) -> Contractions:
        (precision,) = precisions
        traces, products = _of_nugget(names, precision.trace(), columns)
        across = np.ascontiguousarray(columns.T)

        def of_strip(part: slice) -> Contractions:
            """By einsum, as BLAS would start threads of its own, against these."""
            onward, beyond = slice(part.start, None), slice(part.stop, None)
            pairs = Separations(self._sites.take(part), self._sites.take(onward))
            entries, twice = PairCovariance(self._recipe, pairs), 2 * precision.T[part, onward]
            np.fill_diagonal(twice, precision.diagonal()[part])
            sums, moved = np.zeros_like(traces), np.zeros_like(products)
            for place, name in enumerate(names):
                if name != "nugget":
                    change = entries.piece(name)
                    sums[place] = np.einsum("ij,ij", twice, change)
                    moved[place, :, part] = np.einsum("cj,ij->ci", across[:, onward], change)
                    mirrored = change[:, len(change) :]
                    moved[place, :, beyond] = np.einsum("ci,ij->cj", across[:, part], mirrored)
            return sums, moved

        for sums, moved in in_threads(of_strip, strips(len(self._sites))):
            traces += sums
            products += moved
        return traces, products


Triangle = Union[Packed, InStrips]
