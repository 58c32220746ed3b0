"""Reads what ``layout`` is asked for, and fills in what was left to it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...transectstats.design.effort import Pace
from ...transectstats.design.from_pilot import Template
from ...transectstats.design.layout import Layout
from ...transectstats.design.rules import SPACING, STATIONS, TRANSECTS, Rules
from ...transectstats.progress import Progress
from ...transectstats.wording import number
from ..job import Job
from ..writing.transects import map_north
from .assumed_model import Assumed, read_assumed, read_pilot, require_assumed
from .frame import Frame
from .regions import read_region

if TYPE_CHECKING:
    from ...transectstats.design.campaign import Campaign

_LINE_SPACINGS = ("LINE_SPACING", "LINE_SPACING_FIELD")
_MOST_SHORTENINGS = 8


@dataclass(frozen=True)
class Request:
    """``transects`` is the effort unless a target decides it; ``north`` is from ``map_north``."""

    campaign: Campaign
    assumed: Assumed | None
    transects: float
    frame: Frame
    north: float

    def sketch(self, progress: Progress) -> Layout:
        """The orderly layout, which needs no model."""
        is_fixed = self.campaign.region.fixed_effort
        return self.campaign.preview(1 if is_fixed else self.transects, progress)


def read_request(job: Job, pilot: Template | None = None) -> Request:
    """For a survey of ``AREA``. A ``pilot`` that was read before, for this area, saves a fit."""
    region, frame = read_region(job)
    from ...transectstats.design.campaign import Campaign
    from ...transectstats.design.usual import usual_spacing, usual_stations

    north = map_north(frame, np.array(region.area.centroid.coords[0]))
    assumed = read_assumed(job, pilot or read_pilot(job, region, frame))
    template = assumed.template if assumed else None
    if template:
        region = template.applied_to(region)
    if any(stratum.spread != 1 and stratum.effort is None for stratum in region.strata):
        job.info("Each stratum's share of the effort is by its area times its spread in the pilot.")

    criterion, pattern = _criterion(job), _pattern(job, assumed)
    bearing = job.number("BEARING") + north if job.given("BEARING") else None
    length = region.fixed_effort or job.optional_number("TOTAL_LENGTH")
    # Earlier scripts that name neither the spacing nor the stations count on 100 m and 20.
    may_suit = bool(criterion == "total" or length or not assumed or template)
    spacing = job.optional_number("SPACING")
    if spacing is None:
        known = (assumed and assumed.spacing) or (template and template.spacing)
        spacing = (known or usual_spacing(region, length)) if may_suit else SPACING
        job.info(f"Stations are {number(spacing)} m apart.")
    stations = job.optional_number("STATIONS")
    rules = read_rules(job, round(stations or STATIONS), spacing, pattern, criterion, bearing)
    is_left_to_us = may_suit and stations is None
    if is_left_to_us:
        rules = replace(rules, stations=usual_stations(region, rules, template))

    transects = job.optional_number("TRANSECTS")
    if length is not None and transects and not region.fixed_effort:
        job.warn(["The total length decides the effort; the number of transects is not used."])
    if length is None and not transects and template:
        length = template.length
    for _ in range(_MOST_SHORTENINGS):
        campaign = Campaign(region, rules, job.check, assumed.outlook if assumed else None)
        effort = (transects or TRANSECTS) if length is None else campaign.transects_in(length)
        if (
            not is_left_to_us
            or rules.may_cross(region.baseline)
            or round(effort) <= campaign.most_transects
        ):
            break
        # The pilot's lines may have run from edge to edge, where few of one length can lie.
        rules = replace(rules, stations=max(round(0.7 * rules.stations), 2))
    return Request(campaign, assumed, effort, frame, north)


def read_rules(
    job: Job, stations: int, spacing: float, pattern: str, criterion: str, bearing: float | None
) -> Rules:
    return Rules(
        stations,
        spacing,
        pattern,
        criterion,
        job.choice("OPTIMISER"),
        job.number("MAX_TURN"),
        bearing,
        job.optional_number("SEPARATION"),
        job.integer("SEED"),
    )


def read_pace(job: Job) -> Pace | None:
    return (
        Pace(job.number("SPEED"), job.optional_number("HOURS") or 8.0)
        if job.given("SPEED")
        else None
    )


def _criterion(job: Job) -> str:
    is_for_a_total = job.given("TARGET_CV") or job.given("INPUT")
    return (
        "total"
        if is_for_a_total and not job.parameters.get("CRITERION")
        else job.choice("CRITERION")
    )


def _pattern(job: Job, assumed: Assumed | None) -> str:
    pattern = job.choice("PATTERN")
    if any(map(job.given, _LINE_SPACINGS)) and not pattern.startswith("systematic"):
        job.info("Lines a given distance apart are laid as systematic_parallel.")
        return "systematic_parallel"
    if pattern in ("zigzag", "meander"):
        require_assumed(job, assumed)
    if assumed or pattern != "free":
        return pattern
    return "straight" if job.given("BASELINE") else "systematic_parallel"
