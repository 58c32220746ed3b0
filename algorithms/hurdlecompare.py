"""transecta:hurdlecompare"""

from __future__ import annotations

from dataclasses import astuple
from typing import Any

from qgis.core import QgsProcessingParameterEnum

from ..transectstats.choices import STRUCTURES
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import hurdle_parameters
from .forms.form import Form
from .job import Job
from .reading import hurdle_inputs
from .writing.hurdle_outputs import write_model

_SCORES = ("waic", "delta_waic", "delta_se", "lcpo_occurrence", "lcpo_abundance")
_HELD_OUT = ("held_out", "held_delta", "held_se")
_COLUMNS = {
    **{"rank": int, "structure": str, "shared": str, **dict.fromkeys(_SCORES, float)},
    **{"family": str, **dict.fromkeys(_HELD_OUT, float)},
}


class HurdleCompare(Algorithm):
    key = "hurdlecompare"
    title = tr("Compare hurdle models")
    section = "hurdle"
    keywords = (*hurdle_parameters.KEYWORDS, "waic", "model selection", "hot spots", "persistence")
    summary = tr(
        "Do hot spots persist, drift or jump? Fits the families that suit the values, then each "
        "spatio-temporal structure with and without shared effects. The models are ranked by how "
        "well they predict held-out transects, or else by WAIC.\n\n"
        "That is a dozen fits, or twice as many with smooth covariates, so it can take minutes. "
        "The model file, estimates and numbers are those of the best."
    )

    def declare(self, form: Form) -> None:
        hurdle_parameters.add_samples(form)
        form.add(
            QgsProcessingParameterEnum(
                "STRUCTURES",
                tr("Structures to compare"),
                STRUCTURES,
                allowMultiple=True,
                optional=True,
                usesStaticStrings=True,
            ),
            tr("Left empty, all that the number of periods allows."),
            advanced=True,
        )
        form.flag(
            "TRY_SHARING",
            tr("Also try shared components"),
            tr("Fits each structure with a shared field, and with shared smooth effects, too."),
            default=True,
            advanced=True,
        )
        hurdle_parameters.add_settings(
            form, tr("The smooth covariates to try sharing. Left empty, all.")
        )
        form.features_output(
            "OUTPUT",
            tr("Ranking"),
            tr("The models from best to worst, with their scores."),
            "table",
        )
        hurdle_parameters.add_model_outputs(form)
        form.text_outputs(BEST_STRUCTURE=tr("Best structure"), VERDICT=tr("What it means"))

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.hurdle import compare_hurdles
        from ..transectstats.report.hurdle import hurdle_comparison_report
        from ..transectstats.report.hurdle_words import rivals, verdict

        spec = hurdle_inputs.read_spec(job)
        data, frame = hurdle_inputs.read_samples(job, spec)
        structures = (
            job.read("EnumStrings", "STRUCTURES") if job.given("STRUCTURES") else STRUCTURES
        )
        step = portion(job.progress, 0.0, 0.98)
        comparison = compare_hurdles(data, spec, structures, job.flag("TRY_SHARING"), step)
        best = comparison.best.model

        job.warn(comparison.warnings)
        job.info(f"{verdict(comparison)} {rivals(comparison)}")
        rows = (
            (rank, *each.row, each.fit.model.spec.family)
            + (astuple(each.held_out) if each.held_out else (None,) * len(_HELD_OUT))
            for rank, each in enumerate(comparison.ranking, start=1)
        )
        job.outputs.table("OUTPUT", _COLUMNS, rows)
        results, worth = write_model(job, comparison.best, frame)
        job.report(lambda: hurdle_comparison_report(comparison, job.warnings, worth))
        return {**results, "BEST_STRUCTURE": best.spec.structure, "VERDICT": verdict(comparison)}
