"""transecta:power"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..transectstats import choices
from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.estimation.comparison import Precision


class Power(Algorithm):
    key = "power"
    title = tr("Power to detect a change")
    section = "plan"
    keywords = ("effort", "monitoring", "trend", "detectable", "sample size", "years", "cv")
    summary = tr(
        "Gives the chance that yearly surveys will show a given change, the smallest change that "
        "they can show, and the effort that it takes, for new lines and for revisited ones.\n\n"
        "Give a pilot survey, or type the CV of one survey's mean. A pilot of several years also "
        "shows what revisits gain, and how much the stock swings from year to year."
    )

    def declare(self, form: Form) -> None:
        parameters.add_pilot(form)
        form.field(
            "GROUP_FIELD",
            tr("Year"),
            tr("Where the pilot holds several surveys, the field that tells them apart."),
            optional=True,
        )
        parameters.add_effort(form)
        form.number(
            "CV",
            tr("CV of one survey, if there is no pilot"),
            tr("The standard error of its mean over that mean, as a share: 0.2 for 20%."),
            minimum=0,
        )
        form.number(
            "CHANGE",
            tr("Change to detect"),
            tr("From the first survey to the last, as a share: -0.3 is a fall of 30%."),
            -0.3,
        )
        form.number(
            "YEARS",
            tr("Yearly surveys"),
            tr("2 compares two surveys. With more, the test is of the trend through them all."),
            2,
            minimum=1,
            integer=True,
        )
        form.choice(
            "REVISIT",
            tr("Lines of each survey"),
            tr("Whether lines are drawn anew, or run again. The report gives both."),
            choices.REVISITS,
        )
        form.number(
            "YEAR_CV",
            tr("Swing from year to year"),
            tr(
                "The CV of the true mean about its trend, as a share. Left empty, it is that of a "
                "pilot with three years or more, and otherwise 0."
            ),
            minimum=0,
        )
        with form.advanced():
            form.number(
                "CORRELATION",
                tr("Correlation between visits to a line"),
                tr("From 0 to below 1. Left empty, it is that of the pilot's revisits, or 0.5."),
            )
            form.number(
                "TRANSECTS",
                tr("Transects behind the typed CV"),
                tr("With few lines the CV itself is unsure, which costs power. Empty means many."),
                minimum=2,
                integer=True,
            )
            form.number(
                "TARGET_POWER",
                tr("Power wanted"),
                tr("The chance at which a change counts as detectable."),
                0.8,
            )
        form.features_output(
            "OUTPUT",
            tr("Power by effort"),
            tr("For multiples of the effort: the CV, the power and the detectable change."),
            "table",
        )
        form.report_output()
        form.number_outputs(
            POWER=tr("Chance of detecting the change"),
            POWER_NEW=tr("That chance on new lines"),
            POWER_REVISITED=tr("That chance on revisited lines"),
            DETECTABLE_CHANGE=tr("Smallest detectable change, as a share"),
            EFFORT_NEEDED=tr("Effort needed, as a multiple of that of one survey"),
            TRANSECTS_NEEDED=tr("Transects or stations needed"),
            YEARS_NEEDED=tr("Yearly surveys needed at the present effort and rate of change"),
            CV=tr("CV of one survey"),
            YEAR_CV=tr("Swing from year to year"),
        )
        parameters.add_summary_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.estimation.comparison import power_study
        from ..transectstats.report.power import (
            EFFORT_COLUMNS,
            effort_rows,
            power_report,
            power_sentences,
        )

        study = power_study(
            _precision(job),
            job.number("CHANGE"),
            job.integer("YEARS"),
            job.choice("REVISIT"),
            job.number("TARGET_POWER"),
        )
        job.progress(0.8)
        sentences = power_sentences(study)
        for sentence in (*study.precision.notes, *sentences):
            job.info(sentence)
        job.outputs.table("OUTPUT", EFFORT_COLUMNS, effort_rows(study))
        job.report(lambda: power_report(study, job.warnings))
        return {**study.outputs(), "SUMMARY": "\n".join(sentences)}


def _precision(job: Job) -> Precision:
    from ..transectstats.estimation.comparison import Precision, precision_of
    from .reading.groups import read_groups

    correlation = job.optional_number("CORRELATION")
    if job.given("CV"):
        if job.given("INPUT"):
            job.warn([tr("The typed CV is used, and the pilot survey is not.")])
        lines = job.integer("TRANSECTS") if job.given("TRANSECTS") else None
        found = Precision.typed(job.number("CV"), correlation, lines)
    elif job.given("INPUT"):
        found = precision_of(read_groups(job)[0], correlation, portion(job.progress, 0.0, 0.8))
    else:
        raise TransectaError(f"Give {job.label('INPUT')}, or type {job.label('CV')}.")
    if not job.given("YEAR_CV"):
        return found
    return replace(found, year_cv=job.number("YEAR_CV"), swing_source="typed")
