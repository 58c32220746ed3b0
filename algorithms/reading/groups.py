"""Reads a survey whose samples fall into years, places or treatments."""

from __future__ import annotations

from ...transectstats.estimation.comparison import Groups, make_groups
from ..job import Job
from .frame import Frame
from .layers import assume_prepared_fields, read_roles, read_surveys

_ROLES = {
    "values": "FIELD",
    "group": "GROUP_FIELD",
    "order": "ORDER_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "transect": "TRANSECT_FIELD",
    "effort": "EFFORT_FIELD",
    "site": "SITE_FIELD",
    "impact": "IMPACT_FIELD",
}


def read_groups(job: Job) -> tuple[Groups, Frame]:
    """In metres; the survey's warnings go to the log."""
    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT")
    fields = {role: job.text(name) for role, name in _ROLES.items() if job.given(name)}
    _, frame, xy, columns = read_roles(job, "INPUT", fields)
    if "group" in columns:
        columns["group"] = read_surveys(job, columns["group"], xy)
    groups = make_groups(xy, **columns, name=fields["values"])
    job.warn(groups.survey.warnings)
    return groups, frame
