"""Adds up what was seen on each segment, with any correction for what was missed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...transectstats.choices import AREA_UNITS, CORRECTION_FIELDS
from ...transectstats.detection.model import DetectionModel
from ...transectstats.records.factors import classes_of
from ...transectstats.records.sightings import Tally, tally_records
from ...transectstats.records.tables import read_values
from ...transectstats.wording import free_names
from ..job import Job
from ..writing.records import Columns
from .distances import Seen, corrected_counts
from .tables import Table

_OURS = ("transect", "seq", "along", "length", "area", "value", "count", "density")
_OF_DETECTION = ("seen", "area_km2", *CORRECTION_FIELDS)


@dataclass(frozen=True)
class Counts:
    """``sums`` has each species, where there are several, and last the ``count`` of them all."""

    tally: Tally
    seen: Seen
    sums: dict[str, np.ndarray]
    uncorrected: np.ndarray

    def detection_columns(self, areas: np.ndarray) -> Columns:
        """Those by which later tools know the error of detection."""
        if (found := self.seen.detection) is None:
            return {}
        cells = zip(CORRECTION_FIELDS, (found.words, found.cv, float(found.freedom)))
        return {
            "seen": (float, self.uncorrected.tolist()),
            "area_km2": (float, (areas / AREA_UNITS["km2"]).tolist()),
            **{name: (type(cell), [cell] * len(areas)) for name, cell in cells},
        }


def numbers_of(job: Job, table: Table, rows: np.ndarray, parameter: str) -> np.ndarray:
    name, column = table.title(job.text(parameter)), table.column(job.text(parameter))
    values, doubts = read_values([column[row] for row in rows], name, "")
    job.warn(doubts)
    return values


def count_sightings(
    job: Job,
    table: Table,
    rows: np.ndarray,
    segment: np.ndarray,
    size: int,
    model: DetectionModel | None,
) -> Counts:
    """Of the ``rows`` of a table, each on one of ``size`` segments, or with -1 on none."""
    given = numbers_of(job, table, rows, "COUNT_FIELD") if job.given("COUNT_FIELD") else None
    tally = tally_records(segment, given)
    job.warn(tally.warnings)
    rows, raw, segment = (each[segment >= 0] for each in (rows, tally.counts, segment))
    seen = corrected_counts(job, table, rows, raw, model)

    def summed(counts: np.ndarray, own: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.bincount(segment[own], np.nan_to_num(counts[own]), size).astype(float)

    members = {}
    if job.given("SPECIES_FIELD") and len(rows):
        column = table.column(job.text("SPECIES_FIELD"))
        species = classes_of([column[row] for row in rows])
        members = {label: own for label, own in zip(species.labels, species.members()) if label}
    names = free_names(list(members), (*_OURS, *_OF_DETECTION), "sp_") * (len(members) > 1)
    sums = {name: summed(seen.counts, own) for name, own in zip(names, members.values())}
    return Counts(tally, seen, {**sums, "count": summed(seen.counts)}, summed(raw))
