"""Reads the distances of sightings, and gets their detection function."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...transectstats.choices import LENGTH_UNITS
from ...transectstats.correction import Detection
from ...transectstats.detection.fit import DetectionFit, DetectionOptions, fit_detection
from ...transectstats.detection.model import DetectionModel, load_detection, require_multiplier
from ...transectstats.detection.sightings import Sightings, make_sightings
from ...transectstats.errors import TransectaError
from ...transectstats.report.detection import choice_sentence, detection_sentence
from ...transectstats.wording import percent
from ..job import Job
from .tables import Table

_WELL_KNOWN = 1000.0  # the degrees of freedom of a multiplier that was typed


@dataclass(frozen=True)
class Seen:
    """What each sighting stands for, the ``width`` in metres that was searched, and the error."""

    counts: np.ndarray
    width: float | None
    detection: Detection | None = None
    model: DetectionModel | None = None
    fit: DetectionFit | None = None


def read_sightings(
    job: Job, table: Table, rows: Sequence[int], size: str, covariates: Sequence[str]
) -> Sightings:
    """Of some rows. ``size`` is the parameter that names the field of group sizes."""

    def column(name: str) -> list | None:
        return [cells[row] for cells in [table.column(name)] for row in rows] if name else None

    angle, band_end = (column(job.text(name)) for name in ("ANGLE_FIELD", "BAND_END_FIELD"))
    if not job.given("DISTANCE_FIELD"):
        raise job.missing("DISTANCE_FIELD")
    _require_one_observer(table, rows)
    distances, named = column(job.text("DISTANCE_FIELD")), {x: column(x) or [] for x in covariates}
    return make_sightings(distances or [], column(job.text(size)), named, angle, band_end)


def _require_one_observer(table: Table, rows: Sequence[int]) -> None:
    """In the tables of mrds, each group has a row for each observer, whether seen or not."""
    by_case = {name.lower(): name for name in table.names}
    if {"observer", "detected"} <= set(by_case):
        detected = table.column(by_case["detected"])
        if any(str(detected[row]) in ("0", "0.0") for row in rows):
            raise TransectaError(
                "This is a table of two observers, whose models Transecta does not fit. To use one "
                "observer's sightings, leave out the other's, and the rows where 'detected' is 0."
            )


def fit_logged(job: Job, sightings: Sightings, options: DetectionOptions) -> DetectionFit:
    fit = fit_detection(sightings, options, job.check)
    model = replace(_with_multiplier(job, fit.model), distance_field=job.text("DISTANCE_FIELD"))
    job.warn(fit.warnings)
    job.info(f"{choice_sentence(fit)} {detection_sentence(model)}")
    return replace(fit, model=model)


def _with_multiplier(job: Job, model: DetectionModel) -> DetectionModel:
    if not _has_multiplier(job):
        return model
    cv = job.optional_number("MULTIPLIER_CV") or 0.0
    return replace(model, on_line=job.number("MULTIPLIER"), on_line_cv=cv)


def _has_multiplier(job: Job) -> bool:
    return job.given("MULTIPLIER") or job.given("MULTIPLIER_CV")


def sides_of(job: Job) -> int:
    return job.integer("SIDES") if job.given("SIDES") else 2


def has_distances(job: Job) -> bool:
    return job.given("DISTANCE_FIELD") or job.given("DETECTION")


def saved_detection(job: Job) -> DetectionModel | None:
    """``DETECTION``, whose field and unit stand in for any that were left empty."""
    if has_distances(job) and job.given("WIDTH"):
        raise TransectaError(
            f"The distances decide the width that was searched. Leave {job.label('WIDTH')} empty."
        )
    if not job.given("DETECTION"):
        return None
    model = load_detection(job.path("DETECTION"))
    if model.sampler != "line":
        raise TransectaError("That detection function is of points. Segments need one of lines.")
    job.assume("DISTANCE_FIELD", model.distance_field)
    # A dialog always sends its unit, so the default one cannot overrule the file's.
    if job.choice("DISTANCE_UNIT") == "m" and job.text("DISTANCE_FIELD") == model.distance_field:
        job.parameters = {**job.parameters, "DISTANCE_UNIT": model.unit}
    if job.given("TRUNCATION"):
        job.warn(["The detection function's own truncation is used, and the typed one is not."])
    job.info(f"Distances are read in {job.choice('DISTANCE_UNIT')}. {detection_sentence(model)}")
    return _with_multiplier(job, model)


def farthest_sighting(job: Job, table: Table) -> float:
    """In metres; zero with no distances."""
    if not (has_distances(job) and table.rows):
        return 0.0
    distances = read_sightings(job, table, range(len(table.rows)), "", ()).distance
    return float(np.nan_to_num(distances).max()) * LENGTH_UNITS[job.choice("DISTANCE_UNIT")]


def corrected_counts(
    job: Job, table: Table, rows: np.ndarray, counts: np.ndarray, model: DetectionModel | None
) -> Seen:
    """Of the sightings on effort, by the saved ``model``, or by one that is fitted to them."""
    width = job.optional_number("WIDTH") or None
    if not has_distances(job):
        if not _has_multiplier(job):
            return Seen(counts, width)
        share, cv = job.number("MULTIPLIER"), job.optional_number("MULTIPLIER_CV") or 0.0
        require_multiplier(share, cv)
        words = f"{percent(share)} seen, CV {percent(cv)}"
        return Seen(counts / share, width, Detection(words, cv, _WELL_KNOWN))
    names = dict.fromkeys(each.name for each in (model.terms if model else ()) if each.name)
    sightings, fit = read_sightings(job, table, rows.tolist(), "COUNT_FIELD", list(names)), None
    unit = job.choice("DISTANCE_UNIT")
    if model is None:
        options = DetectionOptions(truncation=job.optional_number("TRUNCATION"), unit=unit)
        fit = fit_logged(job, sightings, options)
        model = fit.model
    job.warn(sightings.warnings)
    corrected = model.corrected(sightings, unit)
    if unmeasured := np.count_nonzero(np.isnan(sightings.distance) & (sightings.sizes > 0)):
        job.warn([f"{unmeasured:,} sighting(s) have no distance, and count as a usual one does."])
    if 2 * np.count_nonzero(corrected.groups) < len(sightings):
        job.warn([f"Most sightings lie beyond the truncation. Check {job.label('DISTANCE_UNIT')}."])
    detection = Detection(model.words, corrected.cv(sightings.sizes), model.freedom)
    width = sides_of(job) * model.truncation
    return Seen(sightings.sizes * corrected.groups, width, detection, model, fit)
