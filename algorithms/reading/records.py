"""Reads the samples and the area of a whole analysis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...transectstats.analysis import Brief, Records
from ...transectstats.analysis.brief import survey_of
from ...transectstats.errors import TransectaError
from ...transectstats.geometry import covers
from ...transectstats.grid import Grid
from ...transectstats.sampling.outline import grid_outline, site_outline, surveyed_outline
from ...transectstats.sampling.panel import is_at_fixed_sites
from ...transectstats.units import Unit
from ..job import Job
from .areas import Areas, read_areas
from .covariates import Covariates
from .crs import wkt_of
from .frame import Frame
from .species import has_many_species, read_species
from .times import read_timeline

_ROLES = {
    "time": "TIME_FIELD",
    "effort": "EFFORT_FIELD",
    "order": "ORDER_FIELD",
    "transect": "TRANSECT_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "site": "SITE_FIELD",
}


@dataclass(frozen=True)
class Subject:
    """``is_drawn`` if the user set the ``areas``, by polygons or by a grid.

    Of many ``species``, ``records`` has the design that they share, with a value of zero.
    """

    records: Records
    species: dict[str, Records]
    unit: Unit
    frame: Frame
    covariates: Covariates
    areas: Areas
    is_drawn: bool
    is_at_sites: bool


def read_subject(job: Job) -> Subject:
    names = job.fields("COVARIATES")
    table = read_species(job, _ROLES, names)
    unit = Unit.named(job.choice("UNIT"), job.optional_number("SAMPLE_AREA"))
    xy, frame, roles = table.xy, table.frame, dict(table.roles)
    if xy is None or frame is None:
        raise job.missing("INPUT")
    if "time" in roles:
        roles["time"] = read_timeline(job, roles["time"], frame, xy)
    every = {
        name: Records(xy, values, name, covariates=table.others, **roles)
        for name, values in table.values.items()
    }
    is_many = has_many_species(job)
    records = Records(xy, np.zeros(len(xy)), **roles) if is_many else every.popitem()[1]
    covariates, survey = Covariates(job, frame, names), survey_of(records)
    used, grid = survey.sites.xy, covariates.grid
    # Covariates and a hurdle model are each a wish for the ground between the sites.
    has_ground = job.given("AREA") or names or grid or job.choice("ESTIMATOR") == "hurdle"
    is_at_sites = not has_ground and is_at_fixed_sites(survey)
    if job.given("AREA"):
        areas = read_areas(job, frame)
        if not covers(areas.strata.whole, used).any():
            raise TransectaError(
                f"No sample lies in {job.label('AREA')}. Check the CRS of both layers, or leave "
                "the area empty."
            )
    else:
        outline_of = site_outline if is_at_sites else surveyed_outline
        areas = Areas.around(grid_outline(grid) if grid else outline_of(used), frame)
    is_drawn = job.given("AREA") or bool(grid)
    return Subject(records, every, unit, frame, covariates, areas, is_drawn, is_at_sites)


def read_brief(job: Job, subject: Subject) -> Brief:
    """With the paths of the maps, unless there are many species."""
    strata, size = subject.areas.strata, job.optional_number("CELL_SIZE")
    outline = strata.whole
    paths = [None if subject.species else job.outputs.path(x) for x in ("OUTPUT", "OUTPUT_SE")]
    return Brief(
        strata,
        outline,
        subject.is_drawn,
        subject.unit,
        Grid.over(outline.bounds, outline.area * (not subject.is_at_sites), size),
        subject.covariates,
        paths[0],
        paths[1],
        subject.frame.wkt,
        wkt_of(subject.frame.source_crs),
        estimator=job.choice("ESTIMATOR"),
        is_at_sites=subject.is_at_sites,
    )
