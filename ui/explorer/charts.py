"""The survey's three charts, with the model over them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from qgis.PyQt.QtWidgets import QGridLayout, QWidget

from ...transectstats.covariance import Covariance
from ...transectstats.explore import Exploration
from ...transectstats.explore.histogram import Histogram
from ...transectstats.report.model import scale_name
from ...transectstats.report.page import BLUE, ORANGE
from ...transectstats.transform import Transform
from ..translation import tr
from .plot import Chart, Plot, Series


@dataclass(frozen=True)
class Summaries:
    """All that the charts show of the data. It is worked out in the background."""

    exploration: Exploration
    histogram: Histogram
    scale: str

    @classmethod
    def of(cls, exploration: Exploration, transform: Transform) -> Summaries:
        scale = scale_name(exploration.survey.name, transform)
        return cls(exploration, Histogram.of(exploration.values), scale)


class SurveyCharts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.variogram = Plot(
            tr("Variogram"),
            tr(
                "How much two samples differ, against their distance. Larger dots rest on more "
                "pairs. The model's line should follow the dots, above all at short distances."
            ),
            7,
        )
        self.histogram = Plot(
            tr("Histogram"),
            tr("The model's line is a bell shape. Maps and totals hold without one."),
            7,
        )
        self.acf = Plot(
            tr("Serial correlation"),
            tr(
                "How alike samples are that were taken so many steps apart (the ACF). "
                "Independent samples would stay in the grey band."
            ),
            7,
        )
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.variogram, 0, 0, 1, 2)
        grid.addWidget(self.histogram, 1, 0)
        grid.addWidget(self.acf, 1, 1)

    def draw(self, summaries: Summaries | None, covariance: Covariance | None = None) -> None:
        for plot, make in ((self.variogram, _variogram), (self.histogram, _bins), (self.acf, _acf)):
            plot.draw(_with_model(*make(summaries), covariance) if summaries else None)


def _with_model(chart: Chart, observed: Any, covariance: Covariance | None) -> Chart:
    if covariance is None:
        return chart
    line = Series("line", chart.series[0].x, observed.expected(covariance), ORANGE)
    return replace(chart, series=(*chart.series, line))


def _variogram(summaries: Summaries) -> tuple[Chart, Any]:
    observed = summaries.exploration.classical
    radii = 2 + 2.5 * observed.pairs / observed.pairs.max()
    dots = Series("dots", observed.distance, observed.semivariance, BLUE, radii)
    return Chart(tr("Distance (m)"), (0, 1.03 * observed.distance.max() or 1), (dots,)), observed


def _bins(summaries: Summaries) -> tuple[Chart, Any]:
    observed, edges = summaries.histogram, summaries.histogram.edges
    width = edges[1] - edges[0]
    bars = Series("bars", edges[:-1] + width / 2, observed.counts, BLUE, 0.9 * width)
    return Chart(summaries.scale, (edges[0], edges[-1]), (bars,)), observed


def _acf(summaries: Summaries) -> tuple[Chart, Any]:
    observed = summaries.exploration.serial
    is_ordered = summaries.exploration.survey.ordered
    label = tr("Lag (samples)") if is_ordered else tr("Lag (rows)")
    bars = Series("bars", observed.lags, observed.acf, BLUE, 0.6)
    return Chart(label, (0, len(observed.lags) + 1), (bars,), observed.band), observed
