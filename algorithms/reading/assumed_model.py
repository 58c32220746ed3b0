"""Reads the covariance that a plan assumes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...transectstats.errors import TransectaError
from ...ui.translation import tr
from ..job import Job

if TYPE_CHECKING:
    from ...transectstats.covariance import Covariance


def read_covariance(job: Job) -> Covariance:
    """From ``MODEL`` if it is given, else from the typed values."""
    from ...transectstats import Covariance, Trend
    from .models import read_either_model

    if not job.given("MODEL"):
        if not job.given("PRACTICAL_RANGE"):
            raise TransectaError(
                f"A design needs a model. Give {job.label('MODEL')}, or type "
                f"{job.label('PRACTICAL_RANGE')}."
            )
        share, sill = job.number("NUGGET_SHARE"), job.number("SILL")
        unit = Covariance.from_range(job.choice("KERNEL"), job.number("PRACTICAL_RANGE"), share)
        return replace(unit, nugget=sill * share, partial_sill=sill * (1 - share))

    model = read_either_model(job)
    job.warn(model.warnings)
    if job.given("PRACTICAL_RANGE"):
        job.warn([tr("The model file is used, and the typed kernel, range and nugget are not.")])
    if model.trend != Trend():
        job.warn([tr("The model has a trend, but the scores are those of a constant mean.")])
    if model.covariance.serial_variance and model.covariance.lag == "time":
        job.warn(
            [
                tr(
                    "The model's serial lag is elapsed time. Each station is taken to follow the "
                    "last by the model's time step, with no time spent between transects."
                )
            ]
        )
    return model.covariance
