"""Reads the samples and the specification of a hurdle model."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...transectstats.errors import TransectaError
from ..job import Job
from .crs import lasting_crs, wkt_of

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleData, HurdleModel, HurdleSpec
    from .areas import Areas
    from .frame import Frame

_SQUARE_KILOMETRE = 1e6
_UNLINKED = ("spatial", "persistent", "opportunistic")


def read_spec(job: Job) -> HurdleSpec:
    """All but the structure and the sharing of the field."""
    from ...transectstats.hurdle import HurdlePriors, HurdleSpec

    levels, is_named = (
        job.choice("PERIOD_LEVELS"),
        job.given("STRUCTURE") or job.given("STRUCTURES"),
    )
    return HurdleSpec(
        linear=tuple(job.fields("LINEAR")),
        smooth=tuple(job.fields("SMOOTH")),
        shared_smooth=tuple(job.fields("SHARED_SMOOTH")),
        family=job.choice("FAMILY"),
        nodes=job.integer("MESH_NODES") if job.given("MESH_NODES") else None,
        factors=tuple(job.fields("FACTORS")),
        period_levels="none" if levels == "auto" and is_named else levels,
        pooling=job.choice("POOLING"),
        line_effects=job.choice("LINE_EFFECTS"),
        integration=job.choice("INTEGRATION"),
        priors=HurdlePriors(
            job.optional_number("PRIOR_RANGE"),
            job.number("PRIOR_FIELD_SD"),
            job.number("PRIOR_EFFECT_SD"),
            job.number("PRIOR_COEFFICIENT_SD"),
        ),
    )


def _read_periods(job: Job, column: Any, frame: Frame, xy: Any) -> Any:
    """A structure that does not link the periods fits the same in any order, and needs none."""
    from ...transectstats.records.factors import classes_of
    from ...transectstats.records.periods import NotTime, Timeline
    from .times import read_timeline

    try:
        return read_timeline(job, column, frame, xy, by_year=False)
    except NotTime as doubt:
        if job.text("STRUCTURE") not in _UNLINKED:
            raise
        job.warn([f"{doubt} Until then the totals hold, but no change or trend between them does."])
        return Timeline.read(column, [label for label in classes_of(column).labels if label])


def read_samples(job: Job, spec: HurdleSpec) -> tuple[HurdleData, Frame]:
    from ...transectstats.hurdle import make_hurdle_data
    from .layers import assume_prepared_fields, read_roles

    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT")
    roles = ("time", "effort", "order", "transect", "time_of_day", "site")
    fields = {"values": job.text("FIELD"), **{x: job.text(f"{x.upper()}_FIELD") for x in roles}}
    fields = {role: name for role, name in fields.items() if name}
    table, frame, xy, columns = read_roles(job, "INPUT", fields, spec.covariates)
    if "time" in columns:
        columns["time"] = _read_periods(job, columns["time"], frame, xy)
    data = make_hurdle_data(
        xy,
        **columns,
        covariates={name: table.columns[name] for name in (*spec.linear, *spec.smooth)},
        name=fields["values"],
        factors={name: table.columns[name] for name in spec.factors},
    )
    job.warn(data.warnings)
    systems = frame.wkt, wkt_of(frame.source_crs)
    area = job.optional_number("SAMPLE_AREA")
    return replace(data, crs=systems[0], input_crs=systems[1], sample_area=area), frame


def read_areas(job: Job, frame: Frame) -> Areas | None:
    if not job.given("AREA"):
        return None
    job.require_packages("shapely")
    from . import areas

    return areas.read_areas(job, frame)


def read_sample_area(job: Job, model: HurdleModel) -> float:
    from ...transectstats.hurdle.maps import require_sample_area

    data, area = model.data, job.optional_number("SAMPLE_AREA")
    area = data.sample_area if area is None else area
    if area is not None:
        require_sample_area(area)
        return area
    if len(data.parts) > 1 and model.spec.family != "beta":
        unit = "1 km²" if data.crs else "one square unit of the survey's coordinates"
        job.warn(
            [
                f"The totals assume that a value, or a unit of effort, refers to {unit}. If it "
                f"does not, they are wrong by that factor: set {job.label('SAMPLE_AREA')}."
            ]
        )
    return _SQUARE_KILOMETRE if data.crs else 1.0


def frame_of(job: Job, data: HurdleData) -> Frame:
    """The frame that a model's samples were read in."""
    from .frame import Frame

    source, working = (lasting_crs(wkt and f"WKT:{wkt}") for wkt in (data.input_crs, data.crs))
    if data.crs and not working.isValid():
        raise TransectaError(
            "The model's entry 'data.crs' is not a known CRS. Fit the model again."
        )
    return Frame(source, working, job.context.transformContext())
