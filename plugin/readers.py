"""Lets the explorer read layers exactly as the algorithms do."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from ..algorithms.job import Job
from ..algorithms.reading import campaign, layers, regions
from ..algorithms.reading.assumed_model import read_pilot
from ..algorithms.reading.groups import read_last_survey
from ..algorithms.reading.targets import plan_requested
from ..transectstats.report.precision import precision_sentence, rival_sentence
from ..ui.explorer.readers import Pilot, Planned, Readers


def _read_survey(*arguments: Any) -> tuple:
    """The last survey, and the warnings about it."""
    job = _job("analyse", *arguments)
    survey = read_last_survey(job) if job.given("TIME_FIELD") else layers.read_survey(job).survey
    return survey, tuple(job.warnings)


def _read_first_look(*arguments: Any) -> str:
    job = _job("analyse", *arguments)
    job.require_packages("shapely")
    from ..algorithms.reading.records import read_subject
    from ..transectstats.analysis import first_look
    from ..transectstats.report.analysis_words import total_sentence

    subject = read_subject(job)
    records, is_drawn = subject.records, subject.is_drawn
    total, is_dated = first_look(records, subject.outline), len(records.periods[0]) > 1
    return total_sentence(total, records.name, subject.unit, is_drawn, is_dated) if total else ""


def _read_plan(pilot: Pilot | None, *arguments: Any) -> Planned:
    if pilot is None:
        job = _job("layout", *arguments)
        pilot = Pilot(read_pilot(job, *regions.read_region(job)), tuple(job.warnings))
    job = _job("layout", *arguments)
    request, pace = campaign.read_request(job, pilot.template), campaign.read_pace(job)
    plan = plan_requested(job, request)
    if plan is None:
        layout = request.sketch(job.progress)
        sentences = precision_sentence(layout, pace=pace), ""
        job.warn(request.campaign.region.unvisited(layout))
    else:
        layout, scores = plan.layout, plan.scores
        rival = rival_sentence(request.campaign.systematic_scores(plan, job.check))
        sentences = precision_sentence(layout, scores.area_se, scores.cv, pace), rival
        job.warn(plan.warnings)
    warnings = (*pilot.warnings, *job.warnings)
    return Planned(layout, plan, request.campaign, request.frame.crs, sentences, warnings, pilot)


def _job(name: str, *arguments: Any) -> Job:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"transecta:{name}")
    return Job(algorithm, *arguments)


READERS = Readers(_read_survey, _read_first_look, _read_plan)
