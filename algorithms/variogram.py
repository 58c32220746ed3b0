"""transecta:variogram"""

from __future__ import annotations

from typing import Any

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job


class Variogram(Algorithm):
    key = "variogram"
    title = tr("Variogram and serial correlation")
    section = "model"
    keywords = ("semivariogram", "explore", "acf", "pacf", "anisotropy", "normality", "robust")
    summary = tr(
        "Shows what a survey holds before any model: classical, robust and directional "
        "variograms, pairs along against across transects, the autocorrelation in sampling "
        "order, and how normal the values are.\n\nUse it to decide on a transform, a trend or "
        "anisotropy."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        fit_parameters.add_transform(form)
        fit_parameters.add_trend(form)
        form.number(
            "MAX_DISTANCE",
            tr("Largest distance (m)"),
            tr("Pairs farther apart are left out. Left empty, it is a third of the survey's size."),
            minimum=0,
        )
        form.number(
            "CLASSES",
            tr("Distance classes"),
            tr("How many equal classes of distance the pairs are sorted into."),
            default=15,
            minimum=2,
            maximum=1000,
            integer=True,
        )
        form.features_output(
            "OUTPUT",
            tr("Variogram table"),
            tr(
                "A row for each point of each curve. The kind is classical, robust, directional, "
                "along, across, acf or pacf."
            ),
            "table",
        )
        form.report_output()
        form.number_outputs(
            N=tr("Samples used"),
            SKEWNESS=tr("Skewness"),
            KURTOSIS=tr("Excess kurtosis"),
            QUANTILE_CORRELATION=tr("Normal-quantile correlation"),
            NORMALITY_P_VALUE=tr("Shapiro and Wilk's p"),
            ACF1=tr("Autocorrelation at lag one"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.explore.exploration import TABLE_COLUMNS, explore
        from ..transectstats.fitting.transforms import estimate_transform
        from ..transectstats.report.variogram import variogram_report
        from .reading.layers import read_survey
        from .reading.models import read_trend

        trend = read_trend(job)
        survey = read_survey(job, trend.covariates, factors=trend.factors).survey
        shift, power = job.optional_number("SHIFT"), job.optional_number("POWER")
        transform = estimate_transform(survey, job.choice("TRANSFORM"), shift, power)
        cutoff, classes = job.optional_number("MAX_DISTANCE"), job.integer("CLASSES")
        found = explore(survey, transform, trend, cutoff, classes, portion(job.progress, 0.0, 0.8))
        job.info(transform.note)
        job.warn(found.warnings)
        job.outputs.table("OUTPUT", TABLE_COLUMNS, found.rows())
        job.report(lambda: variogram_report(found, transform, job.warnings))
        return {
            "N": len(survey),
            "SKEWNESS": found.normality.skewness,
            "KURTOSIS": found.normality.excess_kurtosis,
            "QUANTILE_CORRELATION": found.normality.quantile_correlation,
            "NORMALITY_P_VALUE": found.normality.p_value,
            "ACF1": found.serial.acf[0],
        }
