"""The immutable model that ESS, kriging and design all start from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from .covariance import Covariance
from .transform import Transform
from .trend import Trend


@dataclass(frozen=True)
class Coefficient:
    """One term of the fitted mean, for each unit of the term, on the transformed scale."""

    term: str
    value: float
    standard_error: float


@dataclass(frozen=True)
class Estimate:
    """How a model was fitted, and how well.

    Attributes
    ----------
    field_name : what was measured.
    fingerprint : a digest of the fitted values, by which the same survey is known again.
    exact : whether the likelihood was exact rather than the Vecchia approximation.
    loglik : the full Gaussian log-likelihood at the estimates, on the transformed scale.
    free : names of the estimated covariance parameters.
    standard_errors : by parameter; one on a boundary, or not identified, has none.
    working_covariance : covariance of the estimates of ``free``, on the optimiser's scale.
    identified : false when the data cannot bound the reach of the correlation.
    """

    method: str
    field_name: str
    n: int
    fingerprint: str
    exact: bool
    loglik: float
    aic: float
    converged: bool
    identified: bool
    coefficients: tuple[Coefficient, ...]
    free: tuple[str, ...]
    standard_errors: Mapping[str, float]
    working_covariance: tuple[tuple[float, ...], ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """A covariance, the scale on which it holds, and the form of the mean.

    ``estimate`` is None for a model whose parameters were typed.
    """

    covariance: Covariance
    transform: Transform = field(default_factory=Transform)
    trend: Trend = field(default_factory=Trend)
    estimate: Estimate | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The fit's warnings, which hold wherever the model is used."""
        return self.estimate.warnings if self.estimate else ()
