"""Saves and loads covariance models."""

from __future__ import annotations

from pathlib import Path

from ..covariance.parameters import all_names
from ..errors import TransectaError
from ..model import Model
from .jsonfile import read_record, write_record


def save_model(model: Model, path: str | Path) -> None:
    """Write the model as JSON. An earlier file is replaced only by a whole new one."""
    write_record(path, "covariance", model)


def load_model(path: str | Path) -> Model:
    """Read a model file, or raise ``TransectaError`` naming the entry at fault."""
    model = read_record(path, "covariance", Model)
    if problem := _inconsistency(model):
        raise TransectaError(
            f"The model file {path} cannot be used. {problem} Save the model again, or set the "
            "entry 'estimate' to null to use the parameters as typed."
        )
    return model


def _inconsistency(model: Model) -> str:
    """How the record of the fit disagrees with the model, if it does."""
    estimate = model.estimate
    if estimate is None:
        return ""
    if estimate.checksum != model.checksum:
        return "The entry 'covariance', 'transform' or 'trend' was edited after the fit."
    free, matrix = estimate.free, estimate.working_covariance
    sound = {
        "free": set(free) <= set(all_names(model.covariance)) and len(set(free)) == len(free),
        "working_covariance": {len(matrix), *map(len, matrix)} == {len(free)},
        "coefficients": bool(estimate.coefficients),
    }
    faults = (
        f"The entry 'estimate.{name}' does not fit the model." for name in sound if not sound[name]
    )
    return next(faults, "")
