"""Finds the numbers that stand for "no data": values that stand apart from all the rest."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

# A value that occurs once is suspect only if it is written as codes are.
_NINES = re.compile(r"-?9+(\.9+)?|-999\.25|-32768|32767|65535")
_MOST_AT_AN_END = 3
_FEWEST_OTHERS = 4
_EDGE = 5  # the outermost gaps, which show how thinly the true values end


@dataclass(frozen=True)
class Code:
    """``is_certain`` where no measurement could plausibly be this value."""

    value: float
    count: int
    is_certain: bool


def is_nines(value: float) -> bool:
    # Rounding finds codes that passed through single precision.
    return abs(value) > 1e30 or bool(_NINES.fullmatch(f"{round(value, 3):.12g}"))


def find_codes(column: np.ndarray) -> list[Code]:
    """The suspect values of a column, in ascending order. NaN is ignored."""
    values, counts = np.unique(column[np.isfinite(column)], return_counts=True)
    # A code at one end widens the spread by which the other end is judged.
    low = _apart(values[: len(values) - _possible_codes(values[::-1])], counts)
    high = _apart(values[len(low) :][::-1], counts[len(low) :][::-1])
    return low + high[::-1]


def _possible_codes(values: np.ndarray) -> int:
    """How many values at the start are too large, and too oddly written, to count as spread."""
    found = [is_nines(value) and abs(value) >= 999 for value in values[:_MOST_AT_AN_END]]
    return [*found, False].index(False)


def _apart(values: np.ndarray, counts: np.ndarray) -> list[Code]:
    """The codes among the first few of distinct values that run from the outside in."""
    for size in range(min(_MOST_AT_AN_END, len(values) - 2), 0, -1):
        others = values[size:]
        codes = [_judged(float(v), int(n), others) for v, n in zip(values[:size], counts)]
        if all(codes):
            return [code for code in codes if code]
    return []


def _judged(value: float, count: int, others: np.ndarray) -> Code | None:
    gap, spread = abs(value - others[0]), abs(others[-1] - others[0])
    usual_gap = np.abs(np.diff(others[: _EDGE + 1])).mean()
    is_odd_sign = value < 0 <= others.min()
    if is_nines(value):
        is_long = (
            abs(value) >= 99 and gap > 0.05 * abs(value) and (is_odd_sign or gap > 3 * usual_gap)
        )
        if is_long or (count > 1 and gap > 5 * usual_gap and (is_odd_sign or gap > spread)):
            is_huge = abs(value) >= 999 and (is_odd_sign or gap > (1 if count > 1 else 10) * spread)
            is_repeated_below = value < 0 and count > 1 and gap > spread / 4
            return Code(value, count, is_huge or is_repeated_below)
    if count < 2 or len(others) < _FEWEST_OTHERS:
        return None
    # -1 lies next to a count of 0, but a floor at exactly zero gives it away.
    if is_odd_sign and (gap > 5 * usual_gap or others[0] == 0):
        return Code(value, count, False)
    return Code(value, count, False) if gap > max(2 * spread, 10 * usual_gap) else None


def without_codes(column: np.ndarray, name: str) -> tuple[np.ndarray, list[str]]:
    """The column with NaN for each certain code, and a warning for each suspect one."""
    warnings = []
    for code in find_codes(column):
        found = f"{name!r} holds {code.value:g} in {code.count:,} sample(s), far from the rest"
        if code.is_certain:
            column = np.where(column == code.value, np.nan, column)
            warnings.append(f"{found}. That is a code for no data, so those were left out.")
        else:
            warnings.append(
                f"{found}, as a code for no data would be. It was used as a value: if it is a "
                "code, name it as a missing value in 'Prepare samples' (preparesamples)."
            )
    return column, warnings
