"""The Plan tab: the next survey on the map, what it will be worth, and its field pack."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, Callable, ClassVar

import numpy as np
from qgis.core import QgsApplication, QgsMapLayer, QgsProcessingException
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QHideEvent, QShowEvent
from qgis.PyQt.QtWidgets import QPushButton

from ...transectstats.report.page import BLUE, ORANGE
from ..translation import tr
from .model_tab import ModelTab
from .overlay import Overlay
from .plan_choices import PlanChoices
from .plot import Chart, Plot, Series
from .readers import Pilot, Planned
from .result_tab import REPORT, ResultTab
from .samples_tab import SamplesTab
from .shelf import Folder, Shelf
from .widgets import soon
from .worker import Run

if TYPE_CHECKING:
    from ...transectstats.design.effort import Effort

_PACK = {"OUTPUT_PDF": "maps.pdf", "OUTPUT_GPX": "waypoints.gpx", "OUTPUT_SHEET": "sheet.csv"}


class PlanTab(ResultTab):
    """The preview is the plan itself, so it agrees with the report and the field pack."""

    algorithm = "layout"
    files: ClassVar[dict[str, str]] = {
        "OUTPUT": "transects.gpkg",
        "OUTPUT_STATIONS": "stations.gpkg",
        "OUTPUT_REPORT": REPORT,
    }

    def __init__(
        self,
        samples: SamplesTab,
        models: ModelTab,
        shelf: Shelf,
        read_plan: Callable[..., Planned],
        canvas: QgsMapCanvas,
    ) -> None:
        super().__init__(shelf)
        self._read_plan = read_plan
        self._pilot: Pilot | None = None
        self._planned: Planned | None = None
        self._curve: list[Effort] | None = None
        self._is_packed = self._is_packing = False
        self.choices, self.overlay = PlanChoices(samples, models), Overlay(canvas)
        self.boxes, self._timer = self.choices.boxes, soon(self, self._catch_up)
        self.plot = Plot("", tr("Where the curve flattens, more effort adds little."), 7)
        self.pack_button = QPushButton(tr("Make the field pack"))
        self.pack_button.setToolTip(tr("The lines, their report, a GPS file, a sheet and maps."))
        self.more_button = QPushButton(tr("Strata, exclusions and more…"))
        self.report_button.setText(tr("Report"))
        for widget in (self.choices, self.answer, self.whereabouts):
            self.page.addWidget(widget)
        self.page.addWidget(self.plot, 1)
        self.page.addStretch()
        self.page.addWidget(self.more_button)
        self.add_buttons(self.pack_button, self.report_button, self.keep_button)
        self.choices.ground_changed.connect(self._forget_pilot)
        self.choices.changed.connect(self.outdate)
        self.pack_button.clicked.connect(self._lay_out)
        canvas.destinationCrsChanged.connect(self._draw)
        self.outdate()

    def invitation(self) -> str:
        return tr("Choose a polygon layer of the area to survey.")

    def outdate(self) -> None:
        self.worker.drop()
        self._planned = self._curve = None
        self._is_packed = self._is_packing = False
        self.answer.fade()
        self._draw()
        self._timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        if not self._is_packing:
            self.worker.drop()
        self.overlay.clear()

    def show_refusal(self, message: str) -> None:
        self._is_packing = False
        super().show_refusal(message)
        self._draw()

    def show_cancelled(self) -> None:
        self._is_packing = False
        if self._planned is None:
            self.answer.say(tr("Cancelled. Change a value to start again."))
        self._draw()

    def _forget_pilot(self) -> None:
        self._pilot = None
        self.outdate()

    def _catch_up(self) -> None:
        planned = self._planned
        if not self.isVisible() or self._is_packing:
            return
        if self.choices.area.currentLayer() is None:
            self.answer.say(self.invitation())
        elif planned is None:
            work = partial(Run.read, reader=partial(self._read_plan, self._pilot))
            self.worker.start(Run(tr("Planning"), work, self._show_plan, self.choices.parameters()))
        elif self._curve is None and (plan := planned.plan):

            def curve(run: Run) -> list[Effort]:
                return planned.campaign.curve_through(plan, run.progress)

            self.worker.start(Run(tr("Drawing the curve"), curve, self._show_curve))

    def _show_plan(self, planned: Planned) -> None:
        self._planned, self._pilot = planned, planned.pilot
        first, beside = planned.sentences
        unknown = tr("With no pilot, the lines are evenly spread and their precision is not known.")
        self.answer.say(first, planned.warnings, beside if planned.plan else unknown)
        self._draw()
        self._catch_up()

    def _show_curve(self, curve: list[Effort]) -> None:
        self._curve = curve
        self._draw()

    def _draw(self) -> None:
        planned, curve = self._planned, self._curve
        self.pack_button.setEnabled(planned is not None and not self._is_packing)
        self.overlay.clear()
        if planned and self.isVisible() and not self._is_packed:
            self.overlay.draw_layout(planned.layout, planned.crs)
        self.plot.setVisible(bool(curve))
        if not (planned and curve):
            self.plot.draw(None)
            return
        has_cv = not math.isnan(curve[0].cv)
        self.plot.title = tr("CV of the total (%)") if has_cv else tr("Error of the area's mean")
        km, error = np.array(
            [(x.layout.length / 1000, 100 * x.cv if has_cv else x.area_se) for x in curve]
        ).T
        own = [each.layout is planned.layout for each in curve]
        series = Series("line", km, error, BLUE), Series("dots", km[own], error[own], ORANGE, 5)
        self.plot.draw(Chart(tr("Kilometres of line"), (0, 1.03 * km.max()), series))

    def _lay_out(self) -> None:
        if self.shelf.home(may_ask=True) is None:
            return
        folder, given = self.shelf.new_folder("field pack"), self.choices.parameters()

        def work(run: Run) -> dict[str, Any]:
            return run.algorithm("transecta:layout", **folder.outputs(self.files))

        self.worker.start(
            Run(tr("Laying out"), work, partial(self._pack, folder, given["AREA"]), given)
        )
        self._is_packing = True
        self._draw()

    def _pack(self, folder: Folder, area: QgsMapLayer, results: dict[str, Any]) -> None:
        """A print layout can be drawn on the main thread only."""
        from qgis import processing

        given = {
            "INPUT": results["OUTPUT_STATIONS"],
            "LINES": results["OUTPUT"],
            "BACKGROUND": [area],
        }
        said = self._planned.sentences[0] if self._planned else ""
        packed = tr(
            "The field pack holds maps to print, waypoints for the GPS and a sheet to fill in."
        )
        QgsApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            processing.run("transecta:fieldpack", {**given, **folder.outputs(_PACK)})
        except QgsProcessingException as error:
            packed, results["warnings"] = "", [*results["warnings"], str(error)]
        finally:
            QgsApplication.restoreOverrideCursor()
        self._is_packed, self._is_packing = True, False
        self.take(folder, "", {**results, "SUMMARY": f"{said}\n{packed}"})
        self.shelf.keep()
        self._draw()
        self._catch_up()
