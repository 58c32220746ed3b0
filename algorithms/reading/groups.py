"""Reads a survey whose samples fall into years, places or treatments."""

from __future__ import annotations

from dataclasses import replace

from ...transectstats.errors import TransectaError
from ...transectstats.estimation.comparison import Groups, make_groups
from ...transectstats.sampling.strata import Strata
from ..job import Job
from .outline import read_strata
from .species import SpeciesTable, places_of, read_species
from .times import read_classes

_ROLES = {
    "group": "GROUP_FIELD",
    "order": "ORDER_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "transect": "TRANSECT_FIELD",
    "effort": "EFFORT_FIELD",
    "site": "SITE_FIELD",
    "impact": "IMPACT_FIELD",
    "by": "BY_FIELD",
}


def read_grouped(job: Job) -> tuple[SpeciesTable, Strata | None]:
    """The samples, which need no positions, and the strata of any area."""
    table = read_species(job, _ROLES, needs_points=False)
    if "group" in table.roles:
        classes = read_classes(job, table.roles["group"], table.frame, places_of(table))
        table = replace(table, roles={**table.roles, "group": classes})
    if table.frame is None and job.given("AREA"):
        raise TransectaError(
            f"{job.label('INPUT')} has no geometry, so no sample can be placed in "
            f"{job.label('AREA')}. Leave that empty, or make points with 'Prepare samples'."
        )
    return table, read_strata(job, table.frame) if table.frame else None


def groups_for(table: SpeciesTable, species: str) -> Groups:
    return make_groups(table.xy, table.values[species], **table.roles, name=species)
