"""transecta:hexagons"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsGeometry, QgsLineString, QgsPoint, QgsPolygon

from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job

if TYPE_CHECKING:
    from ..transectstats.design.hexagons import HexagonalSample
    from .reading.frame import Frame


class Hexagons(Algorithm):
    key = "hexagons"
    title = tr("Hexagonal sample")
    section = "plan"
    keywords = ("tessellation", "systematic", "grid", "lattice", "stations", "design", "random")
    needs = ("numpy", "scipy", "shapely")
    summary = tr(
        "Spreads about as many points as you ask for evenly over an area, at the centres of equal "
        "hexagons. Ask for the effective sample size of an earlier survey to get much the same "
        "information from far fewer samples.\n\n"
        "The lattice starts at a random place, so every place has the same chance of being "
        "sampled and the number of points varies a little with the seed."
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "AREA",
            tr("Survey area"),
            tr("The polygons to sample, taken together. No point falls in a hole."),
            ["polygon"],
        )
        form.number(
            "COUNT",
            tr("Number of points"),
            tr("About how many points you want. An effective sample size is rounded."),
            30,
            minimum=1,
        )
        form.number(
            "BEARING",
            tr("Bearing of the rows"),
            tr("Turns the lattice, in degrees clockwise from north."),
            0,
            advanced=True,
        )
        parameters.add_seed(form)
        form.features_output(
            "OUTPUT",
            tr("Hexagonal sample"),
            tr("The points, numbered in a short visiting order, with longitude and latitude."),
            "point",
        )
        form.features_output(
            "OUTPUT_CELLS", tr("Hexagons"), tr("The whole hexagon around each point."), "polygon"
        )
        form.report_output()
        form.number_outputs(
            N=tr("Points"),
            SPACING=tr("Distance between neighbours (m)"),
            RADIUS=tr("Radius of a hexagon (m)"),
            CELL_AREA=tr("Area of a hexagon (m²)"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.design.hexagons import hexagonal_sample
        from ..transectstats.report.hexagons import hexagons_report
        from .reading.shapes import read_shapes

        shapes = read_shapes(job, "AREA")
        area, count = shapes.union(), job.integer("COUNT")
        sample = hexagonal_sample(
            area, count, job.number("BEARING"), job.integer("SEED"), portion(job.progress, 0, 0.7)
        )
        job.warn(sample.warnings)
        _write_points(job, sample, shapes.frame)
        if job.outputs.wanted("OUTPUT_CELLS"):
            _write_cells(job, sample, shapes.frame)
        job.report(lambda: hexagons_report(sample, area, count, job.warnings))
        return {
            "N": len(sample.xy),
            "SPACING": sample.spacing,
            "RADIUS": sample.radius,
            "CELL_AREA": sample.cell_area,
        }


def _write_points(job: Job, sample: HexagonalSample, frame: Frame) -> None:
    places = frame.from_metres(sample.xy, frame.source_crs).tolist()
    rows = (
        (QgsGeometry(QgsPoint(*place)), (seq, *lonlat))
        for seq, (place, lonlat) in enumerate(zip(places, frame.lonlat(sample.xy)), start=1)
    )
    columns = {"seq": int, "longitude": float, "latitude": float}
    job.outputs.features("OUTPUT", columns, rows, "Point", frame.source_crs)


def _write_cells(job: Job, sample: HexagonalSample, frame: Frame) -> None:
    cells = sample.cells()
    rings = frame.from_metres(cells.reshape(-1, 2), frame.source_crs).reshape(cells.shape)
    if frame.source_crs.isGeographic():
        # A cell on the antimeridian stays in one piece, on the side of its centre.
        centres = frame.from_metres(sample.xy, frame.source_crs)
        rings[..., 0] -= 360 * ((rings[..., 0] - centres[:, :1]) / 360).round()
    rows = (
        (QgsGeometry(QgsPolygon(QgsLineString(*ring.T.tolist()))), (seq,))
        for seq, ring in enumerate(rings, start=1)
    )
    job.outputs.features("OUTPUT_CELLS", {"seq": int}, rows, "Polygon", frame.source_crs)
