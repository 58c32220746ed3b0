"""The Design tab: see the next survey on the map, and what each effort is worth."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QSlider,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...transectstats import Model, Survey
from ...transectstats.design.rules import MOST_STATIONS, Rules
from ...transectstats.errors import TransectaError
from ...transectstats.report.page import BLUE, ORANGE
from ...transectstats.wording import number, sample_count
from ..translation import tr
from .overlay import LayoutOverlay
from .picker import LayerBox
from .plot import Chart, Plot, Series
from .preview import Ground, Preview, preview, survey_ground
from .status import Activity, Answer
from .widgets import NumberBox, add_labelled, choice_box, shrinkable, soon
from .worker import Reader, Run, Worker

_MOST_SUGGESTED_STATIONS = 40
_PREVIEWED_PATTERNS = ("free", "straight", "systematic_parallel", "systematic_zigzag")


class DesignTab(QWidget):
    """Each change forgets what it outdates; ``_catch_up`` then does the next step that is due."""

    def __init__(self, read_region: Reader, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._read_region = read_region
        self._model: Model | None = None
        self._ground: Ground | None = None
        self._preview: Preview | None = None
        self._curve: dict[int, float] = {}
        self._has_typed_rules = False
        self.worker, self._timer = Worker(self), soon(self, self._catch_up)
        self.overlay = LayoutOverlay(canvas)
        self.area, self.baseline = LayerBox("polygon"), LayerBox("line", optional=True)
        self.stations, self.transects = _count_box(2, 20), _count_box(1, 10)
        self.spacing = NumberBox()
        self.spacing.show_value(100)
        self.pattern = choice_box(_PREVIEWED_PATTERNS)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.answer, self.activity = Answer(), Activity(self.worker)
        self.plot = Plot(
            tr("Effective sample size by effort"),
            tr("Where the curve flattens, more transects add little."),
            10,
        )
        self.on_map = QCheckBox(tr("Preview on the map"))
        self.on_map.setChecked(True)
        self.layout_button = QPushButton(tr("Lay out transects…"))
        self.pack_button = QPushButton(tr("Make a field pack…"))
        self.pack_button.setToolTip(tr("GPS file, sheet and maps of the transects last laid out."))
        self.pack_button.setEnabled(False)
        self._arrange()

        for signal in (self.area.changed, self.baseline.changed, self.pattern.currentIndexChanged):
            signal.connect(self._forget_ground)
        for box in (self.stations, self.spacing):
            box.valueChanged.connect(self._change_rules)
        self.transects.valueChanged.connect(self._forget_preview)
        self.slider.valueChanged.connect(self.transects.setValue)
        self.worker.refused.connect(self._show_refusal)
        self.worker.cancelled.connect(self._show_cancelled)
        self.on_map.toggled.connect(self._draw)
        canvas.destinationCrsChanged.connect(self._draw)

    def _arrange(self) -> None:
        grid, last, column = QGridLayout(), QHBoxLayout(), QVBoxLayout(self)
        for label, box, help in (
            (tr("Area"), self.area, tr("Polygons in which whole transects must lie.")),
            (tr("Baseline"), self.baseline, tr("A coast that transects leave at right angles.")),
            (tr("Stations"), self.stations, tr("The stations on each transect.")),
            (tr("Spacing (m)"), self.spacing, tr("The distance from each station to the next.")),
            (tr("Transects"), self.transects, tr("The effort: how many transects to run.")),
            (tr("Pattern"), self.pattern, tr("free may bend. Systematic lines run edge to edge.")),
        ):
            add_labelled(grid, label, box, help)
        self.slider.setToolTip(self.transects.toolTip())
        self.on_map.setToolTip(tr("A quick sketch. Lay out transects optimises the lines."))
        below = QHBoxLayout()
        below.addWidget(self.on_map)
        below.addWidget(self.activity, 1)
        last.addWidget(self.layout_button)
        last.addWidget(self.pack_button)
        column.addLayout(grid)
        column.addWidget(self.slider)
        column.addWidget(self.answer)
        column.addWidget(self.plot, 1)
        column.addLayout(below)
        column.addLayout(last)

    def parameters(self) -> dict[str, Any]:
        """The design as ``layout`` takes it."""
        return {
            "AREA": self.area.currentLayer(),
            "BASELINE": self.baseline.currentLayer(),
            "TRANSECTS": self.transects.value(),
            "STATIONS": self.stations.value(),
            "SPACING": self.spacing.value(),
            "PATTERN": self.pattern.currentText(),
        }

    def set_model(self, model: Model | None) -> None:
        self._model, self._curve = model, {}
        self._forget_preview()

    def suggest(self, survey: Survey, spacing: float) -> None:
        """Start from transects like the survey's own, unless the user has chosen others."""
        if self._has_typed_rules:
            return
        steps = max(len(survey) / max(len(survey.transect_labels), 1) - 1, 1)
        stations = min(round(steps) + 1, _MOST_SUGGESTED_STATIONS)
        widening = steps / (stations - 1) if survey.transect_labels else 1
        self.stations.setValue(stations)
        self.spacing.setValue(float(f"{spacing * widening:.2g}"))
        self._has_typed_rules = False

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self.worker.drop()
        self.overlay.clear()

    def _change_rules(self) -> None:
        self._has_typed_rules = True
        self._forget_ground()

    def _forget_ground(self) -> None:
        self._ground, self._curve = None, {}
        self.overlay.clear()
        self._forget_preview()

    def _forget_preview(self) -> None:
        self.worker.drop()
        self._preview = None
        self.answer.fade()
        self.layout_button.setEnabled(False)
        if not self._timer.isActive():  # so that the map follows a slider as it is dragged
            self._timer.start()

    def _catch_up(self) -> None:
        if not self.isVisible():
            return
        ground, count = self._ground, self.transects.value()
        covariance = self._model.covariance if self._model else None
        if ground is None:
            self._survey_ground()
        elif self._preview is None:
            self._set_slider(max(ground.efforts(count)), count)
            work = partial(preview, ground, count, covariance)
            self.worker.start(Run(tr("Previewing"), work, self._show_preview))
        elif covariance and tuple(self._curve) != (efforts := ground.efforts(count)):

            def curve(run: Run) -> dict[int, float]:
                values = ground.campaign.effort_curve(covariance, efforts, run.progress)
                return dict(zip(efforts, values))

            self.worker.start(Run(tr("Drawing the curve"), curve, self._show_curve))

    def _survey_ground(self) -> None:
        self._draw()
        if self.area.currentLayer() is None:
            self.answer.say(tr("Choose a polygon layer of the area to survey."))
            return
        try:
            rules = Rules(self.stations.value(), self.spacing.value(), self.pattern.currentText())
        except TransectaError as error:
            self._show_refusal(str(error))
            return
        work = partial(survey_ground, self._read_region, rules)
        self.worker.start(Run(tr("Reading the area"), work, self._keep_ground, self.parameters()))

    def _set_slider(self, most: int, count: int) -> None:
        self.slider.blockSignals(True)
        if not self.slider.isSliderDown():
            self.slider.setRange(1, most)
            self.slider.setValue(count)
        self.slider.blockSignals(False)

    def _keep_ground(self, ground: Ground) -> None:
        self._ground = ground
        self._catch_up()

    def _show_preview(self, shown: Preview) -> None:
        self._preview, layout = shown, shown.layout
        facts = {
            "transects": len(layout.transects),
            "stations": len(layout.sites),
            "km": number(layout.length / 1000, 3),
        }
        effort = tr("Transects: {transects:,}, with {stations:,} stations on {km} km.")
        if self._model is None or shown.ess is None:
            worth = tr("Fit a model on the first tab to see what they are worth.")
        else:
            worth = tr("They would carry the information of {ess} independent samples.")
            worth = worth.format(ess=sample_count(shown.ess))
        warnings = [w for source in (self._ground, self._model) if source for w in source.warnings]
        self.answer.say(f"{effort.format(**facts)} {worth}", warnings)
        self.layout_button.setEnabled(True)
        self._draw()
        self._catch_up()

    def _show_curve(self, curve: dict[int, float]) -> None:
        self._curve = curve
        self._draw()

    def _show_refusal(self, message: str) -> None:
        self.answer.say(tr("There is no layout for these choices."), [message])
        self._draw()

    def _show_cancelled(self) -> None:
        if self._preview is None:
            self.answer.say(tr("Cancelled. Change a value to start again."))
            self._draw()

    def _draw(self) -> None:
        shown, chart = self._preview, None
        self.overlay.clear()
        if shown and self._ground and self.isVisible() and self.on_map.isChecked():
            self.overlay.draw(shown.layout, self._ground.crs)
        if self._curve:
            efforts, worth = np.array(list(self._curve.items())).T
            series = [Series("line", efforts, worth, BLUE)]
            if shown and shown.ess:
                effort, ess = np.array([[shown.transects], [shown.ess]])
                series.append(Series("dots", effort, ess, ORANGE, 5))
            chart = Chart(tr("Transects"), (0, 1.03 * max(self._curve)), tuple(series))
        self.plot.draw(chart)


def _count_box(least: int, value: int) -> QSpinBox:
    box = shrinkable(QSpinBox())
    box.setRange(least, MOST_STATIONS)
    box.setValue(value)
    return box
