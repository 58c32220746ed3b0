"""Whether a model suits the survey that it is used on."""

from __future__ import annotations

import hashlib

import numpy as np

from .model import Model
from .survey import Survey
from .wording import number

_MANY_ZEROS = 0.4
_TOLERATED_MEAN_RATIO = 1.5
_TOLERATED_VARIANCE_RATIO = 20.0


def fingerprint(survey: Survey) -> str:
    """A digest of the values that their order does not change."""
    ordered = np.sort(survey.measured() + 0.0).astype("<f8")
    return hashlib.sha256(ordered.tobytes()).hexdigest()[:16]


def was_fitted_to(model: Model, survey: Survey) -> bool:
    if model.estimate is None or survey.values is None:
        return False
    return model.estimate.fingerprint == fingerprint(survey)


def usage_warnings(model: Model, survey: Survey) -> tuple[str, ...]:
    """The fit's own warnings, and those that come from using the model on this survey."""
    warnings = list(model.warnings)
    if model.covariance.serial_variance and not survey.ordered:
        warnings.append(
            "The model has a serial part but no order or transect field was given, so the samples "
            "are taken in the order of their rows. Give the order field if that is not right."
        )
    if survey.values is not None and not was_fitted_to(model, survey):
        warnings += value_warnings(model, survey)
    return tuple(warnings)


def value_warnings(model: Model, survey: Survey) -> list[str]:
    """Signs in the values that the model's distribution is far from theirs."""
    values, transform, sill = survey.measured(), model.transform, model.covariance.sill
    transformed = transform.forward(values)
    warnings = zero_warnings(values)
    if transformed.var() > _TOLERATED_VARIANCE_RATIO * sill and model.trend.is_constant:
        warnings.append(
            f"The values' variance, {number(transformed.var())}, is far above the model's total "
            f"sill, {number(sill)}, so standard errors will be too small. Check that the model is "
            "for this field, in these units and with this transform."
        )
    if transform.kind != "none":
        implied = transform.moments(transformed.mean(keepdims=True), transformed.var(keepdims=True))
        ratio = (implied[0][0] + transform.shift) / (values.mean() + transform.shift)
        if not 1 / _TOLERATED_MEAN_RATIO < ratio < _TOLERATED_MEAN_RATIO:
            warnings.append(
                f"The {transform.kind} transform fits badly: it implies a mean of "
                f"{number(implied[0][0])} where the samples have {number(values.mean())}. Do not "
                "trust maps or totals from it. Try another shift, no transform, or a hurdle model."
            )
    return warnings


def zero_warnings(values: np.ndarray) -> list[str]:
    warnings = []
    zeros = float(np.mean(values == 0))
    if zeros >= _MANY_ZEROS and values.min() == 0:
        warnings.append(
            f"{zeros:.0%} of the values are zeros, which no transform makes normal. Standard errors"
            " on maps will be rough; 'Fit a hurdle model' is made for such data."
        )
    return warnings
