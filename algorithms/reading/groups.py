"""Reads a survey whose samples fall into years, places or treatments."""

from __future__ import annotations

from ...transectstats.estimation.comparison import Groups, make_groups
from ..job import Job
from .frame import Frame
from .layers import assume_prepared_fields, in_metres, read_points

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


def read_groups(job: Job, frame: Frame | None = None, **renamed: str) -> tuple[Groups, Frame]:
    """In metres; the survey's warnings go to the log. A role may have another parameter's name."""
    roles = {**_ROLES, **renamed}
    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT", roles["effort"])
    fields = {role: job.text(name) for role, name in roles.items() if job.given(name)}
    table = read_points(job, "INPUT", list(dict.fromkeys(fields.values())))
    frame = frame or Frame.around(job, table.xy, table.crs)
    groups = make_groups(
        in_metres(job, frame, table.xy, table.crs),
        **{role: table.columns[field] for role, field in fields.items()},
        name=fields["values"],
    )
    job.warn(groups.survey.warnings)
    return groups, frame
