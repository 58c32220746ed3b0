"""transecta:layout"""

from __future__ import annotations

from typing import Any

from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import layout_parameters, planning_parameters
from .forms.form import Form
from .job import Job

_NEED_AN_AREA = (
    *("BASELINE", "EXCLUSIONS", "EXISTING", "INPUT", "TARGET_CV", "TARGET_ESS", "TARGET_SE"),
    *("TOTAL_LENGTH", "LINE_SPACING", "LINE_SPACING_FIELD"),
)


class LayOutTransects(Algorithm):
    key = "layout"
    title = tr("Lay out transects")
    section = "plan"
    keywords = ("design", "cv", "d-optimal", "zigzag", "systematic", "strata", "effort", "stations")
    summary = tr(
        "Places the transects of the next survey, and says how precise its total will be.\n\n"
        "Give an area, and the effort: a target CV, a total length, a distance between lines or a "
        "number of transects. With a pilot survey or a model, the lines are placed for your "
        "purpose. With neither, they are systematic.\n\n"
        "For a single transect, give a start and a bearing in place of the area."
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "AREA",
            tr("Survey area"),
            tr("Polygons in which whole transects must lie. Holes are kept clear."),
            ["polygon"],
            optional=True,
        )
        layout_parameters.add_purpose(form)
        layout_parameters.add_pilot(form)
        planning_parameters.add_model_file(form)
        layout_parameters.add_effort(form)
        layout_parameters.add_pace(form)
        layout_parameters.add_start(form)
        with form.advanced():
            planning_parameters.add_typed_model(form)
            layout_parameters.add_surroundings(form)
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
        form.features_output(
            "OUTPUT_EFFORT",
            tr("Precision by effort"),
            tr("For less and for more effort: the kilometres, the days and the CV."),
            "table",
            by_default=False,
        )
        form.report_output()
        planning_parameters.add_score_outputs(form)
        form.number_outputs(
            AREA_MEAN_SE_SYSTEMATIC=tr("That error of systematic lines of the same effort"),
            CV_SYSTEMATIC=tr("Their CV"),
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
            DAYS=tr("Working days at the given speed"),
        )
        form.flag_outputs(WORTH_BENDING=tr("Whether the gain is worth the steering"))

    def compute(self, job: Job) -> dict[str, Any]:
        from .reading.campaign import read_pace, read_request
        from .reading.targets import plan_requested
        from .writing.plans import write_plan, write_unscored

        pace = read_pace(job)
        if not job.given("AREA"):
            return _single_transect(job)
        request = read_request(job)
        plan = plan_requested(job, request)
        if plan is None:
            return write_unscored(job, request, pace)
        return write_plan(job, plan, request.frame, request.north, request.campaign, pace)


def _single_transect(job: Job) -> dict[str, Any]:
    import numpy as np

    from ..transectstats.design import plan_transect
    from ..transectstats.design.rules import SPACING, STATIONS
    from .reading.assumed_model import read_assumed, require_assumed
    from .reading.campaign import read_pace, read_rules
    from .reading.regions import read_start
    from .writing.plans import write_plan
    from .writing.transects import map_north

    _require_single(job)
    covariance = require_assumed(job, read_assumed(job)).covariance
    start, frame = read_start(job)
    north = map_north(frame, np.array(start))
    rules = read_rules(
        job,
        job.integer("STATIONS") if job.given("STATIONS") else STATIONS,
        job.number("SPACING") if job.given("SPACING") else SPACING,
        job.choice("PATTERN"),
        # The dialog starts on a total, which a lone transect does not have.
        job.choice("CRITERION").replace("total", "d_optimal"),
        (job.optional_number("BEARING") or 0.0) + north,
    )
    plan = plan_transect(covariance, rules, start, portion(job.progress, 0, 0.9))
    return write_plan(job, plan, frame, north, None, read_pace(job))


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
