"""Reads a column of years, months, dates or labels as survey periods."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import Classes
from ..io.numbers import is_missing
from ..wording import number
from .ordering import label_codes, order_keys

MOST_PERIODS = 100
_YEAR_MONTH = re.compile(r"((?:18|19|20)\d\d)(?:[-/_ ](0?[1-9]|1[0-2])|(0[1-9]|1[0-2]))")
_MONTH_YEAR = re.compile(r"(0?[1-9]|1[0-2])[-/_ ]((?:18|19|20)\d\d)")
_SECONDS_A_DAY = 86400
_HAS_A_DAY = re.compile(r"\d+\W\w+\W\d+|^\d{8}$")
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


class Timeline:
    """A time column: ``times`` has a number for each row, NaN where the row has none."""

    def __init__(self, column: Any) -> None:
        codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
        self._labels = np.array(labels, dtype=object)[codes]
        months = [_month(label) if label else np.nan for label in labels]
        if None not in months:
            self.times, self._unit = np.array(months, dtype=float)[codes], "month"
            return
        keys = order_keys(list(self._labels))
        self.times = keys.keys / _SECONDS_A_DAY if keys.is_time else keys.keys
        self._unit = "" if not keys.is_spaced else "day" if keys.is_time else "unit"

    def classes(self) -> Classes:
        """The different times, in order."""
        _, first, codes = np.unique(self.times, return_index=True, return_inverse=True)
        return Classes(np.where(np.isfinite(self.times), codes, -1), tuple(self._labels[first]))

    def periods(self, rows: np.ndarray) -> tuple[Periods, np.ndarray, list[str]]:
        """The periods that these rows fall in, the period of each, and any warning."""
        times, first, period = np.unique(self.times[rows], return_index=True, return_inverse=True)
        labels = tuple(self._labels[rows][first])
        if len(times) > MOST_PERIODS:
            raise TransectaError(
                f"The time field has {len(times):,} different values, such as {labels[0]!r}, and "
                f"the limit is {MOST_PERIODS} periods. Use a field with one value for each "
                "survey, such as the year."
            )
        if len(times) == 1:
            return Periods(labels), period, []
        if not self._unit:
            warning = (
                "The time field does not say how far apart the periods are, so they are taken as "
                f"evenly spaced, in this order: {', '.join(labels)}. If that is wrong, use "
                "numbers, or dates written as 2018-05-04."
            )
            return Periods(labels, tuple(map(float, range(len(times))))), period, [warning]
        gaps = np.diff(times)
        multiples = gaps / gaps.min()
        is_regular = self._unit != "day" and np.allclose(multiples, multiples.round())
        step = float(gaps.min() if is_regular else np.median(gaps))
        is_year = self._unit == "unit" and times[0] > 1800 and times[-1] < 2200
        unit = "year" if is_year else "time unit" if self._unit == "unit" else self._unit
        words = f"one {unit}" if step == 1 else f"{number(step)} {unit}s"
        return Periods(labels, tuple(((times - times[0]) / step).tolist()), words), period, []


def as_surveys(column: Any, xy: np.ndarray) -> Any:
    """The column itself; or its years, if it has dates that each reach a part of the ground."""
    codes, labels = label_codes([None if is_missing(cell) else cell for cell in column])
    dated = [label for label in labels if label]
    if len(dated) < _FEWEST_DATES or not all(map(_HAS_A_DAY.search, dated)):
        return column
    keys = order_keys([label or None for label in labels])
    known = np.isfinite(keys.keys) & keys.is_time
    seconds = np.where(known, keys.keys, 0).astype(np.int64).astype("datetime64[s]")
    years = np.where(known, seconds.astype("datetime64[Y]").astype(np.int64) + 1970, -1)
    placed = np.isfinite(xy).all(axis=1) & known[codes]
    if len(set(years[codes[placed]].tolist())) < 2:
        return column
    offsets = xy[placed] - xy[placed].min(axis=0)
    cells = np.floor(_CELLS * offsets / (offsets.max() or 1)) @ [_CELLS + 1, 1]
    date, cell = np.unique([codes[placed], cells], axis=1).astype(int)
    of_year = Counter(np.unique([years[date], cell], axis=1)[0].tolist())
    shares = [count / of_year[years[day]] for day, count in Counter(date.tolist()).items()]
    if np.median(shares) > _A_PART:
        return column
    return [year if year > 0 else None for year in years[codes].tolist()]


def _month(label: str) -> int | None:
    if match := _YEAR_MONTH.fullmatch(label):
        return 12 * int(match[1]) + int(match[2] or match[3])
    match = _MONTH_YEAR.fullmatch(label)
    return 12 * int(match[2]) + int(match[1]) if match else None
