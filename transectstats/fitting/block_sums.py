"""What each block of samples adds to the likelihood, its gradient and its curvature.

For a block with matrix K = L L', the rows of inverse(L) that belong to its own samples, W, give
all that is needed: its precision is W'W.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import blas

from ..covariance.recipe import Recipe
from ..numerics.algebra import gram
from ..numerics.dense import Cholesky
from ..numerics.vecchia import Block
from ..sites import Sites
from .triangles import InStrips, Packed, PackedSeparations, Triangle, runs_of

_LARGEST_PACKED = 1500
_ENTRIES_A_BATCH = 220_000


class Sums:
    """Over blocks. Each is kept for every column of [design, values], since the trend's
    coefficients are known only once all blocks are in.

    ``products`` are among the whitened columns, then each parameter's scores through the blocks'
    variances, then those through their means.
    """

    def __init__(self, parameters: int, columns: int) -> None:
        self.count, self.log_det = 0, 0.0
        self.traces = np.zeros(parameters)
        self.products = np.zeros((columns * (1 + 2 * parameters),) * 2)

    def add(self, rows: np.ndarray) -> None:
        """The rows may lack their last parts."""
        self.products[: rows.shape[1], : rows.shape[1]] += gram(rows)


class Batch:
    """A few blocks end to end. If it ``keeps``, their distances are worked out only once."""

    def __init__(self, sites: Sites, blocks: Sequence[Block], keeps: bool) -> None:
        self._sites, self._blocks, self._keeps = sites, blocks, keeps
        self._runs = runs_of(len(block.members) for block in blocks)
        self._is_own = np.concatenate([np.arange(len(b.members)) >= b.given for b in blocks])
        self._is_whole = len(blocks) == 1 and not blocks[0].given
        self._pairs: PackedSeparations | None = None

    def add_to(self, sums: Sums, recipe: Recipe, columns: np.ndarray) -> list[Cholesky]:
        """Returns the blocks' factors."""
        members = np.concatenate([block.members for block in self._blocks])
        triangle, columns = self._triangle(recipe, members), columns[members]
        factors = triangle.factors()
        white = np.concatenate([f.whiten(columns[run]) for f, run in zip(factors, self._runs)])
        own, roots = white[self._is_own], np.concatenate([f.lower.diagonal() for f in factors])
        sums.count += len(own)
        sums.log_det += 2 * np.log(roots[self._is_own]).sum()
        if not len(recipe.mix):
            sums.add(own)
            return factors
        traces, of_pieces = self._derivatives(triangle, factors, white, recipe.pieces)
        scores = np.einsum("nk,pk...->pn...", recipe.mix[:, :-1], of_pieces)
        # Scaling the whole matrix moves no mean, and its trace and its scores need no work.
        scores[0] += np.multiply.outer(recipe.mix[:, -1], own.T)
        sums.traces += recipe.mix @ np.append(traces, len(own))
        sums.add(np.concatenate([own.T, scores.reshape(-1, len(own))]).T)
        return factors

    def _triangle(self, recipe: Recipe, members: np.ndarray) -> Triangle:
        if self._is_whole and len(members) > _LARGEST_PACKED:
            return InStrips(recipe, self._sites.take(members))
        pairs = self._pairs or PackedSeparations(self._sites.take(members), self._runs)
        self._pairs = pairs if self._keeps else None
        return Packed(recipe, pairs)

    def _derivatives(
        self, triangle: Triangle, factors: list[Cholesky], white: np.ndarray, names: list[str]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The traces, and the scores by part, piece, column and own sample."""
        width = white.shape[1]
        if self._is_whole:
            precision, solved = factors[0].inverse_triangle(), factors[0].solve_whitened(white)
            traces, moved = triangle.contract(names, [precision], solved)
            scores = factors[0].whiten(moved.reshape(-1, len(white)).T).T
            return traces, scores.reshape(1, len(names), width, -1)

        # inverse(K) @ columns, in two parts: what the block's own samples add, and the rest.
        parts = np.hstack([white * self._is_own[:, None], white * ~self._is_own[:, None]])
        solved = np.concatenate(
            [f.solve_whitened(parts[run]) for f, run in zip(factors, self._runs)]
        )
        rows = [factor.later_rows(block.given) for factor, block in zip(factors, self._blocks)]
        precisions = (blas.dsyrk(1.0, each, lower=True) for each in rows)
        traces, moved = triangle.contract(names, precisions, solved)
        moved = moved.reshape(-1, len(white)).T
        scores = np.hstack(
            [
                blas.dgemm(1.0, each, moved[run], trans_a=True).T
                for each, run in zip(rows, self._runs)
            ]
        )
        return traces, scores.reshape(len(names), 2, width, -1).swapaxes(0, 1)


def batches(sites: Sites, blocks: Sequence[Block], keeps: bool) -> list[Batch]:
    count = max(_ENTRIES_A_BATCH // len(blocks[-1].members) ** 2, 1)
    return [Batch(sites, blocks[at : at + count], keeps) for at in range(0, len(blocks), count)]
