"""The report of a hexagonal sample."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..design.hexagons import HexagonalSample
from ..design.plane import as_xy
from ..design.region import rings
from ..wording import number
from .page import BLUE, GREY, ORANGE, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CELLS_DRAWN = 3000


def hexagons_report(
    sample: HexagonalSample, area: BaseGeometry, count: int, warnings: Iterable[str] = ()
) -> str:
    found = len(sample.xy)
    answer = f"{found:,} points, {number(sample.spacing, 3)} m apart, cover the area evenly."
    report = Report("Hexagonal sample", answer if found > 1 else "One point was drawn.", warnings)
    report.figure(
        lambda figure: _draw(figure, sample, area),
        "The area, the points and the hexagon that each stands for.",
        (8.0, 6.0),
    )
    report.table(
        ["Quantity", "Value"],
        [
            ("Points asked for", count),
            ("Points in the area", found),
            ("Distance between neighbours (m)", sample.spacing),
            ("Radius of a hexagon (m)", sample.radius),
            ("Area of a hexagon (m²)", sample.cell_area),
            ("Area sampled (m²)", area.area),
        ],
    )
    report.paragraph(
        "The lattice starts at a random place, so the number of points varies around the number "
        "asked for. Every place has the same chance of being sampled, and the plain mean of the "
        "values estimates the mean of the area. Choosing among seeds would spoil that."
    )
    report.paragraph(
        "The points are close to independent only if they lie further apart than the practical "
        "range. Evaluating the design with your model gives their effective sample size."
    )
    return report.html()


def _draw(figure: Figure, sample: HexagonalSample, area: BaseGeometry) -> None:
    from matplotlib.collections import LineCollection

    axes = figure.subplots()
    corner = np.array(area.bounds[:2])
    is_sparse = len(sample.xy) <= _MOST_CELLS_DRAWN
    if is_sparse:
        axes.add_collection(LineCollection(sample.cells() - corner, colors=GREY, linewidths=0.5))
    outlines = [as_xy(ring) - corner for ring in rings(area)]
    axes.add_collection(LineCollection(outlines, colors=BLUE, linewidths=0.8))
    axes.plot(*(sample.xy - corner).T, ".", color=ORANGE, markersize=5 if is_sparse else 0.5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="East (m)", ylabel="North (m)")
