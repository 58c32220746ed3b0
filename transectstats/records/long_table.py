"""Turns a table with a row for each species in each sample into one with a column for each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import Classes, firsts, group_codes, renumbered
from ..notices import SIGHTINGS_REMEDY
from .factors import classes_of
from .tables import combined_rows

_MOSTLY = 0.8


@dataclass(frozen=True, eq=False)
class WideTable:
    """``rows`` has the first row of each sample, and ``values`` a column for each species."""

    rows: np.ndarray
    values: dict[str, np.ndarray]
    note: str
    warnings: tuple[str, ...]


def widened(
    species: Sequence[Any],
    values: np.ndarray | None,
    keys: Mapping[str, Sequence[Any]],
    finer: Mapping[str, Sequence[Any]],
    others: Mapping[str, Sequence[Any]] | None,
) -> WideTable:
    """A sample with no row for a species has none of it. With no ``values``, rows are counted.

    Parameters
    ----------
    keys : the columns, by name, that the rows of one visit to a site or a transect share.
    finer : columns that part a visit into samples, wherever it would hold a species twice.
    others : the remaining columns. If one of them would part such rows, the user is asked. It is
        None where the user has named the ``finer`` ones, which then all count.
    """
    names = _species_in(species)
    if not (names.codes >= 0).any():
        raise TransectaError("The species field is empty. Choose the one that names the species.")
    used = list(keys)
    visit = sample = group_codes(
        np.zeros(len(species)), *(classes_of(x).codes for x in keys.values())
    )
    for name, column in finer.items():
        parted = group_codes(sample, classes_of(column).codes)
        is_needed = values is not None and _repeats(parted, names) < _repeats(sample, names)
        if name not in used and (others is None or is_needed):
            sample, used = parted, [*used, name]
    amounts, warnings = np.ones(len(species)) if values is None else values, []
    if values is not None and others is not None and (repeats := _repeats(sample, names)):
        _require_no_parting(sample, names, others)
        warnings.append(f"{repeats:,} row(s) repeat a species in its sample, and were added up.")
    if amounts.all() and names.codes.min() >= 0:
        warnings += _without_empty_samples(sample, visit, len(names.labels))
    sample = renumbered(sample)
    columns = {
        label: combined_rows(sample, amounts, names.codes == code, "sum")[0]
        for code, label in enumerate(names.labels)
        if label
    }
    note = (
        f"{len(sample):,} rows made {sample.max() + 1:,} samples, by {', '.join(used)}. A species "
        "with no row in a sample is a zero there."
    )
    return WideTable(firsts(sample), columns, note, tuple(warnings))


def _species_in(column: Sequence[Any]) -> Classes:
    """Capitals do not matter, or a slip of the pen would make a zero and a new species."""
    written = classes_of(column)
    counts, usual = np.bincount(written.codes + 1, minlength=len(written.labels) + 1)[1:], {}
    for code in np.argsort(counts, kind="stable"):
        usual[written.labels[code].casefold()] = written.labels[code]
    spellings = [usual[label.casefold()] for label in written.labels] + [""]
    return classes_of([spellings[code] for code in written.codes])


def _without_empty_samples(sample: np.ndarray, visit: np.ndarray, species: int) -> list[str]:
    """A table of finds alone has no row for a sample in which nothing was found."""
    if np.mean(np.bincount(sample)[sample] == 1) > _MOSTLY and species > 1:
        return [f"Most samples have one row only. {SIGHTINGS_REMEDY}"]
    sizes = np.bincount(visit[firsts(sample)])
    return [
        f"A visit has {sizes.min():,} to {sizes.max():,} samples, and none is empty. If samples "
        "with no finds were left out of the table, the means are too high. Add a row with a zero "
        "for each. Or, if all visits had the same effort, give only the site among the fields that "
        "tell samples apart (SAMPLE_FIELDS), to add up each visit."
    ] * bool(np.ptp(sizes))


def _repeats(sample: np.ndarray, names: Classes) -> int:
    named = names.codes >= 0
    return int(named.sum() - group_codes(sample[named], names.codes[named]).max() - 1)


def _require_no_parting(
    sample: np.ndarray, names: Classes, others: Mapping[str, Sequence[Any]]
) -> None:
    """Quadrats must be averaged and size classes added, and their columns look alike."""
    repeats, parting = _repeats(sample, names), []
    for name, column in others.items():
        parted = group_codes(sample, classes_of(column).codes)
        # A record's own number parts everything, and says nothing.
        if 2 * _repeats(parted, names) < repeats and parted.max() < _MOSTLY * len(sample):
            parting.append(repr(name))
    if parting:
        raise TransectaError(
            f"{repeats:,} row(s) repeat a species in what was taken as one sample, and they differ "
            f"in {' and '.join(parting[:5])}. If that marks separate samples, such as quadrats or "
            "visits, give it among the fields that tell samples apart (SAMPLE_FIELDS). If the rows "
            "are to be added up, as size classes are, give the site or the year there."
        )
