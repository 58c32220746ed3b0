"""Sightings with their distances, checked once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import TransectaError
from ..grouping import Classes
from ..records.factors import factor_classes
from ..records.tables import read_values


@dataclass(frozen=True, eq=False)
class Sightings:
    """A row for each group that was seen. Build one with ``make_sightings``.

    Attributes
    ----------
    distance : from the line or the point, in the user's unit; NaN where it was not measured.
    size : how many were in the group, or None where each row is one.
    covariates : numbers or classes by name.
    breaks : the limits of the bands, where the rows have those in place of distances.
    """

    distance: np.ndarray
    size: np.ndarray | None = None
    covariates: Mapping[str, np.ndarray | Classes] = field(default_factory=dict)
    breaks: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.distance)

    @property
    def sizes(self) -> np.ndarray:
        return np.ones(len(self)) if self.size is None else self.size

    def take(self, index: np.ndarray) -> Sightings:
        covariates = {
            name: Classes(each.codes[index], each.labels)
            if isinstance(each, Classes)
            else each[index]
            for name, each in self.covariates.items()
        }
        size = None if self.size is None else self.size[index]
        return Sightings(self.distance[index], size, covariates, self.breaks, self.warnings)


def make_sightings(
    distance: Sequence[Any],
    size: Sequence[Any] | None = None,
    covariates: Mapping[str, Sequence[Any]] | None = None,
    angle: Sequence[Any] | None = None,
    band_end: Sequence[Any] | None = None,
) -> Sightings:
    """From raw columns. A distance's sign is its side of the line, and is dropped.

    With an ``angle`` from the line, in degrees, the distance is radial. With a ``band_end``, it is
    the start of a band. A covariate that is not all numbers is a factor.
    """
    warnings: list[str] = []

    def numbers(column: Sequence[Any], name: str) -> np.ndarray:
        values, doubts = read_values(column, name, "")
        warnings.extend(doubts)
        return values

    distances, breaks = np.abs(numbers(distance, "distance")), ()
    if band_end is not None:
        distances, breaks = _bands(distances, numbers(band_end, "end of the band"))
    if angle is not None:
        distances = distances * np.abs(np.sin(np.radians(numbers(angle, "angle"))))
    sizes = None if size is None else numbers(size, "group size")
    if sizes is not None:
        is_known, is_seen = sizes > 0, np.isfinite(distances)
        if not is_known.any():
            raise TransectaError("No sighting has a group size above zero. Choose another field.")
        if unknown := np.count_nonzero(is_seen & ~is_known):
            warnings.append(f"{unknown:,} sighting(s) have no group size, and got the mean size.")
        sizes = np.where(is_known, sizes, sizes[is_known].mean() * is_seen)
    columns: dict[str, np.ndarray | Classes] = {}
    for name, column in (covariates or {}).items():
        with suppress(TransectaError):
            columns[name] = numbers(column, name)
        if name not in columns:
            columns[name] = factor_classes(column, name)
    return Sightings(distances, sizes, columns, breaks, tuple(warnings))


def _bands(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, Any]:
    middles = (starts + ends) / 2
    known = np.isfinite(middles)
    breaks = np.union1d(starts[known], ends[known])
    if (breaks.searchsorted(ends[known]) != breaks.searchsorted(starts[known]) + 1).any():
        raise TransectaError(
            "The bands overlap, or end before they start. All the sightings need the same bands."
        )
    return middles, tuple(breaks.tolist())
