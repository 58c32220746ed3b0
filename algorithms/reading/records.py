"""Reads the samples and the area of a whole analysis."""

from __future__ import annotations

from dataclasses import dataclass

from ...transectstats.analysis import Records
from ...transectstats.analysis.brief import survey_of
from ...transectstats.errors import TransectaError
from ...transectstats.geometry import covers
from ...transectstats.sampling.outline import grid_outline, surveyed_outline
from ...transectstats.units import Unit
from ..job import Job
from .areas import Areas, read_areas
from .covariates import Covariates
from .frame import Frame
from .layers import assume_prepared_fields, read_roles, read_surveys

_ROLES = {
    "values": "FIELD",
    "time": "TIME_FIELD",
    "effort": "EFFORT_FIELD",
    "order": "ORDER_FIELD",
    "transect": "TRANSECT_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "site": "SITE_FIELD",
}


@dataclass(frozen=True)
class Subject:
    """``is_drawn`` if the user set the ``areas``, by polygons or by a grid."""

    records: Records
    unit: Unit
    frame: Frame
    covariates: Covariates
    areas: Areas
    is_drawn: bool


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
    used = survey_of(records).sites.xy
    if job.given("AREA"):
        areas = read_areas(job, frame)
        if not covers(areas.strata.whole, used).any():
            raise TransectaError(
                f"No sample lies in {job.label('AREA')}. Check the CRS of both layers, or leave "
                "the area empty."
            )
        return Subject(records, unit, frame, covariates, areas, True)
    grid = covariates.grid
    areas = Areas.around(grid_outline(grid) if grid else surveyed_outline(used), frame)
    return Subject(records, unit, frame, covariates, areas, bool(grid))
