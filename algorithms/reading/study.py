"""Reads what a power study is asked, with its pilot."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...transectstats.errors import TransectaError
from ...transectstats.estimation.comparison import (
    Groups,
    PowerStudy,
    Precision,
    power_study,
    precision_of,
)
from ...transectstats.progress import portion
from ..job import Job
from .frame import Frame
from .groups import groups_for, read_grouped


@dataclass(frozen=True)
class PilotGroups:
    groups: Groups
    frame: Frame | None


def read_study(job: Job) -> tuple[PowerStudy, PilotGroups | None]:
    precision, pilot = _precision(job)
    if job.given("YEAR_CV"):
        precision = replace(precision, year_cv=job.number("YEAR_CV"), swing_source="typed")
    study = power_study(
        precision,
        job.number("CHANGE"),
        job.integer("YEARS"),
        job.choice("REVISIT"),
        job.number("TARGET_POWER"),
        job.optional_number("YEAR_CORRELATION"),
    )
    return study, pilot


def _precision(job: Job) -> tuple[Precision, PilotGroups | None]:
    correlation = job.optional_number("CORRELATION")
    if job.given("CV"):
        if job.given("INPUT"):
            job.warn(["The typed CV is used, and the pilot survey is not."])
        lines = job.integer("TRANSECTS") if job.given("TRANSECTS") else None
        return Precision.typed(job.number("CV"), correlation, lines), None
    if not job.given("INPUT"):
        raise TransectaError(f"Give {job.label('INPUT')}, or type {job.label('CV')}.")
    table, area = read_grouped(job)
    groups = groups_for(table, job.text("FIELD"))
    job.warn(groups.survey.warnings)
    found = precision_of(groups, correlation, portion(job.progress, 0.0, 0.8), area)
    return found, PilotGroups(groups, table.frame)
