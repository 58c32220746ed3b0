"""transecta:definemodel"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job


class DefineModel(Algorithm):
    key = "definemodel"
    title = tr("Define a model")
    section = "model"
    keywords = ("covariance", "variogram", "parameters", "nugget", "sill", "range")
    summary = tr(
        "Writes a model file from parameters that you type, for example from a paper or from "
        "last year's report. The other algorithms use the file unchanged.\n\n"
        "The variance of a sample is the nugget plus the partial sill plus the serial variance."
    )

    def declare(self, form: Form) -> None:
        form.choice(
            "KERNEL", tr("Kernel"), tr("How correlation falls with distance."), choices.KERNELS
        )
        form.number(
            "NUGGET", tr("Nugget"), tr("The variance that no two samples share."), 0, minimum=0
        )
        form.number(
            "PARTIAL_SILL",
            tr("Partial sill"),
            tr("The variance shared by samples that lie close together."),
            1,
            minimum=0,
        )
        form.number(
            "SCALE",
            tr("Scale (m)"),
            tr(
                "The phi of the formulas. The practical range is 3 times this for the exponential "
                "kernel, 1.73 times for the Gaussian, and equal to it for the spherical."
            ),
            100,
            minimum=0,
        )
        form.number(
            "SERIAL_VARIANCE",
            tr("Serial variance"),
            tr("The variance shared by samples taken one after another."),
            0,
            minimum=0,
        )
        form.number(
            "RHO",
            tr("Serial correlation"),
            tr("The correlation of the serial part from one sample to the next."),
            0,
            minimum=-1,
            maximum=1,
        )
        form.number(
            "SMOOTHNESS",
            tr("Smoothness"),
            tr("The kappa of the matern kernel (1 if empty) or of the cauchy kernel (0.5)."),
            advanced=True,
        )
        form.number(
            "ANISOTROPY_RATIO",
            tr("Anisotropy ratio"),
            tr("The shortest range over the longest; 1 is the same range in all directions."),
            1,
            minimum=0,
            maximum=1,
            advanced=True,
        )
        form.number(
            "ANISOTROPY_BEARING",
            tr("Bearing of the longest range"),
            tr("In degrees clockwise from north. The scale applies in this direction."),
            0,
            advanced=True,
        )
        parameters.add_restart(form)
        form.choice(
            "TRANSFORM",
            tr("Transform"),
            tr("The scale on which the variances above were measured."),
            choices.TRANSFORMS,
            advanced=True,
        )
        form.number(
            "SHIFT", tr("Shift"), tr("Added to each value before the transform."), 0, advanced=True
        )
        form.number(
            "POWER", tr("Box-Cox power"), tr("From 0 to 3; 0 is the logarithm."), 0, advanced=True
        )
        parameters.add_model_output(form)
        form.report_output()
        form.number_outputs(PRACTICAL_RANGE=tr("Practical range (m)"), SILL=tr("Total sill"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats import Covariance, Model, Transform, save_model
        from ..transectstats.report.fit import model_report

        serial_variance, rho = job.number("SERIAL_VARIANCE"), job.number("RHO")
        if rho and not serial_variance:
            job.warn([tr("The serial correlation has no effect while the serial variance is 0.")])
        covariance = Covariance(
            job.choice("KERNEL"),
            nugget=job.number("NUGGET"),
            partial_sill=job.number("PARTIAL_SILL"),
            scale=job.number("SCALE"),
            smoothness=job.optional_number("SMOOTHNESS"),
            anisotropy_ratio=job.number("ANISOTROPY_RATIO"),
            anisotropy_bearing=job.number("ANISOTROPY_BEARING"),
            serial_variance=serial_variance,
            ar=(rho,) if serial_variance else (),
            restart=job.flag("RESTART"),
        )
        transform = Transform(job.choice("TRANSFORM"), job.number("SHIFT"), job.number("POWER"))
        model = Model(covariance, transform)
        if path := job.outputs.path("OUTPUT_MODEL"):
            save_model(model, path)
        job.report(lambda: model_report(model, None, job.warnings))
        return {"PRACTICAL_RANGE": covariance.practical_range, "SILL": covariance.sill}
