"""transecta:hurdlepredict"""

from __future__ import annotations

from dataclasses import astuple
from typing import Any

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import hurdle_parameters, parameters
from .forms.form import Form
from .job import Job
from .reading import hurdle_inputs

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
_FIGURES = ("total", "sd", "lower", "upper", "mean_density", "area")
_SQUARE_KILOMETRE = 1e6


class HurdlePredict(Algorithm):
    key = "hurdlepredict"
    title = tr("Map a hurdle model")
    section = "hurdle"
    keywords = (*hurdle_parameters.KEYWORDS, "predict", "index", "biomass", "total", "raster")
    summary = tr(
        "Maps a fitted hurdle model, with a raster band for each period, and totals the density "
        "by period with 95% credible intervals.\n\n"
        "The totals cover the mapped cells, so give a mask of the area that you report on. With "
        "no mask and no extent, the map keeps to the area around the samples. A model with "
        "covariates needs a raster of each."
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
                "one unit of effort. Only totals depend on it. Left empty, it is 1 km², or one "
                "square unit if the survey had no CRS."
            ),
            minimum=0,
        )
        parameters.add_map(form)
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
            tr("Each period's total with its 95% credible interval, and its mean density."),
            "table",
        )
        form.report_output()
        form.number_outputs(
            TOTAL=tr("Total in the last period"),
            TOTAL_LOWER=tr("Its lower 95% limit"),
            TOTAL_UPPER=tr("Its upper 95% limit"),
            MAPPED_AREA=tr("Area that the totals cover (m²)"),
        )
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.hurdle import HurdlePredictor, load_hurdle_model, map_hurdle
        from ..transectstats.hurdle.maps import require_sample_area
        from ..transectstats.report.hurdle import hurdle_map_report
        from .reading.rasters import CovariateRasters, read_grid

        model = load_hurdle_model(job.path("MODEL"))
        job.warn([*model.data.warnings, *model.warnings])
        frame = hurdle_inputs.frame_of(job, model.data)
        grid, mask = read_grid(job, frame, model.data.xy)
        covariates = CovariateRasters(job, frame, model.spec.covariates)
        sample_area = _sample_area(job, bool(model.data.crs), len(model.data.parts) > 1)
        require_sample_area(sample_area)

        step = portion(job.progress, 0.0, 0.4)
        predictor = HurdlePredictor(model, job.integer("DRAWS"), job.integer("SEED"), step)
        paths = {}
        for name, (surface, *_) in _RASTERS.items():
            if surface in predictor.surface_names:
                paths[surface] = job.outputs.path(name)
            elif job.outputs.wanted(name):
                job.warn([tr("The model is of occurrence alone, so abundance is not mapped.")])
        surveyed_only = not (job.given("MASK") or job.given("EXTENT"))
        step = portion(job.progress, 0.4, 0.95)
        result = map_hurdle(
            predictor, grid, paths, sample_area, covariates, mask, surveyed_only, step
        )

        job.warn(result.warnings)
        rows = ((*astuple(total), result.area) for total in result.totals)
        job.outputs.table("OUTPUT_INDEX", {"period": str, **dict.fromkeys(_FIGURES, float)}, rows)
        job.report(lambda: hurdle_map_report(model, result, job.warnings))
        last = result.totals[-1]
        return {
            "TOTAL": last.total,
            "TOTAL_LOWER": last.lower,
            "TOTAL_UPPER": last.upper,
            "MAPPED_AREA": result.area,
            "CHECK_PASSED": not result.faults,
        }


def _sample_area(job: Job, has_crs: bool, has_amounts: bool) -> float:
    if job.given("SAMPLE_AREA"):
        return job.number("SAMPLE_AREA")
    if has_amounts:
        unit = "1 km²" if has_crs else "one square unit of the survey's coordinates"
        job.warn(
            [
                f"The totals assume that a value, or a unit of effort, refers to {unit}. If it "
                f"does not, they are wrong by that factor: set {job.label('SAMPLE_AREA')}."
            ]
        )
    return _SQUARE_KILOMETRE if has_crs else 1.0
