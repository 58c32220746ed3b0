"""The ordinary correlation, simple or multiple, whose significance is in question."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import TransectaError
from ..numerics.algebra import orthonormal
from ..survey import Survey
from .pairs import standardised

_FEWEST_SAMPLES = 10


@dataclass(frozen=True, eq=False)
class Regression:
    """``r`` is signed for one predictor; ``scores`` holds the measured and predicted values."""

    r: float
    scores: np.ndarray


def regress(survey: Survey) -> Regression:
    """Least squares of the values on the covariates, with an intercept."""
    _require_testable(survey)
    measured = standardised(survey.measured())
    predictors = standardised(np.array(list(survey.covariates.values())))
    basis, triangle = orthonormal(predictors.T)
    for name, novelty in zip(survey.covariates, np.abs(triangle.diagonal())):
        if novelty < 1e-7 * np.sqrt(len(survey)):
            raise TransectaError(
                f"The predictor {name!r} can be worked out from those before it, so it adds "
                "nothing. Leave it out."
            )
    loadings = measured @ basis
    alone = len(predictors) == 1 or not loadings.any()
    predicted = predictors[0] if alone else standardised(basis @ loadings)
    r = float(np.clip(measured @ predicted / len(survey), -1.0, 1.0))
    return Regression(r, np.array([measured, predicted]))


def _require_testable(survey: Survey) -> None:
    if not survey.covariates:
        raise TransectaError("There is nothing to correlate with. Choose at least one predictor.")
    if survey.name in survey.covariates:
        raise TransectaError(
            f"{survey.name!r} is both the measured value and a predictor. Choose other predictors."
        )
    fewest = max(_FEWEST_SAMPLES, len(survey.covariates) + 3)
    if len(survey) < fewest:
        raise TransectaError(
            f"There are {len(survey)} usable samples, and the test needs at least {fewest}. "
            "Check the layer's filter and selection, or add samples."
        )
    if not np.ptp(survey.sites.xy, axis=0).any():
        raise TransectaError("All samples are at one place. Check the layer's coordinates.")
    for name, column in ((survey.name, survey.measured()), *survey.covariates.items()):
        if np.ptp(column) <= 1e-14 * np.abs(column).max():
            raise TransectaError(
                f"{name!r} is constant, so it has no correlation. Choose a field that varies."
            )
