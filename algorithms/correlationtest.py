"""transecta:correlationtest"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job


class CorrelationTest(Algorithm):
    key = "correlationtest"
    title = tr("Test a correlation")
    section = "infer"
    keywords = ("Dutilleul", "modified t test", "F test", "p-value", "association", "correlogram")
    summary = tr(
        "Tests whether a measured value is correlated with one or more other fields. Two patchy "
        "maps often agree by chance, so the ordinary test finds correlations that are not there. "
        "Dutilleul's modified test allows for that.\n\n"
        "It changes the p-value, never the correlation itself."
    )

    def declare(self, form: Form) -> None:
        parameters.add_points(form)
        form.field(
            "FIELD",
            tr("Measured value"),
            tr("The field to be explained. Samples with no value are left out."),
        )
        form.field(
            "PREDICTORS",
            tr("Predictors"),
            tr("One field gives the t test of a simple correlation; several give the F test."),
            multiple=True,
        )
        form.choice(
            "VARIANT",
            tr("Variant"),
            tr(
                "How autocorrelation is estimated. fine is Moran's I in narrow classes, and sees "
                "small patches. moran has equal classes, as R's SpatialPack does. The others use "
                "Matheron's variogram, Geary's c, or a fitted variogram model (lmr)."
            ),
            choices.TEST_VARIANTS,
            advanced=True,
        )
        form.number(
            "CLASSES",
            tr("Distance classes"),
            tr(
                "Equal classes of distance. All variants but moran split the first of them further."
            ),
            default=13,
            minimum=2,
            integer=True,
            advanced=True,
        )
        form.choice(
            "ROUTE",
            tr("Computation"),
            tr(
                "The exact route measures every pair of samples. The approximate one takes seconds "
                "for a million samples; auto uses it above 10,000."
            ),
            choices.ROUTES,
            advanced=True,
        )
        parameters.add_seed(form)
        parameters.add_filter(form)
        form.report_output()
        form.number_outputs(
            R=tr("Correlation"),
            ESS=tr("Effective sample size of the test"),
            F=tr("Modified F statistic"),
            P_VALUE=tr("Modified p-value"),
            P_NAIVE=tr("Unmodified p-value"),
            ESS_FINE=tr("Effective sample size from narrow classes"),
            P_FINE=tr("p-value from narrow classes"),
            N=tr("Samples used"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.association import correlation_test
        from ..transectstats.report.correlation import correlation_report
        from .reading.layers import read_survey

        variant, route = job.choice("VARIANT"), job.choice("ROUTE")
        survey = read_survey(job, job.fields("PREDICTORS")).survey
        test = correlation_test(
            survey, variant, job.integer("CLASSES"), route, job.integer("SEED"), job.progress
        )
        job.info(test.route_note)
        job.warn(test.warnings)
        job.report(lambda: correlation_report(test, job.warnings))
        return {
            "R": test.r,
            "ESS": test.modified.ess,
            "F": test.modified.f,
            "P_VALUE": test.modified.p,
            "P_NAIVE": test.naive.p,
            "ESS_FINE": test.fine.ess,
            "P_FINE": test.fine.p,
            "N": test.n,
        }
