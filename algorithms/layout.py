"""transecta:layout"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import layout_parameters, planning_parameters
from .forms.form import Form
from .job import Job
from .reading.assumed_model import read_covariance
from .writing.scores import score_outputs

if TYPE_CHECKING:
    from ..transectstats.covariance import Covariance
    from ..transectstats.design.campaign import Campaign
    from ..transectstats.design.plan import Plan
    from ..transectstats.design.rules import Rules

_DEFAULT_TRANSECTS = 10
_TARGETS = ("TARGET_ESS", "TARGET_SE")
_SPACINGS = ("LINE_SPACING", "LINE_SPACING_FIELD")
_NEED_AN_AREA = ("BASELINE", "EXCLUSIONS", "EXISTING", *_TARGETS, *_SPACINGS)


class LayOutTransects(Algorithm):
    key = "layout"
    title = tr("Lay out transects")
    section = "plan"
    keywords = ("design", "d-optimal", "zigzag", "systematic", "strata", "effort", "stations")
    summary = tr(
        "Places transects so that their stations repeat one another as little as possible, given "
        "how far your measurements stay correlated.\n\n"
        "Give an area to plan a whole survey, with a number of transects or a target to reach. "
        "Or give a start and a bearing for a single transect.\n\n"
        "The report says what bending the lines gains over straight ones, and whether it is worth "
        "the steering. For design-based estimates choose a systematic pattern."
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "AREA",
            tr("Survey area"),
            tr("Polygons in which whole transects must lie. Holes are kept clear."),
            ["polygon"],
            optional=True,
        )
        layout_parameters.add_effort(form)
        planning_parameters.add_assumed_model(form)
        layout_parameters.add_surroundings(form)
        layout_parameters.add_start(form)
        layout_parameters.add_search(form)
        form.features_output(
            "OUTPUT",
            tr("Transects"),
            tr("The lines in visiting order, with their length, transit and true bearing."),
            "line",
        )
        form.features_output(
            "OUTPUT_STATIONS",
            tr("Stations"),
            tr("Each station with its transect, sequence, true bearing to the next, and position."),
            "point",
        )
        form.report_output()
        planning_parameters.add_score_outputs(form)
        form.number_outputs(
            LOG_DET_STRAIGHT=tr("Log-determinant of straight lines of the same effort"),
            ESS_STRAIGHT=tr("Effective sample size of those straight lines"),
            ESS_COMBINED=tr("Effective sample size with the existing samples"),
            ESS_HALF_RANGE=tr("That effective sample size if the range is half that assumed"),
            ESS_DOUBLE_RANGE=tr("That effective sample size if the range is double that assumed"),
            GAIN=tr("Gain over straight lines, as a share"),
            GAIN_HALF_RANGE=tr("Gain if the range is half that assumed"),
            GAIN_DOUBLE_RANGE=tr("Gain if the range is double that assumed"),
            TRANSECT_COUNT=tr("Transects"),
            LENGTH=tr("Distance on transects (m)"),
            TRANSIT=tr("Distance between transects (m)"),
        )
        form.flag_outputs(WORTH_BENDING=tr("Whether the gain is worth the steering"))

    def compute(self, job: Job) -> dict[str, Any]:
        import numpy as np

        from ..transectstats import design
        from ..transectstats.report.design import bending_advice, layout_report
        from .reading import regions
        from .writing import transects

        covariance, campaign = read_covariance(job), None
        if job.given("AREA"):
            region, frame = regions.read_region(job)
            north = transects.map_north(frame, np.array(region.area.centroid.coords[0]))
            campaign = design.Campaign(region, _rules(job, north), portion(job.progress, 0, 0.05))
            plan = _plan_area(job, campaign, covariance)
        else:
            _require_single(job)
            start, frame = regions.read_start(job)
            north = transects.map_north(frame, np.array(start))
            rules = _rules(job, north, unset_bearing=0.0)
            plan = design.plan_transect(covariance, rules, start, portion(job.progress, 0, 0.9))

        job.warn(plan.warnings)
        if plan.is_bent and not plan.worth_bending:
            job.feedback.pushWarning(bending_advice(plan))
        else:
            job.info(bending_advice(plan))
        transects.write_lines(job, plan.layout, frame, north)
        transects.write_stations(job, plan.layout, frame)
        job.report(
            lambda: layout_report(
                plan,
                transects.transect_bearings(frame, plan.layout).tolist(),
                campaign and campaign.region,
                campaign and campaign.systematic_scores(plan, portion(job.progress, 0.9, 0.97)),
                job.warnings,
            )
        )
        return _numbers(plan)


def _rules(job: Job, north: float, unset_bearing: float | None = None) -> Rules:
    from ..transectstats.design.rules import Rules

    bearing = job.number("BEARING") if job.given("BEARING") else unset_bearing
    pattern = job.choice("PATTERN")
    if any(map(job.given, _SPACINGS)) and not pattern.startswith("systematic"):
        pattern = "systematic_parallel"
        job.info(f"Lines a given distance apart are laid as {pattern}.")
    return Rules(
        job.integer("STATIONS"),
        job.number("SPACING"),
        pattern,
        job.choice("CRITERION"),
        job.choice("OPTIMISER"),
        job.number("MAX_TURN"),
        None if bearing is None else bearing + north,
        job.optional_number("SEPARATION"),
        job.integer("SEED"),
    )


def _require_single(job: Job) -> None:
    if not job.given("START"):
        raise TransectaError(
            f"Say where to survey: give {job.label('AREA')}, or {job.label('START')} and a bearing."
        )
    unusable = [name for name in _NEED_AN_AREA if job.given(name)]
    if job.given("TRANSECTS") and job.integer("TRANSECTS") != 1:
        unusable.append("TRANSECTS")
    if unusable:
        raise TransectaError(
            f"A start alone gives one transect. Give {job.label('AREA')} too, or leave "
            f"{job.label(unusable[0])} empty."
        )


def _plan_area(job: Job, campaign: Campaign, covariance: Covariance) -> Plan:
    progress = portion(job.progress, 0.05, 0.9)
    if campaign.region.fixed_effort:
        if any(map(job.given, ("TRANSECTS", *_TARGETS))):
            job.warn(
                [tr("The distance between lines decides the effort, not the count or target.")]
            )
        return campaign.plan(covariance, 1, progress)
    targets = [job.number("TARGET_ESS")] if job.given("TARGET_ESS") else []
    if job.given("TARGET_SE"):
        targets.append(_ess_for_error(job, covariance.sill))
    if not targets:
        count = job.integer("TRANSECTS") if job.given("TRANSECTS") else _DEFAULT_TRANSECTS
        return campaign.plan(covariance, count, progress)
    if job.given("TRANSECTS"):
        job.warn([tr("The target decides the number of transects; the number given is not used.")])
    return campaign.plan_for_ess(covariance, max(targets), progress)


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


def _numbers(plan: Plan) -> dict[str, Any]:
    half, gain, double = plan.gains
    return {
        **score_outputs(plan.scores),
        "LOG_DET_STRAIGHT": plan.straight_scores.log_det,
        "ESS_STRAIGHT": plan.straight_scores.ess,
        "ESS_COMBINED": plan.scores.combined_ess,
        "ESS_HALF_RANGE": plan.ess_by_range[0],
        "ESS_DOUBLE_RANGE": plan.ess_by_range[2],
        "GAIN": gain,
        "GAIN_HALF_RANGE": half,
        "GAIN_DOUBLE_RANGE": double,
        "WORTH_BENDING": plan.worth_bending,
        "TRANSECT_COUNT": len(plan.layout.transects),
        "LENGTH": plan.layout.length,
        "TRANSIT": plan.layout.transits.sum(),
    }
