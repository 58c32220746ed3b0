"""transecta:fit"""

from __future__ import annotations

from typing import Any

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job


class Fit(Algorithm):
    key = "fit"
    title = tr("Fit a model")
    section = "model"
    keywords = ("covariance", "variogram", "plc", "likelihood", "reml", "range", "autocorrelation")
    summary = tr(
        "Estimates how alike samples are when they lie close together, and when they were taken "
        "one after another. The variance is split into a nugget, a spatial part and a serial "
        "part.\n\nGive the order or transect field to get the serial part. Save the model file "
        "to use the same model for sample size, maps and planning. Read the warnings: they say "
        "when the data cannot identify the range."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        fit_parameters.add_fitting(form)
        parameters.add_model_output(form)
        form.report_output()
        form.number_outputs(
            N=tr("Samples used"),
            MEAN=tr("Mean, on the transformed scale"),
            NUGGET=tr("Nugget"),
            PARTIAL_SILL=tr("Partial sill"),
            SCALE=tr("Scale (m)"),
            PRACTICAL_RANGE=tr("Practical range (m)"),
            SMOOTHNESS=tr("Smoothness"),
            ANISOTROPY_RATIO=tr("Anisotropy ratio"),
            ANISOTROPY_BEARING=tr("Bearing of the longest range"),
            NESTED_SHARE=tr("Share of the partial sill in the shorter structure"),
            NESTED_RATIO=tr("Scale of the shorter structure, over the scale"),
            SERIAL_VARIANCE=tr("Serial variance"),
            RHO=tr("Serial correlation at lag one"),
            SILL=tr("Total sill"),
            SHIFT=tr("Shift of the transform"),
            POWER=tr("Power of the transform"),
            SERIAL_P_VALUE=tr("p of the test for no serial part"),
            LOGLIK=tr("Log-likelihood"),
            AIC=tr("AIC"),
        )
        form.flag_outputs(
            CONVERGED=tr("The fit converged"), IDENTIFIED=tr("The range is identified")
        )
        form.text_outputs(FITTED_KERNEL=tr("Kernel"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats import save_model
        from ..transectstats.report.fit import model_report, model_sentence
        from .reading.models import ModelledSurvey

        inputs = ModelledSurvey(job)
        model = inputs.model(portion(job.progress, 0.0, 0.95))
        job.warn(model.warnings)
        job.info(model_sentence(model))
        if path := job.outputs.path("OUTPUT_MODEL"):
            save_model(model, path)
        job.report(lambda: model_report(model, inputs.survey, job.warnings, job.check))
        return model.outputs()
