"""Reads the samples and the specification of a hurdle model."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...transectstats.errors import TransectaError
from ..job import Job
from .crs import lasting_crs, wkt_of

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleData, HurdleModel, HurdleSpec
    from .frame import Frame
    from .shapes import Shapes

_SQUARE_KILOMETRE = 1e6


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


def read_samples(job: Job, spec: HurdleSpec) -> tuple[HurdleData, Frame]:
    from ...transectstats.hurdle import make_hurdle_data
    from .frame import Frame
    from .layers import assume_prepared_fields, read_points

    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT")
    roles = [job.text(name) for name in ("FIELD", "TIME_FIELD", "EFFORT_FIELD")]
    track = {key: job.text(f"{key.upper()}_FIELD") for key in ("order", "transect", "time_of_day")}
    names = dict.fromkeys(filter(None, [*roles, *track.values(), *spec.covariates]))
    table = read_points(job, "INPUT", list(names))
    frame = Frame.around(job, table.xy, table.crs)
    data = make_hurdle_data(
        frame.to_metres(table.xy, table.crs),
        *map(table.columns.get, roles),
        covariates={name: table.columns[name] for name in (*spec.linear, *spec.smooth)},
        name=roles[0],
        factors={name: table.columns[name] for name in spec.factors},
        **{key: table.columns.get(name) for key, name in track.items()},
    )
    job.warn(data.warnings)
    systems = frame.wkt, wkt_of(frame.source_crs)
    area = job.optional_number("SAMPLE_AREA")
    return replace(data, crs=systems[0], input_crs=systems[1], sample_area=area), frame


def read_areas(job: Job, frame: Frame) -> tuple[Shapes | None, list[str]]:
    """The optional polygons, and their labels."""
    if not job.given("AREA"):
        return None, []
    job.require_packages("shapely")
    from .shapes import read_labels, read_shapes

    areas = read_shapes(job, "AREA", frame=frame)
    return areas, read_labels(job, areas)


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
