"""transecta:layout"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterPoint

from ..transectstats import choices
from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.translation import tr
from .common import parameters, planning
from .common.base import Algorithm
from .common.form import Form
from .common.job import Job

if TYPE_CHECKING:
    from ..transectstats.covariance import Covariance
    from ..transectstats.design.campaign import Campaign
    from ..transectstats.design.plan import Plan
    from ..transectstats.design.rules import Rules

_DEFAULT_TRANSECTS = 10
_NEED_AN_AREA = ("BASELINE", "EXCLUSIONS", "EXISTING", "TARGET_ESS", "TARGET_SE")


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
        _add_effort(form)
        planning.add_assumed_model(form)
        _add_surroundings(form)
        _add_start(form)
        _add_search(form)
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
        planning.add_score_outputs(form)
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
        from .common import transects

        covariance, campaign = planning.read_covariance(job), None
        if job.given("AREA"):
            region, frame = transects.read_region(job)
            north = transects.map_north(frame, np.array(region.area.centroid.coords[0]))
            campaign = design.Campaign(region, _rules(job, north), portion(job.progress, 0, 0.05))
            plan = _plan_area(job, campaign, covariance)
        else:
            _require_single(job)
            start, frame = transects.read_start(job)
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
    return Rules(
        job.integer("STATIONS"),
        job.number("SPACING"),
        job.choice("PATTERN"),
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
        **planning.score_outputs(plan.scores),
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


def _add_start(form: Form) -> None:
    form.add(
        QgsProcessingParameterPoint("START", tr("Start, or harbour"), optional=True),
        tr(
            "With no area, the first station of a single transect. With an area, the harbour from "
            "which the visiting order sets out."
        ),
    )
    form.number(
        "BEARING",
        tr("Bearing (degrees)"),
        tr(
            "From the first station to the last, clockwise from straight up on a map in the CRS of "
            "the area or the start. In an area, lines are run both ways, and their direction is "
            "optimised if this is empty."
        ),
    )


def _add_effort(form: Form) -> None:
    form.number(
        "TRANSECTS",
        tr("Number of transects"),
        tr(
            "In an area, 10 if empty. A systematic pattern spends the same total of stations on "
            "lines that run from edge to edge."
        ),
        minimum=1,
        integer=True,
    )
    form.number(
        "STATIONS",
        tr("Stations on each transect"),
        tr("A layout can have up to 4,000 stations in all."),
        20,
        minimum=2,
        integer=True,
    )
    form.number(
        "SPACING",
        tr("Station spacing (m)"),
        tr("The distance from each station to the next."),
        100,
        minimum=0,
    )
    form.choice(
        "PATTERN",
        tr("Pattern"),
        tr(
            "free optimises every turn. zigzag turns left and right by one angle, and meander "
            "twice each way. The systematic patterns are evenly spaced from a random start."
        ),
        choices.PATTERNS,
    )
    form.number(
        "TARGET_ESS",
        tr("Target effective sample size"),
        tr("In place of a number of transects: use the fewest that reach this."),
        minimum=0,
    )
    form.number(
        "TARGET_SE",
        tr("Target standard error of the mean"),
        tr(
            "In place of a number of transects: use the fewest that reach this. It is on the "
            "model's scale, so after a log transform 0.1 is about 10%."
        ),
        minimum=0,
    )


def _add_surroundings(form: Form) -> None:
    form.field(
        "STRATUM_FIELD",
        tr("Stratum"),
        tr("Polygons with one value form a stratum, which gets transects of its own, by area."),
        layer="AREA",
        optional=True,
    )
    form.field(
        "EFFORT_FIELD",
        tr("Effort of each stratum"),
        tr(
            "Weights by which transects are shared, in place of area. With no stratum field, each "
            "polygon is a stratum."
        ),
        layer="AREA",
        optional=True,
        advanced=True,
    )
    form.layer(
        "EXCLUSIONS",
        tr("Exclusion zones"),
        tr("Polygons that no transect may enter."),
        ["polygon"],
        optional=True,
    )
    form.layer(
        "BASELINE",
        tr("Baseline, such as the coast"),
        tr("A line, such as the coast, that every transect leaves at right angles."),
        ["line"],
        optional=True,
    )
    form.layer(
        "EXISTING",
        tr("Existing samples"),
        tr("Points already sampled, which the new transects complement. They count to a target."),
        ["point"],
        optional=True,
    )


def _add_search(form: Form) -> None:
    form.number(
        "MAX_TURN",
        tr("Largest turn (degrees)"),
        tr("The sharpest change of course that can be made at a station."),
        150,
        minimum=0,
        maximum=180,
        advanced=True,
    )
    form.number(
        "SEPARATION",
        tr("Least distance between transects (m)"),
        tr("Half the station spacing if empty."),
        minimum=0,
        advanced=True,
    )
    form.choice(
        "CRITERION",
        tr("Criterion"),
        tr(
            "d_optimal makes stations as unlike as it can, which draws them to the edge. "
            "mean_variance gives the map with the least average error."
        ),
        choices.CRITERIA,
        advanced=True,
    )
    form.choice(
        "OPTIMISER",
        tr("Optimiser"),
        tr("What finds the bends of the free pattern. annealing and powell are much slower."),
        choices.OPTIMISERS,
        advanced=True,
    )
    parameters.add_seed(form)
