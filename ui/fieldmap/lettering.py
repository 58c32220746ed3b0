"""Text on the printed pages."""

from __future__ import annotations

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayout,
    QgsLayoutItemLabel,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontMetricsF

_MEASURING_PIXELS = 100
_MILLIMETRES_PER_POINT = 25.4 / 72


def text_format(points: float, bold: bool = False, halo: bool = False) -> QgsTextFormat:
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setBold(bold)
    font.setPointSizeF(points)
    style = QgsTextFormat.fromQFont(font)
    style.setColor(QColor("black"))
    style.buffer().setEnabled(halo)
    style.buffer().setSize(0.5)
    style.buffer().setColor(QColor("white"))
    return style


def text_width(text: str, style: QgsTextFormat) -> float:
    """In millimetres."""
    metrics, millimetres = _measure(style)
    return metrics.horizontalAdvance(text) * millimetres


def shortened(text: str, style: QgsTextFormat, width: float) -> str:
    """One line within ``width`` millimetres. The middle goes first, since names differ at ends."""
    metrics, millimetres = _measure(style)
    line = " ".join(text.split())
    return metrics.elidedText(line, Qt.TextElideMode.ElideMiddle, width / millimetres)


def _measure(style: QgsTextFormat) -> tuple[QFontMetricsF, float]:
    """Metrics that no screen's resolution can change, and the millimetres in their unit."""
    font = style.font()
    font.setPixelSize(_MEASURING_PIXELS)
    return QFontMetricsF(font), style.size() * _MILLIMETRES_PER_POINT / _MEASURING_PIXELS


def add_text(
    layout: QgsLayout,
    text: str,
    style: QgsTextFormat,
    box: QRectF,
    alignment: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft,
) -> None:
    """Add one line, shortened to fit the box."""
    label = QgsLayoutItemLabel(layout)
    # A label runs what stands between [% and %], but not in the value of a variable.
    line = shortened(text, style, box.width() - 1)
    QgsExpressionContextUtils.setLayoutItemVariable(label, "text", line)
    label.setText("[% @text %]")
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(style)
    else:
        label.setFont(style.font())
    label.setHAlign(alignment)
    layout.addLayoutItem(label)
    label.attemptSetSceneRect(box)
