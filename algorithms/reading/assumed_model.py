"""Reads what a plan assumes: a model file, a pilot survey or typed values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...transectstats import Covariance, Model, Trend, load_model
from ...transectstats.design.from_pilot import Template, template_of
from ...transectstats.design.outlook import Outlook
from ...transectstats.errors import TransectaError
from ...transectstats.io.jsonfile import kind_of
from ...transectstats.wording import number
from ...ui.translation import tr
from ..job import Job
from .frame import Frame
from .layers import read_survey
from .models import hurdle_survey

if TYPE_CHECKING:
    from ...transectstats.design.region import Region

_SAME_SPACING = 0.05
_EFFORT = "PILOT_EFFORT_FIELD"


@dataclass(frozen=True)
class Assumed:
    """``covariance`` is on the model's scale, and ``spacing`` that of the samples behind it."""

    covariance: Covariance
    outlook: Outlook
    spacing: float | None = None
    template: Template | None = None


def require_assumed(job: Job, assumed: Assumed | None) -> Assumed:
    if assumed is None:
        raise TransectaError(
            f"That needs a model. Give {job.label('MODEL')}, or type "
            f"{job.label('PRACTICAL_RANGE')}."
        )
    return assumed


def read_pilot(job: Job, region: Region, frame: Frame) -> Template | None:
    """``INPUT``, in the frame's metres."""
    if not job.given("INPUT"):
        return None
    if not job.given("FIELD"):
        raise job.missing("FIELD")
    survey = read_survey(job, frame=frame, effort=_EFFORT).survey
    return template_of(survey, job.check, region.area)


def read_assumed(job: Job, pilot: Template | None = None) -> Assumed | None:
    """From the first of ``MODEL``, the pilot and the typed values; None if there is none."""
    mean = job.optional_number("MEAN")
    if job.given("PRACTICAL_RANGE") and (pilot or job.given("MODEL")):
        source = "model file" if job.given("MODEL") else "pilot"
        job.warn([f"The {source} is used, and the typed kernel, range and nugget are not."])
    if job.given("MODEL") and kind_of(job.path("MODEL")) == "hurdle":
        # Its coordinates may be another frame's, so it says nothing of courses or strata.
        own = replace(template_of(hurdle_survey(job), job.check), is_placed=False)
        return replace(_of_template(job, own, mean), template=pilot or own)
    if job.given("MODEL"):
        model = _saved(job)
        outlook = Outlook.of(model, mean)
        if pilot and outlook.mean is None:
            outlook = Outlook.of(model, pilot.outlook.mean)
        samples = model.estimate.samples if model.estimate else None
        spacing = float(f"{samples.spacing:.2g}") if samples else None
        return Assumed(model.covariance, outlook, spacing, pilot)
    if pilot:
        return _of_template(job, pilot, mean)
    if not job.given("PRACTICAL_RANGE"):
        return None
    share, sill = job.number("NUGGET_SHARE"), job.number("SILL")
    unit = Covariance.from_range(job.choice("KERNEL"), job.number("PRACTICAL_RANGE"), share)
    covariance = replace(unit, nugget=sill * share, partial_sill=sill * (1 - share))
    if mean and sill == 1:
        job.warn(
            [f"The CV takes one sample's variance as 1. If it is not, set {job.label('SILL')}."]
        )
    return Assumed(covariance, Outlook(covariance, mean))


def _of_template(job: Job, template: Template, mean: float | None) -> Assumed:
    spacing, outlook = job.optional_number("SPACING"), template.outlook
    if spacing and abs(spacing / template.spacing - 1) > _SAME_SPACING:
        outlook = template.samples_outlook
    elif template.is_pooled:
        job.info(
            f"The pilot was logged densely, so a station stands for {number(template.spacing)} m "
            "of line, logged in the same way."
        )
    if outlook.detection_cv:
        job.info(f"The CV includes the pilot's {outlook.detection_cv:.0%} for detection.")
    if outlook.margin > 1.05:
        job.info(
            f"The area's error is raised by {outlook.margin - 1:.0%}, since the pilot's own total "
            "is less sure than its covariance alone says."
        )
    outlook = outlook if mean is None else replace(outlook, mean=mean)
    return Assumed(outlook.covariance, outlook, template.spacing, template)


def _saved(job: Job) -> Model:
    model = load_model(job.path("MODEL"))
    job.warn(model.warnings)
    if model.trend != Trend():
        job.warn([tr("The model has a trend, but the scores are those of a constant mean.")])
    if model.covariance.serial_variance and model.covariance.lag == "time":
        job.warn(
            [
                tr(
                    "The model's serial lag is elapsed time. Each station is taken to follow the "
                    "last by the model's time step, with no time spent between transects."
                )
            ]
        )
    return model
