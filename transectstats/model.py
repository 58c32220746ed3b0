"""The immutable model that ESS, kriging and design all start from."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from itertools import chain, repeat

from .covariance import Covariance
from .notices import coded
from .transform import Transform
from .trend import Trend

_MOST_DRIFT = 2.0  # of the samples' variance


@dataclass(frozen=True)
class Coefficient:
    """One term of the fitted mean, for each unit of the term, on the transformed scale."""

    term: str
    value: float
    standard_error: float


@dataclass(frozen=True)
class Candidate:
    """One of the rival models that ``kernel="adaptive"`` or ``"auto"`` compared.

    ``log_ess_se`` is the standard error of the logarithm of its effective sample size. It and
    ``covariance`` are None in a model from a file of format 1.
    """

    kernel: str
    loglik: float
    aic: float
    practical_range: float
    covariance: Covariance | None = None
    log_ess_se: float | None = None


@dataclass(frozen=True)
class Sampled:
    """The usual distance between samples, and their plain mean and variance as measured.

    ``residual_variance`` is about the trend, on the model's scale. ``detection_cv`` is what a
    correction for missed animals adds to the CV of any total.
    """

    spacing: float
    mean: float
    variance: float
    residual_variance: float
    detection_cv: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """How a model was fitted, and how well.

    Attributes
    ----------
    field_name : what was measured.
    fingerprint : a digest of the fitted values, by which the same survey is known again.
    checksum : a digest of the parameters, by which an edit to them is noticed.
    exact : whether the likelihood was exact rather than the Vecchia approximation.
    loglik : the full Gaussian log-likelihood at the estimates, on the transformed scale.
    free : names of the estimated covariance parameters.
    standard_errors : by parameter; one on a boundary, or not identified, has none.
    working_covariance : covariance of the estimates of ``free``, on the optimiser's scale.
    identified : false when the data cannot bound the reach of the correlation.
    spatial_only : the best fit with no serial part, where one was asked for.
    serial_p_value : of the test that the serial part is not needed.
    candidates : the rival models, from the lowest AIC up.
    plain : the exponential fit with no serial part, where the data chose the model's form.
    samples : what a plan needs to know of them; None in a file of format 1 or 2.
    warning_codes : the code of each warning, or nothing for one that has none.
    """

    method: str
    field_name: str
    n: int
    fingerprint: str
    checksum: str
    exact: bool
    loglik: float
    aic: float
    converged: bool
    identified: bool
    coefficients: tuple[Coefficient, ...]
    free: tuple[str, ...]
    standard_errors: Mapping[str, float]
    working_covariance: tuple[tuple[float, ...], ...]
    spatial_only: Covariance | None = None
    serial_p_value: float | None = None
    candidates: tuple[Candidate, ...] = ()
    warnings: tuple[str, ...] = ()
    plain: Covariance | None = None
    samples: Sampled | None = None
    warning_codes: tuple[str, ...] = ()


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
        if self.estimate is None:
            return ()
        return tuple(
            map(coded, self.estimate.warnings, chain(self.estimate.warning_codes, repeat("")))
        )

    @property
    def identified(self) -> bool:
        """False when the fit could not bound the reach of the correlation."""
        return self.estimate is None or self.estimate.identified

    @property
    def checksum(self) -> str:
        """A digest of the covariance, the transform and the trend."""
        parts = [astuple(part) for part in (self.covariance, self.transform, self.trend)]
        if not self.covariance.nested_share:  # the digest of format 1, which had no nested part
            parts[0] = parts[0][:-2]
        if not self.trend.factors:  # nor had formats 1 and 2 any factors
            parts[2] = parts[2][:-1]
        # Whole numbers are read as floats, so that 0 and 0.0 have one digest.
        plain = json.loads(json.dumps(parts), parse_int=float)
        return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:16]

    @property
    def is_adaptive(self) -> bool:
        """Whether the data chose the model's form."""
        return self.estimate is not None and self.estimate.plain is not None

    @property
    def has_runaway_drift(self) -> bool:
        """Whether the serial part varies far more than the samples do.

        It is then shared by them all, or cancelled by a slope of the ground, so that the two parts
        describe the samples only together.
        """
        samples = self.estimate and self.estimate.samples
        most = _MOST_DRIFT * samples.residual_variance if samples else math.inf
        return self.covariance.serial_variance > most

    def spatial_only(self) -> Model:
        """The model as fitted with no serial part or, if it was typed, with that part dropped."""
        fitted = self.estimate.spatial_only if self.estimate else None
        return Model(fitted or self.covariance.without_serial(), self.transform, self.trend)

    @property
    def route_note(self) -> str:
        """Which likelihood the fit used, as a sentence for logs and reports."""
        if self.estimate is None:
            return "The model's parameters were given, not fitted."
        if self.estimate.exact:
            return "Exact route: the fit used the whole covariance matrix."
        return (
            "Approximate route: the fit used Vecchia's likelihood, with neighbours in space and"
            " order."
        )

    def outputs(self) -> dict[str, float | str | None]:
        """The numbers of the ``fit`` algorithm, by their output names."""
        covariance, estimate = self.covariance, self.estimate
        is_spatial = covariance.partial_sill > 0
        parameters: dict[str, float | str | None] = {
            "FITTED_KERNEL": covariance.kernel,
            "NUGGET": covariance.nugget,
            "PARTIAL_SILL": covariance.partial_sill,
            "SCALE": covariance.scale if is_spatial else 0.0,
            "PRACTICAL_RANGE": covariance.practical_range if is_spatial else 0.0,
            "SMOOTHNESS": covariance.smoothness,
            "ANISOTROPY_RATIO": covariance.anisotropy_ratio,
            "ANISOTROPY_BEARING": covariance.anisotropy_bearing,
            "NESTED_SHARE": covariance.nested_share,
            "NESTED_RATIO": covariance.nested_ratio,
            "SERIAL_VARIANCE": covariance.serial_variance,
            "RHO": covariance.rho,
            "SILL": covariance.sill,
            "SHIFT": self.transform.shift,
            "POWER": self.transform.power,
        }
        if estimate is None:
            return parameters
        return {
            "N": estimate.n,
            "MEAN": estimate.coefficients[0].value if estimate.identified else None,
            **parameters,
            "SERIAL_P_VALUE": estimate.serial_p_value,
            "LOGLIK": estimate.loglik,
            "AIC": estimate.aic,
            "CONVERGED": estimate.converged,
            "IDENTIFIED": estimate.identified,
        }
