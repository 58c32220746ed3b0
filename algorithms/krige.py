"""transecta:krige"""

from __future__ import annotations

from typing import Any

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job


class Krige(Algorithm):
    key = "krige"
    title = tr("Kriged map")
    section = "map"
    keywords = ("kriging", "interpolate", "raster", "map", "predict", "geostatistics", "exceedance")
    summary = tr(
        "Maps a measured value between the samples, with a second map of its standard error. "
        "Both are on the original scale, also after a transform.\n\nThe error is that of one new "
        'sample, so it includes the nugget. For the mean or total over an area, use "Mean and '
        'total in areas": averaging this map gives no valid error.'
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        parameters.add_map(form)
        form.number(
            "THRESHOLD",
            tr("Threshold for a probability map"),
            tr("The value to exceed, on the original scale. Switch that output on below too."),
        )
        form.number(
            "NEIGHBOURS",
            tr("Neighbours"),
            tr(
                "Give a number, such as 32, for faster local kriging. Left empty, small surveys use"
                " every sample and large ones use 64."
            ),
            minimum=4,
            maximum=1000,
            integer=True,
            advanced=True,
        )
        fit_parameters.add_model_or_fitting(form)
        fit_parameters.add_serial_at_target(form)
        form.raster_output("OUTPUT", tr("Prediction"), tr("The predicted mean in each cell."))
        form.raster_output(
            "OUTPUT_SE",
            tr("Standard error"),
            tr("How far one new sample may be from the prediction."),
        )
        form.raster_output(
            "OUTPUT_PROBABILITY",
            tr("Probability of exceeding the threshold"),
            tr("The chance that one new sample is above the threshold."),
            by_default=False,
        )
        form.report_output()
        form.number_outputs(N=tr("Samples used"), CELLS=tr("Cells with a value"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.kriging import Kriging, krige_maps
        from ..transectstats.report.kriging import kriging_report
        from .reading.models import ModelledSurvey
        from .reading.rasters import CovariateRasters, read_grid

        if job.outputs.wanted("OUTPUT_PROBABILITY") and not job.given("THRESHOLD"):
            raise job.missing("THRESHOLD")
        inputs = ModelledSurvey(job)
        grid, mask = read_grid(job, inputs.frame, inputs.survey.sites.xy)
        covariates = CovariateRasters(job, inputs.frame, inputs.covariates)
        kriging = Kriging(
            inputs.model(portion(job.progress, 0.0, 0.4)),
            inputs.survey,
            job.choice("SERIAL_AT_TARGET"),
            job.choice("ROUTE"),
            job.integer("NEIGHBOURS") if job.given("NEIGHBOURS") else None,
            portion(job.progress, 0.4, 0.5),
        )
        job.warn(kriging.warnings)
        job.info(kriging.route_note)
        maps = krige_maps(
            kriging,
            grid,
            prediction=job.outputs.path("OUTPUT"),
            standard_error=job.outputs.path("OUTPUT_SE"),
            exceedance=job.outputs.path("OUTPUT_PROBABILITY"),
            threshold=job.optional_number("THRESHOLD"),
            crs_wkt=inputs.frame.wkt,
            mask=mask,
            covariates_at=covariates,
            progress=portion(job.progress, 0.5, 0.95),
        )
        job.report(lambda: kriging_report(kriging, maps, job.warnings, job.check))
        return {"N": len(inputs.survey), "CELLS": maps.cells}
