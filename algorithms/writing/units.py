"""Writes the samples with the design that an estimate took them to have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...transectstats.estimation import AreaTotals
from ...transectstats.report.sampling import UNIT_COLUMNS, unit_rows
from ..job import Job
from ..reading.frame import Frame
from .records import points


def write_units(job: Job, surveys: Sequence[AreaTotals], frame: Frame) -> None:
    if job.outputs.wanted("OUTPUT_UNITS"):
        xy = np.vstack([each.sampling.survey.sites.xy for each in surveys if each.sampling])
        write_unit_rows(job, xy, unit_rows(surveys), frame)


def write_unit_rows(job: Job, xy: np.ndarray, rows: Iterable[list[Any]], frame: Frame) -> None:
    features = zip(points(frame.from_metres(xy, frame.source_crs)), rows)
    job.outputs.features("OUTPUT_UNITS", UNIT_COLUMNS, features, "Point", frame.source_crs)
