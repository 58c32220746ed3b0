"""The samples of a hurdle model, checked once. A model file holds them as they are here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..correction import Correction, Detection
from ..errors import TransectaError
from ..grouping import Classes, renumbered, unit_means
from ..io.numbers import parse_numbers
from ..records.periods import Periods, Timeline
from ..sampling.intake import make_survey
from ..sampling.lines import find_lines
from ..sites import Sites
from ..survey import Survey, level_term
from ..wording import number
from .families import require_family
from .spec import ABUNDANCE, FEWEST_PERIODS, OCCURRENCE, HurdleSpec

FEWEST_SAMPLES, FEWEST_PRESENCES, MOST_SAMPLES = 10, 5, 200_000
_FEWEST_SMOOTH_VALUES = 4
_EFFORT = "effort field"  # its key among the covariates, which words the warning for an empty cell


@dataclass(frozen=True)
class Declared:
    """The design as the user gave it: each sample's place in the order, and any codes."""

    rank: tuple[int, ...]
    is_ordered: bool
    transect: tuple[int, ...] | None
    site: tuple[int, ...] | None
    detection: tuple[int, ...] | None = None
    detections: tuple[Detection, ...] = ()


@dataclass(frozen=True)
class HurdleData:
    """An entry for each sample in every column. Build one with ``make_hurdle_data``.

    ``period`` indexes ``periods``; ``effort`` is None where all samples took the same.
    ``crs`` and ``input_crs`` are the WKT of the coordinates' CRS and of the one that they were
    recorded in; both are empty where that is unknown.

    ``levels`` has the labels of those covariates that are factors, whose columns index them.
    ``line`` numbers the transects, found or given, of all periods; it is None for scattered
    samples. ``line_gap`` is the usual distance between them. ``sample_area`` is the ground that a
    value, or a unit of effort, refers to, where that is known. ``declared`` is None in files of
    formats 1 to 3.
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
    levels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    line: tuple[int, ...] | None = None
    line_gap: float = 0.0
    sample_area: float | None = None
    declared: Declared | None = field(default=None, compare=False)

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
        self._check_codes()

    def _check_codes(self) -> None:
        sound = all(
            set(self.covariates.get(name, ())) == set(range(len(labels)))
            for name, labels in self.levels.items()
        )
        if self.line is not None:
            lines = set(self.line)
            sound &= len(self.line) == len(self) and lines == set(range(len(lines)))
            sound &= len(set(zip(self.line, self.period))) == len(lines)
        if design := self.declared:
            columns = filter(None, (design.rank, design.transect, design.site, design.detection))
            sound &= all(len(x) == len(self) and 0 <= min(x) <= max(x) < 1e9 for x in columns)
            sound &= max(design.detection or [-1]) < len(design.detections)
            sound &= len(set(design.rank)) == len(self)
        if not (sound and 0 <= self.line_gap < 1e100):
            raise TransectaError("A sample has an unknown line, or an unknown level of a factor.")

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
    def efforts(self) -> np.ndarray:
        return np.ones(len(self)) if self.effort is None else np.array(self.effort)

    def survey(self, period: int) -> Survey:
        """One period's samples, as values for each unit of effort."""
        rows = np.flatnonzero(np.array(self.period) == period)
        line = None if self.line is None else renumbered(np.array(self.line)[rows])
        return Survey(
            Sites.in_order(self.xy[rows], line),
            (np.array(self.values) / self.efforts)[rows],
            self.name,
            rows=rows,
            effort=None if self.effort is None else self.efforts[rows],
        )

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
        require_family(self, spec)
        for name in spec.covariates:
            if name not in self.covariates or (name in self.levels) != (name in spec.factors):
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
    factors: Mapping[str, Any] | None = None,
    order: Any = None,
    transect: Any = None,
    time_of_day: Any = None,
    site: Any = None,
    correction: Correction | None = None,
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
    factors : columns of classes by name, as text or whole numbers.
    order, transect, time_of_day, site, correction : as for ``make_survey``. With no transects,
        lines are found from the samples' places and order.

    Rows with something missing, or with no effort, are dropped and counted in ``warnings``.
    """
    columns = dict(covariates or {})
    timeline = None if time is None else Timeline.read(time)
    if effort is not None:
        columns[_EFFORT] = parse_numbers(effort, _EFFORT)
    survey = make_survey(
        xy,
        values,
        order,
        transect,
        time_of_day=time_of_day,
        covariates=columns,
        name=name,
        factors=factors,
        site=site,
        correction=correction,
        period=timeline,
    )
    if survey.sites.xy.shape[1] != 2:
        raise TransectaError("A hurdle model needs two coordinates. Give an (n, 2) array.")
    warnings = list(survey.warnings)
    if effort is not None:
        idle = (survey.covariates[_EFFORT] == 0) & (survey.measured() == 0)
        if idle.any():
            warnings.append(f"{idle.sum():,} empty sample(s) with zero effort were dropped.")
        survey = survey.take(np.flatnonzero(~idle))
    periods, times = Periods(), np.zeros(len(survey))
    if timeline and survey.rows is not None and len(survey):
        periods, times, doubts = timeline.periods(survey.rows)
        warnings += doubts
    line, gap = _lines(survey, times)
    # One order for any order of the rows, so that they give the very same answer.
    measured = [survey.covariates[key] for key in covariates or {}]
    others = [column for key, column in survey.covariates.items() if key not in (covariates or {})]
    sequence = np.lexsort([survey.measured(), *measured, times, *others, *survey.sites.xy.T])
    survey = survey.take(sequence)
    kept = {key: tuple(column.tolist()) for key, column in survey.covariates.items()}
    levels = {}
    for key, labels in survey.levels.items():
        codes = np.argmax([survey.covariates[level_term(key, each)] for each in labels], axis=0)
        used = Classes(codes, labels).take(np.arange(len(codes)))
        kept[key], levels[key] = tuple(map(float, used.codes)), used.labels
    x, y = survey.sites.xy.T.tolist()
    return HurdleData(
        name,
        periods,
        tuple(x),
        tuple(y),
        tuple(times[sequence].astype(int).tolist()),
        tuple(survey.measured().tolist()),
        kept.get(_EFFORT),
        {key: kept[key] for key in (*(covariates or {}), *levels)},
        tuple(warnings),
        levels=levels,
        line=None if line is None else tuple(line[sequence].tolist()),
        line_gap=gap,
        declared=Declared(
            tuple(survey.sites.rank.tolist()),
            survey.ordered,
            None if survey.sites.transect is None else tuple(survey.sites.transect.tolist()),
            tuple(survey.site.codes.tolist()) if survey.site else None,
            tuple(survey.correction.codes.tolist()) if survey.correction else None,
            survey.correction.functions if survey.correction else (),
        ),
    )


def declared_survey(data: HurdleData) -> Survey:
    """The samples of all the periods, as ``make_survey`` gave them to any other tool."""
    by_line = np.lexsort([data.line or data.period, data.period])
    design = data.declared or Declared(tuple(by_line.argsort()), False, data.line, None)
    transect = None if design.transect is None else np.array(design.transect)
    site = design.site and Classes(
        np.array(design.site), tuple(map(str, range(max(design.site) + 1)))
    )
    survey = Survey(
        Sites(data.xy, np.array(design.rank), transect),
        np.array(data.values) / data.efforts,
        data.name,
        {name: np.array(x) for name, x in data.covariates.items() if name not in data.levels},
        design.is_ordered,
        effort=None if data.effort is None else data.efforts,
        site=site or None,
        period=Classes(np.array(data.period), data.periods.labels),
        correction=Correction(np.array(design.detection), design.detections)
        if design.detection
        else None,
    )
    return survey.take(np.argsort(design.rank))


def _lines(survey: Survey, times: np.ndarray) -> tuple[np.ndarray | None, float]:
    """A code for each line of each period, and their gap. None if most samples are scattered."""
    codes, gaps = np.zeros(len(survey), dtype=np.int64), np.zeros(len(survey))
    for time in np.unique(times):
        rows = np.flatnonzero(times == time)
        own = np.arange(len(rows))
        if len(rows) >= FEWEST_SAMPLES:
            lines = find_lines(survey.sites.take(rows))
            own, gaps[rows] = lines.codes, lines.gap * (lines.kind != "samples")
        elif survey.sites.transect is not None:
            own = renumbered(survey.sites.transect[rows])
        codes[rows] = codes.max() + 1 + own
    if 2 * np.count_nonzero(gaps) <= len(gaps):
        return None, 0.0
    # Numbered across the ground, so that neighbours follow each other however the rows lay.
    _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
    centres = unit_means(codes, survey.sites.xy)
    centres -= centres.mean(axis=0)
    across = centres @ np.linalg.eigh(centres.T @ centres)[1][:, 1]
    return np.argsort(np.lexsort([across, times[first]]))[codes], float(np.median(gaps[gaps > 0]))
