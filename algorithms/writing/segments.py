"""The fields of a layer of segments, and the part of its report that is on detection."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Callable

import numpy as np

from ...transectstats.choices import AREA_UNITS
from ...transectstats.report.detection import add_detection
from ...transectstats.report.page import Report
from ..job import Job
from ..reading.counts import Counts
from .records import Columns


def segment_columns(
    job: Job,
    transect: tuple[type, list[Any]],
    along: np.ndarray,
    lengths: np.ndarray,
    measured: Mapping[str, np.ndarray],
    counts: Counts | None,
) -> Columns:
    width = counts.seen.width if counts else job.optional_number("WIDTH")
    areas = np.where(lengths > 0, lengths, np.nan) * (width or np.nan)
    if width and "count" in measured:
        measured = {**measured, "density": measured["count"] / areas * AREA_UNITS["km2"]}
    places = {"along": along, "length": lengths, "area": areas}
    return {
        "transect": transect,
        "seq": (int, range(1, len(lengths) + 1)),
        **{name: (float, column.tolist()) for name, column in places.items()},
        **(counts.detection_columns(areas) if counts else {}),
        **{name: (float, column.tolist()) for name, column in measured.items()},
    }


def detection_section(counts: Counts | None) -> Callable[[Report], None] | None:
    if counts is None or counts.seen.model is None:
        return None
    return partial(add_detection, model=counts.seen.model, fit=counts.seen.fit)
