"""Writes everything that ``layout`` gives."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ...transectstats.design.effort import Effort, Pace
from ...transectstats.design.layout import Layout
from ...transectstats.design.plan import Plan
from ...transectstats.progress import portion
from ...transectstats.report.design import bending_advice, layout_report, unscored_report
from ...transectstats.report.precision import (
    EFFORT_COLUMNS,
    effort_rows,
    precision_sentence,
    rival_sentence,
)
from ..job import Job
from ..reading.frame import Frame
from . import transects
from .scores import score_outputs

if TYPE_CHECKING:
    from ...transectstats.design.campaign import Campaign
    from ..reading.campaign import Request


def write_plan(
    job: Job, plan: Plan, frame: Frame, north: float, campaign: Campaign | None, pace: Pace | None
) -> dict[str, Any]:
    """``campaign`` is None for a single transect."""
    layout, scores, (half, gain, double) = plan.layout, plan.scores, plan.gains
    job.warn(plan.warnings)
    if plan.is_bent and not plan.worth_bending:
        job.feedback.pushWarning(bending_advice(plan))
    else:
        job.info(bending_advice(plan))
    rival = campaign.systematic_scores(plan, portion(job.progress, 0.8, 0.85)) if campaign else None
    if campaign:
        answer = precision_sentence(layout, scores.area_se, scores.cv, pace)
        job.info(f"{answer} {rival_sentence(rival)}".strip())
    curve = _curve(job, plan, campaign) if campaign else []
    job.outputs.table("OUTPUT_EFFORT", EFFORT_COLUMNS, effort_rows(curve, pace))
    region, bearings = (
        campaign.region if campaign else None,
        transects.transect_bearings(frame, layout).tolist(),
    )
    job.report(lambda: layout_report(plan, bearings, region, rival, job.warnings, curve, pace))
    beside = score_outputs(rival or scores) if rival or plan.rules.is_systematic else {}
    return {
        **_write_layout(job, layout, frame, north, scores.cv, pace),
        **score_outputs(scores),
        "AREA_MEAN_SE_SYSTEMATIC": beside.get("AREA_MEAN_SE"),
        "CV_SYSTEMATIC": beside.get("CV"),
        "LOG_DET_STRAIGHT": plan.straight_scores.log_det,
        "ESS_STRAIGHT": plan.straight_scores.ess,
        "ESS_COMBINED": scores.combined_ess,
        "ESS_HALF_RANGE": plan.ess_by_range[0],
        "ESS_DOUBLE_RANGE": plan.ess_by_range[2],
        "GAIN": gain,
        "GAIN_HALF_RANGE": half,
        "GAIN_DOUBLE_RANGE": double,
        "WORTH_BENDING": plan.worth_bending,
    }


def write_unscored(job: Job, request: Request, pace: Pace | None) -> dict[str, Any]:
    """With no model, the orderly layout stands as it is, and every score is NULL."""
    region, frame = request.campaign.region, request.frame
    layout = request.sketch(portion(job.progress, 0.05, 0.9))
    job.warn(region.unvisited(layout))
    job.info(f"{precision_sentence(layout, pace=pace)} With no model, they have no scores.")
    job.outputs.table("OUTPUT_EFFORT", EFFORT_COLUMNS, [])
    bearings = transects.transect_bearings(frame, layout).tolist()
    job.report(lambda: unscored_report(layout, bearings, region, job.warnings, pace))
    numbers = (each for each in job.algorithm.outputDefinitions() if each.type() == "outputNumber")
    return {
        **dict.fromkeys(each.name() for each in numbers),
        **_write_layout(job, layout, frame, request.north, math.nan, pace),
        "WORTH_BENDING": False,
    }


def _curve(job: Job, plan: Plan, campaign: Campaign) -> list[Effort]:
    is_reported = plan.rules.criterion == "total" and job.outputs.wanted("OUTPUT_REPORT")
    if not (is_reported or job.outputs.wanted("OUTPUT_EFFORT")):
        return []
    return campaign.curve_through(plan, portion(job.progress, 0.85, 0.97))


def _write_layout(
    job: Job, layout: Layout, frame: Frame, north: float, cv: float, pace: Pace | None
) -> dict[str, Any]:
    transects.write_lines(job, layout, frame, north, cv)
    transects.write_stations(job, layout, frame)
    return {
        "N": len(layout.sites),
        "TRANSECT_COUNT": len(layout.transects),
        "LENGTH": layout.length,
        "TRANSIT": layout.transits.sum(),
        "DAYS": pace and pace.days(layout),
    }
