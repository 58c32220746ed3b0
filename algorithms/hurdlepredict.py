"""transecta:hurdlepredict"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import hurdle_parameters, parameters
from .forms.form import Form
from .job import Job
from .reading import hurdle_inputs
from .writing.hurdle_totals import write_totals

# Each raster's surface, label and help, and whether it is made by default.
_RASTERS = {
    "OUTPUT": (
        "density",
        tr("Expected density"),
        tr("The chance of a presence times the abundance where present."),
        True,
    ),
    "OUTPUT_SE": (
        "density_sd",
        tr("Uncertainty of the density"),
        tr("The posterior standard deviation of the expected density."),
        True,
    ),
    "OUTPUT_OCCURRENCE": (
        "occurrence",
        tr("Occurrence probability"),
        tr("The chance that a sample is above zero."),
        True,
    ),
    "OUTPUT_ABUNDANCE": (
        "abundance",
        tr("Abundance where present"),
        tr("The mean of a sample that is above zero, for one unit of effort."),
        False,
    ),
    "OUTPUT_EFFECT_OCCURRENCE": (
        "occurrence_field",
        tr("Spatial effect on occurrence"),
        tr("What the place adds to the log odds, beyond the covariates."),
        False,
    ),
    "OUTPUT_EFFECT_ABUNDANCE": (
        "abundance_field",
        tr("Spatial effect on abundance"),
        tr("What the place adds to the logarithm of abundance, beyond the covariates."),
        False,
    ),
}


class HurdlePredict(Algorithm):
    key = "hurdlepredict"
    title = tr("Map a hurdle model")
    section = "hurdle"
    keywords = (*hurdle_parameters.KEYWORDS, "predict", "index", "biomass", "total", "raster")
    summary = tr(
        "Maps a fitted hurdle model, with a raster band for each period, and totals the density "
        "by period and by polygon, each with its CV and the design-based figure. Gives the change "
        "between periods, the trend, and the chance of a decline.\n\n"
        "Give the polygons that you report on. With none, the totals cover the mapped cells, "
        "which keep to the area around the samples unless you give a mask, an extent or a grid. "
        "Each covariate comes from a raster or a grid of points, or is held at a value."
    )

    def declare(self, form: Form) -> None:
        parameters.add_model_file(
            form, tr('From "Fit a hurdle model" or "Compare hurdle models".'), optional=False
        )
        form.number(
            "SAMPLE_AREA",
            tr("Area that a value refers to (m²)"),
            tr(
                "1000000 for kg per km², 1 for plants per m². With an effort field, the area of "
                "one unit of effort. Only totals depend on it. Left empty, it is the model's, or "
                "else 1 km², or one square unit if the survey had no CRS."
            ),
            minimum=0,
        )
        form.layer(
            "AREA", tr("Areas"), tr("Each polygon gets its own totals."), ["polygon"], optional=True
        )
        parameters.add_strata(form)
        parameters.add_area_names(form)
        parameters.add_map(form)
        form.text(
            "REFERENCE",
            tr("Period to measure change from"),
            tr("As it is written in the time field. Left empty, it is the first."),
        )
        form.choice(
            "ESTIMATOR",
            tr("Estimator"),
            tr(
                "auto scales the map to the survey's own estimate in each stratum. hurdle gives "
                "the model's total, held to the samples. model is the plain posterior mean."
            ),
            choices.HURDLE_ESTIMATORS,
            advanced=True,
            optional=True,
        )
        form.number(
            "DRAWS",
            tr("Posterior draws"),
            tr("More draws give steadier intervals, and take longer."),
            choices.DEFAULT_DRAWS,
            choices.FEWEST_DRAWS,
            choices.MOST_DRAWS,
            integer=True,
            advanced=True,
        )
        parameters.add_seed(form)
        for name, (_, label, help, by_default) in _RASTERS.items():
            form.raster_output(name, label, help, by_default)
        form.features_output(
            "OUTPUT_INDEX",
            tr("Totals by period"),
            tr("Each period's total with its CV, its 95% limits and the design-based total."),
            "table",
        )
        form.features_output(
            "OUTPUT_AREAS",
            tr("Totals by polygon"),
            tr("The same for each polygon in each period, if areas were given."),
            "polygon",
        )
        form.features_output(
            "OUTPUT_CHANGE",
            tr("Changes between periods"),
            tr("For every two periods, the relative change and the chance of a decline."),
            "table",
            by_default=False,
        )
        form.report_output()
        form.number_outputs(
            TOTAL=tr("Total in the last period"),
            TOTAL_LOWER=tr("Its lower 95% limit"),
            TOTAL_UPPER=tr("Its upper 95% limit"),
            CV=tr("Its coefficient of variation, as a share"),
            DESIGN_TOTAL=tr("Design-based total in the last period"),
            DESIGN_CV=tr("Its coefficient of variation"),
            AREA_ESS=tr("Effective sample size for the stock in the last period"),
            CHANGE=tr("Change from the reference period to the last, as a share"),
            CHANGE_LOWER=tr("Lower 95% limit of the change"),
            CHANGE_UPPER=tr("Upper 95% limit of the change"),
            P_DECLINE=tr("Chance that it is a decline"),
            TREND=tr("Trend over all periods, as a share for each step of time"),
            TREND_LOWER=tr("Lower 95% limit of the trend"),
            TREND_UPPER=tr("Upper 95% limit of the trend"),
            P_DECLINING_TREND=tr("Chance that the trend is downward"),
            MAPPED_AREA=tr("Area that the totals cover (m²)"),
        )
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.hurdle import HurdlePredictor, load_hurdle_model, map_hurdle
        from ..transectstats.hurdle.changes import period_named
        from ..transectstats.report.hurdle_maps import (
            change_sentence,
            hurdle_map_report,
            total_sentence,
        )
        from .reading.covariates import Covariates
        from .reading.rasters import read_grid

        model = load_hurdle_model(job.path("MODEL"))
        data, spec = model.data, model.spec
        job.warn([*data.warnings, *model.warnings])
        frame = hurdle_inputs.frame_of(job, data)
        reference = period_named(data.periods, job.text("REFERENCE"))
        covariates = Covariates(job, frame, (*spec.linear, *spec.smooth), data.levels)
        areas = hurdle_inputs.read_areas(job, frame)
        grid, mask = read_grid(job, frame, data.xy, covariates.grid, areas and areas.strata.whole)
        sample_area = hurdle_inputs.read_sample_area(job, model)

        draws, seed, estimator = job.integer("DRAWS"), job.integer("SEED"), job.choice("ESTIMATOR")
        predictor = HurdlePredictor(model, draws, seed, portion(job.progress, 0.0, 0.4), estimator)
        paths = {}
        for name, (surface, *_) in _RASTERS.items():
            if surface in predictor.surface_names:
                paths[surface] = job.outputs.path(name)
            elif job.outputs.wanted(name):
                job.warn([tr("The model is of occurrence alone, so abundance is not mapped.")])
        result = map_hurdle(
            predictor,
            grid,
            paths,
            sample_area,
            covariates,
            mask,
            surveyed_only=mask is None and not (job.given("EXTENT") or covariates.grid),
            progress=portion(job.progress, 0.4, 0.95),
            areas=areas.strata if areas else (),
            standardised=covariates.standardise,
        )

        job.warn(result.warnings)
        job.info(f"{total_sentence(model, result)} {change_sentence(model, result, reference)}")
        notes, labels = covariates.notes, areas.strata.names if areas else ()
        job.report(lambda: hurdle_map_report(model, result, job.warnings, labels, reference, notes))
        return write_totals(job, model, result, areas, reference)
