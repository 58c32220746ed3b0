"""Reads the target of a layout, and makes the plan that meets it."""

from __future__ import annotations

from ...transectstats.design.plan import Plan
from ...transectstats.errors import TransectaError
from ...transectstats.progress import portion
from ...ui.translation import tr
from ..job import Job
from .assumed_model import require_assumed
from .campaign import Request

TARGETS = ("TARGET_CV", "TARGET_ESS", "TARGET_SE")
_EFFORTS = ("TRANSECTS", "TOTAL_LENGTH")


def plan_requested(job: Job, request: Request) -> Plan | None:
    """None with neither a model nor a target: the request's sketch then stands."""
    if request.assumed is None and not any(map(job.given, TARGETS)):
        return None
    covariance = require_assumed(job, request.assumed).covariance
    campaign, progress = request.campaign, portion(job.progress, 0.05, 0.8)
    if campaign.region.fixed_effort:
        if any(map(job.given, (*_EFFORTS, *TARGETS))):
            job.warn(
                [tr("The distance between lines decides the effort, not the count or target.")]
            )
        return campaign.plan(covariance, 1, progress)
    if not any(map(job.given, TARGETS)):
        return campaign.plan(covariance, request.transects, progress)
    if any(map(job.given, _EFFORTS)):
        job.warn([tr("The target decides the number of transects; the number given is not used.")])
    targets = [job.number("TARGET_ESS")] if job.given("TARGET_ESS") else []
    if job.given("TARGET_SE"):
        targets.append(_ess_for_error(job, covariance.sill))
    if not job.given("TARGET_CV"):
        return campaign.plan_for_ess(covariance, max(targets), progress)
    if targets:
        job.warn([tr("The target CV decides the effort; the other targets are not used.")])
    return campaign.plan_for_cv(covariance, job.number("TARGET_CV"), progress)


def _ess_for_error(job: Job, sill: float) -> float:
    error, label = job.number("TARGET_SE"), job.label("TARGET_SE")
    if error <= 0:
        raise TransectaError(f"{label} is {error:g}. Give a value above zero.")
    if sill == 1 and not job.given("MODEL"):
        job.warn(
            [
                f"With a sill of 1, {label} counts in standard deviations of one sample. For a "
                f"target in the units of your measurements, set {job.label('SILL')}."
            ]
        )
    elif error**2 >= sill:
        job.warn(
            [
                f"One sample, with a standard deviation of {sill**0.5:.3g}, already meets {label}. "
                "Check that the target is on the model's scale, after any transform."
            ]
        )
    return sill / error**2
