"""Puts the pages together and prints them to a PDF file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsCoordinateTransformContext,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutRenderContext,
    QgsMapLayer,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMarginsF, QRectF, Qt
from qgis.PyQt.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter

from ...transectstats.fieldpack import Route
from ...transectstats.fieldpack.gpx import Track
from ...transectstats.fieldpack.pages import Page
from ...transectstats.progress import Progress
from ..translation import tr
from .chart import Chart
from .layers import page_layers, survey_layers
from .lettering import add_text, text_format
from .mapframe import add_map
from .table import add_table

_DOTS_PER_INCH = 200
# Millimetres on A4 landscape, clear of what a printer cannot reach.
_HEADING = QRectF(10, 8, 165, 8)
_TITLE = QRectF(177, 10, 110, 6)
_SUMMARY = QRectF(10, 16, 277, 6)
_MAP = QRectF(14, 27, 158, 153)
_TABLE = QRectF(179, 23, 108, 173)
_FOOTER = QRectF(10, 197, 277, 5)


def write_pdf(
    path: Path,
    title: str,
    pages: Sequence[Page],
    routes: Sequence[Route],
    tracks: Sequence[Track],
    background: Sequence[QgsMapLayer],
    transforms: QgsCoordinateTransformContext,
    progress: Progress,
) -> None:
    """Print the pages. A layout is a Qt graphics scene, so call this on the main thread only."""
    project = QgsProject()  # leaves the user's own untouched
    project.setTransformContext(transforms)
    chart = Chart(routes, transforms)
    beneath = [*survey_layers(chart, routes, tracks), *background]
    writer = _pdf_writer(path, title)
    painter = QPainter()
    if not painter.begin(writer):
        raise OSError(path.name)
    try:
        # A layout a page, as the export of a whole one could be neither followed nor cancelled.
        for done, page in enumerate(pages):
            progress(done / len(pages))
            if done:
                writer.newPage()
            view = chart.view(page.routes, _MAP.width(), _MAP.height())
            layers = [*page_layers(chart, page, view), *beneath]
            with _blank_layout(project) as layout:
                _add_captions(layout, page, f"{title}  ·  {done + 1} / {len(pages)}")
                add_map(layout, _MAP, chart, view, layers)
                add_table(layout, _TABLE, page)
                QgsLayoutExporter(layout).renderPage(painter, 0)
    finally:
        painter.end()
    _require_whole(path)


def _pdf_writer(path: Path, title: str) -> QPdfWriter:
    writer = QPdfWriter(str(path))
    paper = QPageSize(QPageSize.PageSizeId.A4)
    writer.setPageLayout(QPageLayout(paper, QPageLayout.Orientation.Landscape, QMarginsF()))
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(title)
    writer.setCreator("Transecta")
    return writer


@contextmanager
def _blank_layout(project: QgsProject) -> Iterator[QgsLayout]:
    layout = QgsLayout(project)
    layout.initializeDefaults()
    context = layout.renderContext()
    context.setDpi(_DOTS_PER_INCH)
    context.setFlag(QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
    context.setTextRenderFormat(Qgis.TextRenderFormat.AlwaysText)
    try:
        yield layout
    finally:
        sip.delete(layout)  # left to the collector, it could outlive its project


def _add_captions(layout: QgsLayout, page: Page, title: str) -> None:
    add_text(layout, page.heading, text_format(16, bold=True), _HEADING)
    add_text(layout, title, text_format(9), _TITLE, Qt.AlignmentFlag.AlignRight)
    add_text(layout, page.summary, text_format(9), _SUMMARY)
    key = tr(
        "Start at the green square; dashed lines are transits. WGS 84, Mercator. Courses are true, "
        "not magnetic, and take no account of land or hazards: check them on a chart."
    )
    add_text(layout, key, text_format(7.5), _FOOTER)


def _require_whole(path: Path) -> None:
    """Qt says nothing when the disk fills."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 16, 0))
        if b"%%EOF" not in stream.read():
            raise OSError(f"{path.name} was cut short")
