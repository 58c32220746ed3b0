"""An index from a table of plots and surveys with gaps: log E[y] = plot + survey.

The fit is quasi-Poisson, as in TRIM (Pannekoek and van Strien), so it takes zeros and densities.
Values of either sign are fitted by least squares, without the logarithm. Errors come from leaving
out one site at a time, in one Newton step, so a site's visits may be correlated in any way. With no
gaps, the levels are the plain means, and their errors are those of a paired t-test.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse.csgraph import connected_components

from ...grouping import firsts, rows_by_code, unit_means
from ...numerics.algebra import matmul, solve
from ...progress import Progress
from ...sampling.panel import Panel

_MOST_STEPS = 200


def linked(panel: Panel, may_use: np.ndarray, is_relative: bool) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the plots and of the surveys that can be tied to each other through revisits."""
    is_seen = np.isfinite(panel.values)
    is_found = is_seen & (np.nan_to_num(panel.values) > 0) if is_relative else is_seen
    plots, surveys = np.ones(len(is_seen), dtype=bool), may_use
    while True:
        plots = plots & (is_seen[:, surveys].sum(axis=1) > 1)
        seen, found = (each & plots[:, None] & surveys for each in (is_seen, is_found))
        # A site where nothing was ever found has no ratios, and one site alone has no error.
        tells = seen & found.any(axis=1)[:, None]
        sites = np.array([len(np.unique(panel.unit[each])) for each in tells.T])
        is_enough = sites >= np.clip(len(np.unique(panel.unit[tells.any(axis=1)])), 1, 2)
        # The fit exists if ratios lead from each survey with a catch to each other, and back.
        links = matmul(seen.T.astype(float), found.astype(float))
        chain, has_catch = connected_components(links, connection="strong")[1], found.any(axis=0)
        longest = np.bincount(chain, has_catch * (len(is_seen) + sites)).argmax()
        kept = surveys & is_enough & ((chain == longest) | ~has_catch)
        if np.array_equal(kept, surveys):
            return plots, surveys
        surveys = kept


class Index:
    """Of the ``plots`` and ``surveys`` that are ``linked``. Its arrays leave out the others.

    Attributes
    ----------
    levels : each survey's mean over all the plots, as if none had been missed.
    errors : (surveys, units) contrasts, whose products add up to the levels' covariance.
    effects : each plot's own factor, or its own term.
    """

    def __init__(
        self,
        panel: Panel,
        plots: np.ndarray,
        surveys: np.ndarray,
        is_relative: bool,
        progress: Progress,
    ) -> None:
        self.panel, self.plots, self.surveys = panel, np.flatnonzero(plots), np.flatnonzero(surveys)
        self.is_relative = is_relative
        values = panel.values[np.ix_(plots, surveys)]
        self.is_seen, self.values = np.isfinite(values), np.nan_to_num(values)
        self.weights = panel.weights[plots] / panel.weights[plots].sum()
        self.unit = np.unique(panel.unit[plots], return_inverse=True)[1]
        self.unit_count = int(self.unit.max()) + 1
        self._cells = self.is_seen * self.weights[:, None]
        self._fit()
        mean = float(self.weights @ self.effects)
        self.levels = mean * self._years if is_relative else mean + self._years
        self.errors = np.zeros((len(self.levels), 0))
        if self.unit_count > 1:
            self.errors = self._within_strata(self._jackknife(progress))

    def _fit(self) -> None:
        totals = (self._cells * self.values).sum(axis=0)
        self._take(totals / self._cells.sum(axis=0))
        for _ in range(_MOST_STEPS):
            step = self._step(self._information(slice(None)), self._scores.sum(axis=0))
            if not self.is_relative:
                self._take(self._years + step)
                return
            self._take(self._years * np.exp(step / max(np.abs(step).max(), 1.0)))
            if np.abs(step).max() < 1e-10:
                return

    def _take(self, years: np.ndarray) -> None:
        """Set the surveys' effects, and all that follows from them."""
        self._years, sums = years, self.values.sum(axis=1)
        if self.is_relative:
            expected = matmul(self.is_seen.astype(float), years)
            self.effects = sums / np.where(expected > 0, expected, 1.0)
            fitted = np.outer(self.effects, years)
        else:
            self.effects = (sums - self.is_seen @ years) / self.is_seen.sum(axis=1)
            fitted = np.add.outer(self.effects, years)
        self._scores = self._cells * (self.values - fitted)
        self._variances = self._cells * fitted if self.is_relative else self._cells
        self._shares = self._variances / (self._variances.sum(axis=1, keepdims=True) + 1e-300)

    def _information(self, plots: np.ndarray | slice) -> np.ndarray:
        """About the surveys' effects, once those of the plots are profiled out."""
        variances = self._variances[plots]
        return np.diag(variances.sum(axis=0)) - matmul(variances.T, self._shares[plots])

    def _step(self, information: np.ndarray, score: np.ndarray) -> np.ndarray:
        """Newton's step that keeps the sum of the effects. A survey of zeros stays at zero."""
        sizes = self._variances.sum(axis=0)
        gauge = self._years / self._years.sum() if self.is_relative else sizes / sizes.sum()
        ridge = np.where(sizes > 0, 1e-11 * sizes, sizes.sum())
        return solve(information + sizes.sum() * np.outer(gauge, gauge) + np.diag(ridge), score)

    def _jackknife(self, progress: Progress) -> np.ndarray:
        """How far the levels fall when each unit is left out."""
        information, falls = self._information(slice(None)), list[np.ndarray]()
        # How each plot's effect gives way as the surveys' effects move.
        sizes = self.weights * self.effects
        slopes = self._shares * (sizes if self.is_relative else self.weights)[:, None]
        of_all = slopes.sum(axis=0)
        for plots in rows_by_code(self.unit):
            progress(len(falls) / self.unit_count)
            others = information - self._information(plots)
            step = self._step(others, -self._scores[plots].sum(axis=0))
            mean = sizes.sum() - sizes[plots].sum() - (of_all - slopes[plots].sum(axis=0)) @ step
            mean /= 1 - self.weights[plots].sum()
            left = (
                mean * self._years * (1 + step) if self.is_relative else mean + self._years + step
            )
            falls.append(self.levels - left)
        return np.transpose(falls) * math.sqrt(1 - 1 / self.unit_count)

    def _within_strata(self, errors: np.ndarray) -> np.ndarray:
        """Differences between strata are no sampling error, unless units cross them."""
        of_plot = self.panel.stratum[self.plots]
        stratum = np.unique(of_plot[firsts(self.unit)], return_inverse=True)[1]
        if not stratum.any() or (of_plot != of_plot[firsts(self.unit)][self.unit]).any():
            return errors
        counts = np.bincount(stratum)[stratum]
        centred = errors - unit_means(stratum, errors.T)[stratum].T
        scale = np.sqrt(counts / np.maximum(counts - 1, 1) * (1 - 1 / self.unit_count))
        return np.where(counts > 1, centred * scale, errors)

    def freedom(self, contrast: np.ndarray) -> float:
        """Satterthwaite's, for a contrast of the surveys' effects: a few sites may carry it all."""
        direction = self._step(self._information(slice(None)), contrast * (self._years != 0))
        centred = direction - (self._shares @ direction)[:, None]
        parts = np.bincount(self.unit, (self._variances * centred**2).sum(axis=1))
        parts /= parts.max() or 1.0
        return max(parts.sum() ** 2 / (parts @ parts or 1.0) - 1, 1.0)

    def sites_in(self, survey: int) -> np.ndarray:
        """The units that were visited in one of ``surveys``, by its place among them."""
        return np.unique(self.unit[self.is_seen[:, survey]])
