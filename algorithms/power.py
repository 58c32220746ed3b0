"""transecta:power"""

from __future__ import annotations

from typing import Any

from ..transectstats import choices
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job


class Power(Algorithm):
    key = "power"
    title = tr("Power to detect a change")
    section = "plan"
    keywords = ("effort", "monitoring", "trend", "detectable", "sample size", "years", "cv")
    summary = tr(
        "Gives the chance that yearly surveys will show a given change, the smallest change that "
        "they can show, and the effort that it takes, for new lines and for revisited ones.\n\n"
        "Give a pilot survey, or type the CV of one survey's mean. A pilot of several years also "
        "shows what revisits gain, and how much the stock swings from year to year. For fixed "
        "sites, it sets more sites beside more transects at each."
    )

    def declare(self, form: Form) -> None:
        parameters.add_pilot(form, "table")
        form.field(
            "GROUP_FIELD",
            tr("Year"),
            tr("Where the pilot holds several surveys, the field that tells them apart."),
            optional=True,
        )
        parameters.add_period_order(form)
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
            form.layer(
                "AREA",
                tr("Area"),
                tr("Only the pilot's samples in it count, and each stratum counts for its area."),
                ["polygon"],
                optional=True,
            )
            parameters.add_strata(form)
            parameters.add_year_correlation(form)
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
        form.features_output(
            "OUTPUT_STATIONS",
            tr("Sites to revisit"),
            tr("The places of a pilot's last survey at fixed sites, in a short order of visiting."),
            "point",
            by_default=False,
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
            LAST_CV=tr("CV of the pilot's last survey"),
            POWER_DOUBLE=tr("Power with twice the sites or lines"),
            POWER_DOUBLE_WITHIN=tr("Power with twice the transects at each site"),
        )
        parameters.add_summary_output(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.report.power import (
            EFFORT_COLUMNS,
            effort_rows,
            power_report,
            power_sentences,
        )
        from .reading.study import read_study
        from .writing.revisits import write_revisits

        study, pilot = read_study(job)
        if pilot and job.outputs.wanted("OUTPUT_STATIONS"):
            write_revisits(job, pilot)
        job.progress(0.8)
        sentences = power_sentences(study)
        for sentence in (*study.precision.notes, *sentences):
            job.info(sentence)
        job.outputs.table("OUTPUT", EFFORT_COLUMNS, effort_rows(study))
        job.report(lambda: power_report(study, job.warnings))
        return {**study.outputs(), "SUMMARY": "\n".join(sentences)}
