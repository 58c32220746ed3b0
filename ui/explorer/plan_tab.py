"""The Plan tab: the next survey on the map, what it will be worth, and its field pack."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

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
from .readers import Pilot, Planned, Readers, Revisit
from .result_tab import REPORT, ResultTab
from .samples_tab import SamplesTab
from .shelf import Folder, Shelf
from .widgets import soon
from .worker import Run

if TYPE_CHECKING:
    from ...transectstats.design.effort import Effort

_PACK = {"OUTPUT_PDF": "maps.pdf", "OUTPUT_GPX": "waypoints.gpx", "OUTPUT_SHEET": "sheet.csv"}
_REVISITS = {"OUTPUT_STATIONS": "stations.gpkg", "OUTPUT_REPORT": REPORT}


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
        readers: Readers,
        canvas: QgsMapCanvas,
    ) -> None:
        super().__init__(shelf)
        self._readers = readers
        self._revisit: Revisit | None = None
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
        if self.choices.is_revisit:
            return tr("On the Samples tab, choose the value of one species to plan for.")
        return tr("Choose a polygon layer of the area to survey.")

    def outdate(self) -> None:
        self.worker.drop()
        self._planned = self._curve = self._revisit = None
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
        if self._planned is None and self._revisit is None:
            self.answer.say(tr("Cancelled. Change a value to start again."))
        self._draw()

    def _forget_pilot(self) -> None:
        self._pilot = None
        self.outdate()

    def _catch_up(self) -> None:
        planned = self._planned
        if not self.isVisible() or self._is_packing:
            return
        if self.choices.is_revisit:
            self._study_revisits()
        elif self.choices.area.currentLayer() is None:
            self.answer.say(self.invitation())
        elif planned is None:
            work = partial(Run.read, reader=partial(self._readers.plan, self._pilot))
            self.worker.start(Run(tr("Planning"), work, self._show_plan, self.choices.parameters()))
        elif self._curve is None and (plan := planned.plan):

            def curve(run: Run) -> list[Effort]:
                return planned.campaign.curve_through(plan, run.progress)

            self.worker.start(Run(tr("Drawing the curve"), curve, self._show_curve))

    def _study_revisits(self) -> None:
        if (given := self.choices.revisit_parameters()) is None:
            self.answer.say(self.invitation())
        elif self._revisit is None:
            work = partial(Run.read, reader=self._readers.revisit)
            self.worker.start(Run(tr("Finding the power"), work, self._show_revisit, given))

    def _show_revisit(self, revisit: Revisit) -> None:
        self._revisit = revisit
        self.answer.say(revisit.sentences[0], revisit.warnings, "\n\n".join(revisit.sentences[1:]))
        self._draw()

    def _draw_revisit(self, revisit: Revisit) -> None:
        self.pack_button.setEnabled(revisit.stops is not None and not self._is_packing)
        if revisit.stops is not None and self.isVisible() and not self._is_packed:
            self.overlay.draw_stops(revisit.stops, revisit.crs)
        has_both = np.isfinite(revisit.powers[1]).any()
        self.plot.title = (
            tr("Power (%): more sites in blue, more at each in orange")
            if has_both
            else tr("Power (%) with more sites")
        )
        lines = zip(100 * revisit.powers[: 1 + has_both], (BLUE, ORANGE))
        series = tuple(Series("line", revisit.efforts, *each) for each in lines)
        self.plot.setVisible(True)
        self.plot.draw(Chart(tr("Times the present effort"), (0, revisit.efforts[-1]), series))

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
        self.more_button.setVisible(not self.choices.is_revisit)
        self.overlay.clear()
        if self._revisit:
            self._draw_revisit(self._revisit)
            return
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
        algorithm, files = "transecta:layout", self.files
        if self._revisit:
            algorithm, files = "transecta:power", _REVISITS
            given = self.choices.revisit_parameters() or {}

        def work(run: Run) -> dict[str, Any]:
            return run.algorithm(algorithm, **folder.outputs(files))

        self.worker.start(
            Run(tr("Laying out"), work, partial(self._pack, folder, given.get("AREA")), given)
        )
        self._is_packing = True
        self._draw()

    def _pack(self, folder: Folder, area: QgsMapLayer | None, results: dict[str, Any]) -> None:
        """A print layout can be drawn on the main thread only."""
        from qgis import processing

        given = {
            "INPUT": results["OUTPUT_STATIONS"],
            **({"NAME_FIELD": "name"} if self._revisit else {"LINES": results["OUTPUT"]}),
            "BACKGROUND": [area] * (area is not None),
        }
        shown = self._revisit or self._planned
        said = shown.sentences[0] if shown else ""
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
