"""The samples of a hurdle model, checked once. A model file holds them as they are here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..io.numbers import parse_numbers
from ..records.intake import PERIOD, make_survey
from ..wording import number
from .periods import Periods, Timeline
from .spec import ABUNDANCE, FEWEST_PERIODS, OCCURRENCE, HurdleSpec

FEWEST_SAMPLES, FEWEST_PRESENCES, MOST_SAMPLES = 10, 5, 200_000
_FEWEST_SMOOTH_VALUES = 4
# Keys of the two columns among the covariates, which word the warning for an empty cell.
_TIME, _EFFORT = PERIOD, "effort field"


@dataclass(frozen=True)
class HurdleData:
    """An entry for each sample in every column. Build one with ``make_hurdle_data``.

    ``period`` indexes ``periods``; ``effort`` is None where all samples took the same.
    ``crs`` and ``input_crs`` are the WKT of the coordinates' CRS and of the one that they were
    recorded in; both are empty where that is unknown.
    """

    name: str
    periods: Periods
    x: tuple[float, ...]
    y: tuple[float, ...]
    period: tuple[int, ...]
    values: tuple[float, ...]
    effort: tuple[float, ...] | None
    covariates: Mapping[str, tuple[float, ...]]
    warnings: tuple[str, ...] = ()
    crs: str = ""
    input_crs: str = ""

    def __post_init__(self) -> None:
        effort = self.values if self.effort is None else self.effort
        columns = [self.x, self.y, self.values, effort, *self.covariates.values()]
        if {len(column) for column in columns} != {len(self.period)}:
            raise TransectaError("Every column needs one entry for each sample.")
        if not FEWEST_SAMPLES <= len(self) <= MOST_SAMPLES:
            raise TransectaError(
                f"There are {len(self):,} samples, and a hurdle model takes {FEWEST_SAMPLES} to "
                f"{MOST_SAMPLES:,}. Use more samples, or sum them over longer stretches of track."
            )
        if set(self.period) != set(range(len(self.periods))) or np.abs(columns).max() > 1e100:
            raise TransectaError("A sample has an unknown period or too large a number.")
        if np.ptp(self.xy, axis=0).max() <= 1e-9 * np.abs(self.xy).max():
            raise TransectaError("All samples lie at one place. Check the layer's coordinates.")
        if self.effort is not None and min(self.effort) <= 0:
            raise TransectaError(
                f"The effort is {min(self.effort):g} in a sample. Correct it, or empty it so that "
                "the sample is left out: effort must be above zero."
            )
        self._check_values()

    def _check_values(self) -> None:
        values = np.array(self.values)
        positive = values[values > 0]
        if values.min() < 0:
            raise TransectaError(
                f"{self.name!r} is negative in {np.count_nonzero(values < 0):,} sample(s), down "
                f"to {values.min():g}. A hurdle model needs zeros and positive values: correct "
                "those, or empty them if they are a code for no data."
            )
        if np.ptp(values) == 0:
            raise TransectaError(
                f"{self.name!r} is constant: {values[0]:g} everywhere. Choose a field that varies."
            )
        if len(positive) < FEWEST_PRESENCES:
            raise TransectaError(
                f"{self.name!r} is above zero in only {len(positive)} sample(s), and a hurdle "
                f"model needs {FEWEST_PRESENCES}. Pool more surveys or related species."
            )
        if np.ptp(positive) == 0 and positive[0] != 1:
            raise TransectaError(
                f"{self.name!r} is {positive[0]:g} wherever it is not zero, so abundance cannot "
                "be modelled. Recode it as 0 and 1 to model occurrence alone."
            )

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def xy(self) -> np.ndarray:
        return np.column_stack([self.x, self.y])

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """The parts that the values support: occurrence alone when they are all 0 or 1."""
        return (OCCURRENCE,) if set(self.values) == {0, 1} else (OCCURRENCE, ABUNDANCE)

    def rows(self, part: str) -> np.ndarray:
        """The samples that inform a part."""
        return np.arange(len(self)) if part == OCCURRENCE else np.flatnonzero(self.values)

    def distance(self, length: float) -> str:
        """A length in words."""
        if not self.crs:
            return f"{number(length, 2)} units"
        return f"{number(length / 1000, 2)} km" if length >= 1000 else f"{number(length, 2)} m"

    def require(self, spec: HurdleSpec) -> None:
        """Refuse a model that these samples cannot support."""
        needed = FEWEST_PERIODS[spec.structure]
        if len(self.periods) < needed:
            raise TransectaError(
                f"The {spec.structure} structure needs {needed} periods or more, and the survey "
                f"has {len(self.periods)}. Give a time field that tells the surveys apart, or "
                "use the spatial structure."
            )
        if spec.shares and len(self.parts) == 1:
            raise TransectaError(
                f"{self.name!r} holds only 0 and 1, so there is no abundance part to share "
                "with. Turn sharing off, or choose a field of amounts."
            )
        for name in spec.covariates:
            if name not in self.covariates:
                raise TransectaError(f"The samples have no covariate {name!r}. Add its column.")
            distinct = len(set(self.covariates[name]))
            if distinct == 1 or np.std(self.covariates[name]) == 0:
                raise TransectaError(f"The covariate {name!r} is constant. Leave it out.")
            if name in spec.smooth and distinct < _FEWEST_SMOOTH_VALUES:
                raise TransectaError(
                    f"The covariate {name!r} has {distinct} different values, too few for a "
                    "smooth effect. Give it as a linear covariate."
                )


def make_hurdle_data(
    xy: Any,
    values: Any,
    time: Any = None,
    effort: Any = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    name: str = "value",
) -> HurdleData:
    """Check raw columns for a hurdle model.

    Parameters
    ----------
    xy : (n, 2) coordinates in metres.
    values : zeros and positive amounts, or 0 and 1 for occurrence alone.
    time : each sample's survey period: a number, a month (``2001/3``), a date or a label.
    effort : the area or time that each sample covers.
    covariates : further numeric columns by name.
    name : what ``values`` measures.

    Rows with something missing, or with no effort, are dropped and counted in ``warnings``.
    """
    columns = dict(covariates or {})
    timeline = None if time is None else Timeline(time)
    if timeline:
        columns[_TIME] = timeline.times
    if effort is not None:
        columns[_EFFORT] = parse_numbers(effort, _EFFORT)
    survey = make_survey(xy, values, covariates=columns, name=name)
    if survey.sites.xy.shape[1] != 2:
        raise TransectaError("A hurdle model needs two coordinates. Give an (n, 2) array.")
    warnings = list(survey.warnings)
    if effort is not None:
        idle = (survey.covariates[_EFFORT] == 0) & (survey.measured() == 0)
        if idle.any():
            warnings.append(f"{idle.sum():,} empty sample(s) with zero effort were dropped.")
        survey = survey.take(np.flatnonzero(~idle))
    # One order for any order of the rows, so that they give the very same answer.
    keys = [survey.measured(), *survey.covariates.values(), *survey.sites.xy.T]
    survey = survey.take(np.lexsort(keys))
    periods, period = Periods(), np.zeros(len(survey), dtype=int)
    if timeline and survey.rows is not None and len(survey):
        periods, period, doubts = timeline.periods(survey.rows)
        warnings += doubts
    kept = {key: tuple(column.tolist()) for key, column in survey.covariates.items()}
    x, y = survey.sites.xy.T.tolist()
    return HurdleData(
        name,
        periods,
        tuple(x),
        tuple(y),
        tuple(period.tolist()),
        tuple(survey.measured().tolist()),
        kept.get(_EFFORT),
        {key: kept[key] for key in covariates or {}},
        tuple(warnings),
    )
