"""transecta:thin"""

from __future__ import annotations

from dataclasses import astuple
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
}


class Thin(Algorithm):
    key = "thin"
    title = tr("Thin a pilot survey")
    section = "plan"
    keywords = ("effort", "subsample", "spacing", "pilot", "cost", "ess")
    summary = tr(
        "Shows what a pilot survey would have been worth with every second, third or later "
        "transect and station, and recommends the least effort that keeps most of the "
        "information about the mean.\n\nGive the transect field, or only stations are thinned."
    )

    def declare(self, form: Form) -> None:
        parameters.add_survey(form, field_optional=True)
        form.number(
            "KEEP",
            tr("Share of the information to keep"),
            tr("The recommendation keeps at least this share of the effective sample size."),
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
            tr("A row for each pair of steps. ess_kept and effort_saved are shares from 0 to 1."),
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
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.ess import thin
        from ..transectstats.report.thinning import thinning_report, thinning_sentence
        from .reading.models import ModelledSurvey

        inputs = ModelledSurvey(job)
        survey, model = inputs.survey, inputs.model(portion(job.progress, 0.0, 0.5))
        result = thin(
            survey,
            model,
            job.integer("TRANSECT_STEPS"),
            job.integer("STATION_STEPS"),
            job.number("KEEP"),
            job.choice("ROUTE"),
            portion(job.progress, 0.5, 0.95),
        )
        job.warn(result.warnings)
        job.info(thinning_sentence(result))
        best = result.recommended
        job.outputs.table("OUTPUT", _COLUMNS, ((*astuple(r), int(r is best)) for r in result.rows))
        job.report(lambda: thinning_report(result, model, survey, job.warnings, job.check))
        chosen = ("transect_step", "station_step", "n", "ess", "ess_kept", "effort_saved")
        return {name.upper(): getattr(best, name) for name in chosen}
