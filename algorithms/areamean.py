"""transecta:areamean"""

from __future__ import annotations

from dataclasses import astuple
from typing import Any

from qgis.core import QgsWkbTypes

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job
from .writing.fields import make_fields

# In the order of Stock's fields, and short enough for a shapefile.
_COLUMNS = {
    "area_m2": float,
    "samples": int,
    "mean": float,
    "mean_se": float,
    "mean_low": float,
    "mean_high": float,
    "total": float,
    "total_se": float,
    "total_low": float,
    "total_high": float,
    "unseen": float,
}


class AreaMean(Algorithm):
    key = "areamean"
    title = tr("Mean and total in areas")
    section = "map"
    needs = ("numpy", "scipy", "shapely")
    keywords = ("block kriging", "stock", "biomass", "abundance", "total", "quota", "strata")
    summary = tr(
        "Estimates the mean and the total in each polygon, with standard errors and 95% "
        "intervals, on the original scale: the stock estimate to report.\n\nFor the total, give "
        "the area that one value refers to: 20 for plants counted in plots of 20 square metres, "
        "1,000,000 for a density per square kilometre."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        form.layer("AREA", tr("Areas"), tr("Each polygon gets its own estimate."), ["polygon"])
        form.number(
            "SAMPLE_AREA",
            tr("Area of one sample (m²)"),
            tr(
                "The area that one value refers to. Left empty, values are taken as per square"
                " metre."
            ),
            minimum=0,
        )
        form.field(
            "NAME_FIELD",
            tr("Name of each area"),
            tr("Labels the polygons in the report. Left empty, they are numbered."),
            layer="AREA",
            optional=True,
        )
        fit_parameters.add_model_or_fitting(form)
        parameters.add_covariate_rasters(form)
        form.features_output(
            "OUTPUT",
            tr("Area estimates"),
            tr("The polygons with their mean and total, standard errors and 95% limits."),
            "polygon",
        )
        form.report_output()
        form.number_outputs(
            MEAN=tr("Mean over all the polygons"),
            MEAN_SE=tr("Standard error of that mean"),
            TOTAL=tr("Total over all the polygons"),
            TOTAL_SE=tr("Standard error of that total"),
            TOTAL_LOWER=tr("Lower 95% limit of the total"),
            TOTAL_UPPER=tr("Upper 95% limit of the total"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.kriging import area_means
        from ..transectstats.report.areas import area_report, area_sentence
        from .reading.layers import field_index, plain_value
        from .reading.models import ModelledSurvey
        from .reading.rasters import CovariateRasters
        from .reading.shapes import read_shapes

        inputs = ModelledSurvey(job)
        areas = read_shapes(job, "AREA", frame=inputs.frame)
        labels = [str(number + 1) for number in range(len(areas.features))]
        if job.given("NAME_FIELD"):
            index = field_index(job.source("AREA"), job.text("NAME_FIELD"))
            labels = [str(plain_value(feature[index])) for feature in areas.features]
        covariates = CovariateRasters(job, inputs.frame, inputs.covariates)
        survey, model = inputs.survey, inputs.model(portion(job.progress, 0.0, 0.4))
        result = area_means(
            survey,
            model,
            areas.geometries,
            job.optional_number("SAMPLE_AREA"),
            covariates,
            job.choice("ROUTE"),
            portion(job.progress, 0.4, 0.95),
        )
        job.warn(result.warnings)
        job.info(result.route_note)
        job.info(area_sentence(result, survey.name))

        source = job.source("AREA")
        rows = (
            (feature.geometry(), [*feature.attributes(), *astuple(stock)])
            for feature, stock in zip(areas.features, result.stocks)
        )
        shape = QgsWkbTypes.displayString(source.wkbType())
        fields = make_fields(_COLUMNS, after=source.fields())
        job.outputs.features("OUTPUT", fields, rows, shape, source.sourceCrs())
        job.report(lambda: area_report(result, labels, model, survey, job.warnings, job.check))
        totals = ("mean", "mean_se", "total", "total_se", "total_lower", "total_upper")
        return {name.upper(): getattr(result.overall, name) for name in totals}
