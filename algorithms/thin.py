"""transecta:thin"""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import fit_parameters, parameters
from .forms.form import Form
from .job import Job

_COLUMNS = {
    "transect_step": int,
    "station_step": int,
    "transects": int,
    "n": int,
    "variance": float,
    "ess": float,
    "ess_kept": float,
    "effort_saved": float,
    "recommended": int,
    "stock_kept": float,
    "stock_cv": float,
}


class Thin(Algorithm):
    key = "thin"
    title = tr("Thin a pilot survey")
    section = "plan"
    keywords = ("effort", "subsample", "spacing", "pilot", "cost", "ess")
    summary = tr(
        "Shows what a pilot survey would have been worth with every second, third or later "
        "transect and station, and recommends the least effort that keeps most of the "
        "information. Give the area if you report its stock: the recommendation then goes by the "
        "stock's CV, and else by the mean of the process.\n\nGive the transect field, or only "
        "stations are thinned."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form, field_optional=True)
        parameters.add_effort(form)
        parameters.add_stock_area(form)
        form.number(
            "KEEP",
            tr("Share of the information to keep"),
            tr(
                "The recommendation keeps at least this share of the effective sample size, or "
                "with an area, of the precision of its stock."
            ),
            default=0.9,
            minimum=0.01,
            maximum=1,
        )
        for name, label, default in (
            ("TRANSECT_STEPS", tr("Largest step between transects"), 5),
            ("STATION_STEPS", tr("Largest step between stations"), 4),
        ):
            help = tr("Every step from 1 to this one is tried.")
            form.number(name, label, help, default, 1, 100, integer=True, advanced=True)
        fit_parameters.add_model_or_fitting(form)
        form.features_output(
            "OUTPUT",
            tr("Thinning table"),
            tr(
                "A row for each pair of steps. ess_kept, effort_saved, stock_kept and "
                "stock_cv are shares."
            ),
            "table",
        )
        form.report_output()
        form.number_outputs(
            TRANSECT_STEP=tr("Recommended step between transects"),
            STATION_STEP=tr("Recommended step between stations"),
            N=tr("Samples in the recommended survey"),
            ESS=tr("Its effective sample size"),
            ESS_KEPT=tr("Share of the ESS kept"),
            EFFORT_SAVED=tr("Share of the samples saved"),
            STOCK_KEPT=tr("Share of the stock's precision kept"),
            STOCK_CV=tr("CV of the stock from the recommended survey"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.ess import thin
        from ..transectstats.report.thinning import thinning_report, thinning_sentence
        from .reading.models import ModelledSurvey
        from .reading.outline import read_strata

        inputs = ModelledSurvey(job, takes_hurdle=True)
        area = read_strata(job, inputs.frame)
        survey, model = inputs.survey, inputs.model(portion(job.progress, 0.0, 0.5))
        result = thin(
            survey,
            model,
            job.integer("TRANSECT_STEPS"),
            job.integer("STATION_STEPS"),
            job.number("KEEP"),
            job.choice("ROUTE"),
            portion(job.progress, 0.5, 0.95),
            area,
        )
        job.warn(result.warnings)
        job.info(thinning_sentence(result))
        best = result.recommended
        cells = ({**asdict(row), "recommended": int(row is best)} for row in result.rows)
        job.outputs.table("OUTPUT", _COLUMNS, ([row[name] for name in _COLUMNS] for row in cells))
        job.report(lambda: thinning_report(result, model, survey, job.warnings, job.check))
        chosen = _COLUMNS.keys() - {"transects", "variance", "recommended"}
        return {name.upper(): getattr(best, name) for name in chosen}
