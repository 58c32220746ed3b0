"""The default estimator: the design-based mean, corrected by a model.

    mean = sum of w y  +  b (the area's mean of the kriged surface - sum of w x kriged without y)

Here w are the design weights. With b = 1 this is the difference estimator of Särndal, Swensson and
Wretman (1992): a poor model makes the correction noisy, but cannot bias it much. On evenly spaced
lines the design and the model are about as good, and err differently. There b = 1/2, which
averages their estimates, and their variances are averaged too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..covariance import Covariance
from ..fitting.options import FitOptions
from ..fitting.search import FEWEST_SAMPLES, Problem
from ..fitting.specification import serial_orders
from ..fitting.structure import StructureSearch
from ..grouping import shares_within
from ..kriging.areas import CovariatesAt, with_covariates
from ..numerics.products import (
    covariance_product,
    direct_spatial_sums,
    serial_product,
    spatial_mean,
)
from ..numerics.solver import ExactSolver, fit_trend
from ..progress import Progress, portion, silent
from ..sampling.design import Sampling, reliability
from ..sampling.strata import Stratum
from ..survey import Survey
from ..transform import Transform
from ..trend import Trend, TrendBasis
from .design_based import DesignWeights, Spread, UnitMeans, joined
from .figures import Bounds, Figure, joint_freedom
from .local_scale import LocalMean, variance_factor


@dataclass(frozen=True, eq=False)
class Estimate:
    """A mean, the ``weights`` of all the samples in it, and the two parts of its variance.

    ``spread`` is the part between its own units. ``modelled`` is the part from the model.
    """

    value: float
    weights: np.ndarray
    spread: Spread | None
    modelled: float
    freedom: float

    @property
    def variance(self) -> float:
        return self.modelled + (self.spread.variance if self.spread else 0.0)

    def figure(self, bounds: Bounds) -> Figure:
        return Figure.within(bounds, self.value, self.variance, self.freedom)


def summed(own: Sequence[Estimate], shares: Sequence[float]) -> Estimate:
    """Of strata that were each estimated from their own units."""
    if list(shares) == [1.0]:
        return own[0]
    pairs = list(zip(own, shares))
    spreads = [each.spread.times(share) for each, share in pairs if each.spread]
    spread, apart = joined(spreads), sum(each.variance for each in spreads)
    # Lines that cross several strata make them err together, by the model as between units.
    together = max(spread.variance / apart, 1.0) if apart else 1.0
    modelled = together * sum(share**2 * each.modelled for each, share in pairs)
    variances = [share**2 * each.variance for each, share in pairs]
    freedom = joint_freedom(variances, [each.freedom for each in own])
    most = (len(np.unique(spread.keys)) - 1) * (2 if modelled else 1)
    weights = np.sum([share * each.weights for each, share in pairs], axis=0)
    value = sum(share * each.value for each, share in pairs)
    return Estimate(value, weights, spread, modelled, min(freedom, most))


def can_model(survey: Survey) -> bool:
    """Whether the survey has what ``AssistingModel`` needs."""
    is_planar = survey.sites.xy.shape[1] == 2
    return is_planar and len(survey) >= FEWEST_SAMPLES and survey.can_show_covariance


class AssistingModel:
    """Fitted once, to the survey's pools, and then used for any number of strata.

    The plain exponential covariance predicts. The best one with a serial part sizes errors.
    """

    def __init__(
        self,
        sampling: Sampling,
        trend: Trend | None = None,
        covariates_at: CovariatesAt | None = None,
        progress: Progress = silent,
    ) -> None:
        survey, pools = sampling.survey, sampling.pools
        survey.require_variation(FEWEST_SAMPLES)
        self._sampling, self._covariates_at = sampling, covariates_at
        self._trend, self._check = trend or Trend(), portion(progress, 1, 1)
        effort, values = np.bincount(pools.home, sampling.effort), pools.survey.measured()
        self._reliability = reliability(effort)
        self._pooled = pooled = replace(
            pools.survey,
            values=values - (1 - self._reliability) * (values - np.average(values, weights=effort)),
            ordered=pools.survey.ordered or (sampling.lines.kind == "legs" and pools.follows_lines),
        )
        self._plain, drifting, self._shows_drift = self._fit(progress)
        self._basis = TrendBasis(self._trend, pooled)
        self._terms = self._basis.at(survey.sites.xy, survey.covariates)
        self._solver = ExactSolver(self._plain, pooled.sites)
        self._slopes = fit_trend(self._solver, self._basis.matrix, pooled.values)
        self._residuals = sampling.values - self._terms[:, 1:] @ self._slopes.coefficients[1:]
        self._drifting = self._held_to_lines(drifting)

    def _fit(self, progress: Progress) -> tuple[Covariance, Covariance, bool]:
        options = FitOptions(trend=self._trend)
        orders = serial_orders(self._pooled, options)
        problem = Problem(
            self._pooled,
            Transform(),
            self._trend,
            False,
            "auto",
            any(orders),
            portion(progress, 0, 0),
            keeps_copies=True,  # zeros at a site with one fix are no copies
        )
        search = StructureSearch(problem, orders, options, progress)
        best = search.best(1.0, search.has_serial)
        # For the serial part's two parameters, this price is a likelihood-ratio test at 5%.
        shows_drift = best.merit(1.5) > search.best(1.0, serial=False).merit(1.5)
        return search.plain.peak.at.covariance, best.peak.at.covariance, shows_drift

    def _held_to_lines(self, drifting: Covariance) -> Covariance:
        """Drift cannot have moved the survey's mean by more than its lines differ.

        A likelihood may still want it to, with a slope of the ground that hides it again.
        """
        sampling, sites = self._sampling, self._pooled.sites
        rows, codes = np.arange(len(sampling.survey)), sampling.lines.codes
        by_line = UnitMeans(sampling, rows, codes, sampling.effort, self._residuals).means
        even = np.full((len(sites), 1), 1 / len(sites))
        of_mean = float(serial_product(drifting, sites)(even).mean())
        # A few lines may agree by chance, so each is worth one sample at least.
        most = max(by_line.var(ddof=len(by_line) > 1), self._residuals.var() / len(by_line))
        if of_mean <= most:
            return drifting
        return replace(drifting, serial_variance=drifting.serial_variance * most / of_mean)

    def own(self, design: DesignWeights) -> Estimate:
        """A stratum's mean from its own samples. Only a trend's slopes are shared with others."""
        sampling, stratum = self._sampling, design.stratum
        rows, (nodes, terms) = stratum.inside, self._nodes_of(stratum)
        pools, home = np.unique(sampling.pools.home[rows], return_inverse=True)
        effort, w = sampling.effort[rows], design.weights
        shares = shares_within(home, effort)
        trust = reliability(np.bincount(home, effort))
        correction, precision = self._correction(pools, nodes, np.bincount(home, w))
        is_even = not stratum.are_sites and (
            sampling.is_systematic if stratum.unit_count < 3 else design.coverage.is_systematic
        )
        correction *= trust * (0.5 if is_even else 1.0)
        weights = np.zeros(len(sampling.survey))
        weights[rows] = (1 - correction.sum()) * w + correction[home] * shares
        value, weights, of_slopes = self._with_trend(weights, terms, rows)

        spread = design.spread(self._residuals)
        if not is_even:
            return Estimate(value, weights, spread, of_slopes, spread.freedom)
        # Differences between evenly spaced lines overstate their error, and a model understates it.
        pooled = np.bincount(home, shares * self._residuals[rows])
        steadied = trust * (pooled - w @ self._residuals[rows])
        scale = max(float(steadied @ precision @ steadied), 0.0) / max(len(pools) - 1, 1)
        modelled = scale * self._error_variance(nodes, np.bincount(home, weights[rows]), pools)
        freedoms = [spread.freedom, self._freedom(stratum.unit_count, len(pools))]
        # Lines that agree by chance must not also pass for many.
        freedom = min(joint_freedom(x, freedoms) for x in ([spread.variance, modelled], [1.0, 1.0]))
        # Drift that outlasts a line leaves neighbouring lines alike, so their spread misses it.
        missed = max(modelled - spread.variance, 0.0) * self._shows_drift
        modelled = (modelled + missed) / 2 + of_slopes
        return Estimate(value, weights, spread.times(0.5**0.5), modelled, freedom)

    def _correction(
        self, pools: np.ndarray, nodes: np.ndarray, w: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The weights of the bracket in the formula, and the precision matrix of the residuals.

        A pool's leave-one-out residual is its row of that matrix, over the diagonal (Dubrule 1983).
        """
        is_all = len(pools) == len(self._pooled)
        sites = self._pooled.sites.take(pools)
        inverse = (self._solver if is_all else ExactSolver(self._plain, sites)).factor.inverse()
        ones = inverse.sum(axis=1)
        precision = inverse - np.outer(ones, ones / ones.sum())
        if len(pools) < 2:
            return np.zeros(1), precision
        kriging = ones / ones.sum() + precision @ self._shared(self._plain, sites.xy, nodes)
        return kriging + precision @ (w / precision.diagonal()) - w, precision

    def borrowed(self, stratum: Stratum) -> Estimate:
        """The mean of a polygon with too few units, by block kriging from all the samples."""
        pools, sites, (nodes, terms) = (
            self._sampling.pools,
            self._pooled.sites,
            self._nodes_of(stratum),
        )
        simple = self._solver.solve(self._shared(self._plain, sites.xy, nodes))
        ones = self._slopes.weights[:, 0]
        pooled = (simple + (1 - simple.sum()) * ones / ones.sum()) * self._reliability
        pooled /= pooled.sum()
        value, weights, of_slopes = self._with_trend(pooled[pools.home] * pools.shares, terms)
        modelled = self._error_variance(nodes, pooled, np.arange(len(sites)))
        # The nugget is in part fine pattern, which a small unsampled area does not average.
        fine = self._drifting.nugget + float(pools.scatter.mean())
        modelled += fine * min((sites.spacing / 2) ** 2 / stratum.area, 1.0)
        modelled *= float(self._local_scale(nodes).mean())
        freedom = self._freedom(self._sampling.lines.count, len(sites))
        return Estimate(value, weights, None, modelled + of_slopes, freedom)

    @cached_property
    def _local_scale(self) -> LocalMean:
        pooled = self._pooled
        return variance_factor(pooled.sites.xy, pooled.measured(), self._sampling.reach)

    @staticmethod
    def _freedom(lines: int, pools: int) -> float:
        """A model learns what whole lines share only from as many lines as there are."""
        return min(2 * lines, pools / 3)

    def _nodes_of(self, stratum: Stratum) -> tuple[np.ndarray, np.ndarray]:
        """Its nodes, and the means of the trend's terms over them."""
        self._check(1.0)
        nodes, covariates = with_covariates(stratum.nodes, self._covariates_at)
        return nodes, self._basis.at(nodes, covariates).mean(axis=0)

    def _with_trend(
        self, weights: np.ndarray, terms: np.ndarray, rows: np.ndarray | slice = slice(None)
    ) -> tuple[float, np.ndarray, float]:
        """The mean and its weights once they reproduce the trend, and the variance of that step."""
        values, pools, slopes = self._sampling.values, self._sampling.pools, self._slopes
        if self._trend.is_constant:
            mean = np.clip(weights @ values, values[rows].min(), values[rows].max())
            return float(mean), weights, 0.0
        missed = terms - weights @ self._terms
        pooled = slopes.weights @ (slopes.covariance @ missed) * self._reliability
        weights = (1 - pooled.sum()) * weights + pooled[pools.home] * pools.shares
        return float(weights @ values), weights, float(missed @ slopes.covariance @ missed)

    def _shared(self, covariance: Covariance, xy: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        even = np.full(len(nodes), 1 / len(nodes))
        return direct_spatial_sums(covariance, xy, nodes, even, self._check)

    def _error_variance(self, nodes: np.ndarray, weights: np.ndarray, pools: np.ndarray) -> float:
        """Of these weights on some pools, as an estimate of the mean over the nodes."""
        covariance, sites = self._drifting, self._pooled.sites.take(pools)
        weights = weights / weights.sum()
        of_samples = weights @ covariance_product(covariance, sites)(weights[:, None])[:, 0]
        shared = weights @ self._shared(covariance, sites.xy, nodes)
        return max(
            float(of_samples - 2 * shared) + spatial_mean(covariance, nodes, self._check), 0.0
        )

    @property
    def pooled_process_ess(self) -> float | None:
        """The ESS for the mean of the process, as the model of the pools sees it, if any."""
        pools, sites = self._sampling.pools, self._pooled.sites
        if not pools.length:
            return None
        information = ExactSolver(self._drifting, sites).solve(np.ones(len(sites))).sum()
        return float((self._drifting.sill + pools.scatter.mean()) * information)
