"""transecta:weightedess"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingParameterString

from ..transectstats.progress import portion, steps
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job


class WeightedEss(Algorithm):
    key = "weightedess"
    title = tr("Effective sample size of several variables")
    section = "infer"
    keywords = ("ess", "weighted", "multivariate", "independent", "species")
    summary = tr(
        "Gives one effective sample size for two or more variables measured at the same points, "
        "allowing for their correlation with each other.\n\nA model is fitted to each. The result "
        "is for their weighted sum, so a variable with larger numbers counts for more: use a log "
        "transform, or the weights, to balance them."
    )

    def declare(self, form: Form) -> None:
        parameters.add_points(form)
        form.field(
            "FIELDS",
            tr("Measured values"),
            tr("Two or more fields. A sample that lacks any of them is left out."),
            multiple=True,
        )
        form.add(
            QgsProcessingParameterString("WEIGHTS", tr("Weights"), optional=True),
            tr("How much each field matters, in the same order, such as 0.7, 0.3. Empty is equal."),
        )
        parameters.add_order(form)
        parameters.add_filter(form)
        fit_parameters.add_fitting(form)
        form.report_output()
        form.number_outputs(ESS=tr("Weighted effective sample size"), N=tr("Samples used"))
        form.flag_outputs(IDENTIFIED=tr("Every range is identified"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.ess.weighted import normalised_weights, weighted_ess
        from ..transectstats.report.weighted import weighted_report
        from .reading.layers import read_survey
        from .reading.models import fit_logged, number_list, read_trend

        names = job.fields("FIELDS")
        weights = normalised_weights(number_list(job, "WEIGHTS") or None, len(names))
        trend = read_trend(job)
        table = read_survey(job, [*names, *trend.covariates], factors=trend.factors).survey
        surveys = [replace(table, values=table.covariates[name], name=name) for name in names]
        models = [
            fit_logged(job, survey, step)
            for survey, step in steps(surveys, portion(job.progress, 0.0, 0.8))
        ]
        step = portion(job.progress, 0.8, 0.95)
        result = weighted_ess(surveys, models, weights.tolist(), job.choice("ROUTE"), step)
        job.warn(result.warnings)
        job.report(lambda: weighted_report(result, models, job.warnings))
        return {"ESS": result.ess, "N": result.n, "IDENTIFIED": result.identified}
