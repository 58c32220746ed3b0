"""transecta:fieldpack"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterString,
)

from ..transectstats.errors import TransectaError
from ..transectstats.progress import portion
from ..ui.main_thread import is_main_thread
from ..ui.translation import tr
from .base import Algorithm
from .forms import parameters
from .forms.form import Form
from .job import Job


class FieldPack(Algorithm):
    key = "fieldpack"
    title = tr("Make a field pack")
    section = "plan"
    keywords = ("gpx", "gps", "waypoints", "route", "pdf", "print", "sheet", "boat", "navigation")
    summary = tr(
        "Turns stations into what a crew carries: a GPX file for the GPS, a sheet to fill in, and "
        "a PDF with an overview and a map and waypoint table for each transect.\n\n"
        "Any points will do. Fields named transect and seq give the transects and the order "
        "unless you choose others. Once its value column is filled in, the sheet opens in QGIS "
        "as points, ready to be fitted."
    )

    def flags(self) -> Any:
        # Print layouts and the project's layers belong to the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def declare(self, form: Form) -> None:
        form.layer(
            "INPUT",
            tr("Stations"),
            tr("The points to visit: a layout, a hexagonal sample, a past survey or your own."),
            ["point"],
        )
        form.layer(
            "LINES",
            tr("Transect lines"),
            tr("Drawn under the stations and written to the GPX file as tracks."),
            ["line"],
            optional=True,
        )
        parameters.add_order(form)
        form.field(
            "NAME_FIELD",
            tr("Waypoint name"),
            tr("Your own name for each station. Left empty, station 5 of transect 3 is T03-05."),
            optional=True,
            advanced=True,
        )
        form.add(
            QgsProcessingParameterMultipleLayers(
                "BACKGROUND",
                tr("Background layers"),
                QgsProcessing.SourceType.TypeMapLayer,
                optional=True,
            ),
            tr("Printed under the transects, the first on top. Plain areas are drawn as outlines."),
        )
        form.add(
            QgsProcessingParameterString("TITLE", tr("Title"), tr("Field pack"), optional=True),
            tr("Printed on every page."),
        )
        form.file_output(
            "OUTPUT_GPX",
            tr("GPS file"),
            tr("A named waypoint for each station and a route for each transect."),
            "GPX files (*.gpx)",
        )
        form.file_output(
            "OUTPUT_SHEET",
            tr("Field sheet"),
            tr("A row for each station, with an empty value column."),
            "CSV files (*.csv)",
        )
        form.file_output(
            "OUTPUT_PDF",
            tr("Maps"),
            tr("An overview, then a page for each transect, or for each 40 stations of it."),
            "PDF files (*.pdf)",
        )
        form.number_outputs(
            N=tr("Waypoints"),
            ROUTES=tr("Routes"),
            LENGTH=tr("Length on transect (m)"),
            TRANSIT=tr("Length in transit (m)"),
        )

    def compute(self, job: Job) -> dict[str, Any]:
        from ..transectstats.fieldpack import write_gpx, write_sheet
        from ..transectstats.fieldpack.pages import plan_pages
        from ..transectstats.fieldpack.sheet import protect_filled_sheet
        from ..ui.fieldmap import write_pdf
        from .reading.stations import as_planned, read_lines, read_routes, tracks_of

        if sheet := job.outputs.path("OUTPUT_SHEET"):
            protect_filled_sheet(job.outputs.written["OUTPUT_SHEET"])
        routes, frame = read_routes(job)
        lines = read_lines(job, frame) if job.given("LINES") else None
        tracks = tracks_of(job, lines) if lines else []
        routes, cv = as_planned(routes, lines) if lines else (routes, None)
        if path := job.outputs.path("OUTPUT_PDF"):
            _require_main_thread()
            write_pdf(
                path,
                job.text("TITLE"),
                plan_pages(routes, cv),
                routes,
                tracks,
                _background(job),
                job.context.transformContext(),
                portion(job.progress, 0.02, 0.98),
            )
        if path := job.outputs.path("OUTPUT_GPX"):
            write_gpx(routes, path, tracks)
        job.progress(0.99)
        if sheet:
            write_sheet(routes, sheet)
        return {
            "N": sum(len(route.waypoints) for route in routes),
            "ROUTES": len(routes),
            "LENGTH": sum(route.length for route in routes),
            "TRANSIT": sum(route.transit for route in routes),
        }


def _require_main_thread() -> None:
    if not is_main_thread():
        raise TransectaError(
            "QGIS cannot draw a print layout in a background task. Run the field pack on the main "
            "thread, or skip the PDF."
        )


def _background(job: Job) -> list[QgsMapLayer]:
    from ..ui.fieldmap.layers import as_background

    layers = job.read("LayerList", "BACKGROUND") if job.given("BACKGROUND") else []
    opened_for_this_run = job.context.temporaryLayerStore().mapLayers()
    return [as_background(one, one.id() not in opened_for_this_run) for one in layers]
