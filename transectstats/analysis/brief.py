"""What an analysis starts from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grid import Grid
from ..kriging.areas import CovariatesAt
from ..records.intake import make_survey
from ..records.periods import Periods, Timeline
from ..survey import Survey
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

    @cached_property
    def periods(self) -> tuple[Periods, list[np.ndarray], list[str]]:
        """The surveys in order, the rows of each, and any warning."""
        if self.time is None:
            return Periods(), [np.arange(len(self.xy))], []
        timeline = Timeline(self.time)
        rows = np.flatnonzero(np.isfinite(timeline.times))
        if not len(rows):
            raise TransectaError("The time field is empty. Choose another, or none.")
        periods, place, warnings = timeline.periods(rows)
        if lost := len(self.xy) - len(rows):
            warnings.append(f"{lost:,} of {len(self.xy):,} samples have no time, and were dropped.")
        return periods, [rows[place == each] for each in range(len(periods))], warnings

    def survey(self, period: int) -> Survey:
        rows = self.periods[1][period].tolist()

        def some(column: Sequence[Any] | None) -> Any:
            is_whole = len(rows) == len(self.xy)
            return column if column is None or is_whole else [column[row] for row in rows]

        return make_survey(
            self.xy[rows],
            *map(some, (self.values, self.order, self.transect)),
            time_of_day=some(self.time_of_day),
            covariates={name: some(column) for name, column in self.covariates.items()},
            name=self.name,
            effort=some(self.effort),
        )


@dataclass(frozen=True, eq=False)
class Brief:
    """Where and in what unit the answers are wanted.

    Attributes
    ----------
    areas, outline : shapely polygons in the records' metres, and their union.
    is_drawn : whether the user drew them. If not, they stand for the surveyed ground.
    density, error : where to write the map and its standard error, if anywhere.
    """

    areas: Sequence[Any]
    outline: Any
    is_drawn: bool
    unit: Unit
    grid: Grid
    covariates_at: CovariatesAt | None = None
    density: Path | None = None
    error: Path | None = None
    crs_wkt: str = ""
    input_crs_wkt: str = ""
