"""Reads a column of years, months, dates or labels as survey periods, for every tool."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import Classes
from ..io.period_names import DAYS_A_YEAR, Reading, period_readings
from ..io.times import looks_like_time
from ..notices import notice
from ..wording import number
from .factors import classes_of

MOST_PERIODS = 100
_YEARS_A_UNIT = {"year": 1.0, "month": 1 / 12, "day": 1 / DAYS_A_YEAR}
_FEWEST_DATES, _CELLS, _A_PART = 3, 30, 0.5


@dataclass(frozen=True)
class Periods:
    """The surveys in order: their ``labels``, and the ``steps`` of time since the first.

    ``step`` says in words how long a step is; rho is the correlation over one.
    """

    labels: tuple[str, ...] = ("all",)
    steps: tuple[float, ...] = (0.0,)
    step: str = "one survey"

    def __post_init__(self) -> None:
        gaps = np.diff(self.steps)
        sound = 0 < len(self.labels) == len(self.steps) <= MOST_PERIODS
        if not (sound and ((gaps > 1e-4) & (gaps < 1e6)).all()):
            raise TransectaError(
                "The periods need a label each, and times that rise by comparable steps. "
                "Use a time field with one value for each survey, such as the year."
            )

    def __len__(self) -> int:
        return len(self.labels)


class NotTime(TransectaError):
    """The labels do not say when anything happened. They may be places or treatments."""


@dataclass(frozen=True, eq=False)
class Timeline(Classes):
    """Classes in the order of time. It is also the column of labels that it was read from.

    ``times`` and ``unit`` are those of a ``Reading``, and ``step`` is the usual time between two
    surveys. A subset keeps the step, so that all its trends are in the same unit.
    """

    times: np.ndarray
    unit: str
    step: float

    @classmethod
    def read(
        cls, column: Any, order: Sequence[str] = (), latitude: float | None = None
    ) -> Timeline:
        """``order`` lists labels from first to last: all of them, or enough to settle a doubt."""
        if isinstance(column, Timeline):
            return column
        classes = classes_of(_as_text(column))
        named = [label for label in classes.labels if label]
        if not named:
            raise TransectaError("The time field is empty. Choose another, or none.")
        reading = _the_reading(named, order, latitude)
        times, first, place = np.unique(reading.times, return_index=True, return_inverse=True)
        of_label = dict(zip(named, place.tolist()))
        codes = np.array([of_label.get(label, -1) for label in classes.labels] + [-1])
        labels = tuple(named[k] for k in first)
        return cls(codes[classes.codes], labels, times, reading.unit, _step(times, reading.unit))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[str | None]:
        return (self.labels[code] if code >= 0 else None for code in self.codes.tolist())

    def take(self, index: np.ndarray) -> Timeline:
        used, codes = np.unique(self.codes[index], return_inverse=True)
        labels = tuple(self.labels[code] for code in used)
        return replace(self, codes=codes, labels=labels, times=self.times[used])

    @property
    def is_spaced(self) -> bool:
        """Whether it is known how far apart the surveys are."""
        return self.unit not in ("order", "names")

    @property
    def steps(self) -> np.ndarray:
        if not self.is_spaced:
            return np.arange(len(self.labels), dtype=float)
        return (self.times - self.times[0]) / self.step

    @property
    def years_a_step(self) -> float | None:
        return self.step * _YEARS_A_UNIT[self.unit] if self.unit in _YEARS_A_UNIT else None

    @property
    def step_words(self) -> str:
        if not self.is_spaced or len(self.labels) == 1:
            return "one survey"
        size, unit = self.step, self.unit.replace("number", "time unit")
        if unit == "month" and not size % 12:
            size, unit = size / 12, "year"
        return f"one {unit}" if size == 1 else f"{number(size)} {unit}s"

    def periods(self, rows: np.ndarray) -> tuple[Periods, np.ndarray, list[str]]:
        """The periods that these rows fall in, the period of each, and any warning."""
        own = self.take(rows)
        own = replace(own, step=_step(own.times, own.unit))
        if len(own.labels) > MOST_PERIODS:
            raise TransectaError(
                f"The time field has {len(own.labels):,} different values, such as "
                f"{own.labels[0]!r}, and the limit is {MOST_PERIODS} periods. Use a field with one "
                "value for each survey, such as the year."
            )
        is_assumed = not own.is_spaced and len(own.labels) > 2
        warnings: list[str] = [notice("evenly_spaced", labels=own.labels)] * is_assumed
        return Periods(own.labels, tuple(own.steps.tolist()), own.step_words), own.codes, warnings

    def sides_of(self, date: str) -> np.ndarray:
        """For each label, -1 before the date, 1 on or after it, and 0 if it holds the date."""
        if date.strip() in self.labels:
            return np.where(np.arange(len(self.labels)) < self.labels.index(date.strip()), -1, 1)
        given = _the_reading([date.strip()], (), None)
        starts, moment = Reading(self.times, self.unit).years, given.years
        if given.unit == self.unit and self.is_spaced:
            return np.where(self.times < given.times, -1, 1)
        if starts is None or moment is None or len(period_readings([date.strip()])) > 1:
            raise TransectaError(
                f"The date {date!r} cannot be placed among the surveys. Write it as 2018-05-04, or "
                f"give the first survey after it, as one of: {', '.join(self.labels[:30])}."
            )
        day = _YEARS_A_UNIT["day"]
        is_over = starts + _YEARS_A_UNIT[self.unit] < moment + day
        return np.where(starts > moment - day, 1, -1 * is_over)


def groups_in(column: Any, order: Sequence[str] = (), latitude: float | None = None) -> Classes:
    """A ``Timeline`` if the labels are times, and else classes in natural order."""
    if isinstance(column, Classes):
        return column
    try:
        timeline = Timeline.read(column, order, latitude)
    except NotTime:
        return classes_of(column)
    return classes_of(column) if timeline.unit == "names" else timeline


def as_surveys(column: Any, xy: np.ndarray) -> Any:
    """The column itself; or its years, if it has dates that each reach a part of the ground."""
    dates = classes_of(_as_text(column))
    named = [label for label in dates.labels if label]
    readings = period_readings(named) if len(named) >= _FEWEST_DATES else []
    if not readings or readings[0].unit != "day":
        return column
    days = np.floor([each.times for each in readings]).astype(np.int64).astype("datetime64[D]")
    found = days.astype("datetime64[Y]").astype(np.int64) + 1970
    year_of = dict(zip(named, found[0].tolist()))
    years = np.array([year_of.get(label, -1) for label in dates.labels] + [-1])
    placed = np.isfinite(xy).all(axis=1) & (dates.codes >= 0)
    if np.ptp(found, axis=0).any() or len(set(years[dates.codes[placed]].tolist())) < 2:
        return column
    offsets = xy[placed] - xy[placed].min(axis=0)
    cells = np.floor(_CELLS * offsets / (offsets.max() or 1)) @ [_CELLS + 1, 1]
    date, cell = np.unique([dates.codes[placed], cells], axis=1).astype(int)
    of_year = Counter(np.unique([years[date], cell], axis=1)[0].tolist())
    shares = [count / of_year[years[day]] for day, count in Counter(date.tolist()).items()]
    if np.median(shares) > _A_PART:
        return column
    return [year if year > 0 else None for year in years[dates.codes].tolist()]


def _as_text(column: Any) -> Any:
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return [None if np.isnat(moment) else str(moment) for moment in column]
    return column


def _the_reading(labels: list[str], order: Sequence[str], latitude: float | None) -> Reading:
    """The likeliest reading, provided that all the plausible ones give the same order."""
    if unknown := [label for label in order if label not in labels]:
        raise TransectaError(
            f"The order of the surveys names {unknown[0]!r}, which is not in the time field. "
            f"It holds: {', '.join(labels[:30])}."
        )
    listed = [labels.index(label) for label in dict.fromkeys(order)]
    readings = [
        each
        for each in period_readings(labels, latitude)
        if (np.diff(each.times[listed]) > 0).all()
    ]
    if len(listed) == len(labels) or len(labels) == 1:
        typed = Reading(np.argsort(listed or [0]).astype(float), "order")
        return next((each for each in readings if each.unit != "names"), typed)
    if not readings:
        raise _unreadable(labels, is_typed=bool(order))
    sequence = np.argsort(readings[0].times, kind="stable")
    for other in readings[1:]:
        turns = np.flatnonzero(np.diff(other.times[sequence]) < 0)
        if len(turns):
            first, second = (labels[k] for k in sequence[turns[0] : turns[0] + 2])
            raise TransectaError(
                f"The time field does not show whether {first!r} or {second!r} came first. Type "
                "them from first to last, with semicolons, as the order of the surveys "
                "(PERIOD_ORDER). Or write all the dates as 2018-05-04, or months as 2018-05."
            )
    return readings[0]


def _unreadable(labels: list[str], is_typed: bool) -> TransectaError:
    remedy = (
        "Type them all from first to last, with semicolons, as the order of the surveys "
        "(PERIOD_ORDER). Or use years, or dates written as 2018-05-04."
    )
    is_dated = 2 * sum(map(looks_like_time, labels)) > len(labels)
    odd = next((label for label in labels if is_dated and not period_readings([label])), None)
    fault = f"{odd[:40]!r} is not a date" if odd else f"it holds {', '.join(labels[:8])}"
    kind = TransectaError if is_dated or is_typed else NotTime
    return kind(f"The time field does not say in what order the surveys came: {fault}. {remedy}")


def _step(times: np.ndarray, unit: str) -> float:
    if len(times) < 2:
        return 1.0
    gaps = np.diff(times)
    multiples = gaps / gaps.min()
    is_regular = unit != "day" and np.allclose(multiples, multiples.round())
    return float(gaps.min() if is_regular else np.median(gaps))
