"""transecta:areamean"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Callable

from ..transectstats import choices
from ..transectstats.errors import Cancelled, TransectaError
from ..transectstats.progress import portion
from ..transectstats.wording import number
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats import Model
    from ..transectstats.estimation import AreaTotals


class AreaMean(Algorithm):
    key = "areamean"
    title = tr("Mean and total in areas")
    section = "map"
    needs = ("numpy", "scipy", "shapely")
    keywords = (
        "block kriging",
        "design-based",
        "cv",
        "stock",
        "biomass",
        "abundance",
        "total",
        "quota",
        "strata",
    )
    summary = tr(
        "Estimates the mean and the total in each polygon, with its CV and 95% "
        "interval: the stock estimate to report. It holds for skewed values and any share of "
        "zeros, and comes with the design-based estimate that checks it.\n\nFor the total, give "
        "the area that one value refers to: 20 for plants counted in plots of 20 square metres, "
        "1,000,000 for a density per square kilometre."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        form.layer("AREA", tr("Areas"), tr("Each stratum gets its own estimate."), ["polygon"])
        parameters.add_strata(form)
        form.number(
            "SAMPLE_AREA",
            tr("Area of one sample (m²)"),
            tr(
                "The area that one value, or one unit of effort, refers to. Left empty, the report"
                " gives means alone, and the outputs take values as per square metre."
            ),
            minimum=0,
        )
        parameters.add_effort(
            form,
            tr(
                "The ground that each sample covers, in units of the area above. Give it for counts"
                " on segments or hauls of unequal size, and leave it empty for densities."
            ),
        )
        parameters.add_area_names(form)
        form.choice(
            "ESTIMATOR",
            tr("Estimator"),
            tr(
                "auto is the design-based estimate, corrected by a model. design is the textbook's "
                "ratio estimator. kriging trusts the model below."
            ),
            choices.TOTAL_ESTIMATORS,
            optional=True,
        )
        form.choice(
            "DESIGN_VARIANCE",
            tr("Variance of the design-based estimate"),
            tr(
                "random is Jolly and Hampton's. systematic is Fewster's O2, from neighbouring "
                "lines. auto takes systematic where lines are evenly spaced."
            ),
            choices.DESIGN_VARIANCES,
            optional=True,
            advanced=True,
        )
        parameters.add_bounds(form)
        with form.advanced():
            fit_parameters.add_model_or_fitting(form)
        parameters.add_covariate_sources(form)
        form.features_output(
            "OUTPUT",
            tr("Area estimates"),
            tr("The polygons with their mean and total, CV, 95% limits and design-based figures."),
            "polygon",
        )
        parameters.add_unit_outputs(form)
        form.report_output()
        form.number_outputs(
            MEAN=tr("Mean over all the polygons"),
            MEAN_SE=tr("Standard error of that mean"),
            MEAN_LOWER=tr("Lower 95% limit of the mean"),
            MEAN_UPPER=tr("Upper 95% limit of the mean"),
            TOTAL=tr("Total over all the polygons"),
            TOTAL_SE=tr("Standard error of that total"),
            TOTAL_LOWER=tr("Lower 95% limit of the total"),
            TOTAL_UPPER=tr("Upper 95% limit of the total"),
            CV=tr("Coefficient of variation of the total, as a share"),
            PLAIN_MEAN=tr("Plain mean of the samples in the polygons"),
            DESIGN_TOTAL=tr("Design-based total"),
            DESIGN_CV=tr("Its coefficient of variation"),
            AREA_ESS=tr("Effective sample size for the stock"),
        )
        parameters.add_check_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.estimation import TotalOptions, area_totals
        from ..transectstats.estimation.model_assisted import can_model
        from ..transectstats.report.area_table import AREA_COLUMNS, area_cells
        from ..transectstats.report.areas import area_report, area_sentence, comparison_sentence
        from .reading.areas import read_areas
        from .reading.models import ModelledSurvey
        from .writing.units import write_units

        inputs = ModelledSurvey(job)
        areas = read_areas(job, inputs.frame)
        covariates = inputs.covariates_of_map()
        survey = inputs.survey
        options = TotalOptions(
            job.choice("ESTIMATOR"),
            job.choice("DESIGN_VARIANCE"),
            job.choice("BOUNDS"),
            inputs.trend,
            job.choice("ROUTE"),
        )
        if options.estimator == "auto" and job.given("MODEL") and not can_model(survey):
            job.info("The samples are too few or too alike to stand alone: the model is trusted.")
            options = replace(options, estimator="kriging")
        sample_area = job.optional_number("SAMPLE_AREA")
        totals = partial(area_totals, survey, areas.strata, sample_area, covariates_at=covariates)
        kriged = None
        if options.estimator == "kriging":
            model = inputs.model(portion(job.progress, 0.0, 0.4))
            result = totals(options, model, progress=portion(job.progress, 0.4, 0.95))
            kriged = model, result
        else:
            result = totals(options, progress=portion(job.progress, 0.0, 0.7))
        job.warn(result.warnings)
        for note in (
            *result.notes,
            area_sentence(result, survey.name),
            comparison_sentence(result),
        ):
            job.info(note)
        if not kriged and not inputs.is_default:
            model = inputs.model(portion(job.progress, 0.7, 0.85))
            trusting = partial(totals, replace(options, estimator="kriging"))
            kriged = _compared(job, model, trusting)

        areas.write(job, "OUTPUT", AREA_COLUMNS, ([area_cells(each)] for each in result.areas))
        write_units(job, [result], inputs.frame)
        labels = areas.strata.names
        job.report(lambda: area_report(result, labels, survey, job.warnings, kriged, job.check))
        return result.outputs()


def _compared(
    job: Job, model: Model, block_kriging: Callable[..., AreaTotals]
) -> tuple[Model, AreaTotals] | None:
    """Block kriging under the user's model. If that fails, it must not cost them the estimate."""
    job.info("Your model and transform do not move this estimate; the estimator kriging uses them.")
    try:
        kriged = block_kriging(model, progress=portion(job.progress, 0.85, 0.95))
    except Cancelled:
        raise
    except TransectaError as error:
        job.info(f"Block kriging under your model gives no figure to compare. {error}")
        return None
    mean = number(kriged.overall.mean.value, 3)
    verdict = ", which fails the check against the samples" if kriged.overall.faults else ""
    job.info(f"Block kriging under them gives a mean of {mean}{verdict}.")
    job.warn(f"About your model, which the estimate ignores: {w}" for w in kriged.model_warnings)
    return model, kriged
