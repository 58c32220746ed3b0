"""Turns a table's rows into samples: one for each place and time, with a value."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..choices import COMBINATIONS, require_choice
from ..errors import TransectaError
from ..grouping import group_codes
from ..io.numbers import is_missing, parse_numbers
from ..notices import SIGHTINGS_REMEDY
from .codes import without_codes
from .ordering import OrderKeys, label_codes
from .traps import long_table_warnings


@dataclass(frozen=True, eq=False)
class Samples:
    """Samples in the order taken.

    Attributes
    ----------
    rows : the first row of each.
    seq : its place in that order, from 1. A sample with no value leaves a gap.
    values : its value, or None where the table has none.
    sample : for each row of the table, the index of its sample, or -1.
    """

    rows: np.ndarray
    seq: np.ndarray
    values: np.ndarray | None
    sample: np.ndarray
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def is_shared(self, column: Sequence[Any]) -> bool:
        """Whether all the rows of each sample agree on this column."""
        codes, used = label_codes(column)[0], self.sample >= 0
        return bool((codes[used] == codes[self.rows[self.sample[used]]]).all())


def listed(text: str) -> list[str]:
    """The items of a list that is typed with semicolons, or else with commas."""
    return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]


def read_values(column: Sequence[Any], name: str, missing: str) -> tuple[np.ndarray, list[str]]:
    """Numbers with NaN for the codes in ``missing``, which may be text, and for certain codes."""
    codes = listed(re.sub(r"(?<=\d)\s+(?=-?\d)", ";" if ";" in missing else ",", missing))
    texts, numbers = {code.casefold() for code in codes}, []
    for code in codes:
        with suppress(TransectaError):
            numbers += parse_numbers([code], name).tolist()
    cells = [None if isinstance(c, str) and c.strip().casefold() in texts else c for c in column]
    values = parse_numbers(cells, name)
    for number in numbers:
        values[np.isclose(values, number, rtol=1e-7, atol=0)] = np.nan
    values, warnings = without_codes(np.where(np.isfinite(values), values, np.nan), name)
    return values, warnings


def is_species(column: Sequence[Any], wanted: str) -> np.ndarray:
    """Which rows are of the species, or of any in a list. Case does not matter."""
    codes, labels = label_codes(column)
    folded = [label.casefold() for label in labels]
    names = [wanted.strip()] if wanted.strip().casefold() in folded else listed(wanted)
    unknown = [name for name in names if name.casefold() not in folded]
    if unknown or not any(names):
        commonest = [labels[code] for code, _ in Counter(codes.tolist()).most_common(15)]
        fault = f"No row has the species {unknown[0]!r}" if unknown else "No species is named"
        raise TransectaError(f"{fault}. The commonest are: {', '.join(filter(None, commonest))}.")
    return np.isin(folded, [name.casefold() for name in names])[codes]


def prepare_samples(
    xy: np.ndarray,
    values: np.ndarray | None = None,
    combine: str = "none",
    keys: Sequence[Sequence[Any]] = (),
    order: OrderKeys | None = None,
    wanted: np.ndarray | None = None,
) -> Samples:
    """Make samples from rows.

    Parameters
    ----------
    xy : (n, 2) positions, NaN where unknown.
    values : (n,) numbers, NaN where missing. With None, rows that are combined are counted.
    combine : ``none``, or the ``sum`` or ``mean`` of the rows that share a place and ``keys``.
    keys : further columns that tell samples apart, such as the date.
    order : the times, by which samples are sorted.
    wanted : (n,) which rows are of the species. A sample with none of them is zero.
    """
    require_choice("way to combine rows", combine, COMBINATIONS)
    rows = np.flatnonzero(np.isfinite(xy).all(axis=1))
    if not len(rows):
        raise TransectaError("No row has a position. Check the coordinates' fields and the filter.")
    warnings = _dropped(len(xy) - len(rows), len(xy), "rows have no position")
    if order is not None:
        rows = rows[np.argsort(order.keys[rows], kind="stable")]
    if combine == "none" and wanted is None:
        codes = np.arange(len(rows))
        times = None if order is None else OrderKeys(np.nan_to_num(order.keys[rows]), True)
        if times is None and len(keys):  # a year alone orders nothing, but tells visits apart
            times = OrderKeys(group_codes(*(label_codes(key)[0][rows] for key in keys)), True)
        warnings += long_table_warnings(xy[rows], times)
    else:
        groups = group_codes(*xy[rows].T, *(label_codes(key)[0][rows] for key in keys))
        codes = np.argsort(np.argsort(np.unique(groups, return_index=True)[1]))[groups]
        values = np.ones(len(xy)) if values is None else values
        if wanted is None and codes.max() + 1 == len(rows):
            warnings.append("No two rows share a place and a time, so none were combined.")
    firsts, notes = rows[np.unique(codes, return_index=True)[1]], []
    is_kept, combined = np.ones(len(firsts), dtype=bool), None
    if values is not None:
        is_wanted = np.ones(len(rows), dtype=bool) if wanted is None else wanted[rows]
        combined, doubts = combined_rows(codes, values[rows], is_wanted, combine)
        is_kept = np.isfinite(combined)
        warnings += doubts + _dropped(int((~is_kept).sum()), len(firsts), "samples have no value")
        if wanted is not None:
            absent = np.count_nonzero(np.bincount(codes, is_wanted) == 0)
            notes += [f"{absent:,} sample(s) have no row of the species: zeros."] * bool(absent)
            if np.mean(np.bincount(codes) == 1) > 0.8 and not (values[rows] == 0).any():
                warnings.append(f"Most places have one row only. {SIGHTINGS_REMEDY}")
    if not is_kept.any():
        raise TransectaError("No sample has a value. Check the field and the missing-value codes.")
    sample = np.full(len(xy), -1)
    sample[rows] = np.where(is_kept, is_kept.cumsum() - 1, -1)[codes]
    kept = np.flatnonzero(is_kept)
    measured = None if combined is None else combined[kept]
    return Samples(firsts[kept], kept + 1, measured, sample, tuple(notes), tuple(warnings))


def combined_rows(
    codes: np.ndarray, values: np.ndarray, is_wanted: np.ndarray, combine: str
) -> tuple[np.ndarray, list[str]]:
    is_known = is_wanted & np.isfinite(values)
    listed_rows, known = np.bincount(codes, is_wanted), np.bincount(codes, is_known)
    sums = np.bincount(codes, np.where(is_known, values, 0.0))
    combined = sums / np.maximum(known, 1) if combine == "mean" else sums
    combined[(known == 0) & (listed_rows > 0)] = np.nan
    partial = np.count_nonzero((known > 0) & (known < listed_rows))
    if combine == "mean" or not partial:
        return combined, []
    return combined, [f"{partial:,} sum(s) lack a row whose value is missing, so may be too low."]


def _dropped(count: int, among: int, fault: str) -> list[str]:
    return [f"{count:,} of {among:,} {fault} and were dropped."] if count else []


def header_row(rows: Sequence[Sequence[Any]]) -> int | None:
    """Which of a sheet's first rows names its columns: the first full one with no number in it."""
    filled = [[cell for cell in row if not is_missing(cell)] for row in rows]
    width = max(map(len, filled), default=0)
    for place, cells in enumerate(filled[:-1]):
        if len(cells) >= max(0.75 * width, 2):
            is_text = all(isinstance(c, str) and re.match(r"\W*[^\W\d]", c) for c in cells)
            return place if is_text and len(set(cells)) == len(cells) else None
    return None
