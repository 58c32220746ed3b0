"""transecta:evaluatedesign"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsWkbTypes

from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters, planning_parameters
from .forms.form import Form
from .job import Job
from .writing.scores import score_outputs

if TYPE_CHECKING:
    import numpy as np

    from ..transectstats.covariance import Covariance
    from ..transectstats.design.outlook import Outlook
    from ..transectstats.design.scores import Scores
    from ..transectstats.grid import Grid
    from ..transectstats.io.maps import Maps
    from ..transectstats.sites import Sites
    from .reading.frame import Frame


class EvaluateDesign(Algorithm):
    key = "evaluatedesign"
    title = tr("Evaluate a design")
    section = "plan"
    keywords = ("score", "compare", "transects", "stations", "kriging variance", "standard error")
    summary = tr(
        "Says what any lines or points will tell you before you sample them: the CV of an "
        "area's total, their effective sample size, and a map of kriging's error.\n\n"
        "Draw a design by hand, or take last year's, and compare its scores with those of "
        '"Lay out transects".'
    )

    def declare(self, form: Form) -> None:
        form.layer(
            "INPUT",
            tr("Transects or stations"),
            tr("Lines, or points, in the order in which they will be visited."),
            ["line", "point"],
        )
        form.number(
            "SPACING",
            tr("Station spacing (m)"),
            tr("Needed for lines: a station is put at the start of each, and then this far apart."),
            minimum=0,
        )
        form.layer(
            "AREA",
            tr("Survey area"),
            tr("Whose total matters. If empty, errors are mapped around the stations."),
            ["polygon"],
            optional=True,
        )
        planning_parameters.add_model_file(form)
        planning_parameters.add_typed_model(form)
        parameters.add_order(form)
        parameters.add_filter(form)
        parameters.add_cell_size(form)
        form.raster_output(
            "OUTPUT_SE",
            tr("Expected standard error"),
            tr("The standard error of kriging a new sample, on the model's scale."),
        )
        form.report_output()
        planning_parameters.add_score_outputs(form)

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.design.scores import score_design
        from ..transectstats.report.design import evaluation_report
        from .reading.assumed_model import read_assumed, require_assumed

        assumed = require_assumed(job, read_assumed(job))
        covariance, (sites, frame) = assumed.covariance, _read_sites(job)
        grid, mask, targets = _read_area(job, frame, sites)
        scores = score_design(covariance, sites, targets, None, portion(job.progress, 0, 0.3))
        if mask is not None:
            scores = _with_area_error(job, scores, assumed.outlook, sites, mask)
        job.warn(scores.warnings)
        maps = None
        if job.outputs.wanted("OUTPUT_SE") or job.outputs.wanted("OUTPUT_REPORT"):
            maps = _map_errors(job, covariance, sites, grid, mask, frame)
        job.report(lambda: evaluation_report(scores, covariance, sites.xy, maps, job.warnings))
        return score_outputs(scores)


def _with_area_error(job: Job, scores: Scores, outlook: Outlook, sites: Sites, area: Any) -> Scores:
    from ..transectstats.design.area_error import AreaError
    from ..transectstats.design.region import Region

    error = AreaError(outlook.covariance, Region.of(area), progress=job.check)
    area_se = outlook.margin * error(sites, portion(job.progress, 0.3, 0.4))
    return replace(scores, area_se=area_se, cv=outlook.cv_of(area_se))


def _read_sites(job: Job) -> tuple[Sites, Frame]:
    from .reading.layers import read_survey

    kind = QgsWkbTypes.geometryType(job.source("INPUT").wkbType())
    if kind == QgsWkbTypes.GeometryType.PolygonGeometry:
        raise TransectaError(f"{job.label('INPUT')} holds polygons. Choose lines or points.")
    if kind == QgsWkbTypes.GeometryType.LineGeometry:
        return _along_lines(job)
    read = read_survey(job)
    return read.survey.sites, read.frame


def _along_lines(job: Job) -> tuple[Sites, Frame]:
    job.require_packages("shapely")
    from ..transectstats.design.layout import Layout
    from ..transectstats.geometry import parts
    from .reading.shapes import read_shapes

    if job.given("ORDER_FIELD") or job.given("TRANSECT_FIELD"):
        job.warn([tr("Each line is a transect, visited in the layer's order: no field is used.")])
    spacing, shapes = job.number("SPACING"), read_shapes(job, "INPUT", "line")
    lines = [line.coords for shape in shapes.geometries for line in parts(shape, "LineString")]
    return Layout.along(lines, spacing).sites, shapes.frame


def _read_area(job: Job, frame: Frame, sites: Sites) -> tuple[Grid, Any, np.ndarray]:
    """The raster's grid and mask, and the points over which the variance is averaged."""
    from ..transectstats.grid import Grid, bounds_around

    if not job.given("AREA"):
        job.info(tr("With no area, the mean variance is over a rectangle around the stations."))
        bounds = bounds_around(sites.xy)
        grid = Grid.covering(bounds, job.optional_number("CELL_SIZE"))
        return grid, None, Grid.covering(bounds).centres()[::7]

    job.require_packages("shapely")
    from ..transectstats.design.region import Region
    from ..transectstats.geometry import contains
    from .reading.shapes import read_shapes

    region = Region.of(read_shapes(job, "AREA", frame=frame).union())
    if not contains(region.area, sites.xy).any():
        job.warn([tr("No station lies in the area. Check the CRS of both layers.")])
    grid = Grid.covering(region.area.bounds, job.optional_number("CELL_SIZE"))
    return grid, region.area, region.points()


def _map_errors(
    job: Job, covariance: Covariance, sites: Sites, grid: Grid, mask: Any, frame: Frame
) -> Maps:
    from ..transectstats.design.scores import design_kriging
    from ..transectstats.io.maps import RasterFile, write_maps

    kriging = design_kriging(covariance, sites, portion(job.progress, 0.4, 0.5))
    return write_maps(
        lambda xy, progress: {"error": kriging.variance(xy, progress) ** 0.5},
        {"error": RasterFile(job.outputs.path("OUTPUT_SE"), ["Expected standard error"])},
        grid,
        frame.wkt,
        mask,
        portion(job.progress, 0.5, 0.95),
    )
