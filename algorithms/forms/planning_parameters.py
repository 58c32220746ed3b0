"""The assumed model and the scores, as ``layout`` and ``evaluatedesign`` declare them."""

from __future__ import annotations

from ...transectstats import choices
from ...ui.translation import tr
from . import parameters
from .form import Form


def add_model_file(form: Form) -> None:
    parameters.add_model_file(
        form, tr("Of either kind, fitted to a pilot survey. Without one, a model can be typed.")
    )


def add_typed_model(form: Form) -> None:
    """With the model file, what ``read_assumed`` reads."""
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
    form.number(
        "MEAN",
        tr("Expected mean"),
        tr("Of the values as measured, for the CV. Left empty, it is the pilot's or the model's."),
        advanced=True,
    )


def add_score_outputs(form: Form) -> None:
    form.number_outputs(
        LOG_DET=tr("Log-determinant of the stations' correlation matrix"),
        ESS=tr("Effective sample size"),
        AREA_MEAN_SE=tr("Standard error of the area's mean"),
        CV=tr("CV of the area's total, as a share"),
        MEAN_SE=tr("Standard error of the process mean"),
        MEAN_VARIANCE=tr("Mean kriging variance over the area"),
        N=tr("Stations"),
    )
