"""transecta:ess"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job


class Ess(Algorithm):
    key = "ess"
    title = tr("Effective sample size")
    section = "infer"
    keywords = ("ess", "independent", "mean", "standard error", "autocorrelation", "information")
    summary = tr(
        "Says how many independent samples a survey is worth, with a confidence interval, and "
        "gives the mean with an honest standard error. ESS is for the mean of the process, here "
        "and on like ground. AREA_ESS is for the stock of the area itself.\n\n"
        "Give a layer and a field, and the order "
        "or transect field if you have one. With a model file the field may be left empty: the "
        "effective sample size depends only on where and when samples are taken."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form, field_optional=True)
        parameters.add_effort(form)
        parameters.add_stock_area(form)
        fit_parameters.add_model_or_fitting(form)
        _add_interval(form)
        form.number(
            "DEGREES_OF_FREEDOM",
            tr("Student-t degrees of freedom"),
            tr("Only for the Student-t factor in the report."),
            default=5,
            minimum=0,
            advanced=True,
        )
        form.number(
            "SHAPE",
            tr("Power-exponential shape"),
            tr("Only for the power-exponential factor in the report; 1 is the normal."),
            default=0.5,
            minimum=0,
            advanced=True,
        )
        form.report_output()
        form.number_outputs(
            N=tr("Samples used"),
            ESS=tr("Effective sample size"),
            ESS_LOWER=tr("Lower limit of the ESS"),
            ESS_UPPER=tr("Upper limit of the ESS"),
            AREA_ESS=tr("Effective sample size for the area's stock"),
            AREA_CV=tr("CV of the area's stock"),
            ESS_ERROR=tr("Numerical error of an approximate ESS"),
            MEAN=tr("Mean, on the transformed scale"),
            MEAN_SE=tr("Standard error of the mean"),
            NAIVE_SE=tr("Standard error if samples were independent"),
            ORIGINAL_MEAN=tr("Mean on the original scale, after a transform"),
            ORIGINAL_MEAN_SE=tr("Its standard error"),
            ESS_WITHOUT_SERIAL=tr("ESS without the serial part"),
            ESS_SAMPLE_MEAN=tr("ESS of the plain average"),
            ESS_GRIFFITH=tr("Griffith's n*"),
            ESS_INTEGRAL_RANGE=tr("Integral-range N"),
            ESS_REGRESSION=tr("ESS for a mean with a trend"),
            ESS_ORIGINAL_1=tr("ESS on the original scale, to order 1"),
            ESS_ORIGINAL_2=tr("ESS on the original scale, to order 2"),
            ESS_ORIGINAL=tr("ESS on the original scale, exact"),
            STUDENT_T_FACTOR=tr("Student-t factor"),
            POWER_EXPONENTIAL_FACTOR=tr("Power-exponential factor"),
        )
        parameters.add_check_output(form)
        form.flag_outputs(IDENTIFIED=tr("The range is identified"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats import EssOptions, effective_sample_size
        from ..transectstats.report.ess import ess_report
        from .reading.models import ModelledSurvey
        from .reading.outline import read_strata

        options = EssOptions(
            interval=job.choice("INTERVAL"),
            level=job.number("LEVEL"),
            replicates=job.integer("REPLICATES"),
            seed=job.integer("SEED"),
            blocks=job.integer("BLOCKS"),
            degrees_of_freedom=job.number("DEGREES_OF_FREEDOM"),
            shape=job.number("SHAPE"),
            route=job.choice("ROUTE"),
        )
        inputs = ModelledSurvey(job, takes_hurdle=True)
        area = read_strata(job, inputs.frame)
        survey, model = inputs.survey, inputs.model(portion(job.progress, 0.0, 0.4))
        step = portion(job.progress, 0.4, 0.95)
        result = effective_sample_size(survey, model, options, step, area)
        job.warn(result.warnings)
        job.info(result.route_note)
        job.info(f"{result.sentence} {result.advice}".strip())
        job.report(lambda: ess_report(result, model, survey, options, job.warnings, job.check))
        return result.outputs()


def _add_interval(form: Form) -> None:
    form.choice(
        "INTERVAL",
        tr("Interval method"),
        tr(
            "profile is the most reliable. bootstrap refits simulated surveys, and block refits "
            "parts of this one. none is fastest. rivals is the widest: it spans the rival models."
        ),
        choices.INTERVALS,
        advanced=True,
    )
    form.number(
        "LEVEL",
        tr("Confidence level"),
        tr("As a share: 0.95 gives a 95% interval."),
        default=0.95,
        minimum=0.5,
        maximum=0.999,
        advanced=True,
    )
    form.number(
        "REPLICATES",
        tr("Bootstrap replicates"),
        tr("How many surveys the bootstrap simulates."),
        default=200,
        minimum=20,
        integer=True,
        advanced=True,
    )
    form.number(
        "BLOCKS",
        tr("Blocks"),
        tr("Into how many parts the block method cuts the survey."),
        default=4,
        minimum=2,
        integer=True,
        advanced=True,
    )
    parameters.add_seed(form)
