"""Cross-validation: how well each treatment of the serial part predicts unseen samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..choices import FOLDS, SERIAL_AT_TARGET, require_choice
from ..errors import TransectaError
from ..model import Model
from ..progress import Progress, portion, silent, steps
from ..survey import Survey
from .blend import mixture, rival_models
from .held_out import predict_held_out
from .predictor import Kriging, Prediction

SPATIAL_ONLY = "spatial only"
LEVEL = 0.95
# Log scores closer than this, for each sample, are a tie, which the simpler treatment wins.
_TIE = 0.005
# One survey's lines favour some treatment by chance, so the average gives way only to a clear gain.
_CLEAR_GAIN = 0.1


@dataclass(frozen=True, eq=False)
class Score:
    """One treatment's held-out predictions, in the survey's order.

    Attributes
    ----------
    residuals : observed less predicted mean, on the original scale, and ``rmse`` of them.
    standardised : errors over their standard errors on the transformed scale; ``msdr``, their
        mean square, is 1 when those standard errors are right.
    coverage : the share of samples inside their 95% prediction interval.
    log_score : the mean negative log predictive density; lower is better.
    """

    treatment: str
    prediction: Prediction
    residuals: np.ndarray
    standardised: np.ndarray

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def msdr(self) -> float:
        return float(np.mean(self.standardised**2))

    @property
    def coverage(self) -> float:
        return float(np.mean(np.abs(self.standardised) <= ndtri((1 + LEVEL) / 2)))

    @property
    def log_score(self) -> float:
        spread = np.log(2 * np.pi * self.prediction.transformed_variance).mean()
        return float(spread + self.msdr) / 2


@dataclass(frozen=True, eq=False)
class Validation:
    """``chosen`` is the treatment that was asked for, and ``best`` the one that suits the data."""

    folds: str
    scores: tuple[Score, ...]
    chosen: Score
    best: Score
    route_note: str
    warnings: tuple[str, ...]


def cross_validate(
    survey: Survey,
    model: Model,
    folds: str = "point",
    serial_at_target: str = "auto",
    route: str = "auto",
    progress: Progress = silent,
) -> Validation:
    """Leave out each ``point`` or each ``transect``. The covariance is not fitted again.

    ``auto`` is the average of the rival models, as a default map takes it.
    """
    require_choice("kind of fold", folds, FOLDS)
    require_choice("treatment of the serial part", serial_at_target, SERIAL_AT_TARGET)
    require_folds(survey, folds)
    treatments = {SPATIAL_ONLY: model}
    if model.covariance.serial_variance:
        treatments = {SPATIAL_ONLY: model.spatial_only(), "filter": model, "nearest": model}
    rivals = rival_models(model)
    runs = {
        (variant.covariance, "nearest" if name == "nearest" else "filter"): variant
        for name, variant in [*(("", rival) for rival, _ in rivals), *treatments.items()]
    }
    held_out = {}
    for (key, variant), step in steps(list(runs.items()), progress):
        kriging = Kriging(variant, survey, key[1], route, progress=portion(step, 0.0, 0.3))
        mean, variance = predict_held_out(kriging, folds == "transect", portion(step, 0.3, 1.0))
        if variant is model and key[1] == "filter":
            warnings = kriging.warnings
        # Under nearest with no nugget, a repeated position is predicted without error.
        held_out[key] = mean, np.maximum(variance, 1e-12 * variant.covariance.sill)
    found = {
        name: held_out[variant.covariance, "nearest" if name == "nearest" else "filter"]
        for name, variant in treatments.items()
    }
    if rivals != [(model, 1.0)]:
        members = [held_out[rival.covariance, "filter"] for rival, _ in rivals]
        found["auto"] = mixture(members, [share for _, share in rivals])
    scores = {name: _score(name, survey, model, *moments) for name, moments in found.items()}
    lowest = min(score.log_score for score in scores.values())
    best = next(score for score in scores.values() if score.log_score <= lowest + _TIE)
    if "auto" in scores and scores["auto"].log_score <= lowest + _CLEAR_GAIN:
        best = scores["auto"]
    chosen = next(
        scores[name] for name in (serial_at_target, "filter", SPATIAL_ONLY) if name in scores
    )
    return Validation(folds, tuple(scores.values()), chosen, best, kriging.route_note, warnings)


def _score(
    treatment: str, survey: Survey, model: Model, mean: np.ndarray, variance: np.ndarray
) -> Score:
    observed, prediction = survey.measured(), Prediction(mean, variance, model.transform)
    standardised = (model.transform.forward(observed) - mean) / np.sqrt(variance)
    return Score(treatment, prediction, observed - prediction.mean, standardised)


def require_folds(survey: Survey, folds: str) -> None:
    transect = survey.sites.transect
    if len(survey) < 3:
        raise TransectaError("Cross-validation needs at least 3 samples. Add samples.")
    if folds == "transect" and (transect is None or not np.ptp(transect)):
        raise TransectaError(
            "Leaving out transects needs a transect field with two transects or more. "
            "Choose that field, or leave out points."
        )
