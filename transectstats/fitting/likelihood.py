"""The Gaussian likelihood with the mean profiled out, its gradient and its curvature.

It is a sum over blocks, each conditioned on its neighbours. One block of all the samples gives
the exact likelihood. For a block with matrix K = L L', the rows of inverse(L) that belong to its
own samples, W, give all that is needed: its precision is W'W.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..covariance.triangles import InStrips, Packed, PackedSeparations, Triangle
from ..numerics.algebra import gram, matmul
from ..numerics.dense import Cholesky
from ..numerics.solver import known_information
from ..numerics.vecchia import Block
from ..progress import Progress, silent
from ..sites import Sites

# Below this many entries in all, the blocks' distances are kept between evaluations.
_KEPT_ENTRIES = 2e7
_LARGEST_PACKED = 1500
# Above this many samples, every exact evaluation counts.
LARGE = 1500


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The likelihood at one covariance. Derivatives are in the working parameters asked for.

    Attributes
    ----------
    value : what is maximised: ``loglik``, or the restricted log-likelihood.
    curvature : the average of the observed and the expected information.
    mean_information : 1' inverse(covariance) 1, with its gradient beside it.
    coefficients : of the trend, by generalised least squares, with their covariance beside them.
    """

    covariance: Covariance
    value: float
    loglik: float
    gradient: np.ndarray
    curvature: np.ndarray
    mean_information: float
    mean_information_gradient: np.ndarray
    coefficients: np.ndarray
    coefficient_covariance: np.ndarray


class _Totals:
    """Sums over blocks. Each is kept for every column of [design, values], since the trend's
    coefficients are known only once all blocks are in."""

    def __init__(self, parameters: int, columns: int) -> None:
        self.count, self.log_det = 0, 0.0
        self.gram = np.zeros((columns, columns))
        self.traces = np.zeros(parameters)
        self.quadratics = np.zeros((parameters, columns, columns))
        self.scores = np.zeros((parameters * columns, parameters * columns))
        self.scores_on_columns = np.zeros((parameters * columns, columns))


class Likelihood:
    """Of values about a linear trend, whose ``design`` has the constant as its first column."""

    def __init__(
        self,
        sites: Sites,
        design: np.ndarray,
        values: np.ndarray,
        blocks: Sequence[Block],
        restricted: bool,
    ) -> None:
        self._columns = np.column_stack([design, values])
        self._sites, self._blocks, self._restricted = sites, blocks, restricted
        self._kept: dict[int, PackedSeparations] = {}
        entries = sum(len(block.members) ** 2 for block in blocks)
        self._last: tuple[tuple[Covariance, tuple[str, ...]], Evaluation] | None = None
        self._is_costly = len(blocks) == 1 and len(blocks[0].members) == len(sites) > LARGE
        self._keeps = entries < _KEPT_ENTRIES

    def __call__(
        self, covariance: Covariance, names: Sequence[str] = (), progress: Progress = silent
    ) -> Evaluation:
        asked = covariance, tuple(names)
        if self._last and self._last[0] == asked:  # a climb often starts where the last one ended
            return self._last[1]
        totals = _Totals(len(names), self._columns.shape[1])
        for number, block in enumerate(self._blocks):
            progress(0.0)
            self._add(totals, block, self._triangle(number, covariance), names)
        self._last = asked, self._conclude(totals, covariance)
        if self._is_costly:
            known_information(self._sites)[covariance] = self._last[1].mean_information
        return self._last[1]

    def of_white_noise(self, covariance: Covariance) -> Evaluation:
        """The peak among pure nuggets. The values must be least-squares residuals."""
        count, width = self._columns.shape
        squares = gram(self._columns)
        nugget = float(squares[-1, -1] / (count - (width - 1 if self._restricted else 0)))
        totals = _Totals(1, width)
        totals.count, totals.log_det, totals.gram = (
            count,
            count * math.log(nugget),
            squares / nugget,
        )
        totals.traces[0], totals.quadratics[0] = count / nugget, squares / nugget**2
        totals.scores, totals.scores_on_columns = squares / (2 * nugget**3), squares / nugget**2
        return self._conclude(totals, replace(covariance, nugget=nugget))

    def _triangle(self, number: int, covariance: Covariance) -> Triangle:
        members = self._blocks[number].members
        if len(members) > _LARGEST_PACKED:
            return InStrips(covariance, self._sites.take(members))
        pairs = self._kept.get(number) or PackedSeparations(self._sites.take(members))
        if self._keeps:
            self._kept[number] = pairs
        return Packed(covariance, pairs)

    def _add(self, totals: _Totals, block: Block, triangle: Triangle, names: Sequence[str]) -> None:
        given, size, width = block.given, len(block.members), self._columns.shape[1]
        factor = Cholesky(triangle.matrix(), overwrite=True)
        white = factor.whiten(self._columns[block.members])
        own = white[given:]
        totals.count += size - given
        totals.log_det += 2 * np.log(factor.lower.diagonal()[given:]).sum()
        totals.gram += gram(own)
        if not names:
            return

        # inverse(K) @ columns, in two parts: what the block's own samples add, and the rest.
        parts = np.zeros((size, 2 * width if given else width), order="F")
        parts[given:, :width] = own
        if given:
            parts[:given, width:] = white[:given]
        parts = factor.solve_whitened(parts)
        traces, moved = triangle.contract(names, factor.precision_triangle(given), parts)
        totals.traces += traces

        scores = factor.whiten(moved.reshape(-1, size).T)[given:]
        scores = scores.reshape(size - given, len(names), -1)
        of_variance = scores[:, :, :width].reshape(size - given, -1)
        totals.quadratics += moved[:, :width] @ parts[:, :width]
        totals.scores += gram(of_variance) / 2
        totals.scores_on_columns += matmul(of_variance.T, own)
        if given:
            of_mean = scores[:, :, width:].reshape(size - given, -1)
            totals.quadratics += 2 * moved[:, width:] @ parts[:, :width]
            totals.scores += gram(of_mean)

    def _conclude(self, totals: _Totals, covariance: Covariance) -> Evaluation:
        trend = Cholesky(totals.gram[:-1, :-1])
        trend_covariance = trend.inverse()
        mix = np.append(-trend_covariance @ totals.gram[:-1, -1], 1.0)  # columns to residuals
        loglik = (
            -(totals.count * math.log(2 * math.pi) + totals.log_det + mix @ totals.gram @ mix) / 2
        )
        value, gradient = loglik, (totals.quadratics @ mix @ mix - totals.traces) / 2
        if self._restricted:
            value -= trend.log_det / 2
            gradient += (totals.quadratics[:, :-1, :-1] * trend_covariance).sum(axis=(1, 2)) / 2
        mixes = (np.eye(len(gradient))[:, :, None] * mix).reshape(len(gradient), len(totals.scores))
        on_trend = mixes @ totals.scores_on_columns[:, :-1]
        curvature = mixes @ totals.scores @ mixes.T - on_trend @ trend_covariance @ on_trend.T / 2
        return Evaluation(
            covariance,
            float(value),
            float(loglik),
            gradient,
            curvature,
            float(totals.gram[0, 0]),
            -totals.quadratics[:, 0, 0],
            -mix[:-1],
            trend_covariance,
        )
