"""Transect-aware kriging (Acosta, Osorio and Vallejos 2016, section 3.3)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import ndtr

from ..choices import DEFAULT_NEIGHBOURS, SERIAL_TREATMENTS, require_choice
from ..covariance import Covariance
from ..errors import TransectaError
from ..fitting.suitability import usage_warnings
from ..model import Model
from ..numerics.dense import Cholesky
from ..numerics.solver import ExactSolver, Solver, fit_trend, make_solver
from ..progress import Progress, portion, silent
from ..sites import Sites
from ..survey import Survey
from ..transform import Transform
from ..trend import TrendBasis
from .local import LocalKriging
from .system import Equations, System

_NEIGHBOUR_LIMITS = (4, 1000)
_LARGE_SERIAL_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Prediction:
    """The normal distribution of a new observation at each target, on the transformed scale."""

    transformed_mean: np.ndarray
    transformed_variance: np.ndarray
    transform: Transform

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.transform.moments(self.transformed_mean, self.transformed_variance)

    @property
    def mean(self) -> np.ndarray:
        """The mean, not the median, on the original scale."""
        return self._moments[0]

    @property
    def standard_error(self) -> np.ndarray:
        """On the original scale."""
        return np.sqrt(self._moments[1])

    def exceedance(self, threshold: float) -> np.ndarray:
        """The probability that a new observation exceeds a threshold on the original scale."""
        if self.transform.kind != "none" and threshold + self.transform.shift <= 0:
            return self.transformed_mean * 0 + 1
        excess = self.transformed_mean - self.transform.forward(np.array([threshold]))
        return ndtr(excess / np.maximum(np.sqrt(self.transformed_variance), 1e-150))


class Kriging:
    """Ordinary kriging of a new observation, or universal kriging if the model has a trend.

    It trusts the one model that it is given. For a map to publish, use ``map_survey``.

    Parameters
    ----------
    model : a ``Model``, or a bare ``Covariance``.
    survey : a ``Survey``, or bare ``Sites`` when only variances are wanted.
    serial_at_target : ``nearest`` gives a target the time of its nearest sample; ``filter`` leaves
        the serial part out of the prediction and counts it in the variance.
    route : ``exact``, ``approximate`` (local kriging), or ``auto`` to choose by size.
    neighbours : the size of local neighbourhoods. Giving it selects local kriging under ``auto``.
    """

    def __init__(
        self,
        model: Model | Covariance,
        survey: Survey | Sites,
        serial_at_target: str = "nearest",
        route: str = "auto",
        neighbours: int | None = None,
        progress: Progress = silent,
    ) -> None:
        require_choice("treatment of the serial part", serial_at_target, SERIAL_TREATMENTS)
        fewest, most = _NEIGHBOUR_LIMITS
        if neighbours is not None and not fewest <= neighbours <= most:
            raise TransectaError(
                f"{neighbours} neighbours were asked for. Give {fewest} to {most}."
            )
        self.model = Model(model) if isinstance(model, Covariance) else model
        self.survey = Survey(survey, ordered=True) if isinstance(survey, Sites) else survey
        self.neighbours = neighbours or DEFAULT_NEIGHBOURS
        self.basis = TrendBasis(self.model.trend, self.survey)
        covariance, sites, design = self.model.covariance, self.survey.sites, self.basis.matrix
        measured = self.survey.values
        values = (
            np.zeros(len(sites)) if measured is None else self.model.transform.forward(measured)
        )

        self._route = route
        self.solver = make_solver(covariance, sites, route, portion(progress, 0.0, 0.5))
        self.trend = fit_trend(self.solver, design, values, portion(progress, 0.5, 1.0))
        self.exact = self.solver.exact and (neighbours is None or route == "exact")
        residuals = values - design @ self.trend.coefficients
        nearest = serial_at_target == "nearest" and covariance.serial_variance > 0
        self.equations = Equations(covariance, sites, design, residuals, self.trend, nearest)
        self.warnings = usage_warnings(self.model, self.survey) + self.solver.warnings
        if nearest and covariance.serial_variance > _LARGE_SERIAL_SHARE * covariance.sill:
            self.warnings += (
                (
                    f"{covariance.serial_variance / covariance.sill:.0%} of the variance is serial,"
                    " and the choice 'nearest' carries it to places between the transects, where"
                    " standard errors may then be too small. Leave that choice on auto."
                ),
            )

    @cached_property
    def solver(self) -> Solver:
        return make_solver(self.model.covariance, self.survey.sites, self._route)

    def release_solver(self) -> None:
        """Free most of the memory: local predictions need no solver, and blocks make it again."""
        if not self.exact:
            vars(self).pop("solver", None)

    @property
    def route_note(self) -> str:
        """Which route is in use, as a sentence for logs and reports."""
        if self.exact:
            return f"Exact route: every prediction uses all {len(self.survey):,} samples."
        return (
            "Approximate route: local kriging in smoothly blended patches, each of which uses at "
            f"least its {self.neighbours} nearest samples."
        )

    def predict(
        self,
        xy: np.ndarray,
        covariates: Mapping[str, np.ndarray] | None = None,
        progress: Progress = silent,
    ) -> Prediction:
        """Predict at (m, d) coordinates. A target with a NaN covariate gets NaN."""
        xy = np.asarray(xy, dtype=float).reshape(-1, self.survey.sites.xy.shape[1])
        design = self.basis.at(xy, covariates or {})
        known = np.isfinite(design).all(axis=1) & np.isfinite(xy).all(axis=1)
        mean, variance = np.full(len(xy), np.nan), np.full(len(xy), np.nan)
        xy, design = xy[known], design[known]
        if len(xy) and self.exact:
            found = self.whole.predict(xy, self.equations.times(xy), design, progress)
            mean[known], variance[known] = found
        elif len(xy):
            mean[known], variance[known] = self.local.predict(xy, design, progress)
        return Prediction(mean, variance, self.model.transform)

    def variance(self, xy: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """The kriging variance on the transformed scale, which the positions alone decide."""
        return self.predict(xy, progress=progress).transformed_variance

    @property
    def factor(self) -> Cholesky:
        """Of the whole covariance matrix; only on the exact route."""
        return cast(ExactSolver, self.solver).factor

    @cached_property
    def whole(self) -> System:
        return System(self.equations, self.factor)

    @cached_property
    def local(self) -> LocalKriging:
        return LocalKriging(self.equations, self.neighbours)
