"""transecta:crossvalidate"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsPointXY

from ..transectstats import choices
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job

_COLUMNS = {
    "transect": str,
    "seq": int,
    "observed": float,
    "predicted": float,
    "residual": float,
    "se": float,
    "z": float,
}


class CrossValidate(Algorithm):
    key = "crossvalidate"
    title = tr("Cross-validate a map")
    section = "map"
    keywords = ("validation", "leave one out", "rmse", "residuals", "accuracy", "kriging")
    summary = tr(
        "Checks kriging by leaving out each sample, or each whole transect, and predicting it from "
        "the rest. It says how far off predictions are, and whether their standard errors can be "
        "believed.\n\nThe report compares the default, which averages rival models, with a "
        "spatial-only model and the two treatments of the serial part. Leaving out transects is "
        "the fairer test for a map between them."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form)
        form.choice(
            "FOLDS",
            tr("Leave out each"),
            tr("point tests predictions along the lines; transect tests those between them."),
            choices.FOLDS,
        )
        fit_parameters.add_model_or_fitting(form)
        fit_parameters.add_serial_at_target(form)
        form.features_output(
            "OUTPUT",
            tr("Residuals"),
            tr(
                "Each sample with its prediction, residual, standard error and standardised"
                " error z."
            ),
            "point",
        )
        form.report_output()
        form.number_outputs(
            RMSE=tr("Root mean squared error, on the original scale"),
            MSDR=tr("Mean squared standardised error"),
            COVERAGE=tr("Share of samples inside their 95% interval"),
            N=tr("Samples used"),
        )
        form.text_outputs(BEST=tr("The treatment that suits the data"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.kriging.validation import cross_validate, require_folds
        from ..transectstats.report import validation
        from .reading.models import ModelledSurvey

        inputs, folds = ModelledSurvey(job), job.choice("FOLDS")
        survey = inputs.survey
        require_folds(survey, folds)
        model = inputs.model(portion(job.progress, 0.0, 0.4))
        at_target, route = job.choice("SERIAL_AT_TARGET"), job.choice("ROUTE")
        step = portion(job.progress, 0.4, 0.9)
        result = cross_validate(survey, model, folds, at_target, route, step)
        job.warn(result.warnings)
        job.info(result.route_note)
        job.info(f"{validation.validation_sentence(result)} {validation.validation_advice(result)}")

        score, codes = result.chosen, survey.sites.transect
        values = zip(
            [None] * len(survey) if codes is None else [survey.transect_labels[c] for c in codes],
            survey.sites.rank + 1,
            survey.measured(),
            score.prediction.mean,
            score.residuals,
            score.prediction.standard_error,
            score.standardised,
        )
        table = inputs.layer.table
        points = (QgsGeometry.fromPointXY(QgsPointXY(*xy)) for xy in table.xy[survey.rows].tolist())
        job.outputs.features("OUTPUT", _COLUMNS, zip(points, values), "Point", table.crs)
        job.report(
            lambda: validation.validation_report(result, model, survey, job.warnings, job.check)
        )
        return {
            "RMSE": score.rmse,
            "MSDR": score.msdr,
            "COVERAGE": score.coverage,
            "N": len(survey),
            "BEST": result.best.treatment,
        }
