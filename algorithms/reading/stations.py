"""Reads stations and lines as the routes and tracks of a field pack."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...transectstats.design.layout import Layout, Transect
from ...transectstats.errors import TransectaError
from ...transectstats.fieldpack import Route, make_routes
from ...transectstats.fieldpack.gpx import Track
from ...transectstats.fieldpack.waypoints import name_warnings
from ...transectstats.progress import portion
from ...transectstats.records.ordering import label_codes
from ...transectstats.sampling.intake import make_survey
from ..job import Job
from .crs import is_defined
from .frame import Frame
from .layers import plain_value, read_points

if TYPE_CHECKING:
    from .shapes import Shapes


def read_routes(job: Job) -> tuple[list[Route], Frame]:
    """The stations of ``INPUT``, in the order in which a fit would take them."""
    for parameter, usual in (("ORDER_FIELD", "seq"), ("TRANSECT_FIELD", "transect")):
        if job.source("INPUT").fields().lookupField(usual) >= 0:
            job.assume(parameter, usual)
    order, transect = job.text("ORDER_FIELD"), job.text("TRANSECT_FIELD")
    time_of_day, name_field = job.text("TIME_OF_DAY_FIELD"), job.text("NAME_FIELD")
    fields = [field for field in (order, transect, time_of_day, name_field) if field]
    table = read_points(job, "INPUT", fields)
    if not is_defined(table.crs):
        raise TransectaError(
            f"{job.label('INPUT')} has no CRS, so its longitudes and latitudes are unknown. "
            "Assign the CRS that the coordinates are in, and run again."
        )
    frame = Frame.around(job, table.xy, table.crs)
    survey = make_survey(
        frame.to_metres(table.xy, table.crs),
        order=table.columns.get(order),
        transect=table.columns.get(transect),
        time_of_day=table.columns.get(time_of_day),
        progress=portion(job.progress, 0.0, 0.01),
    )
    job.warn(survey.warnings)
    transects, names = None, None
    if survey.sites.transect is not None:
        transects = [survey.transect_labels[code] for code in survey.sites.transect]
    if name_field:
        codes, labels = label_codes(table.columns[name_field])
        names = [labels[code] for code in codes[survey.rows]]
        job.warn(name_warnings(names))
    return make_routes(frame.lonlat(survey.sites.xy), transects, names), frame


def read_lines(job: Job, frame: Frame) -> Shapes:
    job.require_packages("shapely")
    from .shapes import read_shapes

    return read_shapes(job, "LINES", "line", frame)


def as_planned(routes: list[Route], lines: Shapes) -> tuple[list[Route], float | None]:
    """Where the lines are those that ``layout`` drew for these routes, their lengths count.

    So does the plan's CV, if none of its stations is missing.
    """
    names = ("transect", "stations", "plan_n", "plan_cv")
    if any(lines.features[0].fields().lookupField(name) < 0 for name in names):
        return routes, None
    cells = [[plain_value(feature[name]) for name in names] for feature in lines.features]
    by_label = {(str(row[0]), row[1]): line for row, line in zip(cells, lines.geometries)}
    own = [by_label.get((each.waypoints[0].transect, len(each.waypoints))) for each in routes]
    paths = [
        np.array(line.coords) for line in own if line is not None and line.geom_type == "LineString"
    ]
    if len(paths) < len(routes):
        return routes, None
    layout = Layout(tuple(Transect(path, path) for path in paths))
    transits = [*layout.transits[1:].tolist(), 0.0]
    planned = zip(routes, layout.transects, transits)
    routes = [replace(route, as_planned=(line.length, transit)) for route, line, transit in planned]
    return routes, cells[0][3] if routes[-1].waypoints[-1].seq == cells[0][2] else None


def tracks_of(job: Job, shapes: Shapes) -> list[Track]:
    """The lines, named by their ``transect`` field or else numbered."""
    from ...transectstats.geometry import parts

    frame = shapes.frame
    index = shapes.features[0].fields().lookupField("transect")
    tracks: list[Track] = []
    for number, (feature, line) in enumerate(zip(shapes.features, shapes.geometries), start=1):
        job.check()
        label = plain_value(feature[index]) if index >= 0 else None
        places = [frame.lonlat(np.array(part.coords)) for part in parts(line, "LineString")]
        tracks.append((f"Line {number if label is None else label}", places))
    return tracks
