"""Reads the samples and the area of a whole analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...transectstats.analysis import Records
from ...transectstats.errors import TransectaError
from ...transectstats.estimation.outline import grid_outline, surveyed_outline
from ...transectstats.geometry import covers
from ...transectstats.units import Unit
from ..job import Job
from .covariates import Covariates
from .frame import Frame
from .groups import read_surveys
from .layers import assume_prepared_fields, read_roles
from .shapes import Shapes, read_shapes

_ROLES = {
    "values": "FIELD",
    "time": "TIME_FIELD",
    "effort": "EFFORT_FIELD",
    "order": "ORDER_FIELD",
    "transect": "TRANSECT_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
}


@dataclass(frozen=True)
class Subject:
    """``drawn`` is None with no area given; ``outline`` is then the surveyed ground."""

    records: Records
    unit: Unit
    frame: Frame
    covariates: Covariates
    drawn: Shapes | None
    outline: Any

    @property
    def is_drawn(self) -> bool:
        """Whether the user set the outline, by polygons or by a grid."""
        return bool(self.drawn or self.covariates.grid)


def read_subject(job: Job) -> Subject:
    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT")
    unit = Unit.named(job.choice("UNIT"), job.optional_number("SAMPLE_AREA"))
    fields = {role: job.text(name) for role, name in _ROLES.items() if job.given(name)}
    names = job.fields("COVARIATES")
    table, frame, xy, columns = read_roles(job, "INPUT", fields, names)
    if "time" in columns:
        columns["time"] = read_surveys(job, columns["time"], xy)
    measured = {name: table.columns[name] for name in names}
    records = Records(xy, name=fields["values"], covariates=measured, **columns)
    covariates = Covariates(job, frame, names)
    drawn = read_shapes(job, "AREA", frame=frame) if job.given("AREA") else None
    if drawn:
        outline = drawn.union()
        if not covers(outline, np.nan_to_num(xy)).any():
            raise TransectaError(
                f"No sample lies in {job.label('AREA')}. Check the CRS of both layers, or leave "
                "the area empty."
            )
    elif covariates.grid:
        outline = grid_outline(covariates.grid)
    elif np.isfinite(records.xy).all(axis=1).any():
        outline = surveyed_outline(records.xy)
    else:
        raise TransectaError("No sample has a position. Check the layer's geometry.")
    return Subject(records, unit, frame, covariates, drawn, outline)
