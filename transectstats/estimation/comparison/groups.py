"""A survey's samples in groups: years, places or treatments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...correction import Correction
from ...errors import TransectaError
from ...grouping import Classes
from ...records.factors import classes_of, factor_classes
from ...records.periods import Timeline, groups_in
from ...sampling.intake import make_survey
from ...sampling.strata import name_of
from ...survey import Survey

MOST_GROUPS = 100


@dataclass(frozen=True, eq=False)
class Groups:
    """Build one with ``make_groups``. ``site``, ``arm`` and ``part`` are None if not given.

    ``empty`` names the groups that had no usable sample. Unless ``is_placed``, the survey's
    coordinates are all zero.
    """

    survey: Survey
    group: Classes
    site: Classes | None = None
    arm: Classes | None = None
    part: Classes | None = None
    empty: tuple[str, ...] = ()
    is_placed: bool = True

    def take(self, index: np.ndarray) -> Groups:
        site, arm, part = (each and each.take(index) for each in (self.site, self.arm, self.part))
        survey, group = self.survey.take(index), self.group.take(index)
        return replace(self, survey=survey, group=group, site=site, arm=arm, part=part)


def timeline_of(groups: Groups) -> Timeline | None:
    """None where the groups are places or treatments."""
    return groups.group if isinstance(groups.group, Timeline) else None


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
    by: Any = None,
    correction: Correction | None = None,
) -> Groups:
    """Check raw columns, as ``make_survey`` does. ``xy`` is None for a table with no positions.

    Parameters
    ----------
    group : each sample's year, place or treatment; None makes one group.
    site : the site or block, where several transects or strips share one.
    impact : whether each sample is of the control or of the impact, as two labels.
    by : each sample's island, habitat or the like, each of which is compared by itself too.
    """
    places = np.zeros((len(values), 2)) if xy is None else xy
    arm = None if impact is None else classes_of(impact)
    periods = classes_of(["all"] * len(places)) if group is None else groups_in(group)
    part = None if by is None else factor_classes(list(map(name_of, by)), "by")
    if any(len(each.codes) != len(places) for each in (periods, arm, part) if each):
        raise TransectaError(f"Every column needs one entry for each of the {len(places)} points.")
    if arm:
        periods = replace(periods, codes=np.where(arm.codes < 0, -1, periods.codes))
    if transect is not None:  # the order serves only to find lines
        order = time_of_day = None
    given = {"time_of_day": time_of_day, "effort": effort, "site": site, "period": periods}
    given["correction"] = correction
    groups = groups_of(make_survey(places, values, order, transect, name=name, **given), arm)
    return replace(
        groups,
        part=part and part.take(np.asarray(groups.survey.rows)),
        empty=tuple(each for each in periods.labels if each and each not in groups.group.labels),
        is_placed=xy is not None,
    )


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
