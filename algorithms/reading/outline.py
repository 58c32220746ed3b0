"""Reads an optional polygon layer. Importing needs no shapely."""

from __future__ import annotations

from typing import Any

from ...transectstats.sampling.strata import Strata
from ..job import Job
from .frame import Frame


def read_outline(job: Job, name: str, frame: Frame) -> Any:
    """The union of the layer's polygons in the frame's metres, or None if it was not given."""
    if not job.given(name):
        return None
    job.require_packages("shapely")
    from .shapes import read_shapes

    return read_shapes(job, name, frame=frame).union()


def read_strata(job: Job, frame: Frame) -> Strata | None:
    """Those of ``AREA``, or None if it was not given."""
    if not job.given("AREA"):
        return None
    job.require_packages("shapely")
    from .areas import read_areas

    return read_areas(job, frame).strata
