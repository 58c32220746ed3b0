"""Sparse Cholesky by the frontal method, with the entries of the inverse that the matrix fills.

Unknowns are eliminated in their given order, a panel at a time. Only the front, the unknowns
joined to those already eliminated, is ever held as a dense matrix.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.linalg import blas

from .algebra import matmul
from .dense import Cholesky

Tick = Callable[[], None]
_Block = tuple[slice, slice]


@dataclass(frozen=True)
class _Panel:
    own: slice  # the unknowns eliminated
    rest: np.ndarray  # the later unknowns in the front
    blocks: list[tuple[_Block, _Block]]  # a block of the previous rest, and its place in this front
    entries: slice  # the matrix entries in the columns eliminated
    places: tuple[np.ndarray, np.ndarray]  # their rows and columns in the front

    @property
    def width(self) -> int:
        return self.own.stop - self.own.start

    @property
    def height(self) -> int:
        return self.width + len(self.rest)

    @property
    def inherited(self) -> int:
        """The length of the previous panel's rest."""
        return self.blocks[-1][0][0].stop if self.blocks else 0


class Pattern:
    """Where a symmetric matrix has entries: its lower triangle, sorted by column."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, width: int) -> None:
        size = int(columns[-1]) + 1
        self.rows, self.columns = rows, columns
        self.panels: list[_Panel] = []
        rest = np.empty(0, dtype=int)
        for start in range(0, size, width):
            stop = min(start + width, size)
            entries = slice(*np.searchsorted(columns, [start, stop]))
            front = np.union1d(rest, rows[entries])
            blocks = _lower_blocks(np.searchsorted(front, rest))
            places = np.searchsorted(front, rows[entries]), columns[entries] - start
            rest = front[stop - start :]
            self.panels.append(_Panel(slice(start, stop), rest, blocks, entries, places))


class SparseCholesky:
    """The block ``L D L'`` factors of the positive-definite matrix with these ``values``."""

    def __init__(self, pattern: Pattern, values: np.ndarray, tick: Tick) -> None:
        self._pattern, self._tick = pattern, tick
        self._factors: list[tuple[np.ndarray, np.ndarray]] = []  # inverse pivot, multipliers
        self.log_det = 0.0
        update = np.empty((0, 0))
        for panel in pattern.panels:
            tick()
            front, width = np.zeros((panel.height, panel.height), order="F"), panel.width
            for in_rest, in_front in panel.blocks:
                front[in_front] = update[in_rest]
            front[panel.places] += values[panel.entries]
            pivot = Cholesky(front[:width, :width])
            self.log_det += pivot.log_det
            root, below = pivot.inverse_lower(), front[width:, :width]
            update = front[width:, width:]
            if len(panel.rest):
                below = blas.dtrmm(1.0, root, below, side=1, lower=1, trans_a=1)
                update = blas.dsyrk(-1.0, below, 1.0, update, lower=1)
                below = blas.dtrmm(1.0, root, below, side=1, lower=1, overwrite_b=1)
            self._factors.append((blas.dtrmm(1.0, root, root, lower=1, trans_a=1), below))

    def solve(self, right: np.ndarray) -> np.ndarray:
        """``inverse(matrix) @ right``."""
        result = np.array(right, order="C")
        steps = list(zip(self._pattern.panels, self._factors))
        self._tick()
        for panel, (_, below) in steps:
            result[panel.rest] -= matmul(below, result[panel.own])
        self._tick()
        for panel, (inverse, below) in reversed(steps):
            from_rest = matmul(below.T, result[panel.rest])
            result[panel.own] = matmul(inverse, result[panel.own]) - from_rest
        return result

    def selected_inverse(self) -> np.ndarray:
        """The inverse at the pattern's entries, by Takahashi's recursion."""
        values = np.empty(len(self._pattern.rows))
        later = np.empty((0, 0))
        for panel, (inverse, below) in zip(self._pattern.panels[::-1], self._factors[::-1]):
            self._tick()
            front, width = np.zeros((panel.height, panel.height), order="F"), panel.width
            front[:width, :width] = inverse
            if len(panel.rest):
                cross = blas.dsymm(-1.0, later, below, lower=1)
                front[:width, :width] -= blas.dgemm(1.0, below, cross, trans_a=1)
                front[width:, :width], front[width:, width:] = cross, later
            values[panel.entries] = front[panel.places]
            later = np.zeros((panel.inherited, panel.inherited), order="F")
            for in_rest, in_front in panel.blocks:
                later[in_rest] = front[in_front]
        return values


def _lower_blocks(places: np.ndarray) -> list[tuple[_Block, _Block]]:
    """Splits a move to rising ``places`` into a few slices, which copy far faster than an index."""
    ends = [*np.flatnonzero(np.diff(places, prepend=-2) > 1).tolist(), len(places)]
    runs = [
        (slice(start, stop), slice(int(places[start]), int(places[stop - 1]) + 1))
        for start, stop in zip(ends, ends[1:])
    ]
    return [
        ((row[0], column[0]), (row[1], column[1]))
        for index, row in enumerate(runs)
        for column in runs[: index + 1]
    ]
