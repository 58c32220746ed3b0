"""Reads where a layout may go. Importing needs no shapely."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...transectstats.errors import TransectaError
from ...transectstats.io.numbers import parse_numbers
from ...transectstats.sampling.strata import name_of
from ...transectstats.sites import Sites
from ..job import Job
from .crs import is_defined
from .frame import Frame
from .layers import field_index, plain_value, read_points

if TYPE_CHECKING:
    from ...transectstats.design.region import Region, Stratum
    from .shapes import Shapes


def read_start(job: Job, frame: Frame | None = None) -> tuple[tuple[float, float], Frame]:
    """``START`` in metres; without a frame, one is chosen around it."""
    point, crs = job.read("Point", "START"), job.read("PointCrs", "START")
    xy = np.array([[point.x(), point.y()]])
    if point.isEmpty() or not np.isfinite(xy).all():
        raise TransectaError(f"{job.label('START')} is no point. Give it as x,y [EPSG:code].")
    frame = frame or Frame.around(job, xy, crs)
    x, y = frame.to_metres(xy, crs if is_defined(crs) else frame.source_crs)[0].tolist()
    return (x, y), frame


def read_region(job: Job) -> tuple[Region, Frame]:
    """``AREA`` with its strata, and whichever other layers were given."""
    job.require_packages("shapely")
    from ...transectstats.design.region import Region
    from .shapes import read_shapes

    shapes = read_shapes(job, "AREA")
    frame = shapes.frame
    exclusions, baseline = (
        read_shapes(job, name, kind, frame).union() if job.given(name) else None
        for name, kind in (("EXCLUSIONS", "polygon"), ("BASELINE", "line"))
    )
    existing = _read_existing(job, frame) if job.given("EXISTING") else None
    harbour = read_start(job, frame)[0] if job.given("START") else None
    if harbour:
        job.info("With an area, the start only decides which transect is visited first.")
    strata = _read_strata(job, shapes)
    region = Region.of(strata, exclusions, baseline, existing, harbour)
    if lost := {stratum.name for stratum in strata} - {stratum.name for stratum in region.strata}:
        job.warn([f"Exclusion zones or other strata cover all of: {', '.join(sorted(lost))}."])
    return region, frame


def _read_strata(job: Job, shapes: Shapes) -> list[Stratum]:
    from shapely.ops import unary_union

    from ...transectstats.design.region import Stratum

    def column(name: str) -> list[object]:
        index = field_index(job.source("AREA"), job.text(name))
        return [plain_value(feature[index]) for feature in shapes.features]

    def numbers(name: str) -> np.ndarray | None:
        return parse_numbers(column(name), job.text(name)) if job.given(name) else None

    count, efforts, gaps = (
        len(shapes.features),
        numbers("EFFORT_FIELD"),
        numbers("LINE_SPACING_FIELD"),
    )
    names = [str(place + 1) * (efforts is not None or gaps is not None) for place in range(count)]
    if gaps is None and job.given("LINE_SPACING"):
        gaps = np.full(count, job.number("LINE_SPACING"))
    if gaps is not None and (efforts is not None or (gaps <= 0).any()):
        raise TransectaError(
            f"Give distances between lines that are above zero, and no {job.label('EFFORT_FIELD')}."
        )
    if job.given("STRATUM_FIELD"):
        names = list(map(name_of, column("STRATUM_FIELD")))
    strata = []
    for name in dict.fromkeys(names):
        job.check()
        members = [place for place in range(count) if names[place] == name]
        effort = None if efforts is None else _one_value(name, efforts[members], "effort")
        gap = None if gaps is None else _one_value(name, gaps[members], "line spacing")
        area = unary_union([shapes.geometries[k] for k in members])
        strata.append(Stratum(area, name, effort, gap))
    return strata


def _one_value(stratum: str, values: np.ndarray, noun: str) -> float:
    given = np.unique(values[np.isfinite(values)])
    if len(given) != 1:
        fault = f"several different {noun}s" if len(given) else f"no {noun}"
        raise TransectaError(
            f"The stratum {stratum!r} has {fault}. Give all its polygons the one number that "
            "stands for the whole stratum."
        )
    return float(given[0])


def _read_existing(job: Job, frame: Frame) -> Sites | None:
    table = read_points(job, "EXISTING", [])
    placed = np.isfinite(table.xy).all(axis=1)
    if not placed.all():
        job.warn([f"{np.count_nonzero(~placed):,} existing sample(s) with no place were dropped."])
    if not placed.any():
        job.warn([f"{job.label('EXISTING')} has no points. Check its filter and selection."])
        return None
    return Sites.in_order(frame.to_metres(table.xy, table.crs)).take(placed)
