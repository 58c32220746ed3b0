"""Lets the explorer read layers exactly as the algorithms do."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem

from ..algorithms.job import Job
from ..algorithms.reading import campaign, layers, regions
from ..algorithms.reading.assumed_model import read_pilot
from ..algorithms.reading.outline import read_strata
from ..algorithms.reading.study import read_study
from ..algorithms.reading.targets import plan_requested
from ..transectstats.analysis import first_look
from ..transectstats.analysis.brief import survey_of
from ..transectstats.analysis.sites import site_means
from ..transectstats.design.returning import stops_of
from ..transectstats.errors import TransectaError
from ..transectstats.estimation.comparison.power import EFFORTS
from ..transectstats.report.analysis_words import total_sentence
from ..transectstats.report.power import power_sentences, power_within, revisit_sentences
from ..transectstats.report.precision import precision_sentence, rival_sentence
from ..transectstats.report.sampling import design_line, sites_line, unit_names
from ..transectstats.sampling.design import Sampling, has_shapely
from ..transectstats.survey import by_period
from ..ui.explorer.readers import Design, Pilot, Planned, Readers, Revisit

if TYPE_CHECKING:
    from ..algorithms.reading.records import Subject

_MOST_SHOWN = 4.0  # times the present effort


def _read_survey(*arguments: Any) -> tuple:
    """The last survey, the strata that an estimate would take, and the warnings about them."""
    job = _job("analyse", *arguments)
    found = layers.read_survey(job)
    area = read_strata(job, found.frame)
    if area is None and job.given("TIME_FIELD") and has_shapely():
        subject = _subject(job)  # the outline is drawn around all the surveys
        area = None if subject.is_at_sites else subject.areas.strata
    return found.survey, area, tuple(job.warnings)


def _subject(job: Job) -> Subject:
    job.require_packages("shapely")
    from ..algorithms.reading.records import read_subject

    return read_subject(job)


def _read_design(*arguments: Any) -> Design:
    job = _job("analyse", *arguments)
    subject = _subject(job)
    crs = subject.frame.source_crs
    if subject.is_at_sites:
        return _design_of_sites(subject)
    periods = Sampling(survey_of(subject.records), subject.areas.strata).periods
    label, last = list(periods.items())[-1]
    is_cut = {"along", "area", "count"} <= set(job.source("INPUT").fields().names())
    line = design_line(last, "segment" if is_cut else "sample")
    line = f"{len(periods)} surveys. In {label}: {line}" if len(periods) > 1 else line
    xy = subject.frame.from_metres(last.survey.sites.xy, crs)
    return Design(line, tuple(last.questions), xy, unit_names(last)["unit"].tolist(), crs, False)


def _design_of_sites(subject: Subject) -> Design:
    changes, totals, _ = site_means(subject.records)
    survey, last, crs = changes.groups.survey, totals[-1], subject.frame.source_crs
    line = sites_line(last.units, by_period(survey)[last.period])
    line = f"{len(totals)} surveys. In {last.period}: {line}" if len(totals) > 1 else line
    xy = subject.frame.from_metres(survey.sites.xy, crs)
    return Design(line, (), xy, list(map(str, changes.units.unit)), crs, True)


def _read_first_look(*arguments: Any) -> str:
    subject = _subject(_job("analyse", *arguments))
    records, is_drawn = subject.records, subject.is_drawn
    if subject.species:
        return ""
    is_dated, strata = len(records.periods[0]) > 1, subject.areas.strata
    total = site_means(records)[1][-1] if subject.is_at_sites else first_look(records, strata)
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


def _read_revisit(*arguments: Any) -> Revisit:
    job = _job("power", *arguments)
    study, pilot = read_study(job)
    if not (pilot and study.precision.are_sites):
        raise TransectaError(
            "The samples are not of fixed sites. Choose the site on the Samples tab, or lay out "
            "transects."
        )
    stops, crs = None, QgsCoordinateReferenceSystem()
    if pilot.frame:
        stops, crs = stops_of(pilot.groups, job.check).xy, pilot.frame.crs
    efforts = np.array([each for each in EFFORTS if each <= _MOST_SHOWN])
    powers = np.array([(study.power(x), power_within(study, x)) for x in efforts], dtype=float).T
    sentences, of_sites = power_sentences(study), revisit_sentences(study)
    rest = (each for each in sentences[1:] if each not in of_sites)
    said = f"{of_sites[0]} {sentences[0]}", of_sites[1], " ".join(rest)
    return Revisit(said, tuple(job.warnings), efforts, powers, stops, crs)


def _job(name: str, *arguments: Any) -> Job:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"transecta:{name}")
    return Job(algorithm, *arguments)


READERS = Readers(_read_survey, _read_first_look, _read_plan, _read_design, _read_revisit)
