"""The Gaussian likelihood with the mean profiled out, its gradient and its curvature.

It is a sum over blocks, each conditioned on its neighbours. One block of all the samples gives
the exact likelihood.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..covariance.recipe import Recipe
from ..numerics.algebra import inner
from ..numerics.dense import Cholesky
from ..numerics.exactness import EXACT_LIMIT
from ..numerics.solver import known_information
from ..numerics.vecchia import Block
from ..progress import Progress, silent
from ..sites import Sites
from .block_sums import Sums, batches

# Below this many entries in all, the blocks' distances are kept between evaluations.
_KEPT_ENTRIES = 2e7
_SCRATCH_BYTES = 30_000_000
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
    factor : of the whole matrix, where that is costly to find and not too bulky to keep.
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
    factor: Cholesky | None = None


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
        self._sites, self._restricted = sites, restricted
        entries = sum(len(block.members) ** 2 for block in blocks)
        self._batches = batches(sites, blocks, entries < _KEPT_ENTRIES)
        self._last: tuple[tuple[Covariance, tuple[str, ...]], Evaluation] | None = None
        self._is_costly = len(blocks) == 1 and len(blocks[0].members) == len(sites) > LARGE
        # Once it has freed a block this large, glibc stops handing smaller ones back to the
        # system, and an evaluation no longer spends a quarter of its time on page faults.
        np.empty(_SCRATCH_BYTES, dtype=np.uint8)

    def __call__(
        self, covariance: Covariance, names: Sequence[str] = (), progress: Progress = silent
    ) -> Evaluation:
        asked = covariance, tuple(names)
        if self._last and self._last[0] == asked:  # a climb often starts where the last one ended
            return self._last[1]
        totals, recipe = Sums(len(names), self._columns.shape[1]), Recipe(covariance, names)
        for batch in self._batches:
            progress(0.0)
            factors = batch.add_to(totals, recipe, self._columns)
        at = self._conclude(totals, covariance)
        if self._is_costly:
            known_information(self._sites)[covariance] = at.mean_information
            at = replace(at, factor=factors[0] if len(self._sites) <= EXACT_LIMIT else None)
        self._last = asked, at
        return at

    def of_white_noise(self, covariance: Covariance) -> Evaluation:
        """The peak among pure nuggets. The values must be least-squares residuals."""
        count, width = self._columns.shape
        values = self._columns[:, -1]
        nugget = float(inner(values, values) / (count - (width - 1 if self._restricted else 0)))
        totals, white = Sums(1, width), self._columns / math.sqrt(nugget)
        totals.count, totals.log_det = count, count * math.log(nugget)
        totals.traces[0] = count / nugget
        totals.add(np.hstack([white, white / nugget]))
        return self._conclude(totals, replace(covariance, nugget=nugget))

    def _conclude(self, totals: Sums, covariance: Covariance) -> Evaluation:
        count, width = len(totals.traces), self._columns.shape[1]
        gram, products = totals.products[:width, :width], totals.products[width:]
        of_variance, of_mean = products[:, :width].reshape(2, count, width, width)
        quadratics = of_variance + 2 * of_mean

        trend = Cholesky(gram[:-1, :-1])
        trend_covariance = trend.inverse()
        mix = np.append(-trend_covariance @ gram[:-1, -1], 1.0)  # columns to residuals
        loglik = -(totals.count * math.log(2 * math.pi) + totals.log_det + mix @ gram @ mix) / 2
        value, gradient = loglik, (quadratics @ mix @ mix - totals.traces) / 2
        if self._restricted:
            value -= trend.log_det / 2
            gradient += (quadratics[:, :-1, :-1] * trend_covariance).sum(axis=(1, 2)) / 2
        scores = mix @ (products[:, width:].reshape(2 * count, width, 2 * count, width) @ mix)
        on_trend = mix @ of_variance[:, :, :-1]
        curvature = (scores[:count, :count] - on_trend @ trend_covariance @ on_trend.T) / 2
        curvature += scores[count:, count:]
        return Evaluation(
            covariance,
            float(value),
            float(loglik),
            gradient,
            curvature,
            float(gram[0, 0]),
            -quadratics[:, 0, 0],
            -mix[:-1],
            trend_covariance,
        )
