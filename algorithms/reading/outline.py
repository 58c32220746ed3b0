"""Reads an optional polygon layer. Importing needs no shapely."""

from __future__ import annotations

from typing import Any

from ..job import Job
from .frame import Frame


def read_outline(job: Job, name: str, frame: Frame) -> Any:
    """The union of the layer's polygons in the frame's metres, or None if it was not given."""
    if not job.given(name):
        return None
    job.require_packages("shapely")
    from .shapes import read_shapes

    return read_shapes(job, name, frame=frame).union()
