"""Reads the field that tells surveys apart."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...transectstats.grouping import Classes
from ...transectstats.records.periods import Timeline, as_surveys, groups_in
from ...transectstats.records.tables import listed
from ..job import Job
from .frame import Frame


def read_timeline(job: Job, column: Any, frame: Frame, xy: np.ndarray, by_year: bool = True) -> Any:
    """If ``by_year``, dates that each reach a part of the ground are grouped into years."""
    surveys = _surveys(job, column, xy) if by_year else column
    return Timeline.read(surveys, listed(job.text("PERIOD_ORDER")), _latitude(frame, xy))


def read_classes(job: Job, column: Any, frame: Frame | None, xy: np.ndarray) -> Classes:
    """As ``read_timeline``, of a field that may hold places or treatments."""
    order = listed(job.text("PERIOD_ORDER"))
    return groups_in(_surveys(job, column, xy), order, _latitude(frame, xy))


def _surveys(job: Job, column: Any, xy: np.ndarray) -> Any:
    surveys = as_surveys(column, xy)
    if surveys is not column:
        job.info("A date holds only a part of the ground, so each year is taken as one survey.")
    return surveys


def _latitude(frame: Frame | None, xy: np.ndarray) -> float | None:
    placed = xy[np.isfinite(xy).all(axis=1)]
    if frame is None or not len(placed):
        return None
    latitude = float(frame.lonlat(np.median(placed, axis=0)[None])[0, 1])
    return None if np.isnan(latitude) else latitude
