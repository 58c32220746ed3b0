"""What an analysis starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..correction import Correction
from ..errors import TransectaError
from ..grid import Grid
from ..kriging.areas import CovariatesAt
from ..records.periods import Periods, Timeline
from ..sampling.intake import make_survey
from ..sampling.strata import Strata
from ..survey import Survey, by_period
from ..units import Unit


@dataclass(frozen=True, eq=False)
class Records:
    """Raw columns, as ``make_survey`` takes them. ``time`` tells several surveys apart."""

    xy: np.ndarray
    values: Sequence[Any]
    name: str = "value"
    time: Sequence[Any] | None = None
    effort: Sequence[Any] | None = None
    order: Sequence[Any] | None = None
    transect: Sequence[Any] | None = None
    time_of_day: Sequence[Any] | None = None
    covariates: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    site: Sequence[Any] | None = None
    correction: Correction | None = None

    @cached_property
    def periods(self) -> tuple[Periods, list[np.ndarray], list[str]]:
        """The surveys in order, the rows of each, and any warning."""
        if self.time is None:
            return Periods(), [np.arange(len(self.xy))], []
        timeline = Timeline.read(self.time)
        rows = np.flatnonzero(timeline.codes >= 0)
        periods, place, warnings = timeline.periods(rows)
        return periods, [rows[place == each] for each in range(len(periods))], warnings

    def survey(self, period: int) -> Survey:
        label, surveys = self.periods[0].labels[period], by_period(self._checked)
        if label not in surveys:
            raise TransectaError(f"No sample of {label} is left. Check its values and positions.")
        return surveys[label]

    @cached_property
    def _checked(self) -> Survey:
        return make_survey(
            self.xy,
            self.values,
            self.order,
            self.transect,
            time_of_day=self.time_of_day,
            covariates=self.covariates,
            name=self.name,
            effort=self.effort,
            site=self.site,
            correction=self.correction,
            period=None if self.time is None else Timeline.read(self.time),
        )


def survey_of(records: Records) -> Survey:
    """All the periods, checked once."""
    return records._checked


@dataclass(frozen=True, eq=False)
class Brief:
    """Where and in what unit the answers are wanted.

    Attributes
    ----------
    areas, outline : shapely polygons in the records' metres, and their union.
    is_drawn : whether the user drew them. If not, they stand for the surveyed ground.
    density, error : where to write the map and its standard error, if anywhere.
    names : of the areas. Those that share one are one stratum.
    estimator : ``auto``, ``design``, or ``hurdle`` for that model's own totals.
    is_at_sites : whether the samples are fixed sites that stand for no area, and so have no total.
    """

    areas: Sequence[Any] | Strata
    outline: Any
    is_drawn: bool
    unit: Unit
    grid: Grid
    covariates_at: CovariatesAt | None = None
    density: Path | None = None
    error: Path | None = None
    crs_wkt: str = ""
    input_crs_wkt: str = ""
    names: Sequence[Any] | None = None
    estimator: str = "auto"
    is_at_sites: bool = False
