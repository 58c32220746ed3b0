"""Writes the sites that the next survey returns to."""

from __future__ import annotations

from ...transectstats.design.returning import stops_of
from ..job import Job
from ..reading.study import PilotGroups
from .records import write_points


def write_revisits(job: Job, pilot: PilotGroups) -> None:
    if (frame := pilot.frame) is None:
        job.warn(["The pilot has no positions, so its sites cannot be mapped."])
        return
    stops = stops_of(pilot.groups, job.check)
    columns = {
        "seq": (int, range(1, len(stops.xy) + 1)),
        "site": (str, stops.sites),
        "name": (str, stops.names),
    }
    places = frame.from_metres(stops.xy, frame.source_crs)
    write_points(job, "OUTPUT_STATIONS", places, frame.source_crs, columns)
