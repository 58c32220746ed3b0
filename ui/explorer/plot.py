"""A small chart drawn by Qt, so that the dock needs no matplotlib."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...transectstats.wording import number

_GRID = QColor(128, 128, 128, 50)
_DARK_PAGE = "#23272b"
_CENTRED = Qt.AlignmentFlag.AlignCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True, eq=False)
class Series:
    """``kind`` is ``line``, ``dots`` or ``bars``. ``size`` is a dot's radius or a bar's width."""

    kind: str
    x: np.ndarray
    y: np.ndarray
    colour: str
    size: np.ndarray | float = 1.0


@dataclass(frozen=True)
class Chart:
    """``band`` shades the values within that distance of zero."""

    x_label: str
    x_limits: tuple[float, float]
    series: tuple[Series, ...]
    band: float = 0.0


class Plot(QWidget):
    def __init__(self, title: str, help: str, lines: int) -> None:
        super().__init__()
        self.title = title
        self.chart: Chart | None = None
        self.setToolTip(f"<p>{help}</p>")
        self.setAccessibleName(title)
        self.setMinimumHeight(lines * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def draw(self, chart: Chart | None) -> None:
        self.chart = chart
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            # A theme's style sheet sets the colour of text, but may leave that of a page white.
            ink = self.palette().windowText().color()
            is_dark = ink.lightness() > 127
            painter.fillRect(self.rect(), QColor(_DARK_PAGE if is_dark else "white"))
            painter.setPen(ink)
            top = QRectF(0, 2, self.width(), painter.fontMetrics().height())
            painter.drawText(top, _CENTRED, self.title)
            if self.chart:
                font = painter.font()
                font.setPointSizeF(0.85 * painter.fontInfo().pointSizeF())
                painter.setFont(font)
                free = QRectF(self.rect()).adjusted(2, top.bottom() + 4, -10, -2)
                _Axes(painter, self.chart, free, is_dark).paint()


class _Axes:
    def __init__(self, painter: QPainter, chart: Chart, free: QRectF, is_dark: bool) -> None:
        self._brightness = 150 if is_dark else 100
        self._painter, self._chart, self._free = painter, chart, free
        heights = np.concatenate([[-chart.band, chart.band], *(s.y for s in chart.series)])
        self._low, self._high = 1.08 * np.nanmin(heights), 1.08 * np.nanmax(heights) or 1.0
        self._line = painter.fontMetrics().height()
        self._y_ticks = _ticks(self._low, self._high, free.height() / (3 * self._line))
        self._frame = free.adjusted(self._widest(self._y_ticks) + 6, 0, 0, -2 * self._line - 2)

    def paint(self) -> None:
        self._paint_scales()
        left, right = self._chart.x_limits
        band = QRectF(self._at(left, self._chart.band), self._at(right, -self._chart.band))
        self._painter.fillRect(band, _GRID)
        for series in self._chart.series:
            self._paint_series(series)

    def _widest(self, ticks: dict[float, str]) -> int:
        return max(map(self._painter.fontMetrics().horizontalAdvance, ticks.values()), default=0)

    def _at(self, x: float, y: float) -> QPointF:
        (left, right), frame = self._chart.x_limits, self._frame
        return QPointF(
            frame.left() + frame.width() * (x - left) / (right - left),
            frame.bottom() - frame.height() * (y - self._low) / (self._high - self._low),
        )

    def _paint_scales(self) -> None:
        painter, frame, line = self._painter, self._frame, self._line
        for value, text in self._y_ticks.items():
            y = self._at(0, value).y()
            painter.fillRect(QRectF(frame.left(), y, frame.width(), 1), _GRID)
            painter.drawText(QRectF(0, y - line / 2, frame.left() - 4, line), _RIGHT, text)
        room = self._widest(_ticks(*self._chart.x_limits, 5)) + line
        for value, text in _ticks(*self._chart.x_limits, min(frame.width() / room, 7)).items():
            x = self._at(value, 0).x()
            painter.fillRect(QRectF(x, frame.top(), 1, frame.height()), _GRID)
            centre = min(x, self._free.right() + 8 - self._widest({value: text}) / 2)
            painter.drawText(QRectF(centre - room, frame.bottom(), 2 * room, line), _CENTRED, text)
        label = painter.fontMetrics().elidedText(
            self._chart.x_label, Qt.TextElideMode.ElideMiddle, int(frame.width())
        )
        below = QRectF(frame.left(), frame.bottom() + line, frame.width(), line)
        painter.drawText(below, _CENTRED, label)

    def _paint_series(self, series: Series) -> None:
        painter, colour = self._painter, QColor(series.colour).lighter(self._brightness)
        rows = np.column_stack(np.broadcast_arrays(series.x, series.y, series.size))
        rows = rows[np.isfinite(series.y)].tolist()
        if series.kind == "line":
            painter.setPen(QPen(colour, 2))
            painter.drawPolyline(QPolygonF([self._at(x, y) for x, y, _ in rows]))
            return
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        for x, y, size in rows:
            if series.kind == "dots":
                painter.drawEllipse(self._at(x, y), size, size)
            else:
                painter.drawRect(QRectF(self._at(x - size / 2, y), self._at(x + size / 2, 0)))


def _ticks(low: float, high: float, most: float) -> dict[float, str]:
    """Round values between the limits, with their labels."""
    least = (high - low) / max(most, 3.5)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
    values = (step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {v: number(v, 8) if 1e-3 <= step < 1e5 else f"{v:.6g}" for v in values}
