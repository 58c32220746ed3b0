"""Reads the samples of one species or of many, from a wide table or a long one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...transectstats.errors import TransectaError
from ...transectstats.records.factors import classes_of
from ...transectstats.records.long_table import widened
from ...transectstats.records.tables import read_values
from ..job import Job
from .frame import Frame
from .layers import (
    assume_prepared_fields,
    correction_fields,
    correction_in,
    read_roles,
    value_fields,
)
from .tables import read_table

# The roles whose fields do not by themselves make two rows different samples.
_FINER, _MEASURED = ("order", "time_of_day"), ("effort",)


@dataclass(frozen=True)
class SpeciesTable:
    """A row for each sample. ``xy``, in the metres of ``frame``, is None for a plain table.

    ``values`` has a column for each species, ``roles`` one for each role that was given, and
    ``others`` those that were asked for by name.
    """

    xy: np.ndarray | None
    frame: Frame | None
    values: dict[str, Any]
    roles: dict[str, Any]
    others: dict[str, Any]


def has_many_species(job: Job) -> bool:
    return job.given("FIELDS") or job.given("SPECIES_FIELD")


def read_species(
    job: Job, roles: Mapping[str, str], others: Sequence[str] = (), needs_points: bool = True
) -> SpeciesTable:
    """``roles`` gives the parameter of each role."""
    if job.given("FIELDS") and job.given("SPECIES_FIELD"):
        raise TransectaError(
            f"Give {job.label('FIELDS')} for a table with a column for each species, or "
            f"{job.label('SPECIES_FIELD')} for one with a row for each, but not both."
        )
    if not (job.given("FIELD") or has_many_species(job)):
        raise job.missing("FIELD")
    assume_prepared_fields(job, "INPUT")
    source, measured = job.source("INPUT"), value_fields(job)
    fields = {role: job.text(name) for role, name in roles.items() if job.given(name)}
    carried = correction_fields(job, "INPUT")
    wanted = [*measured, *others, *carried]
    if job.given("SPECIES_FIELD"):  # any other field may turn out to part its samples
        wanted += [
            job.text("SPECIES_FIELD"),
            *job.fields("SAMPLE_FIELDS"),
            *source.fields().names(),
        ]
    xy = frame = None
    if needs_points or source.wkbType() != QgsWkbTypes.Type.NoGeometry:
        points, frame, xy, _ = read_roles(job, "INPUT", fields, wanted)
        columns = points.columns
    else:
        table = read_table(job, "INPUT", job.text("FILTER"))
        columns = {name: table.column(name) for name in dict.fromkeys([*fields.values(), *wanted])}
    values: dict[str, Any] = {name: columns[name] for name in measured}
    if job.given("SPECIES_FIELD"):
        rows, values = _widened(job, columns, fields, xy)
        columns = {
            name: [columns[name][k] for k in rows] for name in (*fields.values(), *others, *carried)
        }
        xy = None if xy is None else xy[rows]
    by_role: dict[str, Any] = {role: columns[name] for role, name in fields.items()}
    if carried:
        by_role["correction"] = correction_in(columns)
    return SpeciesTable(xy, frame, values, by_role, {name: columns[name] for name in others})


def _widened(
    job: Job, columns: Mapping[str, Any], fields: Mapping[str, str], xy: np.ndarray | None
) -> tuple[list[int], dict[str, Any]]:
    field, species, named = (
        job.text("FIELD"),
        job.text("SPECIES_FIELD"),
        job.fields("SAMPLE_FIELDS"),
    )
    keys = {name: columns[name] for role, name in fields.items() if role not in _FINER + _MEASURED}
    finer = {fields[role]: columns[fields[role]] for role in _FINER if role in fields}
    if xy is not None:
        place = {"position": [f"{x} {y}" for x, y in xy.tolist()]}
        is_named = "site" in fields or "transect" in fields
        keys, finer = (keys, {**place, **finer}) if is_named else ({**place, **keys}, finer)
    finer = {name: columns[name] for name in named} or finer
    values = None
    if field:
        values, doubts = read_values(columns[field], field, "")
        job.warn(doubts)
    rest = {name: x for name, x in columns.items() if name not in (*keys, field, species)}
    wide = widened(columns[species], values, keys, finer, None if named else rest)
    job.info(wide.note)
    job.warn(wide.warnings)
    return wide.rows.tolist(), dict(wide.values)


def places_of(table: SpeciesTable) -> np.ndarray:
    """The positions; or for a plain table, a place of its own for each site."""
    if table.xy is not None:
        return table.xy
    names = table.roles.get("site", table.roles.get("transect"))
    count = len(next(iter(table.values.values())))
    codes = np.arange(count) if names is None else classes_of(names).codes
    return np.column_stack(np.divmod(codes, int(np.sqrt(codes.max() + 1)) + 1)).astype(float)
