"""The default estimator: a weighted mean of the values as they were measured.

Models only share out the weights, which add up to one, so no model and no transform can carry the
estimate away from the samples. Its variance is in part the spread between lines, which needs no
model, and in part what the models expect of these weights, which needs no lines in the area.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..covariance import Covariance
from ..fitting.options import FitOptions
from ..fitting.search import FEWEST_SAMPLES, Problem
from ..fitting.specification import serial_orders
from ..fitting.structure import StructureSearch, Trial
from ..kriging.areas import CovariatesAt, with_covariates
from ..numerics.products import direct_spatial_sums, serial_product, spatial_mean
from ..numerics.solver import ExactSolver, fit_trend
from ..progress import Progress, portion, silent
from ..sites import neighbour_differences
from ..survey import Survey
from ..transform import Transform
from ..trend import Trend, TrendBasis
from .coverage import Coverage, Ground
from .design_based import UnitMeans
from .figures import Figure, joint_freedom
from .local_scale import variance_factor

# The shares below are round numbers that held on the censuses of docs/validation.md.
_PLAIN_WEIGHTS = 2 / 3  # of the kriging weights; the rest are the best spatial model's
_PLAIN_VARIANCE = 1 / 4  # of the models' variance; the rest allows for drift
_RATIO_SHARE = 1 / 4  # of the weights, where coverage is even
_NEAREST_SHARE = 2 / 3  # of the weights, where it is uneven
_EVEN, _UNEVEN = 0.08, 0.2
_LINES_SHARE = 1 / 2  # of the variance, where lines cover the ground
_MODEL_FREEDOM = 20.0
_CLEAR_DRIFT = 2.0  # log-likelihood by which the serial part wins, after the price of AIC


@dataclass(frozen=True, eq=False)
class Weighted:
    """An estimate of the mean over some ground, and the weight of each sample in it."""

    figure: Figure
    weights: np.ndarray
    freedom: float


def can_weigh(survey: Survey) -> bool:
    """Whether the survey has what ``WeightedMeans`` needs."""
    is_planar = survey.sites.xy.shape[1] == 2
    return is_planar and len(survey) >= FEWEST_SAMPLES and survey.can_show_covariance


class WeightedMeans:
    """Fits the models once, to the survey's pools, and then serves any number of areas."""

    def __init__(
        self,
        coverage: Coverage,
        trend: Trend | None = None,
        covariates_at: CovariatesAt | None = None,
        progress: Progress = silent,
    ) -> None:
        coverage.survey.require_variation(FEWEST_SAMPLES)
        self._coverage, self._covariates_at = coverage, covariates_at
        self._trend, pools = trend or Trend(), coverage.pools
        is_track = coverage.lines.kind == "legs" and pools.follows_lines
        self._pooled = pooled = replace(pools.survey, ordered=pools.survey.ordered or is_track)
        self._basis = TrendBasis(self._trend, pooled)
        trials = self._fit(portion(progress, 0.0, 0.9))
        self._plain, self._spatial, drifting = (each.peak.at.covariance for each in trials)
        basis = TrendBasis(self._trend, coverage.survey)
        self._residuals = basis.residuals(coverage.values)
        self._drifting = self._held_to_lines(drifting)
        lead = trials[2].merit(1.0) - trials[1].merit(1.0)
        self._belief_in_drift = float(np.clip(lead / _CLEAR_DRIFT, 0, 1))
        self._solvers = {}
        for covariance in {self._plain, self._spatial, self._drifting}:
            progress(0.9)
            self._solvers[covariance] = ExactSolver(covariance, pooled.sites)
        self._factor = variance_factor(pooled.sites.xy, pooled.measured(), coverage.reach)

    def _fit(self, progress: Progress) -> tuple[Trial, Trial, Trial]:
        """The plain exponential model, the best spatial one, and the best with a serial part."""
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
        return search.plain, search.best(1.0, serial=False), search.best(1.0, search.has_serial)

    def _held_to_lines(self, drifting: Covariance) -> Covariance:
        """Drift cannot have moved the survey's mean by more than its lines differ.

        A likelihood may still want it to, with a slope of the ground that hides it again.
        """
        sites = self._pooled.sites
        by_line = UnitMeans(self._coverage, self._coverage.effort, self._residuals).means
        even = np.full((len(sites), 1), 1 / len(sites))
        of_mean = float(serial_product(drifting, sites)(even).mean())
        # A few lines may agree by chance, so each is worth one sample at least.
        most = max(by_line.var(ddof=len(by_line) > 1), self._residuals.var() / len(by_line))
        if of_mean <= most:
            return drifting
        return replace(drifting, serial_variance=drifting.serial_variance * most / of_mean)

    def over(
        self, ground: Ground, weights: np.ndarray | None = None, progress: Progress = silent
    ) -> Weighted:
        """The mean over the ground. ``weights`` fixes them, as for a sum of areas."""
        coverage = self._coverage
        nodes, covariates = with_covariates(ground.nodes, self._covariates_at)
        even = np.full(len(nodes), 1 / len(nodes))
        shared = {
            covariance: direct_spatial_sums(
                covariance, self._pooled.sites.xy, nodes, even, portion(progress, 0, 0)
            )
            for covariance in self._solvers
        }
        units = len(np.unique(coverage.lines.codes[ground.inside]))
        ratio_share, nearest_share = self._model_free_shares(ground) if units > 2 else (0.0, 0.0)
        if weights is None:
            terms = self._basis.at(nodes, covariates).mean(axis=0)
            weights = (1 - ratio_share - nearest_share) * self._kriging_weights(shared, terms)
            weights += nearest_share * coverage.nearest_area_weights(nodes)
            weights += ratio_share * coverage.effort_weights(ground)

        plain, drifting = (
            self._model_variance(covariance, shared[covariance], nodes, weights, progress)
            for covariance in (self._plain, self._drifting)
        )
        fine, factor = self._small_area_variance(ground, weights), float(self._factor(nodes).mean())
        from_models = factor * (_PLAIN_VARIANCE * plain + (1 - _PLAIN_VARIANCE) * drifting + fine)
        variance, freedom = self._with_lines(from_models, ground, weights, ratio_share)
        # Drift that outlasts a line leaves neighbouring lines alike, so their spread misses it.
        variance += self._belief_in_drift * max(factor * (drifting + fine) - variance, 0.0)
        mean = float(weights @ coverage.values)
        if self._trend.is_constant:
            mean = float(np.clip(mean, coverage.values.min(), coverage.values.max()))
        return Weighted(Figure.within(coverage.bounds, mean, variance, freedom), weights, freedom)

    def _with_lines(
        self, from_models: float, ground: Ground, weights: np.ndarray, ratio_share: float
    ) -> tuple[float, float]:
        """The variance and its freedom. The lines count for less if few, or if they miss ground."""
        coverage, within = self._coverage, np.zeros(len(weights))
        within[ground.inside] = np.maximum(weights[ground.inside], 0)
        if not within.any() or len(by_line := UnitMeans(coverage, within, self._residuals)) < 2:
            return from_models, self._model_freedom
        spread = by_line.local_spread()
        share = max(_LINES_SHARE, ratio_share) * within.sum() / np.maximum(weights, 0).sum()
        share *= min(spread.freedom / 3, 1.0) * (1 - coverage.unseen(ground))
        parts = [(1 - share) * from_models, share * spread.variance]
        freedoms = [self._model_freedom, spread.freedom]
        # Lines that agree by chance must not also pass for many.
        return sum(parts), min(
            joint_freedom(each, freedoms) for each in (parts, [1 - share, share])
        )

    @property
    def pooled_process_ess(self) -> float | None:
        """The ESS for the mean of the process, as the model of the pools sees it, if any."""
        pools = self._coverage.pools
        if not pools.length:
            return None
        information = self._solvers[self._drifting].solve(np.ones(len(self._pooled))).sum()
        return float((self._drifting.sill + pools.scatter.mean()) * information)

    @property
    def _model_freedom(self) -> float:
        """A model learns what whole lines share only from as many lines as there are."""
        return min(_MODEL_FREEDOM, 2 * self._coverage.lines.count, len(self._pooled) / 3)

    def _model_free_shares(self, ground: Ground) -> tuple[float, float]:
        """The shares of the weights that go by effort, and by nearest area.

        Under even coverage, the first steady the kriging weights. Under uneven coverage, the
        second keep crowded samples from ruling a model that sees little correlation.
        """
        if not self._trend.is_constant:
            return 0.0, 0.0
        evenness = float(np.interp(self._coverage.unevenness(ground), [_EVEN, _UNEVEN], [1, 0]))
        # Square pools are too coarse to improve on samples that are that many.
        by_effort = _RATIO_SHARE if self._coverage.pools.follows_lines else 1.0
        return evenness * by_effort, (1 - evenness) * _NEAREST_SHARE

    def _kriging_weights(
        self, shared: dict[Covariance, np.ndarray], terms: np.ndarray
    ) -> np.ndarray:
        coverage, design, pooled = self._coverage, self._basis.matrix, 0.0
        for covariance, share in (
            (self._plain, _PLAIN_WEIGHTS),
            (self._spatial, 1 - _PLAIN_WEIGHTS),
        ):
            solver = self._solvers[covariance]
            simple, trend = solver.solve(shared[covariance]), fit_trend(solver, design, None)
            pooled += share * (
                simple + trend.weights @ trend.covariance @ (terms - simple @ design)
            )
        # A short haul, or a line's last stub, has a noisy density, and counts for what it covers.
        effort, pools = coverage.effort, coverage.pools
        weights = np.asarray(pooled)[pools.home] * pools.shares
        if not pools.length and coverage.survey.effort is not None:
            usual = effort - neighbour_differences(coverage.survey.sites.xy, effort)
            weights *= np.minimum(effort / usual, 1)
        return weights / weights.sum()

    def _model_variance(
        self,
        covariance: Covariance,
        shared: np.ndarray,
        nodes: np.ndarray,
        weights: np.ndarray,
        progress: Progress,
    ) -> float:
        pooled = np.bincount(self._coverage.pools.home, weights)
        among_nodes = spatial_mean(covariance, nodes, progress)
        of_samples = pooled @ self._solvers[covariance].multiply(pooled)
        return max(float(of_samples - 2 * pooled @ shared + among_nodes), 0.0)

    def _small_area_variance(self, ground: Ground, weights: np.ndarray) -> float:
        """The nugget is in part fine pattern, which a small unsampled area does not average."""
        patch = (self._pooled.sites.spacing / 2) ** 2
        fine = self._drifting.nugget + float(self._coverage.pools.scatter.mean())
        return fine * min(patch / ground.area, 1.0) * max(1 - 2 * weights[ground.inside].sum(), 0.0)
