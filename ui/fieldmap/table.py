"""The table on a page."""

from __future__ import annotations

from qgis.core import (
    QgsLayout,
    QgsLayoutFrame,
    QgsLayoutItemTextTable,
    QgsLayoutTable,
    QgsLayoutTableColumn,
    QgsLayoutTableStyle,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor

from ...transectstats.fieldpack.pages import Page
from .lettering import shortened, text_format, text_width

_POINTS = 7.5
_NAME_COLUMN = 1
_COLUMN_GAP, _CELL_MARGIN = 1.0, 0.6  # millimetres


def add_table(layout: QgsLayout, box: QRectF, page: Page) -> None:
    """Add the page's table. Long names are shortened; figures and rows never are."""
    body, head = text_format(_POINTS), text_format(_POINTS, bold=True)
    widths = [
        _COLUMN_GAP + max(text_width(heading, head), *(text_width(cell, body) for cell in cells))
        for heading, *cells in zip(page.columns, *page.rows)
    ]
    spare = box.width() - sum(widths) - 2 * _CELL_MARGIN * len(widths)
    widths[_NAME_COLUMN] += min(spare, 0)
    widths = [width + max(spare, 0) / len(widths) for width in widths]

    table = QgsLayoutItemTextTable(layout)
    layout.addMultiFrame(table)
    table.setColumns([_column(place, page.columns[place], w) for place, w in enumerate(widths)])
    table.setContents(
        [[shortened(cell, body, width) for cell, width in zip(row, widths)] for row in page.rows]
    )
    table.setContentTextFormat(body)
    table.setHeaderTextFormat(head)
    table.setCellMargin(_CELL_MARGIN)
    table.setShowGrid(False)
    stripe = QgsLayoutTableStyle()
    stripe.enabled, stripe.cellBackgroundColor = True, QColor("#e9edf0")
    table.setCellStyle(QgsLayoutTable.CellStyleGroup.OddRows, stripe)
    frame = QgsLayoutFrame(layout, table)
    frame.attemptSetSceneRect(box)
    table.addFrame(frame)


def _column(place: int, heading: str, width: float) -> QgsLayoutTableColumn:
    column = QgsLayoutTableColumn(heading)
    column.setWidth(width)
    sides = Qt.AlignmentFlag
    column.setHAlignment(sides.AlignHCenter if place <= _NAME_COLUMN else sides.AlignRight)
    return column
