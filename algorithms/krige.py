"""transecta:krige"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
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
        "By default it averages rival models, keeps to the values' bounds, and is checked against "
        "the samples.\n\nThe error is that of one new "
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
        parameters.add_bounds(form)
        form.choice(
            "POOLING",
            tr("Pool dense samples"),
            tr(
                "auto averages dense samples along their lines where that shows the pattern "
                "between the lines. none keeps the finest detail beside them."
            ),
            choices.POOLINGS,
            optional=True,
            advanced=True,
        )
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
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.estimation import MapOptions, map_survey
        from ..transectstats.kriging import krige_maps
        from ..transectstats.report.kriging import kriging_report, map_sentence
        from .reading.models import ModelledSurvey, log_fit
        from .reading.rasters import read_grid

        if job.outputs.wanted("OUTPUT_PROBABILITY") and not job.given("THRESHOLD"):
            raise job.missing("THRESHOLD")
        inputs = ModelledSurvey(job)
        covariates = inputs.covariates_of_map()
        grid, mask = read_grid(job, inputs.frame, inputs.survey.sites.xy, covariates.grid)
        options = MapOptions(
            job.choice("SERIAL_AT_TARGET"),
            job.choice("BOUNDS"),
            job.choice("POOLING"),
            job.choice("ROUTE"),
            job.integer("NEIGHBOURS") if job.given("NEIGHBOURS") else None,
        )
        preparing = portion(job.progress, 0.0, 0.5)
        surface = map_survey(
            inputs.survey, inputs.model_or_options(), options, covariates, mask, preparing
        )
        if not job.given("MODEL"):
            log_fit(job, surface.model)
        job.warn(surface.warnings)
        for note in surface.notes:
            job.info(note)
        maps = krige_maps(
            surface,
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
        faults = surface.faults(maps)
        job.warn(f"{fault} {surface.remedy}" for fault in faults)
        job.info(map_sentence(maps, inputs.survey.name, faults))
        job.report(lambda: kriging_report(surface, maps, faults, job.warnings, job.check))
        return {"N": len(inputs.survey), "CELLS": maps.cells, "CHECK_PASSED": not faults}
