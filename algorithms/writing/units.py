"""Writes the samples with the design that an estimate took them to have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...transectstats.estimation import AreaTotals
from ...transectstats.report.sampling import UNIT_COLUMNS, unit_rows
from ..job import Job
from ..reading.frame import Frame
from .records import points


def write_units(job: Job, surveys: Sequence[AreaTotals], frame: Frame) -> None:
    if not job.outputs.wanted("OUTPUT_UNITS"):
        return
    xy = np.vstack([each.sampling.survey.sites.xy for each in surveys if each.sampling])
    rows = zip(points(frame.from_metres(xy, frame.source_crs)), unit_rows(surveys))
    job.outputs.features("OUTPUT_UNITS", UNIT_COLUMNS, rows, "Point", frame.source_crs)
