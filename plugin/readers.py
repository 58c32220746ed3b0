"""Lets the explorer read layers exactly as the algorithms do."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from ..algorithms.job import Job
from ..algorithms.reading import campaign, layers, regions
from ..algorithms.reading.assumed_model import read_pilot
from ..algorithms.reading.outline import read_strata
from ..algorithms.reading.targets import plan_requested
from ..transectstats.analysis import first_look
from ..transectstats.analysis.brief import survey_of
from ..transectstats.report.analysis_words import total_sentence
from ..transectstats.report.precision import precision_sentence, rival_sentence
from ..transectstats.report.sampling import design_line, unit_names
from ..transectstats.sampling.design import Sampling, has_shapely
from ..ui.explorer.readers import Design, Pilot, Planned, Readers

if TYPE_CHECKING:
    from ..algorithms.reading.records import Subject


def _read_survey(*arguments: Any) -> tuple:
    """The last survey, the strata that an estimate would take, and the warnings about them."""
    job = _job("analyse", *arguments)
    found = layers.read_survey(job)
    area = read_strata(job, found.frame)
    if area is None and job.given("TIME_FIELD") and has_shapely():
        area = _subject(job).areas.strata  # the outline is drawn around all the surveys
    return found.survey, area, tuple(job.warnings)


def _subject(job: Job) -> Subject:
    job.require_packages("shapely")
    from ..algorithms.reading.records import read_subject

    return read_subject(job)


def _read_design(*arguments: Any) -> Design:
    job = _job("analyse", *arguments)
    subject = _subject(job)
    periods = Sampling(survey_of(subject.records), subject.areas.strata).periods
    label, last = list(periods.items())[-1]
    is_cut = {"along", "area", "count"} <= set(job.source("INPUT").fields().names())
    line = design_line(last, "segment" if is_cut else "sample")
    line = f"{len(periods)} surveys. In {label}: {line}" if len(periods) > 1 else line
    crs = subject.frame.source_crs
    xy = subject.frame.from_metres(last.survey.sites.xy, crs)
    return Design(line, tuple(last.questions), xy, unit_names(last)["unit"].tolist(), crs)


def _read_first_look(*arguments: Any) -> str:
    subject = _subject(_job("analyse", *arguments))
    records, is_drawn = subject.records, subject.is_drawn
    total, is_dated = first_look(records, subject.areas.strata), len(records.periods[0]) > 1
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


READERS = Readers(_read_survey, _read_first_look, _read_plan, _read_design)
