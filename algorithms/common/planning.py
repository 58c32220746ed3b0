"""The assumed model and the scores, which ``layout`` and ``evaluatedesign`` share."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from ...transectstats import choices
from ...transectstats.errors import TransectaError
from ...ui.translation import tr
from . import parameters
from .form import Form
from .job import Job

if TYPE_CHECKING:
    from ...transectstats.covariance import Covariance
    from ...transectstats.design.scores import Scores


def add_assumed_model(form: Form) -> None:
    """What ``read_covariance`` reads."""
    parameters.add_model_file(
        form, tr("A model fitted to a pilot survey. Without one, type the three values below.")
    )
    form.choice(
        "KERNEL",
        tr("Kernel, if there is no model file"),
        tr("How correlation falls with distance. Not used with a model file."),
        choices.KERNELS,
    )
    form.number(
        "PRACTICAL_RANGE",
        tr("Practical range (m), if there is no model file"),
        tr("The distance beyond which samples are nearly independent. Not used with a model file."),
        minimum=0,
    )
    form.number(
        "NUGGET_SHARE",
        tr("Nugget share, if there is no model file"),
        tr(
            "The share of the variance, from 0 to 1, that even neighbouring samples do not have in "
            "common. Real surveys have some. Not used with a model file."
        ),
        0,
        minimum=0,
        maximum=1,
    )
    form.number(
        "SILL",
        tr("Total sill"),
        tr(
            "The variance of one sample. At 1, standard errors are in standard deviations of the "
            "data. Not used with a model file."
        ),
        1,
        minimum=0,
        advanced=True,
    )


def read_covariance(job: Job) -> Covariance:
    """From ``MODEL`` if it is given, else from the typed values."""
    from ...transectstats import Covariance, Trend, load_model

    if not job.given("MODEL"):
        if not job.given("PRACTICAL_RANGE"):
            raise TransectaError(
                f"A design needs a model. Give {job.label('MODEL')}, or type "
                f"{job.label('PRACTICAL_RANGE')}."
            )
        share, sill = job.number("NUGGET_SHARE"), job.number("SILL")
        unit = Covariance.from_range(job.choice("KERNEL"), job.number("PRACTICAL_RANGE"), share)
        return replace(unit, nugget=sill * share, partial_sill=sill * (1 - share))

    model = load_model(job.path("MODEL"))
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


def add_score_outputs(form: Form) -> None:
    form.number_outputs(
        LOG_DET=tr("Log-determinant of the stations' correlation matrix"),
        ESS=tr("Effective sample size"),
        MEAN_SE=tr("Standard error of the mean"),
        MEAN_VARIANCE=tr("Mean kriging variance over the area"),
        N=tr("Stations"),
    )


def score_outputs(scores: Scores) -> dict[str, float | None]:
    """A score that was not found is NULL."""
    numbers = {
        "LOG_DET": scores.log_det,
        "ESS": scores.ess,
        "MEAN_SE": scores.mean_se,
        "MEAN_VARIANCE": scores.mean_variance,
        "N": scores.n,
    }
    return {name: None if math.isnan(value) else value for name, value in numbers.items()}
