"""Reads the samples and the specification of a hurdle model."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...transectstats.errors import TransectaError
from ..job import Job
from .crs import lasting_crs, wkt_of

if TYPE_CHECKING:
    from ...transectstats.hurdle import HurdleData, HurdleSpec
    from .frame import Frame


def read_spec(job: Job) -> HurdleSpec:
    """All but the structure and the sharing of the field."""
    from ...transectstats.hurdle import HurdlePriors, HurdleSpec

    return HurdleSpec(
        linear=tuple(job.fields("LINEAR")),
        smooth=tuple(job.fields("SMOOTH")),
        shared_smooth=tuple(job.fields("SHARED_SMOOTH")),
        family=job.choice("FAMILY"),
        nodes=job.integer("MESH_NODES"),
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
    from .layers import read_points

    roles = [job.text(name) for name in ("FIELD", "TIME_FIELD", "EFFORT_FIELD")]
    if not roles[0]:
        raise job.missing("FIELD")
    table = read_points(job, "INPUT", [*filter(None, roles), *spec.covariates])
    frame = Frame.around(job, table.xy, table.crs)
    data = make_hurdle_data(
        frame.to_metres(table.xy, table.crs),
        *map(table.columns.get, roles),
        covariates={name: table.columns[name] for name in spec.covariates},
        name=roles[0],
    )
    job.warn(data.warnings)
    return replace(data, crs=frame.wkt, input_crs=wkt_of(frame.source_crs)), frame


def frame_of(job: Job, data: HurdleData) -> Frame:
    """The frame that a model's samples were read in."""
    from .frame import Frame

    source, working = (lasting_crs(wkt and f"WKT:{wkt}") for wkt in (data.input_crs, data.crs))
    if data.crs and not working.isValid():
        raise TransectaError(
            "The model's entry 'data.crs' is not a known CRS. Fit the model again."
        )
    return Frame(source, working, job.context.transformContext())
