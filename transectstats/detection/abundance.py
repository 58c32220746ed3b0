"""Density and abundance by stratum, from a table with the sightings of each transect."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..choices import AREA_UNITS, DESIGN_VARIANCES, LENGTH_UNITS, require_choice
from ..errors import TransectaError
from ..estimation.design_based import UnitMeans
from ..estimation.figures import Bounds, Figure, joint_freedom
from ..grouping import Classes, firsts, group_codes
from ..io.numbers import parse_numbers
from ..notices import notice
from ..records.factors import classes_of
from ..sampling.design import Sampling
from ..sites import Sites
from ..survey import Survey
from .model import Corrected, DetectionModel
from .sightings import Sightings

_MOST_VISITS = 100  # ground that seems searched more often than this has its area in another unit


@dataclass(frozen=True, eq=False)
class FlatFile:
    """Build one with ``make_flat_file``.

    ``transect`` has a code for each row. Each transect has a ``stratum`` and an ``effort``: its
    length, or its visits to a point. Each stratum has one of the ``areas``, if they are known.
    """

    transect: np.ndarray
    stratum: Classes
    effort: np.ndarray
    areas: np.ndarray | None


@dataclass(frozen=True)
class Abundance:
    """Of one stratum, or of them all. Densities are for one unit of area, and ``area`` is in it.

    The last three are the CVs that the encounter rate, detection and group size each add.
    """

    name: str
    area: float | None
    effort: float
    transects: int
    sightings: int
    groups: Figure
    individuals: Figure
    encounter_cv: float
    detection_cv: float
    size_cv: float

    @property
    def total(self) -> Figure | None:
        return self.individuals.times(self.area) if self.area else None

    @property
    def group_total(self) -> Figure | None:
        return self.groups.times(self.area) if self.area else None


@dataclass(frozen=True)
class Abundances:
    strata: tuple[Abundance, ...]
    whole: Abundance
    effort_unit: str
    area_unit: str
    variance: str
    has_sizes: bool
    warnings: tuple[str, ...]


def make_flat_file(
    transect: Sequence[Any],
    effort: Sequence[Any] | None,
    stratum: Sequence[Any] | None = None,
    area: Sequence[Any] | None = None,
) -> FlatFile:
    """From raw columns. With no ``effort``, each point had one visit. An area of zero is none."""
    lines, strata = (
        classes_of(transect),
        classes_of(["all"] * len(transect) if stratum is None else stratum),
    )
    if min(lines.codes.min(), strata.codes.min()) < 0:
        raise TransectaError("Some rows have no transect or no stratum. Fill them in on every row.")
    _require_one_spelling(strata.labels)
    codes = group_codes(strata.codes, lines.codes)
    names = [lines.labels[code] for code in lines.codes[firsts(codes)]]
    efforts = _one_each(np.ones(len(codes)) if effort is None else effort, codes, names, "effort")
    if not (efforts > 0).all():
        raise TransectaError(f"The transect {names[int(np.argmin(efforts > 0))]!r} has no effort.")
    areas = None if area is None else _one_each(area, strata.codes, strata.labels, "area")
    if areas is not None and 0 < np.count_nonzero(areas > 0) < len(areas):
        lacking = strata.labels[int(np.argmin(areas > 0))]
        raise TransectaError(f"The stratum {lacking!r} has no area. Give one to all, or to none.")
    areas = areas if areas is not None and (areas > 0).all() else None
    return FlatFile(codes, strata.take(firsts(codes)), efforts, areas)


def _require_one_spelling(strata: Sequence[str]) -> None:
    """A stratum under two names would have its area counted twice."""
    known: dict[str, str] = {}
    for name in strata:
        letters = unicodedata.normalize("NFKC", name).casefold().rstrip(".").replace(" ", "")
        if known.setdefault(letters, name) != name:
            raise TransectaError(
                f"The strata {known[letters]!r} and {name!r} look like one. Spell it one way, or "
                "give them clearly different names."
            )


def _one_each(column: Any, codes: np.ndarray, names: Sequence[str], what: str) -> np.ndarray:
    values, each = parse_numbers(column, what), np.full(codes.max() + 1, np.nan)
    known = np.isfinite(values)
    each[codes[known]] = values[known]
    if len(other := np.flatnonzero(known & ~np.isclose(values, each[codes]))):
        raise TransectaError(
            f"{names[codes[other[0]]]!r} has more than one {what}. Write its whole {what} on each "
            "of its rows; a transect that was run twice has twice its length."
        )
    return each


def abundances_of(
    model: DetectionModel,
    sightings: Sightings,
    flat: FlatFile,
    effort_unit: str = "m",
    area_unit: str = "auto",
    variance: str = "auto",
    sides: int = 2,
) -> Abundances:
    """A row with no distance and no size is a transect with no sighting.

    The variance is that between transects, of their corrected counts (Innes et al. 2002). With no
    positions, ``systematic`` takes the transects' names to be in their order on the ground.
    An ``auto`` unit of area is km² with no areas, and otherwise the square of the one unit given.
    """
    require_choice("design variance", variance, DESIGN_VARIANCES)
    if is_guessed := area_unit == "auto":
        area_unit = "km2" if flat.areas is None else _square_of(model, effort_unit)
    corrected = model.corrected(sightings, model.unit)
    is_seen = np.isfinite(sightings.distance) | (sightings.sizes > 0) & (sightings.size is not None)
    width, metres = sides * model.truncation, LENGTH_UNITS[effort_unit]
    each_effort = math.pi * model.truncation**2 if model.sampler == "point" else width * metres
    covered = flat.effort * each_effort / AREA_UNITS[area_unit]
    searched, kind = np.bincount(flat.stratum.codes, covered), variance.replace("auto", "random")
    table = _Table(corrected, sightings.sizes * is_seen, 1.0 * is_seen, flat, covered, kind)
    sizes = searched if flat.areas is None else flat.areas
    strata = tuple(
        table.abundance(name, np.arange(len(sizes)) == k)
        for k, name in enumerate(flat.stratum.labels)
    )
    warnings = []
    is_short = model.sampler == "line" and np.median(flat.effort) * metres < model.truncation
    if is_short or (searched > (2 if is_guessed else _MOST_VISITS) * sizes).any():
        warnings.append(
            notice("odd_units", distance=model.unit, effort=effort_unit, area=area_unit)
        )
        if is_guessed:
            raise TransectaError(f"{warnings[0]} Choose all three.")
    if lone := [each.name for each in strata if each.transects < 2]:
        warnings.append(notice("one_transect", names=lone))
    whole = table.abundance("all", sizes / sizes.sum())
    given = effort_unit, area_unit, kind, sightings.size is not None
    return Abundances(strata, whole, *given, tuple(warnings))


def _square_of(model: DetectionModel, effort_unit: str) -> str:
    is_one_unit = model.sampler == "point" or model.unit == effort_unit
    for name, area in AREA_UNITS.items():
        if is_one_unit and math.isclose(area, LENGTH_UNITS[model.unit] ** 2):
            return name
    raise TransectaError("The areas could be in several units. Choose theirs (AREA_UNIT).")


@dataclass(frozen=True, eq=False)
class _Table:
    """``sizes`` and ``ones`` are zero in the rows that are no sightings."""

    corrected: Corrected
    sizes: np.ndarray
    ones: np.ndarray
    flat: FlatFile
    covered: np.ndarray
    kind: str

    def abundance(self, name: str, shares: np.ndarray) -> Abundance:
        """Of the strata with these shares."""
        flat, is_own = self.flat, (shares > 0)[self.flat.stratum.codes]
        groups, of_groups, _ = self._density(self.ones, shares)
        individuals, of_individuals, detection = self._density(self.sizes, shares)
        seen = is_own[flat.transect] & (self.ones * self.corrected.groups > 0)
        return Abundance(
            name,
            None if flat.areas is None else float(flat.areas[shares > 0].sum()),
            float(flat.effort[is_own].sum()),
            int(is_own.sum()),
            int(seen.sum()),
            *(groups, individuals, min(of_groups, of_individuals), detection),
            math.sqrt(max(of_individuals**2 - of_groups**2, 0.0)),
        )

    def _density(self, sizes: np.ndarray, shares: np.ndarray) -> tuple[Figure, float, float]:
        """With the CV between transects, and that of detection."""
        flat, counts = self.flat, sizes * self.corrected.groups
        densities = np.bincount(flat.transect, counts) / self.covered
        row = np.column_stack([np.arange(len(densities)), np.zeros(len(densities))])
        sampling, stratum = Sampling(Survey(Sites.in_order(row), densities)), flat.stratum.codes
        weights = (shares / np.bincount(stratum, self.covered))[stratum[flat.transect]]
        variances, freedoms = [], []
        for code in np.flatnonzero(shares):
            lines = np.flatnonzero(stratum == code)
            if len(lines) > 1:
                spread = UnitMeans(sampling, lines, lines, self.covered[lines]).spread(self.kind)
                variances.append(float(shares[code]) ** 2 * spread.variance)
            else:  # as if the groups lay at random
                variances.append(float(((weights * counts)[flat.transect == lines[0]] ** 2).sum()))
            freedoms.append(len(lines) - 1.0)
        value, cv = float(weights @ counts), self.corrected.cv(weights * sizes)
        parts = [*variances, (cv * value) ** 2], [*freedoms, self.corrected.model.freedom]
        figure = Figure.within(Bounds(0.0), value, sum(parts[0]), joint_freedom(*parts))
        if not value:  # by the rule of three, three usual sightings might have been missed
            usual = counts[counts > 0].mean() if counts.any() else 0.0
            figure = Figure(
                0.0, 0.0, 0.0, float(3 * usual / self.covered[shares[stratum] > 0].sum())
            )
        return figure, math.sqrt(sum(variances)) / (value or 1.0), cv
