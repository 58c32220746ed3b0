"""A survey's samples in groups: years, places or treatments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TransectaError
from ...io.numbers import is_missing
from ...records.intake import PERIOD, make_survey
from ...records.ordering import label_codes, order_keys
from ...survey import Survey

MOST_GROUPS = 100


@dataclass(frozen=True, eq=False)
class Classes:
    """Each sample's place among the ``labels``, which are in natural order."""

    codes: np.ndarray
    labels: tuple[str, ...]

    @classmethod
    def of(cls, column: Any) -> Classes:
        """An empty cell has the code -1."""
        codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
        return cls(np.where(np.array(labels)[codes] == "", -1, codes), labels)

    def take(self, index: np.ndarray) -> Classes:
        used, codes = np.unique(self.codes[index], return_inverse=True)
        return Classes(codes, tuple(self.labels[code] for code in used))

    def named(self, label: str, what: str) -> int:
        if label.strip() not in self.labels:
            raise TransectaError(
                f"There is no {what} {label!r}. Give one of: {', '.join(self.labels[:30])}."
            )
        return self.labels.index(label.strip())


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
    columns = {
        "group": ["all"] * len(xy) if group is None else group,
        "site": site,
        "impact": impact,
    }
    classes = {key: Classes.of(column) for key, column in columns.items() if column is not None}
    if any(len(each.codes) != len(xy) for each in classes.values()):
        raise TransectaError(f"Every column needs one entry for each of the {len(xy)} points.")
    known = np.all([each.codes >= 0 for each in classes.values()], axis=0)
    codes, sequence = classes["group"].codes, None
    if order is not None and transect is None:  # the order may start again in each group
        keys = order_keys(order, time_of_day).keys
        sequence = np.argsort(np.lexsort([keys, codes])) + np.where(np.isnan(keys), np.nan, 0.5)
    visits = {PERIOD: np.where(known, codes, np.nan)}
    survey = make_survey(
        xy, values, sequence, transect, covariates=visits, name=name, effort=effort
    )
    if survey.sites.xy.shape[1] != 2:
        raise TransectaError("A comparison needs two coordinates. Give an (n, 2) array.")
    missing = f"an empty or infinite {PERIOD!r}", f"no {' or '.join(classes)}"
    survey = replace(survey, warnings=tuple(text.replace(*missing) for text in survey.warnings))
    kept = {key: each.take(np.asarray(survey.rows)) for key, each in classes.items()}
    if len(kept["group"].labels) > MOST_GROUPS:
        raise TransectaError(
            f"There are {len(kept['group'].labels):,} groups, and the limit is {MOST_GROUPS}. Use "
            "a field with one value for each survey, place or treatment, such as the year."
        )
    return Groups(survey, kept["group"], kept.get("site"), kept.get("impact"))
