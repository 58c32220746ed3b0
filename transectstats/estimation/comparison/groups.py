"""A survey's samples in groups: years, places or treatments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TransectaError
from ...grouping import Classes
from ...records.factors import classes_of
from ...sampling.intake import make_survey
from ...survey import Survey

MOST_GROUPS = 100


@dataclass(frozen=True, eq=False)
class Groups:
    """Build one with ``make_groups``. ``site`` and ``arm`` are None where they were not given."""

    survey: Survey
    group: Classes
    site: Classes | None = None
    arm: Classes | None = None

    def take(self, index: np.ndarray) -> Groups:
        site, arm = (each and each.take(index) for each in (self.site, self.arm))
        return Groups(self.survey.take(index), self.group.take(index), site, arm)


def make_groups(
    xy: Any,
    values: Any,
    group: Any = None,
    order: Any = None,
    transect: Any = None,
    *,
    time_of_day: Any = None,
    effort: Any = None,
    site: Any = None,
    impact: Any = None,
    name: str = "value",
) -> Groups:
    """Check raw columns, as ``make_survey`` does.

    Parameters
    ----------
    group : each sample's year, place or treatment; None makes one group.
    site : the site or block, where several transects or strips share one.
    impact : whether each sample is of the control or of the impact, as two labels.
    """
    arm = None if impact is None else classes_of(impact)
    periods = classes_of(["all"] * len(xy) if group is None else group)
    if arm and len(arm.codes) == len(periods.codes):
        periods = replace(periods, codes=np.where(arm.codes < 0, -1, periods.codes))
    elif arm:
        raise TransectaError(f"Every column needs one entry for each of the {len(xy)} points.")
    if transect is not None:  # the order serves only to find lines
        order = time_of_day = None
    given = {"time_of_day": time_of_day, "effort": effort, "site": site, "period": periods}
    return groups_of(make_survey(xy, values, order, transect, name=name, **given), arm)


def groups_of(survey: Survey, arm: Classes | None = None) -> Groups:
    """The periods of a survey as its groups. ``arm`` has an entry for each row of its input."""
    group = survey.period or Classes(np.zeros(len(survey), dtype=int), ("all",))
    if survey.sites.xy.shape[1] != 2:
        raise TransectaError("A comparison needs two coordinates. Give an (n, 2) array.")
    if len(group.labels) > MOST_GROUPS:
        raise TransectaError(
            f"There are {len(group.labels):,} groups, and the limit is {MOST_GROUPS}. Use "
            "a field with one value for each survey, place or treatment, such as the year."
        )
    return Groups(survey, group, survey.site, arm and arm.take(np.asarray(survey.rows)))
