"""Whether a model suits the survey that it is used on."""

from __future__ import annotations

import hashlib

import numpy as np

from ..explore.normality import zero_warnings
from ..model import Model
from ..sites import Sites
from ..survey import Survey
from ..trend import TrendBasis
from ..wording import number

_OUTLYING = 7.0  # standard deviations of the other values
_TOLERATED_MEAN_RATIO = 1.5
_TOLERATED_VARIANCE_RATIO = 4.0
_TOLERATED_STEP_RATIO = 5.0


def fingerprint(survey: Survey) -> str:
    """A digest of the values that their order does not change."""
    ordered = np.sort(survey.measured() + 0.0).astype("<f8")
    return hashlib.sha256(ordered.tobytes()).hexdigest()[:16]


def was_fitted_to(model: Model, survey: Survey) -> bool:
    if model.estimate is None or survey.values is None:
        return False
    return model.estimate.fingerprint == fingerprint(survey)


def time_step(sites: Sites) -> float | None:
    """The usual time between samples, or None if the order gives no times."""
    gaps = np.diff(np.unique([] if sites.elapsed is None else sites.elapsed))
    return float(np.median(gaps)) if len(gaps) else None


def usage_warnings(model: Model, survey: Survey) -> tuple[str, ...]:
    """The fit's own warnings, and those that come from using the model on this survey."""
    covariance, estimate, warnings = model.covariance, model.estimate, list(model.warnings)
    if survey.values is not None and not was_fitted_to(model, survey):
        if estimate:
            warnings = [
                f"The model was fitted to {estimate.field_name!r} at {estimate.n:,} samples, not "
                "to these values. The results hold only if these are correlated in the same way.",
                *(f"About that fit: {text}" for text in warnings),
            ]
        warnings += _variance_warnings(model, survey) + value_warnings(model, survey)
    if covariance.serial_variance and not survey.ordered:
        warnings.append(
            "The model has a serial part but no order or transect field was given, so the samples "
            "are taken in the order of their rows. Give the order field if that is not right."
        )
    step = time_step(survey.sites) if covariance.lag == "time" else None
    if step and abs(np.log(step / covariance.time_step)) > np.log(_TOLERATED_STEP_RATIO):
        warnings.append(
            f"The model's samples were {number(covariance.time_step)} time units apart, and these "
            f"are {number(step)} apart. Check that the order field is in the same units."
        )
    return tuple(warnings)


def _variance_warnings(model: Model, survey: Survey) -> list[str]:
    values, sill = model.transform.forward(survey.measured()), model.covariance.sill
    basis = TrendBasis(model.trend, survey)
    variance = np.var(values - basis.matrix @ basis.least_squares(values))
    if variance <= _TOLERATED_VARIANCE_RATIO * sill:
        return []
    return [
        f"The values' variance, {number(variance)}, is far above the model's total sill, "
        f"{number(sill)}, so standard errors will be too small. Check that the model is for this "
        "field, in these units and with this transform."
    ]


def value_warnings(model: Model, survey: Survey) -> list[str]:
    """Signs in the values that the model's distribution is far from theirs."""
    values, transform = survey.measured(), model.transform
    transformed = transform.forward(values)
    warnings = zero_warnings(values) or _outlier_warnings(values, transformed)
    if transform.kind != "none":
        implied = transform.moments(transformed.mean(keepdims=True), transformed.var(keepdims=True))
        ratio = (implied[0][0] + transform.shift) / (values.mean() + transform.shift)
        if not 1 / _TOLERATED_MEAN_RATIO < ratio < _TOLERATED_MEAN_RATIO:
            warnings.append(
                f"The {transform.kind} transform fits badly: it implies a mean of "
                f"{number(implied[0][0])} where the samples have {number(values.mean())}. Means "
                "taken back from it are biased: use no transform."
            )
    return warnings


def _outlier_warnings(values: np.ndarray, transformed: np.ndarray) -> list[str]:
    centred, warnings = transformed - transformed.mean(), []
    if len(values) < 10 or not centred.std():
        return []
    farthest = int(np.abs(centred).argmax())
    others = np.delete(centred, farthest)
    stands_apart = abs(centred[farthest]) > 2 * np.abs(others).max()
    if stands_apart and abs(centred[farthest]) > _OUTLYING * others.std():
        warnings.append(
            f"The value {values[farthest]:g} lies far from all the others, and one such value can "
            "hide the correlation and inflate the effective sample size. Check that it is right."
        )
    return warnings
