"""transecta:hurdlefit"""

from __future__ import annotations

from dataclasses import replace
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


class HurdleFit(Algorithm):
    key = "hurdlefit"
    title = tr("Fit a hurdle model")
    section = "hurdle"
    keywords = (*hurdle_parameters.KEYWORDS, "spatio-temporal", "species distribution")
    summary = tr(
        "For surveys in which many samples are zero. Models where the species occurs and how "
        "much there is, over space and from survey to survey. The distribution, the mesh and the "
        "treatment of transects suit the data unless you choose them.\n\n"
        'Give the model file to "Map a hurdle model" for maps and totals. If you do not know '
        'which structure suits, "Compare hurdle models" tries them all.'
    )

    def declare(self, form: Form) -> None:
        hurdle_parameters.add_samples(form)
        form.add(
            QgsProcessingParameterEnum(
                "STRUCTURE", tr("Structure"), STRUCTURES, optional=True, usesStaticStrings=True
            ),
            tr(
                "spatial: one map for all periods. opportunistic: a new map each period. "
                "persistent: one map, whose level varies at random. trend: one map, whose level "
                "changes smoothly. progressive: each map grows out of the last. Left empty, it is "
                "progressive with a free level for each period, which suits a yearly index."
            ),
        )
        form.flag(
            "SHARE_FIELD",
            tr("Occurrence and abundance share one spatial pattern"),
            tr("Tick this if the species is more often found where it is more abundant."),
            advanced=True,
        )
        hurdle_parameters.add_settings(
            form, tr("Smooth covariates whose curve has one shape for occurrence and abundance.")
        )
        hurdle_parameters.add_model_outputs(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.hurdle import fit_hurdle
        from ..transectstats.report.hurdle import hurdle_fit_report

        spec = hurdle_inputs.read_spec(job)
        data, frame = hurdle_inputs.read_samples(job, spec)
        usual = "progressive" if len(data.periods) > 1 else "spatial"
        structure = job.choice("STRUCTURE") if job.given("STRUCTURE") else usual
        spec = replace(spec, structure=structure, share_field=job.flag("SHARE_FIELD"))
        job.info(f"Fitting {len(data):,} samples in {len(data.periods)} period(s): {spec.label}.")
        fit = fit_hurdle(data, spec, portion(job.progress, 0.0, 0.95))
        results, worth = write_model(job, fit, frame)
        job.report(lambda: hurdle_fit_report(fit, job.warnings, worth))
        return results
