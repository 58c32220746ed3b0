"""Reads a survey whose samples fall into years, places or treatments."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...transectstats.estimation.comparison import Groups, make_groups
from ...transectstats.records.periods import as_surveys
from ...transectstats.survey import Survey
from ..job import Job
from .frame import Frame
from .layers import assume_prepared_fields, read_roles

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


def read_surveys(job: Job, column: list[Any], xy: np.ndarray) -> list[Any]:
    """As ``as_surveys``, with a note in the log."""
    surveys = as_surveys(column, xy)
    if surveys is not column:
        job.info("A date holds only a part of the ground, so each year is taken as one survey.")
    return surveys


def read_last_survey(job: Job, frame: Frame | None = None, **renamed: str) -> Survey:
    """Of those that ``TIME_FIELD`` tells apart."""
    groups = read_groups(job, frame, group="TIME_FIELD", **renamed)[0]
    codes = groups.group.codes
    job.info(f"The survey of {groups.group.labels[-1]} is used.")
    return groups.survey.take(np.flatnonzero(codes == codes.max()))


def read_groups(job: Job, frame: Frame | None = None, **renamed: str) -> tuple[Groups, Frame]:
    """In metres; the survey's warnings go to the log. A role may have another parameter's name."""
    roles = {**_ROLES, **renamed}
    if not job.given("FIELD"):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT", roles["effort"])
    fields = {role: job.text(name) for role, name in roles.items() if job.given(name)}
    _, frame, xy, columns = read_roles(job, "INPUT", fields, frame=frame)
    if "group" in columns:
        columns["group"] = read_surveys(job, columns["group"], xy)
    groups = make_groups(xy, **columns, name=fields["values"])
    job.warn(groups.survey.warnings)
    return groups, frame
