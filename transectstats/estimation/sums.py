"""The figures of several areas and of their sum, by the estimators that trust no model."""

from __future__ import annotations

import numpy as np

from ..kriging.areas import CovariatesAt
from ..progress import Progress, portion, steps
from ..trend import Trend
from .coverage import Coverage
from .design_based import joined
from .figures import Figure, joint_freedom
from .strata import Stratum, area_shares
from .weighted_mean import WeightedMeans

_THIN_FREEDOM = 5.0


class StratumFigures:
    """Gives a figure for each stratum. If ``is_partition``, the last is the sum of the others."""

    def __init__(
        self,
        coverage: Coverage,
        trend: Trend | None,
        covariates_at: CovariatesAt | None,
        progress: Progress,
    ) -> None:
        self._coverage, self._trend = coverage, trend
        self._covariates_at, self._progress = covariates_at, progress

    def _fitted(self) -> WeightedMeans:
        fitting = portion(self._progress, 0.0, 0.6)
        return WeightedMeans(self._coverage, self._trend, self._covariates_at, fitting)

    def weighted(self, strata: list[Stratum], is_partition: bool) -> list[Figure]:
        means, figures = self._fitted(), []
        parts = strata[:-1] if is_partition else strata
        shares, weights = area_shares(parts), np.zeros(len(self._coverage.survey))
        for place, step in steps(range(len(parts)), portion(self._progress, 0.6, 0.9)):
            found = means.over(parts[place].ground, progress=step)
            figures.append(found.figure)
            weights += shares[place] * found.weights
        if is_partition:
            whole = means.over(strata[-1].ground, weights, portion(self._progress, 0.9, 1.0))
            # A part that was held at a bound is more than its weights gave.
            mean = float(shares @ [figure.value for figure in figures])
            variance = whole.figure.standard_error**2
            figures.append(Figure.within(self._coverage.bounds, mean, variance, whole.freedom))
        return figures

    def by_design(self, strata: list[Stratum], is_partition: bool) -> list[Figure]:
        """An area with under two units has no design-based error, and gets the weighted mean."""
        parts = strata[:-1] if is_partition else strata
        if all(stratum.design for stratum in strata):
            return [stratum.design for stratum in strata if stratum.design]
        means, last = self._fitted(), portion(self._progress, 0.6, 1.0)
        figures = [
            stratum.design or means.over(stratum.ground, progress=step).figure
            for stratum, step in steps(parts, last)
        ]
        if not is_partition:
            return figures
        shares, is_thin = area_shares(parts), np.array([not part.design for part in parts])
        # The thin areas borrow the same samples, so their errors are added as if they were one.
        borrowed = float((shares * is_thin) @ [figure.standard_error for figure in figures]) ** 2
        variances, freedoms = [borrowed], [_THIN_FREEDOM]
        if spreads := [part.spread for part in parts if part.spread]:
            variance, freedom = joined(spreads, shares[~is_thin].tolist())
            variances, freedoms = [*variances, variance], [*freedoms, freedom]
        mean = float(shares @ [figure.value for figure in figures])
        whole = Figure.within(
            self._coverage.bounds, mean, sum(variances), joint_freedom(variances, freedoms)
        )
        return [*figures, whole]
